"""Ordinary cases at the edges: each gets a plan and a bound."""

import pytest

import tierstock
from support import assert_same_measures, solve, two_stage
from tierstock import Network, Node

EXACT = ["cyclic", "cyclic-94", "dsp", "echelon-rnq"]
CHANGES = [
    {"L1": 0},
    {"L1": 0.013},
    {"K1": 0},
    {"K2": 0},
    {"K1": 0, "K2": 0},
    {"K1": 0, "K2": 0, "L1": 0},
    {"h1": 0},
    {"h1": 0, "K1": 0},
    {"h1": -0.6},
    {"h1": 1e-7},
    {"p": 0.05},
    {"p": 1e7},
    {"rate": 0.001},
    {"rate": 100_000},
]


@pytest.mark.parametrize("supply_time", [0, 0.7])
@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_each_exact_policy_gives_a_plan_close_to_the_bound(change, supply_time):
    case = tierstock.compare(two_stage(L2=supply_time, **change), EXACT)
    assert len(case.results) == (2 if supply_time else 4)
    assert not case.failed
    assert not [warning for warning in case.warnings if "guarantee" not in warning]
    assert all(result.effectiveness > 0.94 for result in case.results)
    assert max(bound.cost for bound in case.bounds) <= case.best.cost * (1 + 1e-9)


@pytest.mark.parametrize("name", ["dsp", "echelon-rnq"])
@pytest.mark.parametrize("extra", [0, -0.6])
def test_a_store_that_is_no_dearer_gets_everything_at_once(name, extra):
    """The chain is then one node with both lead times and both setups, and pays for transit as well."""
    store = Node("s", lead_time=3, setup_cost=105, holding_cost=1 + extra, demand_rate=4, backorder_cost=5)
    result = solve(two_stage(h1=extra), name)
    assert result.cost == pytest.approx(solve(Network("serial", [store]), "echelon-rnq").cost + 4)
    assert_same_measures(result, solve(two_stage(h1=extra), name, method="simulate", demands=500_000))


def test_no_demand_means_stock_nothing():
    case = tierstock.compare(two_stage(rate=0), method="simulate")
    assert {result.cost for result in case.results} == {0}
    assert case.best.nodes["store"].instruction.startswith("Stock nothing")


def test_a_chain_of_a_thousand_nodes():
    """With equal rates and no setups, all stock sits at the store, which sees the whole lead time."""
    depots = [Node(f"n{index}", lead_time=0.004, holding_cost=1) for index in range(999)]
    demand = {"holding_cost": 1, "demand_rate": 3, "backorder_cost": 9}
    chain = Network("serial", [*depots, Node("s", lead_time=0.004, **demand)], charge_in_transit=False)
    alone = solve(Network("serial", [Node("s", lead_time=4, **demand)]), "echelon-rnq")
    result = solve(chain, "echelon-rnq")
    assert (result.cost, result.effectiveness) == pytest.approx((alone.cost, 1), rel=1e-3)
