"""R+/R− and its rationing schemes."""

import functools
import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

import tierstock
from support import ONE_WAREHOUSE, TWO_STAGE, assert_same_measures, one_warehouse, solve, two_stage, values
from tierstock import InputError, Network, Node, Plan
from tierstock.model.measures import price
from tierstock.simulation.engines.simpy_engine import SimpyRun
from tierstock.simulation.engines.simulator import simulator_for
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock.simulation.engines.totals import measures_of
from tierstock.simulation.evaluation.trace import trace_plan
from tierstock_plugins.policies.r_plus_minus import RPlusMinus
from tierstock_plugins.policies.r_plus_minus.rationing import SCHEMES

MIXED = one_warehouse(ONE_WAREHOUSE[1])
SCHEME = {scheme.name: scheme for scheme in SCHEMES}
seeded = functools.partial(settings, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("case", ONE_WAREHOUSE, ids=lambda case: case["case"])
def test_reference_costs_and_designs(case):
    name = "r-plus-minus"
    network, known = one_warehouse(case), case[name]
    keys = {"r_minus": [f"n{node}" for node in known["r_minus"]]}
    priced = solve(network, name, known["reorder_point"], known["order_quantity"], keys, demands=4_000_000)
    assert abs(priced.cost - known["cost"]) <= 1.5 * np.hypot(priced.half_width, known["half_width"])
    designed = solve(network, name)
    assert case["shifted_bound"] < designed.cost <= known["cost"] + known["half_width"] + designed.half_width


def test_one_retailer_without_a_supply_time_is_the_cyclic_policy():
    chain, plan = two_stage(TWO_STAGE[0]), ([-2, 3], [32, 9])
    simulated = solve(attrs.evolve(chain, topology="one-warehouse"), "r-plus-minus", *plan, demands=1_000_000)
    assert_same_measures(solve(chain, "cyclic-94", *plan), simulated)


class NoTuning:
    rationing_scheme = SCHEME.get

    def tune(self, build, start, **options):
        return build(self.parameters)


@seeded(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(sorted(SCHEME)), st.booleans())
def test_the_rule_keeps_its_promises_at_every_event(seed, scheme, lumpy):
    """The trace is replayed against a ledger of earmarks that is kept here, apart from the rule's."""
    random, minus = np.random.default_rng(seed), [3, 4]
    nodes = [
        attrs.evolve(node, variance_to_mean=3 if lumpy and node.demand_rate else None) for node in MIXED.nodes
    ]
    network = Network(
        "one-warehouse", [attrs.evolve(nodes[0], lead_time=random.choice([0, 1, 4])), *nodes[1:]]
    )
    points, quantities = (
        random.integers([0, 0, 0, -1, -1], [120, 12, 6, 3, 3]),
        random.integers(1, [30, 15, 9, 5, 5]),
    )
    tools = NoTuning()
    tools.parameters = {"reorder_point": points, "order_quantity": quantities}
    plan = RPlusMinus(r_minus=["n3", "n4"], rationing=scheme).design(network, tools)
    steps, earmarks = trace_plan(network, plan, seed, 800).steps, dict.fromkeys(minus, 0)
    units = sum(steps[0].position)
    for before, step in itertools.pairwise(steps):
        shipped, delivery = dict(step.shipments), step.kind == "arrival" and step.node == 0
        order = shipped.pop(0, 0)
        units += order - step.quantity * (step.kind == "demand")
        assert sum(step.position) == units  # stock is conserved
        assert step.on_hand[0] == before.on_hand[0] + step.quantity * delivery - sum(shipped.values()) >= 0
        assert delivery or set(shipped) <= {step.node} - set(minus)
        assert all(step.position[node] <= points[node] + quantities[node] for node in shipped)
        if delivery and step.on_hand[0]:
            assert all(step.position[node] > points[node] for node in network.retailers)
        for node in set(minus) & set(shipped):
            earmarks[node] = max(earmarks[node] - shipped[node], 0) * (step.position[node] <= points[node])
        subsystem = sum(step.position[:3]) - order - sum(earmarks.values())
        expected = max(0, (points[0] - subsystem) // quantities[0] + 1) * quantities[0]
        for node in minus:
            if expected and step.position[node] + earmarks[node] <= points[node]:
                extra = points[node] + quantities[node] - step.position[node] - earmarks[node]
                earmarks[node], expected = earmarks[node] + extra, expected + extra
        assert order == expected  # so no retailer is counted twice


def shortage(seed):
    random = np.random.default_rng(seed)
    stock = SimpyRun(MIXED, Plan(None, opening_stock=random.integers(0, 6, 5))).stock
    needs = random.integers(1, 40, 4)
    return stock, np.arange(1, 5), needs, int(random.integers(0, needs.sum()))


@seeded(max_examples=100)
@given(st.integers(0, 10**6), st.sampled_from(["myopic", "fair-share"]))
def test_greedy_schemes_do_as_well_as_handing_out_unit_by_unit(seed, name):
    stock, retailers, needs, supply = shortage(seed)

    def gains(index):
        node = MIXED.nodes[index]
        tails = poisson.sf(
            stock.position(index) + np.arange(needs[index - 1]), node.demand_rate * node.lead_time
        )
        return (
            tails
            if name == "fair-share"
            else (node.holding_cost + node.backorder_cost) * tails - node.holding_cost
        )

    shares = SCHEME[name].share(stock, retailers, needs, supply)
    assert shares.sum() == supply
    best = np.sort(np.concatenate([gains(index) for index in retailers]))[::-1][:supply].sum()
    assert sum(
        gains(index)[:units].sum() for index, units in zip(retailers, shares, strict=True)
    ) == pytest.approx(best)


@pytest.mark.parametrize(("name", "expected"), [("proportional", [5, 2, 1, 1]), ("priority", [9, 0, 0, 0])])
def test_simple_schemes(name, expected):
    stock, retailers = shortage(0)[:2]
    assert SCHEME[name].share(stock, retailers, np.array([10, 5, 3, 1]), 9).tolist() == expected


def test_idle_retailers_equal_rates_and_free_setups_all_work():
    nodes = [
        attrs.evolve(node, holding_cost=1, setup_cost=0) for node in one_warehouse(ONE_WAREHOUSE[0]).nodes[:3]
    ]
    idle = Node("idle", lead_time=1, holding_cost=1)
    case = tierstock.compare(Network("one-warehouse", [*nodes, idle]), ["r-plus-minus"], precision=0.005)
    assert (case.best.nodes["idle"].on_hand, case.best.nodes["idle"].fill_rate) == (0, None)
    assert not case.warnings  # as there would be about a bound above the cost
    assert 0.85 * case.best.cost < max(bound.cost for bound in case.bounds) < case.best.cost


def test_what_is_given_is_kept():
    points, quantities = [40, None, 6, None, None], [None, 12, None, None, 9]
    result = solve(MIXED, "r-plus-minus", points, quantities, {"r_minus": ["n4"]}, demands=10_000)
    assert values(result, "reorder_point")[::2][:2] == [40, 6]
    assert values(result, "order_quantity")[1::3] == [12, 9]
    assert (result.details["r_plus"], result.details["r_minus"]) == (["n1", "n2", "n3"], ["n4"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"r_minus": ["n33"]}, "did you mean 'n3'"),
        ({"r_minus": ["n0"]}, "no retailer 'n0'"),
        ({"r_minus": ["n1", "n2", "n3", "n4"]}, r"R\+ is empty"),
        ({"rationing": "fairshare"}, "did you mean 'fair-share'"),
    ],
)
def test_mistaken_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        solve(MIXED, "r-plus-minus", keys=keys)


