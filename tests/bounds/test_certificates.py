"""The split and service bounds, against the optimum of a small Markov decision model and exact costs."""

import functools

import attrs
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import tierstock
from brute_force import demand_chances
from support import random_chain, solve, spread, two_stage
from tierstock import Network, Node
from tierstock_plugins.bounds import Dominance, InducedPenalty, Service, Split
from tierstock_plugins.bounds.service import Relaxation

POSITIONS = np.arange(-8, 22)
DEMANDS = [
    {},
    {"variance_to_mean": 2.5},
    {"order_sizes": {1: 0.6, 5: 0.4}},
    {"order_sizes": {2: 0.7, 6: 0.3}},
]


def cost_rates(store, price):
    """What each position costs one lead time later, with `price` on the share of units left unfilled."""
    sizes = store.order_sizes or {1: 1.0}
    chances = demand_chances(store.demand_rate * store.lead_time, sizes, 80)
    levels = POSITIONS[:, None] - np.arange(len(chances))
    on_hand, mean_size = np.maximum(levels, 0), sum(size * share for size, share in sizes.items())
    unfilled = sum(share * np.maximum(size - on_hand, 0) for size, share in sizes.items()) / mean_size
    return (
        store.holding_cost * on_hand + store.backorder_cost * (on_hand - levels) + price * unfilled
    ) @ chances


def optimum(network, price=0.0, most=12):
    """The least cost of any policy, by value iteration, if the top node had no lead time.

    The state is the warehouse's stock and each store's position. A lead time could be imitated by waiting, so
    it can only raise this cost. A single node is a store behind a warehouse that orders for nothing.
    """
    stores = [network.nodes[node] for node in network.retailers]
    warehouse = network.nodes[0] if len(network) > 1 else Node("w", lead_time=0, holding_cost=1e3)
    rates = functools.reduce(
        np.add.outer, [warehouse.holding_cost * np.arange(2 * most), *(cost_rates(s, price) for s in stores)]
    )
    customers = sum(store.demand.customer_rate for store in stores)

    def after_decisions(values):
        for axis, store in enumerate(stores, 1):
            kept = np.moveaxis(values, axis, 1)
            best = kept.copy()
            for units in range(1, 2 * most):
                shipped = store.setup_cost + kept[:-units, units:]
                best[units:, :-units] = np.minimum(best[units:, :-units], shipped)
            values = np.moveaxis(best, 1, axis)
        return np.minimum(values, warehouse.setup_cost + np.minimum.accumulate(values[::-1])[::-1])

    values = np.zeros(rates.shape)
    for _ in range(20_000):
        decided, step = after_decisions(values), rates / customers - values
        for axis, store in enumerate(stores, 1):
            for size, share in (store.order_sizes or {1: 1.0}).items():
                lower = np.maximum(np.arange(len(POSITIONS)) - size, 0)
                step += store.demand.customer_rate / customers * share * decided.take(lower, axis)
        # The optimum lies between the least step and the largest that an optimal policy meets.
        change = after_decisions(values + step) - decided
        if np.ptp(change) < 1e-4 * change.min():
            return change.mean() * customers + network.transit_cost
        values += 0.7 * step  # damped, since order cycles are periodic
    raise AssertionError("value iteration did not settle")


def store_with(random, name, **fields):
    usual = {
        "lead_time": float(random.choice([0, 0.5, 1])),
        "holding_cost": spread(random, 1, 3),
        "setup_cost": spread(random, 0.5, 6),
        "demand_rate": spread(random, 1, 3),
    }
    return Node(name, **usual | fields)


@pytest.mark.parametrize("seed", range(3))
def test_split_is_just_below_the_optimum_with_a_remote_store(seed):
    random = np.random.default_rng(seed)
    near = store_with(random, "near", backorder_cost=9)
    remote = store_with(random, "remote", backorder_cost=9, demand_rate=0.6, setup_cost=50)
    warehouse = Node("w", lead_time=0, holding_cost=1, setup_cost=spread(random, 2, 8))
    network = Network("one-warehouse", [warehouse, near, remote])
    least = optimum(network)
    assert 0.9 * least < Split().compute(network) <= least * (1 + 1e-4)


def remote_stores(ratio):
    store = functools.partial(Node, lead_time=0.5, holding_cost=1.5, backorder_cost=15)
    slow = 12 / (1 + ratio)
    stores = [store(name, demand_rate=12 - slow, setup_cost=5) for name in "ab"]
    stores += [store(name, demand_rate=slow, setup_cost=5 * ratio**2) for name in "cd"]
    return Network("one-warehouse", [Node("w", lead_time=1, setup_cost=60, holding_cost=1), *stores])


