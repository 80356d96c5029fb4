"""The two engines, their random streams, and the intervals."""

import attrs
import numpy as np
import pytest

import tierstock
from strangers import Installation
from support import ONE_WAREHOUSE, TABLE_1, given, listed, one_warehouse, random_chain, solve, two_stage
from tierstock import Network, Node
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock_plugins.policies.echelon_rnq import EchelonRnq

MIXED = one_warehouse(ONE_WAREHOUSE[1])
MIXED_PLAN = [30, 11, 5, 0, -1], [72, 15, 10, 12, 11]
LUMPY = random_chain(np.random.default_rng(3), 4, variance_to_mean=3)


@pytest.mark.parametrize(
    ("network", "name", "plan", "keys"),
    [
        (LUMPY, "echelon-rnq", ([9, 8, 5, 2], [12, 6, 6, 2]), {}),
        (LUMPY, "installation-rq", ([-3, 0, 1, 2], [11, 7, 5, 2]), {}),
        (two_stage(L2=0, L1=0), "dsp", (), {}),
        (two_stage(rate=300), "echelon-rnq", ([900, 300], [1, 1]), {}),  # hundreds of shipments under way
        (MIXED, "r-plus-minus", MIXED_PLAN, {"r_minus": ["n3", "n4"]}),
        (MIXED, "installation-rq", MIXED_PLAN, {}),
    ],
)
def test_the_engines_agree_on_one_seed(network, name, plan, keys):
    compiled, simpy = (
        solve(network, name, *plan, keys=keys, method="simulate", engine=engine, demands=2_000, seed=9)
        for engine in ("compiled", "simpy")
    )
    assert (compiled.simulation.engine, simpy.simulation.engine) == ("compiled", "simpy")
    assert (compiled.cost, compiled.half_width) == pytest.approx((simpy.cost, simpy.half_width), rel=1e-9)


@pytest.mark.parametrize(
    ("row", "options"),
    [(TABLE_1[3], {"precision": 0.01}), (TABLE_1[27], {"demands": 10_000})],
    ids=["short", "long"],
)
def test_intervals_cover_the_exact_cost_95_times_in_100(row, options):
    """The long cycles hold 256 demands, and a replication only two. 87 of 100 is 3.7 deviations low."""
    plan, network = listed(row, "rnq"), two_stage(row)
    results = [solve(network, "echelon-rnq", *plan, method="simulate", seed=s, **options) for s in range(100)]
    errors = np.array([(result.cost - row["rnq_cost"]) / result.half_width for result in results])
    assert (abs(errors) <= 1).sum() >= 87
    assert 0.38 < errors.std() < 0.65  # about 1 / 2.09, so the intervals are not too wide either
    assert abs(errors.mean()) < 0.17


def test_a_run_stops_at_the_precision_asked_for():
    loose, tight = (solve(two_stage(), "dsp", method="simulate", precision=p) for p in (0.01, 0.0005))
    assert tight.half_width <= 0.0005 * tight.cost
    assert tight.simulation.demands > 2 * loose.simulation.demands


def test_a_fixed_number_of_demands_is_exact():
    assert solve(two_stage(), "dsp", method="simulate", demands=12_345).simulation.demands == 12_345


def test_a_cap_that_stops_a_run_is_reported(monkeypatch):
    monkeypatch.setattr(Simulator, "most_demands", 1_000_000)
    case = tierstock.compare(two_stage(), ["dsp"], method="simulate", precision=1e-5)
    assert case.best.simulation.demands <= 1_000_000
    assert "the cap stopped" in case.warnings[0]


def test_differences_are_judged_pairwise():
    """Two plans one unit apart differ by less than either interval, yet common demands tell them apart."""

    def plan(point):
        points, quantities = {"warehouse": point, "store": 4}, {"warehouse": 33, "store": 11}
        return {"name": "echelon-rnq", "reorder_point": points, "order_quantity": quantities}

    policies = {"a": plan(7), "same": plan(7), "b": plan(8)}
    case = tierstock.compare(two_stage(p=10), policies, method="simulate", demands=40_000)
    assert abs(case["a"].cost - case["b"].cost) < case["a"].half_width + case["b"].half_width
    assert (case["a"].tied_with, case["b"].tied_with) == (("same",), ())


