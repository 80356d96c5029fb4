"""Trees, reviews, lost sales, random lead times and packs in the engines, against closed forms."""

import math

import attrs
import numpy as np
import pytest
from scipy import stats

import tierstock
from strangers import Installation, random_operations
from tierstock import Network, Node, Plan
from tierstock.simulation.engines.run import Customers
from tierstock.simulation.engines.simulator import simulator_for
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock.simulation.engines.totals import BACKORDERS, DEMANDED, LOST, ON_HAND, SERVED, SHIPPED
from tierstock.simulation.evaluation.trace import trace_plan

UNITS = np.arange(400)


def policy_for(network, points, quantities=None):
    quantities = quantities or [1] * len(network)
    return Installation(
        reorder_point=dict(zip(network.names, points, strict=True)),
        order_quantity=dict(zip(network.names, quantities, strict=True)),
    )


def simulated(network, points, quantities=None, demands=2_000_000):
    case = tierstock.compare(network, [policy_for(network, points, quantities)], demands=demands)
    assert not case.skipped
    return case.results[0]


def assert_fills(node, expected):
    assert node.fill_rate == pytest.approx(expected, abs=2 * node.fill_rate_half_width)


def shop(**fields):
    return Node("shop", **{"lead_time": 1, "holding_cost": 1} | fields)


# name: supplier, lead time, base stock and demand rate
FOUR_LEVELS = {
    "plant": (None, 2, 15, 0),
    "north": ("plant", 1, 4, 0),
    "south": ("plant", 0.5, 0, 0),
    "hub": ("north", 0, 1, 0),
    "a": ("hub", 1, 3, 2),
    "b": ("hub", 0.3, 2, 1),
    "c": ("north", 1, 4, 1.5),
    "d": ("south", 2, 9, 3),
}


@pytest.mark.parametrize(
    "names", ["plant north south hub a b c d", "plant south north c d hub b a", "plant north c south d"]
)
def test_base_stock_trees_follow_the_binomial_formula(names):
    """A node's open orders are its lead-time demand plus a binomial share of its supplier's backlog."""
    rows = {name: FOUR_LEVELS[name] for name in names.split()}
    nodes = [
        Node(name, supplied_by=above, lead_time=time, holding_cost=1, demand_rate=rate, backorder_cost=5)
        for name, (above, time, _, rate) in rows.items()
    ]
    result = simulated(Network("tree", nodes), [row[2] - 1 for row in rows.values()])

    def flow(name):
        return rows[name][3] + sum(flow(below) for below in rows if rows[below][0] == name)

    backlog = {}
    for name, (above, time, level, rate) in rows.items():
        waiting = stats.poisson.pmf(UNITS, flow(name) * time)
        if above:
            share = stats.binom.pmf(UNITS[:, None], UNITS, flow(name) / flow(above)) @ backlog[above]
            waiting = np.convolve(waiting, share)[: len(UNITS)]
        backlog[name] = np.bincount(np.maximum(UNITS - level, 0), waiting, len(UNITS))
        node = result.nodes[name]
        assert node.on_hand == pytest.approx(np.maximum(level - UNITS, 0) @ waiting, rel=0.01, abs=1e-9)
        if rate:
            assert node.backorders == pytest.approx(UNITS @ backlog[name], rel=0.04)
            assert_fills(node, waiting[:level].sum())


def test_an_echelon_position_falls_by_its_own_customers_alone():
    def rule(stock, event):
        for node in range(stock.nodes):
            stock.ship(node, min(max(8 - node - stock.echelon_position(node), 0), stock.available(node)))

    network = random_operations(np.random.default_rng(5), 6, review_period=None)
    for step in trace_plan(network, Plan(rule), 1, 300).steps:
        for node in range(len(network)):
            assert step.echelon_position[node] == sum(step.position[each] for each in network.echelon(node))


@pytest.mark.parametrize("deviation", [0, 1.5])
def test_lost_sales_follow_erlangs_formula_only_if_lead_times_are_constant(deviation):
    """Shipments that cannot overtake arrive in bunches, and lose more."""
    network = Network("serial", [shop(lead_time=2, lead_time_sd=deviation, demand_rate=3, lost_sale_cost=4)])
    result, busy = simulated(network, [6]), stats.poisson(6)
    node, lost = result.nodes["shop"], busy.pmf(7) / busy.cdf(7)
    if deviation:
        assert node.fill_rate < 1 - lost - 0.01
        return
    assert_fills(node, 1 - lost)
    assert (node.backorders, result.breakdown.lost_sales) == pytest.approx((0, 4 * 3 * lost), rel=0.01)
    assert result.cost == pytest.approx(7 - 6 * (1 - lost) + 12 * lost, abs=2 * result.half_width)