@pytest.mark.parametrize(
    ("ratio", "cost", "share"), [(3, 126.76, 0.892), (5, 140.08, 0.923), (11, 168.93, 0.953)]
)
def test_split_certifies_the_remote_stores(ratio, cost, share):
    """Simulated costs of R+/R− plans, and the shares of them that a separate implementation reached."""
    assert Split().compute(remote_stores(ratio)) / cost == pytest.approx(share, abs=6e-4)


def test_a_run_reports_the_split_bound_where_it_is_the_strongest():
    assert tierstock.compare(remote_stores(5), ["installation-rq"], precision=0.01).bound.name == "split"


@pytest.mark.parametrize("seed", range(6))
def test_no_warehouse_plan_is_below_the_split_bound(seed):
    random = np.random.default_rng(seed)
    stores = [
        store_with(
            random, f"s{index}", backorder_cost=spread(random, 2, 30), setup_cost=spread(random, 0.5, 200)
        )
        for index in range(2 + seed % 3)
    ]
    warehouse = Node(
        "w", lead_time=seed % 2, holding_cost=spread(random, 0.5, 2), setup_cost=spread(random, 1, 50)
    )
    network = Network("one-warehouse", [warehouse, *stores, Node("idle", lead_time=1, holding_cost=0.1)])
    result = solve(network, "installation-rq", precision=0.01)
    assert 0.75 * result.cost < Split().compute(network) <= result.cost + (result.half_width or 0)


@pytest.mark.parametrize("sizes", [None, {1: 0.6, 3: 0.4}])
@pytest.mark.parametrize("target", [0.7, 0.95])
def test_service_at_one_node_is_the_best_that_a_price_can_give(sizes, target):
    network = Network(
        "serial", [store_with(np.random.default_rng(1), "s", fill_rate=target, order_sizes=sizes)]
    )
    best = -minimize_scalar(
        lambda price: price * (1 - target) - optimum(network, price), bounds=(5, 150), options={"xatol": 0.2}
    ).fun
    assert 0.99 * best < Service().compute(network) <= 1.002 * best  # `best` is itself from a search


@pytest.mark.parametrize("seed", range(6))
def test_every_price_and_shift_is_below_the_optimum_of_two_nodes(seed):
    """Orders of one or five give the cost rate two valleys."""
    random = np.random.default_rng(seed)
    store = store_with(random, "s", fill_rate=0.9, order_sizes={1: 0.6, 5: 0.4} if seed % 2 else None)
    network = Network(
        "serial", [Node("w", lead_time=0, holding_cost=1, setup_cost=spread(random, 1, 15)), store]
    )
    for price in (3, 20, 70):  # at the first it is best to stock nothing
        least = optimum(network, price)
        bounds = [Relaxation(network).bound(price, [share]) + 0.1 * price for share in (1, 0.7, 0.3, 0.01)]
        assert 0.9 * least < max(bounds) <= least * (1 + 1e-4)


def test_service_is_below_exact_costs_and_certifies_93_percent_on_average():
    shares = []
    for seed in range(32):
        demand, count = DEMANDS[seed % 4], 1 + seed // 4 % 2 + (seed >= 30)
        network = random_chain(np.random.default_rng(seed), count, fill_rate=0.95, **demand)
        cost = solve(network, "echelon-rnq").cost
        shares.append(Service().compute(network) / cost if cost else 1.0)
    assert max(shares) <= 1 + 1e-9
    assert np.mean(shares) > 0.93


@pytest.mark.parametrize("target", [0.01, 0.3, 0.6, 0.999, 0.999999])
def test_service_holds_at_extreme_targets(target):
    for seed in range(8):
        network = random_chain(
            np.random.default_rng(seed), 1 + seed // 4, fill_rate=target, **DEMANDS[seed % 4]
        )
        assert network.transit_cost <= Service().compute(network) <= solve(network, "echelon-rnq").cost + 1e-9


@pytest.mark.parametrize("store", [{}, {"fill_rate": 0.95}])
def test_a_restriction_keeps_the_bound_and_a_change_of_costs_removes_it(store):
    def bound(**fields):
        return tierstock.compare(two_stage(store=store | fields), ["installation-rq"], precision=0.02).bound

    assert bound(pack_size=4, minimum_order=12).cost == pytest.approx(bound().cost, rel=0.002)
    assert bound(review_period=0.5).cost == pytest.approx(bound().cost, rel=0.002)
    assert bound(lead_time_sd=0.2) is None


@pytest.mark.parametrize("kind", [InducedPenalty, Dominance, Service])
def test_a_warehouse_with_one_retailer_is_a_chain(kind):
    chain = two_stage(store={"fill_rate": 0.9} if kind is Service else None)
    star = attrs.evolve(chain, topology="one-warehouse")
    assert kind().unfit(star) is None
    assert kind().compute(star) == kind().compute(chain)
