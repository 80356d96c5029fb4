"""Installation (R,nQ) and min-max at a single node."""

import csv
import itertools

import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import tierstock
from brute_force import one_node_chain
from support import REFERENCE, assert_same_measures, solve, spread
from tierstock import InputError, Network, Node, price
from tierstock_plugins.shared.one_node.batches import batch_measures, lone_batches
from tierstock_plugins.shared.one_node.up_to import up_to_measures
from tierstock_plugins.shared.terms import Terms

BOTH = ["installation-rq", "min-max"]


def shop(charged="continuously", **fields):
    return Network("serial", [Node("shop", **{"lead_time": 1, "holding_cost": 1} | fields)], charged=charged)


def weekly(**fields):
    """The discrete-time papers' model."""
    return shop("period-end", review_period=1, **fields)


def min_max(network, point, level, **options):
    return solve(network, "min-max", [point], keys={"order_up_to": {"shop": level}}, **options)


def settings(result):
    return tuple(result.nodes["shop"].parameters.values())


def rows(name):
    with (REFERENCE / name).open() as file:
        return [{key: float(text) for key, text in row.items()} for row in csv.DictReader(file)]


@pytest.mark.parametrize("row", rows("periodic.csv"), ids=lambda row: str(row["mean"]))
def test_zheng_and_federgruens_optima(row):
    costs = {"holding_cost": row["h"], "backorder_cost": row["p"], "setup_cost": row["K"]}
    result = solve(weekly(lead_time=row["lead_time"], demand_rate=row["mean"], **costs), "min-max")
    assert (*settings(result), result.method) == (row["s"], row["S"], "analytic")
    assert result.cost == pytest.approx(row["cost"], abs=5e-4)


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("row", rows("lost_sales.csv"), ids=lambda row: f"{row['p']}-{row['lead_time']}")
def test_designs_for_zipkins_lost_sales_lie_between_the_optimum_and_base_stock(row, name):
    """The published costs have two decimals."""
    network = weekly(lead_time=row["lead_time"], demand_rate=row["mean"], lost_sale_cost=row["p"])
    result = solve(network, name, demands=500_000)
    margin = 0.01 + 1.5 * result.half_width
    assert row["optimal"] - margin <= result.cost <= row["best_base_stock"] + margin


def test_bijvank_bhulai_and_huhs_lost_sales_with_a_setup_cost():
    network = weekly(lead_time=2, demand_rate=5, lost_sale_cost=14, setup_cost=5)
    given = {11.62: min_max(network, 17, 23), 11.56: solve(network, "installation-rq", [17], [7])}
    for (cost, result), name in zip(given.items(), reversed(BOTH), strict=True):
        assert result.cost == pytest.approx(cost, abs=0.005 + 1.5 * result.half_width)
        designed = solve(network, name)
        assert 11.46 - designed.half_width <= designed.cost <= cost + 0.005 + 1.5 * designed.half_width


def test_rossettis_monthly_base_stock():
    costs = {"setup_cost": 220, "holding_cost": 950, "backorder_cost": 8550}
    network = shop(lead_time=2 / 12, review_period=1 / 12, demand_rate=45, **costs)
    for result in (min_max(network, 13, 14), solve(network, "installation-rq", [13], [1])):
        assert result.fill_rate == pytest.approx(0.8928, abs=5e-5)
        assert result.cost == pytest.approx(8397.22, abs=5e-3)


def test_rossettis_lumpy_min_max():
    costs = {"setup_cost": 82.5, "holding_cost": 28.75, "backorder_cost": 287.5}
    network = shop(lead_time=1 / 26, demand_rate=800, order_sizes={1: 0.4, 2: 0.4, 4: 0.2}, **costs)
    assert min_max(network, 25, 100).cost == pytest.approx(2010.10, abs=5e-3)
    assert min_max(network, 36, 56).cost == pytest.approx(3755.69, abs=5e-3)
    assert solve(network, "min-max").cost <= 2010.105


@pytest.mark.parametrize("name", BOTH)
def test_snyder_and_shens_example(name):
    result = solve(
        shop(lead_time=2, demand_rate=1.5, holding_cost=20, backorder_cost=150, setup_cost=100), name
    )
    assert settings(result) == (3, 5 if name == "installation-rq" else 8)
    assert result.cost == pytest.approx(107.923581, abs=1e-6)


def test_a_weekly_review_needs_more_than_half_a_week_of_extra_lead_time():
    network = shop(review_period=1, setup_cost=2, demand_rate=50, fill_rate=0.95)
    result = solve(network, "installation-rq", quantities=[22])
    assert settings(result) == (95, 22)
    assert "once every time unit" in result.nodes["shop"].instruction