def untuned(network, points, quantities, minus):
    tools = NoTuning()
    tools.parameters = {"reorder_point": points, "order_quantity": quantities}
    return RPlusMinus(r_minus=minus).design(network, tools)


@pytest.mark.parametrize("points", [[400, 60, 60, 60, 60], [-60, -20, -20, -20, -20]])
def test_the_rule_takes_over_from_a_plan_with_other_stock_and_another_partition(points):
    known = ONE_WAREHOUSE[1]["r-plus-minus"]
    plan = untuned(
        MIXED, known["reorder_point"], known["order_quantity"], [f"n{n}" for n in known["r_minus"]]
    )
    simulator, stream = simulator_for(plan, "compiled", MIXED), Stream(MIXED, 1, EVALUATION)
    run = simulator.start(MIXED, untuned(MIXED, points, [9] * 5, ["n1"]), stream.delay_seed)
    customers = stream.take(5_000)
    run.record(customers, [customers.gaps.sum() + 0.01])
    run.switch(MIXED, plan, simulator.rule)
    run.advance(stream.take(20_000))
    before = run.totals()
    run.advance(stream.take(1_000_000))
    assert price(MIXED, measures_of(run.totals() - before, MIXED)).total == pytest.approx(
        known["cost"], rel=0.01
    )


def test_customers_who_buy_cases_find_whole_cases_from_the_start():
    nodes = [attrs.evolve(node, order_sizes={6: 1}) if node.demand_rate else node for node in MIXED.nodes]
    plan = untuned(Network("one-warehouse", nodes), [100, 11, 5, 2, -1], [24, 12, 12, 6, 6], [])
    assert plan.opening_stock == (84, 18, 12, 6, 0)


def test_a_large_remote_store_in_r_plus_lengthens_the_warehouses_cycle():
    """Started from the unconstrained cycle, tuning ends at 142.5. Installation stock costs 135.7."""
    fields = ("lead_time", "setup_cost", "holding_cost", "demand_rate", "backorder_cost")
    rows = [
        (0.68, 10.6, 0.94, 0, 0),
        (0.26, 5.48, 1.25, 1.01, 24.62),
        (0.43, 23.41, 2.04, 5.23, 7.74),
        (0.91, 1.65, 1.52, 0.67, 24.9),
        (0.24, 3.88, 1.08, 3.46, 31.07),
        (0.79, 72.75, 1.12, 0.91, 16.19),
        (0.2, 112.04, 1.67, 10.71, 16.22),
    ]
    network = one_warehouse(dict(zip(fields, zip(*rows, strict=True), strict=True)))
    assert solve(network, "r-plus-minus").cost < 1.02 * 135.7
