import numpy as np
import pytest

import tierstock
from brute_force import Model
from support import TWO_STAGE, assert_same_measures, random_row, solve, spread, two_stage, values
from tierstock_plugins.policies.cyclic.continuous import ContinuousModel
from tierstock_plugins.shared.two_stage.model import TwoStage

INSTANT = [row for row in TWO_STAGE if row["L2"] == 0]


def wide_row(seed):
    random = np.random.default_rng(seed)
    costs = {"K1": spread(random, 0.05, 100), "K2": spread(random, 0.5, 500), "h2": spread(random, 0.05, 5)}
    return random_row(random, 100, L2=0, p=spread(random, 0.3, 200), **costs)


@pytest.mark.parametrize("row", INSTANT, ids=lambda row: row["case"])
def test_two_stage_cases(row):
    case = tierstock.compare(two_stage(row), ["cyclic", {"name": "cyclic-94", "search": False}])
    assert (case["cyclic"].cost, case.bound.cost) == pytest.approx([row["optimum"]] * 2, abs=1e-6)
    details = case["cyclic-94"].details
    found = [details[f"continuous_{key}"] for key in ("bound", "cost", "shipments")]
    assert found == pytest.approx(
        [row[f"continuous_{key}"] for key in ("bound", "94_cost", "94_shipments")], abs=1e-6
    )


@pytest.mark.parametrize("seed", range(10))
def test_cyclic_solves_problem_p0(seed):
    random = np.random.default_rng(seed)
    row = random_row(random, 1.5, L2=0, K2=spread(random, 1, 25), h2=spread(random, 0.8, 3))
    assert solve(two_stage(row), "cyclic").cost == pytest.approx(
        Model(row).p0_optimum(14, range(-9, 7)), rel=1e-9
    )


def test_the_three_theorems_hold_in_the_continuous_model():
    combined = 0
    for seed in range(150):
        model = ContinuousModel(TwoStage(two_stage(wide_row(seed))))
        combined += model.combine
        plain, searched = model.policy(False), model.policy(True)
        assert model.bound * (1 - 1e-9) <= searched.cost <= plain.cost * (1 + 1e-12) <= 1.0607 * model.bound
        for scale, shipments in [(0.5, 1), (1, 3), (1.7, 2), (3, 8)]:
            member = model.member(scale * model.store_optimum[1], shipments)
            assert member.cost >= model.bound * (1 - 1e-9)
            assert model.combine or member.cost <= model.upper_bound(member) * (1 + 1e-9)
    assert 10 < combined < 140  # both cases of Theorem 1


def test_the_whole_unit_policy_is_94_percent_effective():
    policies = {"optimum": "cyclic", "searched": "cyclic-94", "plain": {"name": "cyclic-94", "search": False}}
    for seed in range(150):
        case = tierstock.compare(two_stage(wide_row(seed)), policies)
        assert case["optimum"].effectiveness == pytest.approx(1, rel=1e-9), seed
        for label in ("searched", "plain"):
            assert 0.94 <= case["optimum"].cost / case[label].cost <= 1 + 1e-9, seed
            assert case[label].details["shipments_per_order"].bit_count() == 1


@pytest.mark.parametrize("name", ["cyclic", "cyclic-94"])
@pytest.mark.parametrize("row", INSTANT, ids=lambda row: row["case"])
def test_exact_measures_agree_with_simulation(row, name):
    exact = solve(two_stage(row), name)
    assert_same_measures(
        exact, solve(two_stage(row), name, method="simulate", demands=600_000), tolerance=0.05
    )
    given_back = solve(two_stage(row), name, values(exact, "reorder_point"), values(exact, "order_quantity"))
    assert given_back.cost == pytest.approx(exact.cost)


def test_a_given_member_of_the_class_s_costs_what_the_paper_says():
    model = Model(INSTANT[0])  # r2 = −2, r1 = 3, Q1 = 9 and three shipments
    expected = model.upper(-2, 32) + (model.shipment(-2, 14) + 2 * model.shipment(3, 9)) / 32
    assert solve(two_stage(INSTANT[0]), "cyclic-94", [-2, 3], [32, 9]).cost == pytest.approx(expected)


@pytest.mark.parametrize(("change", "words"), [({"K1": 0}, "setup cost"), ({"h1": 0}, "higher holding cost")])
def test_a_failed_assumption_is_named(change, words):
    case = tierstock.compare(two_stage(INSTANT[0], **change), ["cyclic-94"])
    assert case["cyclic-94"].details["theorem_applies"] is False
    assert words in case.warnings[0]


@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (two_stage(), "needs a zero lead time at warehouse, which has 2"),
        (two_stage(L2=0, store={"variance_to_mean": 2}), "lumpy"),
    ],
)
def test_a_network_that_does_not_fit_is_skipped_with_the_reason(network, reason):
    skipped = tierstock.compare(network, ["cyclic", "cyclic-94"]).skipped
    assert [(reason in each.reason, each.failed) for each in skipped] == [(True, False)] * 2
