"""Tuning by simulation: fair to any parameters, and right for every feature of a network."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
import pytest

import tierstock
from strangers import random_operations
from support import random_chain, solve, values
from tierstock import Hints, Network, Node, Plan, TierstockError
from tierstock.contract.registry import load_registry
from tierstock.model.features import FEATURES
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.tools import DesignTools
from tierstock.simulation.tuning.wider import beaten_design
from tierstock.status import Notice

# Snyder and Shen, Example 5.8: r = 3 and Q = 5.
STORE = Node("store", lead_time=2, holding_cost=20, setup_cost=100, demand_rate=1.5, backorder_cost=150)
ONE_NODE = Network("serial", [STORE])
SEALS = Network(
    "serial",
    [
        Node("warehouse", lead_time=2, setup_cost=100, holding_cost=1),
        Node("store", lead_time=1, setup_cost=5, holding_cost=1.5, demand_rate=4, backorder_cost=5),
    ],
)


def up_to(stock, event):
    """At or below s and a real margin, order up to S."""
    node = event.node
    while node >= 0 and stock.may_order(node):
        position = stock.installation_position(node)
        if position <= stock.parameter("s", node) + stock.constant("margin", node):
            units = stock.parameter("S", node) - position
            stock.order(node, stock.in_packs(node, units), stock.pack_size(node))
        node = stock.supplier(node)


def plan_of(low, high, margin=0.0, **others):
    if any(big <= small for small, big in zip(low, high, strict=True)):
        return None
    return Plan(up_to, {"s": low, "S": high, **others}, constants={"margin": margin})


def rough_start(network):
    """Mean lead-time demand and the economic quantity."""
    flows = np.array([network.flow_rate(node) for node in range(len(network))])
    low = np.rint(flows * [node.lead_time + (node.review_period or 0) for node in network.nodes]).astype(int)
    sizes = np.sqrt(2 * flows * [node.setup_cost / node.holding_cost for node in network.nodes])
    return low, low + 1 + sizes.astype(int)


@attrs.frozen(kw_only=True)
class UpTo(tierstock.Policy):
    """Says nothing of what its parameters mean, nor of what they watch."""

    name = "up-to"
    supports = tuple(FEATURES)
    s: Mapping[str, int] = attrs.field(factory=dict)
    margin: float | None = None
    hints: Hints | None = None
    effort: float = 1.0

    def design(self, network, tools):
        start = dict(zip("sS", rough_start(network), strict=True))
        return tools.tune(lambda v: plan_of(v["s"], v["S"]), start, hints=self.hints, effort=self.effort)


POLISHED = UpTo(hints=Hints(close=True), effort=0.3)


def tools_for(network, policy=None, status=lambda text: None):
    return DesignTools(network, policy or UpTo(), load_registry(), Settings(), status)


def result_of(network, plan, **options):
    class Fixed(tierstock.Policy):
        name, supports = "fixed", tuple(FEATURES)

        def design(self, network, tools):
            return plan

    return tierstock.compare(network, [Fixed()], **options)["fixed"]


def with_targets(network, target):
    service = {"fill_rate": target, "backorder_cost": 0, "lost_sale_cost": None}
    nodes = [
        attrs.evolve(n, **service, lost_sales=n.loses_sales) if n.demand_rate else n for n in network.nodes
    ]
    return attrs.evolve(network, nodes=nodes)


WAYS_TO_WRITE_IT = {
    "two levels": (lambda low, high: (low, high), lambda a, b: (a, b)),
    "a level and a size": (lambda low, high: (high - low, low), lambda a, b: (b, np.add(a, b))),
    "the top and a gap": (lambda low, high: (high, high - low), lambda a, b: (np.subtract(a, b), a)),
}


@pytest.mark.parametrize("way", WAYS_TO_WRITE_IT)
def test_a_rule_reaches_the_nested_optimum_however_its_parameters_are_written(way):
    """Small steps end at 36.86 here. The best (R,nQ) plan, which the rule can imitate, costs 35.35."""
    written, read = WAYS_TO_WRITE_IT[way]
    start = dict(zip("ab", written(*rough_start(SEALS)), strict=True))
    plan = tools_for(SEALS).tune(lambda v: plan_of(*read(v["a"], v["b"]), **v), start)
    assert result_of(SEALS, plan).cost == pytest.approx(35.35, rel=0.004)


def test_a_base_stock_rule_finds_that_passing_deliveries_on_saves_shipments():
    """Small steps end at 51.7, with stock at the depot and a shipment at most of the store's reviews."""
    depot = Node("depot", lead_time=1.4, holding_cost=0.6, setup_cost=21.6, review_period=1)
    store = Node(
        "store",
        lead_time=0.3,
        holding_cost=1.9,
        setup_cost=11.3,
        demand_rate=4,
        backorder_cost=19.6,
        review_period=0.5,
    )
    network = Network("serial", [depot, store])
    plan = tools_for(network).tune(lambda v: plan_of(np.subtract(v["S"], 1), v["S"]), {"S": [12, 4]})
    assert result_of(network, plan).cost <= 1.005 * result_of(network, plan_of([-2, 13], [-1, 14])).cost