def test_a_random_lead_time_is_a_lognormal_mixture():
    time = stats.lognorm(width := np.log1p((1.5 / 4) ** 2) ** 0.5, scale=4 * np.exp(-(width**2) / 2))
    served, _ = integrate.quad(lambda t: time.pdf(t) * stats.poisson.cdf(range(70, 80), 12 * t).mean(), 0, 40)
    network = shop(lead_time=4, lead_time_sd=1.5, demand_rate=12, backorder_cost=9)
    assert solve(network, "installation-rq", [70], [10]).fill_rate == pytest.approx(served, abs=1e-7)


@pytest.mark.parametrize("name", [*BOTH, "echelon-rnq"])
def test_stock_is_whole_cases_if_customers_buy_whole_cases(name):
    """With one customer in a lead time, two cases fill P(D ≤ 1) of demand and three fill P(D ≤ 2)."""
    network = shop(holding_cost=0.1, demand_rate=12, order_sizes={12: 1.0}, fill_rate=0.9)
    designed = solve(network, name)
    assert designed.nodes["shop"].reorder_point == 24
    assert designed.fill_rate == pytest.approx(stats.poisson.cdf(2, 1))
    if name == "min-max":
        network = attrs.evolve(network, nodes=[attrs.evolve(network.nodes[0], pack_size=12)])
    exact, simulated = (
        min_max(network, 23, 24, **options)
        if name == "min-max"
        else solve(network, name, [23], [12], **options)
        for options in ({}, {"method": "simulate", "demands": 200_000})
    )
    assert exact.fill_rate == pytest.approx(stats.poisson.cdf(1, 1))
    assert_same_measures(exact, simulated)


@pytest.mark.parametrize("sizes", [{1: 1.0}, {1: 0.5, 3: 0.3, 8: 0.2}, {4: 0.6, 12: 0.4}], ids=str)
@pytest.mark.parametrize(("pack", "minimum"), [(1, 0), (1, 20), (6, 0), (4, 22), (5, 3)])
def test_min_max_with_packs_and_minimums_is_its_markov_chain(sizes, pack, minimum):
    network = shop(demand_rate=5, order_sizes=sizes, backorder_cost=9, pack_size=pack, minimum_order=minimum)
    result, in_packs = min_max(network, 5, 14), network.nodes[0].in_packs
    found = result.nodes["shop"]
    expected = one_node_chain(
        5, sizes, 1, lambda y: in_packs(14 - y) if y <= 5 else 0, 6, 30, *result.plan.opening_stock
    )
    assert result.plan.opening_stock[0] % np.gcd.reduce([*sizes, pack if pack > 1 else minimum]) == 0
    assert (found.on_hand, found.backorders, found.fill_rate, found.shipment_rate) == pytest.approx(expected)


def random_shop(seed, most_rate=8):
    random = np.random.default_rng(seed)
    period, time = [None, 1, 0.4][seed % 3], float(random.choice([0, 0.5, 1, 2]))
    return shop(
        "period-end" if period and random.random() < 0.5 else "continuously",
        lead_time=time,
        lead_time_sd=time * float(random.choice([0, 0.5])),
        review_period=period,
        setup_cost=float(random.choice([0, 2, 12])),
        demand_rate=spread(random, 0.3, most_rate),
        variance_to_mean=float(random.choice([1, 2.5])),
        pack_size=int(random.choice([1, 1, 3])),
        minimum_order=int(random.choice([0, 0, 5])),
        **(
            {"fill_rate": random.choice([0.4, 0.9, 0.97])}
            if seed % 2
            else {"backorder_cost": spread(random, 1, 30)}
        ),
    )


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("seed", range(12))
def test_formulas_match_simulation(seed, name):
    network = random_shop(seed)
    exact = solve(network, name)
    assert exact.method == "analytic" and exact.meets_target is not False
    assert_same_measures(exact, solve(network, name, method="simulate", demands=500_000))


@pytest.mark.parametrize("seed", range(100, 112))
def test_designs_are_the_cheapest_of_all(seed):
    network, lowest = random_shop(seed, most_rate=2), 0 if seed % 4 == 3 else -12
    (node,) = network.nodes
    plans = list(itertools.product(range(lowest, 12), range(1, 19)))
    tried = {
        "installation-rq": [
            batch_measures(network, *each) for each in plans if each[1] == node.in_packs(each[1])
        ],
        "min-max": [up_to_measures(network, point, point + gap, point + gap) for point, gap in plans],
    }
    for name, measures in tried.items():
        best = min(
            price(network, each).total for each in measures if each.fill_rate[0] >= (node.fill_rate or 0)
        )
        result = solve(network, name, keys={"lowest_reorder_point": lowest})
        assert result.cost <= best * (1 + 1e-9)
        assert result.nodes["shop"].reorder_point >= lowest


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("target", [1e-4, 0.02, 0.999999])
def test_extreme_targets_are_met(name, target):
    result = solve(shop(demand_rate=3, variance_to_mean=3, setup_cost=10, fill_rate=target), name)
    assert result.meets_target and result.method == "analytic"
    assert 1 - result.fill_rate > 0.4 * (1 - target)


