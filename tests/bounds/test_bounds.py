import attrs
import numpy as np
import pytest
from scipy.optimize import linprog

import tierstock
from brute_force import demand_chances
from support import ONE_WAREHOUSE, TABLE_1, TWO_STAGE, one_warehouse, random_chain, solve, two_stage
from tierstock import Network, Node
from tierstock_plugins.bounds import Dominance, InducedPenalty, dominance
from tierstock_plugins.bounds.dominance import Programme
from tierstock_plugins.bounds.induced_penalty import penalty_bound
from tierstock_plugins.bounds.proposal import Proposal

SOLVER = 2e-6  # the reference values of a linear programme are good to about 1e-6


@pytest.mark.parametrize("row", TWO_STAGE, ids=lambda row: row["case"])
def test_two_stage_cases(row):
    network = two_stage(row)
    assert penalty_bound(network, [1.0]) == pytest.approx(row["induced_penalty_bound"], rel=1e-7)
    assert Dominance().compute(network) == pytest.approx(row["dominance_bound"], rel=SOLVER)
    assert Programme(network, step=1).solve() == pytest.approx(row["dominance_bound"], rel=SOLVER)


def test_table_1():
    for row in TABLE_1:
        assert Dominance().compute(two_stage(row)) == pytest.approx(row["dominance_bound"], rel=SOLVER)


@pytest.mark.parametrize("case", ONE_WAREHOUSE, ids=lambda case: case["case"])
def test_one_warehouse_cases(case):
    """A finer search of the shift may find a little more than the reference."""
    network = one_warehouse(case)
    assert penalty_bound(network, [1.0]) == pytest.approx(case["induced_penalty_bound"], abs=6e-4)
    assert case["shifted_bound"] - 6e-4 <= InducedPenalty().compute(network) <= 1.0003 * case["shifted_bound"]


def primal_programme(network, grid):
    """The dominance programme as it is stated, over distributions on one grid."""
    store, count, size = network.nodes[-1], len(network), len(grid)
    sizes, eye = store.order_sizes or {1: 1.0}, np.eye(size)
    demands = [demand_chances(store.demand_rate * node.lead_time, sizes, 120) for node in network.nodes]
    levels = grid[:, None] - np.arange(120)
    demands = [np.pad(chances, (0, 120 - len(chances))) for chances in demands]
    costs = [network.echelon_holding_cost(node) * (levels @ demands[node]) for node in range(count)]
    costs[-1] += (store.backorder_cost + store.holding_cost) * np.maximum(-levels, 0) @ demands[-1]
    costs += [np.full(size, store.demand.customer_rate * node.setup_cost) for node in network.nodes]

    def rows(blocks):
        return np.hstack([blocks.get(index, np.zeros((size, size))) for index in range(2 * count)])

    drop = eye - sum(share * np.eye(size, k=units) for units, share in sizes.items())
    limits = [rows({node: drop, count + node: -eye}) for node in range(count)]
    for node in range(count - 1):
        level_above = (levels[None] >= grid[:, None, None]) @ demands[node]
        limits.append(rows({node + 1: np.triu(np.ones((size, size))), node: -level_above}))
    totals = [rows({node: np.ones((size, size))})[0] for node in range(count)]
    limits = np.vstack(limits)
    return linprog(np.concatenate(costs), limits, np.zeros(len(limits)) + 1e-12, totals, np.ones(count)).fun


@pytest.mark.parametrize("sizes", [None, {1: 0.5, 2: 0.3, 4: 0.2}])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_bound_is_the_optimum_of_the_programme_as_stated(count, sizes):
    """Setup costs that rise downstream are where the penalties alone fall short."""
    nodes = [Node(f"n{i}", lead_time=0.4, holding_cost=2 + i / 2, setup_cost=1 + 9 * i) for i in range(count)]
    nodes[-1] = attrs.evolve(nodes[-1], demand_rate=2, backorder_cost=9, order_sizes=sizes)
    network = Network("serial", nodes)
    assert Dominance().compute(network) == pytest.approx(
        primal_programme(network, np.arange(-45, 25)), rel=1e-4
    )


@pytest.mark.parametrize("seed", range(45))
def test_no_plan_is_below_a_bound(seed):
    demand = [{}, {"variance_to_mean": 2.5}, {"order_sizes": {2: 0.7, 6: 0.3}}][seed // 3 % 3]
    network = random_chain(np.random.default_rng(seed), seed % 3 + 1, **demand)
    cost = solve(network, "echelon-rnq").cost
    bounds = [Dominance().compute(network)]
    if not demand:
        bounds.append(InducedPenalty().compute(network))
    assert 0.7 * cost < min(bounds) <= max(bounds) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("store", [None, {"variance_to_mean": 2}])
def test_a_solver_that_errs_can_only_weaken_the_bound(monkeypatch, store):
    network, random = two_stage(TWO_STAGE[-1], store), np.random.default_rng(0)
    true, solver = Programme(network).solve(), dominance.propose

    def careless(*arguments):
        return Proposal(
            *([1.001 * x + random.normal(0, 1e-4, len(x)) for x in part] for part in solver(*arguments))
        )

    monkeypatch.setattr(dominance, "propose", careless)
    assert all(0.9 * true < Programme(network).solve() <= true * (1 + 1e-7) for _ in range(10))


def test_a_coarse_grid_loses_little_and_never_gains():
    network = two_stage(TWO_STAGE[-1], rate=30)
    fine = Programme(network, step=1).solve()
    assert InducedPenalty().compute(network) < Programme(network, step=3).solve() <= fine * (1 + 1e-7)


def test_leaving_transit_out_lowers_costs_and_bounds_alike():
    for row in (TWO_STAGE[0], TWO_STAGE[-1]):
        charged = tierstock.compare(two_stage(row), ["dsp"])
        free = tierstock.compare(attrs.evolve(two_stage(row), charge_in_transit=False), ["dsp"])
        savings = charged.best.cost - free.best.cost, charged.bound.cost - free.bound.cost
        assert savings == pytest.approx([row["h2"] * row["rate"] * row["L1"]] * 2)


@pytest.mark.parametrize(
    ("row", "name"),
    [(TWO_STAGE[0], "cyclic"), (TWO_STAGE[5], "induced-penalty"), (TWO_STAGE[-1], "dominance")],
)
def test_a_run_names_the_strongest_bound_worth_its_time(row, name):
    assert tierstock.compare(two_stage(row), ["dsp"]).bound.name == name