def test_a_stream_has_each_retailers_rate_and_sizes_however_it_is_cut():
    fields = {"lead_time": 1, "holding_cost": 1, "backorder_cost": 1}
    retailers = [
        Node("unit", demand_rate=5, **fields),
        Node("idle", **fields),
        Node("listed", demand_rate=3.5, order_sizes={1: 0.5, 6: 0.5}, **fields),
        Node("geometric", demand_rate=4, variance_to_mean=3, **fields),
    ]
    network = Network("one-warehouse", [Node("w", lead_time=1, holding_cost=1), *retailers])
    gaps, nodes, sizes = Stream(network, 1, EVALUATION).take(400_000)
    assert np.bincount(nodes, sizes) / gaps.sum() == pytest.approx([0, 5, 0, 3.5, 4], rel=0.02)
    assert (sizes[nodes == 4] ** 2).sum() / sizes[nodes == 4].sum() == pytest.approx(3, rel=0.03)
    pieces = zip(*Stream(network, 1, EVALUATION).chunks(400_000), strict=True)
    assert all(
        np.array_equal(np.concatenate(cut), whole)
        for cut, whole in zip(pieces, (gaps, nodes, sizes), strict=True)
    )


def test_the_warm_up_lets_an_intended_backlog_build():
    plan = [-5_000, 4], [10, 10]
    simulated = solve(two_stage(), "echelon-rnq", *plan, method="simulate", demands=20_000)
    assert simulated.cost == pytest.approx(
        solve(two_stage(), "echelon-rnq", *plan).cost, abs=2 * simulated.half_width
    )


def test_a_precision_out_of_reach_is_said_before_the_wait(monkeypatch):
    monkeypatch.setattr(Simulator, "most_demands", 5_000_000)
    said = []
    tierstock.run(
        "pump-seals", method="simulate", precision=1e-6, progress=lambda *state: said.append(state[2])
    )
    first = next(index for index, text in enumerate(said) if "out of reach" in text)
    assert said[first - 1].startswith(f"simulating {said[first].partition(':')[0]}: 400,000 demands")


class PartlyExact(EchelonRnq):
    """Echelon (R,nQ), as if it had no formula for its shipments."""

    name = "partly"

    def design(self, network, tools):
        plan = super().design(network, tools)
        exact = attrs.evolve(plan.exact, shipment_rate=[1] * len(network))
        return attrs.evolve(plan, exact=exact, simulated=["shipment_rate"])


def test_a_partly_exact_plan_simulates_only_what_it_lacks_and_has_an_honest_interval():
    network, keys = two_stage(), given(two_stage(), [3, 5], [24, 4])
    exact = tierstock.compare(network, [EchelonRnq(**keys)]).best
    results = [tierstock.compare(network, [PartlyExact(**keys)], seed=seed).best for seed in range(60)]
    assert {result.nodes["store"].on_hand for result in results} == {exact.nodes["store"].on_hand}
    assert max(result.simulation.demands for result in results) < 100_000
    assert sum(abs(result.cost - exact.cost) <= result.half_width for result in results) >= 52
    assert "shipment_rate" in tierstock.compare(network, [PartlyExact()], method="analytic").skipped[0].reason


def test_a_slow_store_that_alone_moves_the_warehouses_remainder_is_waited_for():
    """The remainder is 0, 4 or 8 for equal times, and the fast store's order is split under one of them."""
    weekly = {"lead_time": 1, "holding_cost": 1, "review_period": 1, "backorder_cost": 9}
    stores = Node("slow", demand_rate=0.02, **weekly), Node("fast", demand_rate=40, setup_cost=60, **weekly)
    network = Network("one-warehouse", [Node("w", lead_time=0.3, holding_cost=1), *stores])
    result = solve(network, "installation-rq", [0, 1, 90], [12, 4, 12], precision=0.01)
    assert result.nodes["fast"].shipment_rate == pytest.approx(4 / 3, rel=0.02)


def test_a_store_that_no_customer_came_to_is_not_said_to_fill_everything():
    fields = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.95}
    stores = Node("slow", demand_rate=1e-4, **fields), Node("fast", demand_rate=50, **fields)
    network = Network("one-warehouse", [Node("w", lead_time=1, holding_cost=1), *stores])
    policy = Installation(**given(network, [80, -1, 80], [1, 1, 1]))
    case = tierstock.compare(network, [policy], demands=2_000)
    assert (case["given"].nodes["slow"].fill_rate, case["given"].meets_target) == (0, False)
    assert any("no customer came to slow" in warning for warning in case.warnings)
