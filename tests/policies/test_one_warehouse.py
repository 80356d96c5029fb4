"""R+/R−, its rationing schemes, and the installation policy."""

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
from tierstock.simulation.engines.simpy_engine import SimpyRun
from tierstock.simulation.evaluation.trace import trace_plan
from tierstock_plugins.policies.r_plus_minus import RPlusMinus
from tierstock_plugins.policies.r_plus_minus.rationing import SCHEMES

MIXED = one_warehouse(ONE_WAREHOUSE[1])
SCHEME = {scheme.name: scheme for scheme in SCHEMES}
seeded = functools.partial(settings, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("name", ["r-plus-minus", "installation-rq"])
@pytest.mark.parametrize("case", ONE_WAREHOUSE, ids=lambda case: case["case"])
def test_reference_costs_and_designs(case, name):
    network, known = one_warehouse(case), case[name]
    keys = {"r_minus": [f"n{node}" for node in known["r_minus"]]} if "r_minus" in known else {}
    priced = solve(network, name, known["reorder_point"], known["order_quantity"], keys, demands=4_000_000)
    assert abs(priced.cost - known["cost"]) <= 1.5 * np.hypot(priced.half_width, known["half_width"])
    designed = solve(network, name)
    assert case["shifted_bound"] < designed.cost <= known["cost"] + known["half_width"] + designed.half_width


def test_axsaters_published_cost():
    stores = [Node(f"s{n}", lead_time=1, holding_cost=1, demand_rate=1, backorder_cost=20) for n in range(4)]
    network = Network(
        "one-warehouse", [Node("w", lead_time=1, holding_cost=1), *stores], charge_in_transit=False
    )
    result = solve(network, "installation-rq", [-4, 2, 2, 2, 2], [16, 4, 4, 4, 4], demands=4_000_000)
    assert result.cost == pytest.approx(18.57, abs=0.005 + 1.5 * result.half_width)


def test_one_retailer_without_a_supply_time_is_the_cyclic_policy():
    chain, plan = two_stage(TWO_STAGE[0]), ([-2, 3], [32, 9])
    simulated = solve(attrs.evolve(chain, topology="one-warehouse"), "r-plus-minus", *plan, demands=1_000_000)
    assert_same_measures(solve(chain, "cyclic-94", *plan), simulated)


def test_a_nested_installation_plan_is_an_echelon_plan():
    """Axsäter and Rosling (1993): the echelon reorder point is r plus the next node's r + Q."""
    simulated = solve(two_stage(), "installation-rq", [-10, 4], [30, 10], demands=1_000_000)
    assert_same_measures(solve(two_stage(), "echelon-rnq", [4, 4], [30, 10]), simulated)


def test_an_installation_warehouse_keeps_the_remainder_of_its_reorder_point():
    lean, odd = (solve(two_stage(), "installation-rq", [r, 4], [10, 10], demands=20_000) for r in (-20, -17))
    assert odd.nodes["warehouse"].on_hand == pytest.approx(lean.nodes["warehouse"].on_hand + 3)


class NoTuning:
    rationing_scheme = SCHEME.get

    def tune(self, build, start, effort):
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
    case = tierstock.compare(Network("one-warehouse", [*nodes, idle]), precision=0.005)
    assert len(case.results) == 2
    for result in case.results:
        assert (result.nodes["idle"].on_hand, result.nodes["idle"].fill_rate) == (0, None)
        assert 0.85 < result.effectiveness < 1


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