def test_on_random_chains_a_stranger_matches_installation_rq():
    chains = [random_chain(np.random.default_rng(seed), 2) for seed in range(3)]
    ratios = [tierstock.compare(c, [UpTo()]).best.cost / solve(c, "installation-rq").cost for c in chains]
    assert np.mean(ratios) < 1.005


@pytest.mark.parametrize("seed", range(10))
def test_the_cost_is_that_of_a_full_simulation_for_any_mix_of_features(seed):
    network = random_operations(np.random.default_rng(seed), 1 + seed % 5, setup_cost=4)
    plan = plan_of(*rough_start(network))
    assert tools_for(network).cost(plan) == pytest.approx(
        result_of(network, plan, precision=0.005).cost, rel=0.025
    )


@pytest.mark.parametrize("seed", range(10))
def test_targets_are_met_with_nothing_to_spare_for_any_mix_of_features(seed):
    network = with_targets(random_operations(np.random.default_rng(seed), 1 + seed % 4, setup_cost=4), 0.9)
    result = tierstock.compare(network, [POLISHED], precision=0.005).best
    assert result.meets_target
    less = [2 * (node in network.retailers) for node in range(len(network))]
    leaner = result_of(
        network, plan_of(*(np.subtract(values(result, name), less) for name in "sS")), precision=0.005
    )
    assert all(leaner.nodes[network.names[node]].fill_rate < 0.905 for node in network.retailers)


@pytest.mark.parametrize(
    ("price", "lead_time", "optimal", "base_stock"), [(4, 4, 4.73, 5.20), (19, 2, 7.66, 7.84)]
)
def test_lost_sales_at_period_end_are_tuned_as_well_as_the_best_base_stock(
    price, lead_time, optimal, base_stock
):
    """Zipkin 2008, Tables 3 and 4."""
    store = Node(
        "s", lead_time=lead_time, holding_cost=1, demand_rate=5, lost_sale_cost=price, review_period=1
    )
    result = tierstock.compare(Network("serial", [store], charged="period-end"), [POLISHED]).best
    assert optimal < result.cost < base_stock + 0.01 + result.half_width


def test_a_target_is_met_by_a_rule_that_has_no_level():
    """Its one parameter is the inverse of a margin, so there is nothing to lift."""
    network = with_targets(ONE_NODE, 0.95)
    plan = tools_for(network).tune(
        lambda v: attrs.evolve(plan_of([0], [14]), constants={"margin": min(1 / v["x"], 13), **v}), {"x": 2.0}
    )
    assert 0.95 < result_of(network, plan).fill_rate < 0.985


def test_bulk_demand_is_tuned_without_tables_of_units():
    store = attrs.evolve(STORE, demand_rate=2e5, variance_to_mean=3e4, holding_cost=1e-3)
    network = with_targets(Network("serial", [store]), 0.95)
    assert "bulk_demand" in network.features
    assert 0.948 < tierstock.compare(network, [POLISHED], precision=0.005).best.fill_rate < 0.96


def test_customers_who_buy_cases_get_levels_in_cases():
    network = with_targets(Network("serial", [attrs.evolve(STORE, demand_rate=20, order_sizes={12: 1})]), 0.9)
    assert values(tierstock.compare(network, [POLISHED], precision=0.01).best, "S")[0] % 12 == 0


def test_the_number_of_trials_lags_far_behind_the_number_of_stores():
    def trials(count):
        stores = [
            attrs.evolve(
                STORE, name=f"s{n}", supplied_by=f"d{n % 2}", demand_rate=1 + n / count, lead_time_sd=0.5
            )
            for n in range(count)
        ]
        depots = [
            Node(f"d{n}", supplied_by="w", lead_time=1, holding_cost=10, setup_cost=50) for n in range(2)
        ]
        network, heard = Network("tree", [Node("w", lead_time=1, holding_cost=5), *depots, *stores]), []
        attrs.evolve(POLISHED, effort=0.05).design(network, tools_for(network, status=heard.append))
        return len(heard)

    assert trials(100) < 4 * trials(10)


