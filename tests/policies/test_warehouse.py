"""Installation (R,nQ) by formulas: one warehouse, and nested chains."""

import itertools
import json
import math

import attrs
import numpy as np
import pytest

import tierstock
from support import (
    ONE_WAREHOUSE,
    REFERENCE,
    assert_same_measures,
    one_warehouse,
    random_chain,
    solve,
    spread,
    two_stage,
    values,
)
from tierstock import Network, Node, price
from tierstock_plugins.policies.installation_rq import InstallationRq
from tierstock_plugins.shared.erp.warehouse.measures import settled
from tierstock_plugins.shared.terms import Terms

NAME = "installation-rq"


def star(warehouse, *stores, **options):
    nodes = [Node("w", **{"holding_cost": 1} | warehouse)]
    nodes += [Node(f"s{n}", **{"lead_time": 1, "holding_cost": 2} | store) for n, store in enumerate(stores)]
    return Network("one-warehouse", nodes, **options)


def designed(network, **keys):
    """The plan alone, without the simulation that measures its shipments."""
    return InstallationRq(**keys).design(network, tools=None)


@pytest.mark.parametrize("case", json.loads((REFERENCE / "installation.json").read_text()))
def test_reference_measures(case):
    fields = ("lead_time", "demand_rate", "variance_to_mean")
    stores = [{"backorder_cost": 5} | {field: case[field][n] for field in fields} for n in (1, 2, 3)]
    network = star({"lead_time": case["lead_time"][0]}, *stores)
    exact = solve(network, NAME, case["reorder_point"], case["order_quantity"]).plan.exact
    for measure in ("on_hand", "backorders", "fill_rate"):
        assert getattr(exact, measure) == pytest.approx(case[measure], abs=1e-6)


def test_axsaters_published_cost():
    store = {"holding_cost": 1, "demand_rate": 1, "backorder_cost": 20}
    network = star({"lead_time": 1}, *[store] * 4, charge_in_transit=False)
    assert solve(network, NAME, [-4, 2, 2, 2, 2], [16, 4, 4, 4, 4]).cost == pytest.approx(18.57, abs=0.005)


@pytest.mark.parametrize("case", ONE_WAREHOUSE, ids=lambda case: case["case"])
def test_reference_costs_and_designs(case):
    network, known = one_warehouse(case), case[NAME]
    priced, best = solve(network, NAME, known["reorder_point"], known["order_quantity"]), solve(network, NAME)
    assert abs(priced.cost - known["cost"]) <= 1.5 * np.hypot(priced.half_width, known["half_width"])
    assert case["shifted_bound"] < best.cost <= known["cost"] + known["half_width"] + best.half_width


