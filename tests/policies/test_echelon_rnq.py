import itertools

import numpy as np
import pytest

from brute_force import Model
from support import (
    TABLE_1,
    TWO_STAGE,
    assert_same_measures,
    listed,
    random_chain,
    random_row,
    solve,
    two_stage,
    values,
)
from tierstock import InputError, Network, Node, price
from tierstock_plugins.shared.chain.levels import Levels
from tierstock_plugins.shared.chain.measures import exact_measures

FOUR_DECIMALS = 5.1e-5


@pytest.mark.parametrize("row", TABLE_1, ids=lambda row: str(row["row"]))
def test_table_1(row):
    network = two_stage(row)
    assert solve(network, "echelon-rnq", *listed(row, "rnq")).cost == pytest.approx(
        row["rnq_cost"], abs=FOUR_DECIMALS
    )
    assert solve(network, "echelon-rnq").cost <= row["best_rnq_cost"] + FOUR_DECIMALS
    powers = solve(network, "echelon-rnq", keys={"power_of_two": True})
    assert powers.cost <= row["best_power_of_two_rnq_cost"] + FOUR_DECIMALS
    assert all(quantity.bit_count() == 1 for quantity in values(powers, "order_quantity"))


@pytest.mark.parametrize("row", TWO_STAGE, ids=lambda row: row["case"])
def test_two_stage_cases(row):
    network = two_stage(row)
    assert solve(network, "echelon-rnq", *listed(row, "rnq")).cost == pytest.approx(row["rnq_cost"], abs=1e-6)
    assert solve(network, "echelon-rnq").cost <= row["rnq_cost"] + 1e-6


@pytest.mark.parametrize(
    ("fields", "expected"),
    [((1.5, 2, 20, 150, 100), (3, 5, 107.923581)), ((5000, 0.01, 10, 100, 25), (34, 168, 1523.960442))],
)
def test_published_single_stage_optima(fields, expected):
    """Snyder and Shen, Example 5.8; and stockpyl 1.0.2."""
    names = ("demand_rate", "lead_time", "holding_cost", "backorder_cost", "setup_cost")
    result = solve(Network("serial", [Node("s", **dict(zip(names, fields, strict=True)))]), "echelon-rnq")
    found = (*values(result, "reorder_point"), *values(result, "order_quantity"), result.cost)
    assert found == pytest.approx(expected, abs=1e-6)


def test_published_base_stock_levels():
    """Shang and Song (2003), Table 1, row 1."""
    nodes = [Node(f"n{index}", lead_time=0.25, holding_cost=0.25 * (index + 1)) for index in range(3)]
    store = Node("store", lead_time=0.25, holding_cost=1, demand_rate=16, backorder_cost=9)
    result = solve(Network("serial", [*nodes, store]), "echelon-rnq")
    assert [point + 1 for point in values(result, "reorder_point")] == [22, 18, 13, 8]
    assert result.cost == pytest.approx(12.688, abs=5e-4)


HARD = [  # the best plans ship small parts, most of them together
    {"rate": 0.51, "L1": 1, "L2": 1, "K1": 8.67, "K2": 12.55, "h1": 1.42, "h2": 0.3, "p": 0.95},
    {"rate": 14.41, "L1": 0.3, "L2": 1, "K1": 3.57, "K2": 23.74, "h1": 3.29, "h2": 2.16, "p": 0.98},
]


@pytest.mark.parametrize("row", HARD + [random_row(np.random.default_rng(seed), 5) for seed in range(14)])
def test_two_node_design_is_the_best_of_the_class(row):
    result, model = solve(two_stage(row), "echelon-rnq"), Model(row)
    point, batch = values(result, "reorder_point")[0], values(result, "order_quantity")[0]
    reach = batch // 2 + 5
    store_points, points = (
        range(model.bottom - reach, model.bottom + reach),
        range(point - reach, point + reach),
    )
    assert result.cost == pytest.approx(model.best_rnq(batch + reach, store_points, points), rel=1e-9)


@pytest.mark.parametrize(
    ("points", "quantities"), [(None, [40, 10]), ([-9, None], [None, 7]), ([None, 9], [24, None])]
)
def test_what_is_given_is_kept_and_the_rest_is_best(points, quantities):
    result, model = solve(two_stage(), "echelon-rnq", points, quantities), Model(TWO_STAGE[7])
    (top, point), (batch, size) = points or (None, None), quantities
    found = values(result, "reorder_point") + values(result, "order_quantity")
    assert all(fixed in (None, value) for fixed, value in zip((top, point, batch, size), found, strict=True))
    best = min(
        model.rnq_costs(r, q, whole, range(-20, 25) if top is None else range(top, top + 1)).min()
        for whole in ([batch] if batch else range(1, 71))
        for q in ([size] if size else range(1, whole + 1))
        for r in (range(-5, 15) if point is None else [point])
        if whole % q == 0
    )
    assert result.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_three_node_design_has_no_cheaper_plan_nearby(seed):
    network = random_chain(np.random.default_rng(seed), 3, demand_rate=0.5)
    result = solve(network, "echelon-rnq")
    near = [range(point - 1, point + 2) for point in values(result, "reorder_point")]
    sizes = [q for q in itertools.product(range(1, 10), repeat=3) if q[0] % q[1] == 0 == q[1] % q[2]]
    plans = itertools.starmap(Levels, itertools.product(itertools.product(*near), sizes))
    assert result.cost <= min(price(network, exact_measures(network, plan)).total for plan in plans) * (
        1 + 1e-9
    )


DEMANDS = [
    {},
    {"variance_to_mean": 3},
    {"order_sizes": {1: 0.3, 2: 0.3, 7: 0.4}},
    {"order_sizes": {2: 0.5, 6: 0.5}},
]


@pytest.mark.parametrize("seed", range(48))
def test_exact_measures_agree_with_simulation(seed):
    """Random plans, good or bad, on one to four nodes, under each kind of demand."""
    random, count = np.random.default_rng(seed), seed % 4 + 1
    network = random_chain(random, count, **DEMANDS[seed // 4 % 4])
    plan = random.integers(-4, 14, count), random.integers(1, 4, count).cumprod()[::-1]
    simulated = solve(network, "echelon-rnq", *plan, method="simulate", demands=600_000)
    assert_same_measures(solve(network, "echelon-rnq", *plan), simulated, tolerance=0.05)


def test_customers_of_one_unit_each_give_the_poisson_result():
    assert solve(two_stage(store={"order_sizes": {1: 1}}), "echelon-rnq") == solve(two_stage(), "echelon-rnq")


def test_customers_of_three_units_each_give_the_poisson_plan_in_threes():
    """Count in packs of three: a third of the rate, and three times each cost per unit."""
    network, packs = (
        two_stage(rate=12, store={"order_sizes": {3: 1}}),
        solve(two_stage(h1=1.5, h2=3, p=15), "echelon-rnq"),
    )
    tripled = ([3 * value for value in values(packs, key)] for key in ("reorder_point", "order_quantity"))
    assert solve(network, "echelon-rnq", *tripled).cost == pytest.approx(packs.cost)
    assert solve(network, "echelon-rnq").cost <= packs.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("quantities", "keys", "remedy"),
    [([25, 10], {}, "give 20 or 30"), ([24, 8], {"power_of_two": True}, "give 32")],
)
def test_impossible_quantities_are_refused(quantities, keys, remedy):
    with pytest.raises(InputError, match=remedy):
        solve(two_stage(), "echelon-rnq", None, quantities, keys)