@pytest.mark.parametrize("start", [1.0, [9.0], 1, 0.0], ids=repr)
def test_real_and_network_wide_parameters_are_tuned(start):
    def build(tried):
        assert type(tried["margin"]) is type(start)
        return (
            plan_of([0], [8], tried["margin"])
            if np.max(tried["margin"]) < 8 or tried["margin"] == start
            else None
        )

    margin = tools_for(ONE_NODE).tune(build, {"margin": start}).constants["margin"]
    assert np.floor(margin) == 3


def test_given_values_and_ranges_are_kept():
    def tuned(policy, **hints):
        start = {"s": [9], "S": [20], "margin": 0.5}
        return tools_for(ONE_NODE, policy).tune(
            lambda v: plan_of(v["s"], v["S"], v["margin"]), start, hints=Hints(**hints)
        )

    plan = tuned(UpTo(s={"store": 1}, margin=2.25))
    assert (plan.parameters, plan.constants) == ({"s": (1,), "S": (8,)}, {"margin": 2.25})
    plan = tuned(UpTo(), ranges={"s": (5, None), "margin": (0.25, 1)})
    assert plan.parameters["s"] == (5,)
    assert 0.25 <= plan.constants["margin"] < 1


def test_a_hinted_start_leads_to_a_valley_that_steps_cannot_reach():
    def build(tried):
        return None if 10 <= tried["S"][0] < 10_000 else plan_of([3], tried["S"])

    tune = tools_for(ONE_NODE).tune
    assert tune(build, {"S": [10_000]}, effort=0.1).parameters["S"] != (8,)
    assert tune(build, {"S": [10_000]}, hints=Hints(starts=[{"S": [5]}]), effort=0.1).parameters["S"] == (8,)


@pytest.mark.parametrize(
    ("start", "hints", "words"),
    [
        ({"s": [1, 2]}, {}, "a number per node for s"),
        ({"s": [math.nan]}, {}, "a number per node for s"),
        ({"s": [1], "rate": 0.5}, {}, r"must carry the tuned parameters \['rate'\]"),
        ({"s": [1]}, {"levels": ["t"]}, "'t', which is not tuned"),
        ({"s": [1], "margin": 0.5}, {"batch": "margin"}, "give it a number per node"),
        ({"s": [1]}, {"ranges": {"s": (5, 1)}}, "swap its ends"),
        ({"s": [9]}, {}, "make no plan"),
    ],
)
def test_mistakes_are_named(start, hints, words):
    with pytest.raises(TierstockError, match=words):
        tools_for(ONE_NODE).tune(lambda v: plan_of(v["s"], [8]), start, hints=Hints(**hints))


def fragile(stock, event):
    if stock.position(0) <= 3:
        stock.ship(0, 10 // stock.parameter("parts", 0))


def test_an_unstable_plan_costs_infinity_and_the_tools_go_on_working():
    tools = tools_for(ONE_NODE)
    assert tools.cost(Plan(fragile, {"parts": [11]})) == math.inf
    assert tools.cost(Plan(fragile, {"parts": [2]})) == pytest.approx(107.923581, rel=0.003)
    assert tools.cost(Plan(fragile, {"parts": [11]})) == math.inf


def test_an_exception_during_tuning_names_its_line_and_the_values():
    line = fragile.__code__.co_firstlineno + 2
    with pytest.raises(
        TierstockError, match=rf"ZeroDivisionError.*line {line}\b.*tuning tried {{'parts': \[0\]}}"
    ):
        tools_for(ONE_NODE).tune(
            lambda v: Plan(fragile, v), {"parts": [1]}, hints=Hints(starts=[{"parts": [0]}])
        )


def test_the_note_about_simpy_comes_before_the_first_trial():
    heard = []
    tools_for(ONE_NODE, status=heard.append).cost(attrs.evolve(plan_of([3], [8]), memory={}))
    assert isinstance(heard[0], Notice)
    assert "SimPy" in heard[0]


class Untuned(UpTo):
    def design(self, network, tools):
        return plan_of([3], [20])


def test_a_wider_search_beats_a_poor_design_and_not_a_good_one():
    warning = beaten_design(Untuned(margin=0.0), ONE_NODE, load_registry(), Settings())
    assert "with s = [3], S = [8]" in warning
    assert "in place of s = [3], S = [20]" in warning
    assert "try tools.tune. The network is Network('serial', [Node('store', lead_time=2," in warning
    assert beaten_design(UpTo(), ONE_NODE, load_registry(), Settings()) is None