def random_plan(seed):
    """Lead times may be zero or cut across reviews, stores idle, and the warehouse's position negative."""
    random, period = np.random.default_rng(seed), [None, 1, 0.7][seed % 3]
    closing, pack = bool(period) and random.random() < 0.4, int(random.choice([1, 2, 4]))
    stores = []
    for _ in range(random.integers(1, 4)):
        time = float(random.choice([0, 0.4, 1, 2]))
        sizes = [{}, {"variance_to_mean": spread(random, 1, 5)}, {"order_sizes": {2: 0.7, 6: 0.3}}]
        demand = {"demand_rate": spread(random, 0.5, 8), "backorder_cost": 9, **sizes[random.integers(3)]}
        deviation = 0 if closing else time * float(random.choice([0, 0.4]))
        stores.append(
            {"lead_time": time, "lead_time_sd": deviation, "review_period": period, "setup_cost": 3, **demand}
        )
    if seed % 4 == 0:
        stores.append({"review_period": period})
    warehouse = {
        "lead_time": float(random.choice([0, 0.5, 1, 2.6])),
        "setup_cost": 5,
        "review_period": period,
    }
    network = star(warehouse, *stores, charged="period-end" if closing else "continuously")
    quantities = [pack * random.integers(1, 24 // pack)]
    quantities += [math.lcm(pack, node.demand.pack) * random.integers(1, 5) for node in network.nodes[1:]]
    points = [network.demand_rate * warehouse["lead_time"] + random.integers(-quantities[0] - 3, 5)]
    points += [node.demand_rate * (node.lead_time + 1) + random.integers(-1, 6) for node in network.nodes[1:]]
    return network, points, quantities


@pytest.mark.parametrize("seed", range(18))
def test_formulas_match_simulation(seed):
    network, *plan = random_plan(seed)
    exact = solve(network, NAME, *plan)
    assert exact.plan.exact is not None
    assert_same_measures(exact, solve(network, NAME, *plan, method="simulate", demands=2_000_000), 0.04)
    if not network.nodes[0].review_period:  # the estimate that guides the search
        measured = [node.shipment_rate for node in exact.nodes.values()]
        assert exact.plan.exact.shipment_rate == pytest.approx(measured, rel=0.08)


def test_a_nested_chain_is_wholly_exact_and_is_an_echelon_plan():
    """Axsäter and Rosling (1993): the echelon reorder point is r plus the next node's r + Q."""
    exact = solve(two_stage(), NAME, [-10, 4], [30, 10])
    assert (exact.method, exact.cost) == (
        "analytic",
        solve(two_stage(), "echelon-rnq", [4, 4], [30, 10]).cost,
    )


@pytest.mark.parametrize("seed", range(4))
def test_designed_chains_match_simulation(seed):
    demand = [
        {},
        {"variance_to_mean": 3, "fill_rate": 0.9},
        {"order_sizes": {3: 0.5, 6: 0.5}},
        {"pack_size": 4},
    ]
    network = random_chain(np.random.default_rng(seed), 3, **demand[seed])
    exact = solve(network, NAME)
    assert exact.method == "analytic" and exact.meets_target is not False
    plan = values(exact, "reorder_point"), values(exact, "order_quantity")
    assert_same_measures(exact, solve(network, NAME, *plan, method="simulate", demands=1_000_000))


def test_a_warehouse_keeps_the_remainder_of_its_reorder_point_if_that_is_whole_cases():
    def held(point, **store):
        return solve(two_stage(store=store), NAME, [point, 4], [10, 10]).nodes["warehouse"].on_hand

    assert held(-17) == pytest.approx(held(-20) + 3)
    assert held(-13, order_sizes={5: 1}) == pytest.approx(held(-20, order_sizes={5: 1}) + 5)


def test_batches_that_cut_across_cases_are_simulated():
    """The warehouse's position then moves in whole cases, which the formulas do not know."""
    store = {"demand_rate": 6, "order_sizes": {6: 1}, "backorder_cost": 9}
    assert solve(star({"lead_time": 1}, store, store), NAME, [5, 8, 8], [12, 1, 1]).plan.exact is None


def least_cost(network, largest, points):
    """Of every plan in a box. With no setup costs at the stores, the formulas give the whole cost."""
    costs = []
    for quantities in itertools.product(*(range(1, each + 1) for each in largest)):
        for point in points[-points.start % math.gcd(*quantities) :: math.gcd(*quantities)]:
            terms = [Terms(point, quantities[0]), *(Terms(quantity=each) for each in quantities[1:])]
            costs.append(price(network, settled(network, terms)[1]).total)
    return min(costs)


@pytest.mark.parametrize(
    ("service", "period"), [({"backorder_cost": 12}, 1), ({"fill_rate": 0.9}, None)], ids=str
)
def test_small_designs_are_within_a_fifth_of_a_percent_of_brute_force(service, period):
    both = {"review_period": period, "variance_to_mean": 1.5, **service}
    warehouse = {"lead_time": 1, "setup_cost": 5, "review_period": period}
    network = star(warehouse, {"demand_rate": 0.4, **both}, {"demand_rate": 0.9, **both})
    assert price(network, designed(network).exact).total <= 1.002 * least_cost(
        network, (7, 3, 3), range(-4, 3)
    )


@pytest.mark.parametrize("seed", range(8))
def test_one_store_gets_the_best_nested_plan(seed):
    demand = {"variance_to_mean": [1, 2][seed % 2], "demand_rate": 0.5} | (
        {"fill_rate": 0.9} if seed > 3 else {}
    )
    network = random_chain(np.random.default_rng(seed), 2, **demand)
    given = (
        {"reorder_point": {"n0": batches * size}, "order_quantity": {"n0": count * size, "n1": size}}
        for size in range(1, 10)
        for count in range(1, 9 // size + 1)
        for batches in range(-count, 2)
    )
    best = min(price(network, designed(network, **keys).exact).total for keys in given)
    assert solve(network, NAME).cost <= 1.002 * best


@pytest.mark.parametrize("period", [None, 1])
def test_targets_are_met_with_no_margin_and_every_term_is_kept(period):
    stores = [
        {
            "demand_rate": rate,
            "variance_to_mean": 2,
            "fill_rate": 0.95,
            "setup_cost": 4,
            "review_period": period,
        }
        for rate in (0.1, 2, 5, 9, 12)
    ]
    stores[1] |= {"pack_size": 6}
    stores[2] |= {"minimum_order": 15}
    network = star({"lead_time": 2, "setup_cost": 40, "pack_size": 25, "review_period": period}, *stores)
    plan = designed(network, order_quantity={"s3": 7}, lowest_reorder_point=0)
    points, quantities = plan.parameters.values()
    assert (quantities[0] % 25, quantities[2] % 6, quantities[4]) == (0, 0, 7)
    assert quantities[3] >= 15 and min(points) >= 0 and min(plan.exact.fill_rate) >= 0.95
    leaner = [points[0], *(point - 1 for point in points[1:])]
    assert max(solve(network, NAME, leaner, quantities).plan.exact.fill_rate[1:]) < 0.95


def test_a_warehouse_that_is_often_empty_may_join_small_orders_into_one_shipment():
    """Dear shipments and a short lead time: stores do best to order singly, and to wait for each delivery."""
    store = {"demand_rate": 6, "backorder_cost": 9, "setup_cost": 20, "holding_cost": 1.1}
    network = star({"lead_time": 0, "setup_cost": 60}, store, store, store)
    assert solve(network, NAME).cost <= solve(network, NAME, [-55, 20, 20, 20], [55, 1, 1, 1]).cost * 1.002


@pytest.mark.parametrize(("rate", "ratio"), [(400, 1), (300, 200), (9_000, 60_000)])
def test_large_demand_meets_its_targets(rate, ratio):
    stores = [
        {"demand_rate": rate * share, "variance_to_mean": ratio, "fill_rate": 0.95, "setup_cost": rate / 20}
        for share in (1, 0.6)
    ]
    network = star({"lead_time": 2, "setup_cost": rate}, *stores)
    case = tierstock.compare(network, [NAME])
    plan = values(case.best, "reorder_point"), values(case.best, "order_quantity")
    assert case.best.meets_target and case.best.fill_rate < 0.953
    assert any("lots" in warning for warning in case.warnings) == (ratio > 20_000)
    assert_same_measures(case.best, solve(network, NAME, *plan, method="simulate", demands=10_000_000), 0.05)


def test_idle_stores_equal_rates_and_free_setups_all_work():
    nodes = [
        attrs.evolve(node, holding_cost=1, setup_cost=0) for node in one_warehouse(ONE_WAREHOUSE[0]).nodes[:3]
    ]
    network = Network("one-warehouse", [*nodes, Node("idle", lead_time=1, holding_cost=1)])
    case = tierstock.compare(network, [NAME, "min-max"], precision=0.005)
    for result in case.results:
        assert (result.nodes["idle"].on_hand, result.nodes["idle"].fill_rate) == (0, None)
        assert 0.85 < result.effectiveness < 1
