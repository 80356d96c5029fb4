"""The built-in policies on real operations: mixed features, packs, any chain, and a change of plan."""

import itertools

import attrs
import numpy as np
import pytest

from strangers import random_operations
from support import assert_same_measures, random_chain, solve, two_stage, values
from tierstock import InputError, Network, Node, price
from tierstock.simulation.engines.simulator import simulator_for
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock.simulation.engines.totals import measures_of
from tierstock.simulation.evaluation.trace import trace_plan
from tierstock_plugins.shared.erp.approximate import approximate_starts
from tierstock_plugins.shared.terms import Terms


def with_targets(network):
    def targeted(node):
        keys = {"backorder_cost": 0, "lost_sale_cost": None, "lost_sales": node.loses_sales, "fill_rate": 0.9}
        return attrs.evolve(node, **keys) if node.demand_rate else node

    return attrs.evolve(network, nodes=map(targeted, network.nodes))


@pytest.mark.parametrize("seed", range(6))
def test_random_mixes_of_features_meet_their_targets_and_keep_their_terms(seed):
    network = with_targets(random_operations(np.random.default_rng(seed), 2 + seed % 3, setup_cost=4))
    name = ["installation-rq", "min-max"][seed % 2]
    result = solve(network, name, keys={"lowest_reorder_point": 0}, precision=0.005)
    assert result.meets_target and min(values(result, "reorder_point")) >= 0
    orders = [
        (step.time, *order)
        for step in trace_plan(network, result.plan, seed, 300).steps
        for order in step.orders
    ]
    assert {index for _, index, _ in orders} == set(range(len(network)))
    for time, index, units in orders:
        node = network.nodes[index]
        reviews = time / (node.review_period or time or 1)
        assert units == node.in_packs(units) and reviews == pytest.approx(round(reviews))


def test_the_start_for_a_tree_is_near_what_a_wide_search_by_simulation_finds():
    nodes = [Node("w", lead_time=3, holding_cost=0.5, setup_cost=60)]
    nodes += [Node(f"d{n}", supplied_by="w", lead_time=1, holding_cost=0.7, setup_cost=15) for n in range(2)]
    store = {"lead_time": 1, "holding_cost": 1, "setup_cost": 3, "backorder_cost": 10}
    nodes += [Node(f"s{n}", supplied_by=f"d{n % 2}", demand_rate=2 + n, **store) for n in range(4)]
    network = Network("tree", nodes)
    (start,) = approximate_starts(network, [Terms()] * len(network))
    searched = [-36, 24, 36, 3, 4, 7, 8], [60, 6, 6, 6, 6, 6, 6]
    first, best = (solve(network, "installation-rq", *plan, demands=500_000) for plan in (start, searched))
    assert first.cost <= 1.03 * best.cost


@pytest.mark.parametrize("seed", range(4))
def test_echelon_rnq_finds_the_best_plan_in_packs(seed):
    network = random_chain(
        np.random.default_rng(seed), 2, **({"fill_rate": 0.9} if seed % 2 else {}), demand_rate=2
    )
    upper, lower = (
        [{"pack_size": 10}, {"minimum_order": 25}, {"pack_size": 4}][seed % 3],
        {"pack_size": 1 + seed % 4},
    )
    nodes = [attrs.evolve(node, **keys) for node, keys in zip(network.nodes, (upper, lower), strict=True)]
    network = attrs.evolve(network, nodes=nodes)
    result = solve(network, "echelon-rnq")
    allowed = [[size for size in range(1, 33) if size == node.in_packs(size)] for node in nodes]
    sizes = [each for each in itertools.product(*allowed) if each[0] % each[1] == 0]
    assert tuple(values(result, "order_quantity")) in sizes
    assert result.cost <= 1.002 * min(solve(network, "echelon-rnq", quantities=each).cost for each in sizes)


def test_a_given_quantity_must_leave_room_for_the_packs_below_it():
    with pytest.raises(InputError, match=r"30 at 'warehouse' is not a multiple of any .* give 24 or 36"):
        solve(two_stage(store={"pack_size": 12}), "echelon-rnq", quantities=[30, None])


@pytest.mark.parametrize("name", ["echelon-rnq", "dsp", "cyclic", "cyclic-94"])
def test_a_warehouse_with_one_store_is_a_chain(name):
    chain = two_stage(L2=0)
    assert solve(attrs.evolve(chain, topology="one-warehouse"), name).cost == solve(chain, name).cost


@pytest.mark.parametrize("name", ["echelon-rnq", "installation-rq", "dsp"])
def test_loose_units_in_given_reorder_points_change_nothing(name):
    network = two_stage(store={"order_sizes": {6: 0.5, 12: 0.5}})
    whole, loose = (solve(network, name, [12 + odd, 6 + odd], [24, 12], demands=50_000) for odd in (0, 5))
    assert all(units % 6 == 0 for units in loose.plan.opening_stock)
    if name != "dsp":  # whose schedules move with its reorder points
        assert loose.cost == pytest.approx(whole.cost)
        assert_same_measures(
            loose, solve(network, name, [17, 11], [24, 12], method="simulate", demands=1_000_000)
        )


@pytest.mark.parametrize(
    "before", [([70, 30], [35, 7]), ([-25, -12], [9, 3])], ids=["overstocked", "in arrears"]
)
@pytest.mark.parametrize("name", ["echelon-rnq", "installation-rq", "min-max", "dsp", "cyclic"])
def test_a_rule_takes_over_whatever_stock_an_earlier_plan_has_left(name, before):
    """Under installation-rq odd units stay at the warehouse, and cost what holding them costs."""
    network = two_stage(L2=0 if name == "cyclic" else 2)
    result, earlier = (
        solve(network, name),
        solve(network, "installation-rq" if name == "min-max" else name, *before),
    )
    simulator, stream = simulator_for(result.plan, "compiled", network), Stream(network, 1, EVALUATION)
    run = simulator_for(earlier.plan, "compiled", network).start(network, earlier.plan, stream.delay_seed)
    customers = stream.take(2_001)
    run.record(customers, [customers.gaps.sum() + 0.01])
    run.switch(network, result.plan, simulator.rule)
    run.advance(stream.take(2_000))
    totals = run.totals()
    run.advance(stream.take(300_000))
    cost = price(network, measures_of(run.totals() - totals, network)).total
    odd = values(result, "order_quantity")[-1] if name == "installation-rq" else 0
    assert 0.98 * result.cost <= cost <= 1.02 * result.cost + odd * network.nodes[0].holding_cost