def test_random_lead_times_give_the_lognormal_mixture():
    network = Network("serial", [shop(lead_time=4, lead_time_sd=1.5, demand_rate=12, backorder_cost=9)])
    spread = math.log1p((1.5 / 4) ** 2)
    times = stats.lognorm(math.sqrt(spread), scale=4 * math.exp(-spread / 2)).ppf(
        (np.arange(4000) + 0.5) / 4000
    )
    expected = stats.poisson.cdf(np.arange(70, 80)[:, None], 12 * times).mean()
    assert expected == pytest.approx(0.9092, abs=1e-4)
    assert_fills(simulated(network, [70], [10], 6_000_000).nodes["shop"], expected)


def times_its_shipments(stock, event):
    """Ships a unit for each customer, and writes down when each was sent and when it arrived."""
    stock.table[stock.memory[int(event.arrival)], int(event.arrival)] = event.time
    stock.memory[int(event.arrival)] += 1
    stock.ship(0, int(event.demand))


def test_lead_times_have_the_mean_and_deviation_given_and_do_not_depend_on_the_plan():
    network = Network("serial", [shop(lead_time=4, lead_time_sd=1.5, demand_rate=0.5, backorder_cost=9)])
    plan = Plan(times_its_shipments, memory=[0, 0], table=np.zeros((60_000, 2)))
    customers, delays = Stream(network, 1, EVALUATION).take(60_000), []
    every_other = Customers(
        customers.gaps.reshape(-1, 2).sum(axis=1), *(each[::2].copy() for each in customers[1:])
    )
    for served in (customers, every_other):
        run = simulator_for(plan, "compiled", network).start(network, plan, 7)
        run.advance(served)
        (_, arrived), table = run.kept()
        delays.append(table[:arrived, 1] - table[:arrived, 0])
    assert (delays[0].mean(), delays[0].std()) == pytest.approx((4, 1.5), abs=0.04)
    assert delays[1][:20_000] == pytest.approx(delays[0][1:40_000:2], abs=1e-6)


def test_a_weekly_review_is_not_half_a_week_more_of_lead_time():
    """After a review the position is uniform, and at time u the stock is that less the demand in L + u."""
    network = Network("serial", [shop(review_period=1, demand_rate=50, fill_rate=0.95)])
    times = 1 + (np.arange(500) + 0.5) / 500
    expected = stats.poisson.cdf(np.arange(95, 117)[:, None], 50 * times).mean()
    assert_fills(simulated(network, [95], [22]).nodes["shop"], expected)


@pytest.mark.parametrize(("period", "periods"), [(1, 0), (1 / 12, 2), (0.1, 3)])
def test_period_end_costs_are_the_newsvendors(period, periods):
    """A shipment due at a review comes between the closing stock and the review, whatever the rounding."""
    node = shop(lead_time=periods * period, review_period=period, demand_rate=5 / period, backorder_cost=9)
    level, chances = 7 * (periods + 1), stats.poisson.pmf(UNITS, 5 * (periods + 1))
    result = simulated(Network("serial", [node], charged="period-end"), [level - 1], demands=500_000)
    expected = np.maximum(level - UNITS, 9 * (UNITS - level)) @ chances
    assert result.cost == pytest.approx(expected, abs=2 * result.half_width)


def test_at_one_instant_shipments_arrive_and_then_nodes_review_from_downstream_up():
    depot = Node("depot", lead_time=0.3, review_period=0.3, holding_cost=1)
    network = Network(
        "serial", [depot, shop(lead_time=0.2, review_period=0.1, demand_rate=90, fill_rate=0.9)]
    )
    steps = trace_plan(network, policy_for(network, [90, 30]).design(network, None), 1, 3_000).steps
    instants = {}
    for step in steps:
        if step.kind in ("arrival", "review") and step.time > 0.5:
            instants.setdefault(step.time, []).append((step.kind, step.node))
    assert len(instants) == round(max(instants) * 10) - 5
    assert {tuple(each) for each in instants.values()} == {
        (("arrival", 1), ("review", 1)),
        (("arrival", 0), ("arrival", 1), ("review", 1), ("review", 0)),
    }


