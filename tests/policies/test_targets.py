"""Fill-rate targets in place of a backorder cost."""

import itertools

import attrs
import numpy as np
import pytest

import tierstock
from support import ONE_WAREHOUSE, one_warehouse, random_chain, solve, two_stage
from tierstock import price
from tierstock_plugins.policies.dsp import Dsp
from tierstock_plugins.shared.chain.levels import Levels
from tierstock_plugins.shared.chain.measures import exact_measures


def cheapest_meeting(network, all_measures):
    target = network.nodes[-1].fill_rate
    return min(price(network, each).total for each in all_measures if each.fill_rate[-1] >= target)


@pytest.mark.parametrize("seed", range(12))
def test_rnq_is_within_one_percent_of_brute_force(seed):
    demand = [{}, {"variance_to_mean": 2}, {"order_sizes": {2: 0.5, 4: 0.5}}][seed // 4]
    target, count = [0.7, 0.9, 0.95, 0.98][seed % 4], 1 + (seed % 4 > 0)
    network = random_chain(np.random.default_rng(seed), count, demand_rate=0.6, fill_rate=target, **demand)
    result = solve(network, "echelon-rnq")
    case = network.nodes[-1].demand.pack
    sizes = [q for q in itertools.product(range(case, 11, case), repeat=count) if q[0] % q[-1] == 0]
    near = [range(node.reorder_point - 3, node.reorder_point + 4) for node in result.nodes.values()]
    plans = itertools.starmap(Levels, itertools.product(itertools.product(*near), sizes))
    assert result.fill_rate >= target - 1e-12
    assert result.cost <= 1.01 * cheapest_meeting(network, (exact_measures(network, plan) for plan in plans))


@pytest.mark.parametrize(("supply_time", "name"), [(1, "dsp"), (0, "dsp"), (0, "cyclic")])
def test_scheduled_policies_are_within_one_percent_of_brute_force(supply_time, name):
    network = two_stage(rate=1, K2=12, K1=1, h1=1, L2=supply_time, store={"fill_rate": 0.93})
    plans = (
        Dsp(
            reorder_point={"warehouse": top, "store": point},
            order_quantity={"warehouse": batch, "store": part},
        )
        for top, point, batch in itertools.product(range(5), range(4), range(3, 9))
        for part in range(1, batch + 1)
    )
    result = solve(network, name)
    assert result.fill_rate >= 0.93
    assert result.cost <= 1.01 * cheapest_meeting(
        network, (plan.design(network, None).exact for plan in plans)
    )


def test_the_cost_has_no_backorder_part():
    case = tierstock.compare(two_stage(store={"fill_rate": 0.95}), ["echelon-rnq"])
    result, store = case.best, case.best.nodes["store"]
    assert (result.breakdown.backorder, case.bound.name) == (0, "service")
    assert store.backorders > 0
    assert store.implied_backorder_cost == pytest.approx(1.5 * store.fill_rate / (1 - store.fill_rate))


def test_a_given_plan_that_misses_is_marked_and_never_best():
    lean = {"name": "echelon-rnq", "reorder_point": {"warehouse": 5}, "order_quantity": {"warehouse": 33}}
    case = tierstock.compare(two_stage(store={"fill_rate": 0.99}), {"lean": lean, "designed": "echelon-rnq"})
    assert case["lean"].cost < case["designed"].cost
    assert [(result.label, result.meets_target) for result in case.results] == [
        ("designed", True),
        ("lean", False),
    ]


@pytest.mark.parametrize("name", ["r-plus-minus", "min-max"])
def test_simulated_plans_meet_each_target_on_fresh_random_numbers(name):
    network, targets = one_warehouse(ONE_WAREHOUSE[2]), [0.9, 0.95, 0.98]
    stores = [
        attrs.evolve(node, backorder_cost=0, fill_rate=target, variance_to_mean=2)
        for node, target in zip(network.nodes[1:], targets, strict=True)
    ]
    keys = {"r_minus": ["n1"]} if name == "r-plus-minus" else {}
    result = solve(attrs.evolve(network, nodes=[network.nodes[0], *stores]), name, keys=keys)
    for store, target in zip(list(result.nodes.values())[1:], targets, strict=True):
        assert target <= store.fill_rate + store.fill_rate_half_width
        assert store.fill_rate < target + 0.025  # about one unit's worth


@pytest.mark.parametrize("name", ["echelon-rnq", "dsp"])
def test_a_low_given_reorder_point_is_made_up_for_by_a_large_quantity(name):
    network = two_stage(K2=40, store={"fill_rate": 0.95})
    by_hand, designed = solve(network, name, [14, 2], [50, 50]), solve(network, name, [None, 2])
    assert (by_hand.meets_target, designed.meets_target) == (True, True)
    assert designed.cost <= by_hand.cost


def test_a_tuned_plan_keeps_to_the_packs_that_customers_order():
    network = two_stage(K2=40, store={"fill_rate": 0.945, "order_sizes": {12: 1}})
    by_hand, designed = solve(network, "dsp", [24, 24], [24, 24]), solve(network, "dsp")
    assert (by_hand.meets_target, designed.meets_target) == (True, True)
    assert designed.cost <= 1.01 * by_hand.cost


def test_an_installation_plan_may_meet_its_target_narrowly():
    network = two_stage(K2=40, rate=0.05, store={"fill_rate": 0.95})
    twin = solve(network, "echelon-rnq", [0, 0], [3, 3])  # of reorder points −3 and 0
    assert 0.95 <= twin.fill_rate < 0.952
    assert solve(network, "installation-rq").cost <= 1.01 * twin.cost


def test_three_nodes_are_within_one_percent_of_brute_force():
    network = random_chain(np.random.default_rng(1), 3, demand_rate=0.4, fill_rate=0.9)
    sizes = [q for q in itertools.product(range(1, 8), repeat=3) if q[0] % q[1] == 0 == q[1] % q[2]]
    plans = itertools.starmap(Levels, itertools.product(itertools.product(range(-1, 4), repeat=3), sizes))
    best = cheapest_meeting(network, (exact_measures(network, plan) for plan in plans))
    assert solve(network, "echelon-rnq").cost <= 1.01 * best