@pytest.mark.parametrize("name", BOTH)
def test_half_of_the_settings_may_be_given(name):
    network = shop(demand_rate=6, variance_to_mean=2, setup_cost=10, fill_rate=0.95)
    free, low = solve(network, name), solve(network, name, [2])
    assert low.meets_target and low.nodes["shop"].reorder_point == 2 and low.cost > free.cost
    size = "order_up_to" if name == "min-max" else "order_quantity"
    assert settings(solve(network, name, keys={size: {"shop": settings(free)[1]}})) == settings(free)


@pytest.mark.parametrize("name", ["installation-rq", "echelon-rnq"])
def test_a_given_quantity_that_breaks_a_pack_is_priced_with_a_warning(name):
    plain = shop(demand_rate=6, backorder_cost=9)
    case = tierstock.compare(
        shop(demand_rate=6, backorder_cost=9, pack_size=4, minimum_order=12),
        [{"name": name, "order_quantity": {"shop": 7}}],
    )
    assert case.best.cost == solve(plain, name, quantities=[7]).cost
    (warning,) = case.warnings
    assert "pack_size of 4" in warning and "minimum_order of 12" in warning


def test_the_instruction_names_packs_and_minimums():
    network = shop(demand_rate=6, backorder_cost=9, pack_size=4, minimum_order=12)
    assert (
        min_max(network, 5, 9)
        .nodes["shop"]
        .instruction.endswith("to 9, but at least 12 and in whole packs of 4.")
    )
    assert "order 12 (3 packs of 4)" in solve(network, "installation-rq").nodes["shop"].instruction


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reorder_point": {"shop": 9}, "order_up_to": {"shop": 9}}, "give at least 10"),
        ({"lowest_reorder_point": 4, "order_up_to": {"shop": 2}}, "lowest_reorder_point of 4"),
        ({"lowest_reorder_point": 0.5}, "not a whole number"),
    ],
)
def test_mistaken_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        solve(shop(demand_rate=6, backorder_cost=9), "min-max", keys=keys)


@pytest.mark.parametrize(
    "fields",
    [
        {"variance_to_mean": 1_500, "setup_cost": 400, "fill_rate": 0.95},
        {"variance_to_mean": 20_001, "backorder_cost": 9},  # so few customers come that it stocks nothing
    ],
    ids=str,
)
@pytest.mark.parametrize("name", BOTH)
def test_counting_in_lots_loses_under_a_thousandth(name, fields):
    network = shop(demand_rate=900, **fields)
    case = tierstock.compare(network, [name])
    point, size = settings(case.best)
    assert "lots of 5 units" in case.warnings[0]
    in_units = (
        batch_measures(network, point, size)
        if name != "min-max"
        else up_to_measures(network, point, size, size)
    )
    assert case.best.cost == pytest.approx(price(network, in_units).total, rel=1e-4)
    assert case.best.fill_rate == pytest.approx(in_units.fill_rate[0], abs=1e-5)
    if name == "installation-rq":
        assert case.best.cost <= 1.001 * lone_batches(network, Terms()).cost


@pytest.mark.parametrize("name", [*BOTH, "echelon-rnq"])
def test_bulk_demand_is_planned_in_lots_and_reported_in_units(name):
    network = shop(
        demand_rate=7_500, variance_to_mean=41_000, setup_cost=20, holding_cost=0.5, fill_rate=0.95
    )
    case = tierstock.compare(network, [name])
    assert case.best.meets_target and "lots" in case.warnings[0]
    assert_same_measures(case.best, solve(network, name, method="simulate", demands=500_000))


@pytest.mark.parametrize("given", [{}, {"reorder_point": {"s": 0}, "order_up_to": {"s": 2}}])
def test_min_max_matches_simulation_where_packs_cut_across_the_customers_cases(given):
    """Under (0, 2) the odd units change only once in a hundred thousand periods."""
    fields = {
        "review_period": 1,
        "pack_size": 10,
        "minimum_order": 15,
        "order_sizes": {4: 1},
        "fill_rate": 0.8,
    }
    network = Network("serial", [Node("s", lead_time=1, holding_cost=1, demand_rate=2, **fields)])
    usual, simulated = (solve(network, "min-max", keys=given, method=each) for each in ("auto", "simulate"))
    assert_same_measures(usual, simulated, 0.01)
    assert usual.meets_target == simulated.meets_target == (not given)