def test_a_suppliers_own_customers_have_first_call_and_orders_wait_their_turn():
    nodes = [
        Node("depot", lead_time=5, holding_cost=1, demand_rate=1, backorder_cost=1),
        *(
            Node(name, lead_time=9, holding_cost=1, demand_rate=1, backorder_cost=1, pack_size=4)
            for name in "ab"
        ),
    ]
    network = Network("one-warehouse", nodes)
    plan = attrs.evolve(
        policy_for(network, [-10, 0, 0], [11, 8, 4]).design(network, None), opening_stock=[0, 1, 1]
    )
    for engine in ("compiled", "simpy"):
        run = simulator_for(plan, engine, network).start(network, plan)
        run.record(Customers(np.ones(3), np.array([1, 2, 0]), np.array([1, 1, 4])), np.array([8.0]))
        # Of the 11 that came, the depot's customer takes 4. Half of a's order goes, and holds up b's.
        assert run.column("level").tolist() == [3, 0, 0]
        assert (run.column("under_way").tolist(), run.column("unsent").tolist()) == ([0, 4, 0], [0, 4, 4])


@pytest.mark.parametrize("seed", range(25))
def test_random_mixes_agree_on_both_engines_and_keep_the_books(seed):
    random = np.random.default_rng(seed)
    network = random_operations(random, int(random.integers(1, 7)))
    points = [int(random.integers(0, 12)) for _ in network.nodes]
    quantities = [node.in_packs(int(random.integers(1, 9))) for node in network.nodes]
    plan = policy_for(network, points, quantities).design(network, None)
    stream = Stream(network, seed, EVALUATION)
    customers = stream.take(600)
    marks = np.linspace(0, 1.1 * customers.gaps.sum(), 7)
    runs = [
        simulator_for(plan, each, network).start(network, plan, stream.delay_seed)
        for each in ("compiled", "simpy")
    ]
    compiled, plain = (run.record(customers, marks) for run in runs)
    assert compiled == pytest.approx(plain, rel=1e-9)
    totals, held = compiled[-1], runs[0].column("level") + runs[0].column("under_way")
    assert totals[:, DEMANDED].sum() == customers.sizes.sum()
    for node in range(len(network)):
        sent_on = totals[list(network.supplied(node)), SHIPPED].sum()
        sold = totals[node, DEMANDED] - totals[node, LOST]
        assert plan.opening_stock[node] + totals[node, SHIPPED] - sent_on - sold == held[node]
    orders = [
        (step.time, *order) for step in trace_plan(network, plan, seed, 400).steps for order in step.orders
    ]
    assert orders
    for time, index, units in orders:
        node = network.nodes[index]
        assert units == node.in_packs(units)
        assert not node.review_period or math.isclose(
            time, round(time / node.review_period) * node.review_period
        )


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_new_plan_takes_over_the_stock_and_acts_at_once(engine):
    network = Network("serial", [shop(lead_time=3, demand_rate=1, backorder_cost=1)])
    low, high = (policy_for(network, [point], [2]).design(network, None) for point in (0, 6))
    simulator = simulator_for(low, engine, network)
    run = simulator.start(network, low)
    run.record(Customers(np.array([1.0]), np.array([0]), np.array([3])), np.array([2.0]))
    run.switch(network, high, simulator.rule)
    totals = run.record(Customers(np.array([4.0]), np.array([0]), np.array([1])), np.array([7.0]))[0, 0]
    # 2 on hand until time 1; 1 short until the order of 2 comes at 4; 6 more at 5; and a sale at 6.
    assert totals[[ON_HAND, BACKORDERS, SERVED]].tolist() == [2 + 1 + 7 + 6, 3, 3]


def test_a_plan_that_loses_every_sale_is_priced_without_a_long_wait():
    depot = Node("depot", lead_time=1, holding_cost=1)
    network = Network("serial", [depot, shop(demand_rate=4, lost_sale_cost=2)])
    case = tierstock.compare(network, [policy_for(network, [0, -1], [1, 3])])
    assert case.best.cost == pytest.approx(1 + 8, abs=2 * case.best.half_width)
    assert (case.warnings, case.best.simulation.demands < 2_000_000) == ((), True)


def test_a_safety_time_keeps_a_reserve_on_the_shelf():
    def priced(**fields):
        network = Network("serial", [shop(demand_rate=4, backorder_cost=9, **fields)])
        return tierstock.compare(network, ["echelon-rnq"]).best

    reserved, slow = priced(lead_time=1, safety_time=0.5), priced(lead_time=1.5)
    assert reserved.nodes["shop"].parameters == slow.nodes["shop"].parameters
    assert (reserved.cost, reserved.nodes["shop"].in_transit) == pytest.approx((slow.cost + 4 * 0.5, 4))
