import re

import numpy as np
import pytest

import tierstock
from brute_force import Model
from support import TABLE_1, TWO_STAGE, assert_same_measures, listed, random_row, solve, two_stage, values

FOUR_DECIMALS = 5.1e-5
DEEP = next(row for row in TWO_STAGE if row["case"] == "deep shortfalls")


@pytest.mark.parametrize("row", TABLE_1, ids=lambda row: str(row["row"]))
def test_table_1(row):
    network = two_stage(row)
    printed, designed = solve(network, "dsp", *listed(row, "dsp")), solve(network, "dsp")
    assert printed.cost == pytest.approx(row["dsp_exact_cost"], abs=FOUR_DECIMALS)
    assert designed.cost <= row["best_dsp_cost"] + FOUR_DECIMALS
    assert designed.effectiveness >= 0.998


@pytest.mark.parametrize("row", TWO_STAGE, ids=lambda row: row["case"])
def test_two_stage_cases(row):
    network = two_stage(row)
    assert solve(network, "dsp", *listed(row, "dsp")).cost == pytest.approx(row["dsp_cost"], abs=1e-6)
    assert solve(network, "dsp").cost <= row["dsp_cost"] + 1e-6


def test_a_first_shipment_may_not_skip_the_dearest_positions():
    """Case (ii) as the paper prints it would claim 26.64 here."""
    assert solve(two_stage(DEEP), "dsp", [67, 7], [7, 4]).cost == pytest.approx(43.506365, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_design_is_the_best_of_the_class(seed):
    row = random_row(np.random.default_rng(seed), 4)
    result, model = solve(two_stage(row), "dsp"), Model(row)
    point, batch = values(result, "reorder_point")[0], values(result, "order_quantity")[0]
    plans = [
        (r, q, part)
        for r in range(point - 3, point + 4)
        for q in range(1, batch + 8)
        for part in range(1, q + 1)
    ]
    assert result.cost == pytest.approx(min(model.dsp_cost(*plan) for plan in plans), rel=1e-9)


@pytest.mark.parametrize("seed", range(16))
def test_exact_measures_agree_with_simulation(seed):
    """Long supply times leave several orders outstanding; low reorder points make shortfalls deep."""
    random = np.random.default_rng(seed)
    row = random_row(random, L2=[0, 1, 6, 6][seed % 4])
    batch = int(random.integers(1, 20))
    points = [int(row["rate"] * (row["L2"] + row["L1"]) + random.integers(-8, 12)), [None, 2][seed % 3 == 0]]
    plan = points, [batch, random.integers(1, batch + 1)]
    simulated = solve(two_stage(row), "dsp", *plan, method="simulate", demands=600_000)
    assert_same_measures(solve(two_stage(row), "dsp", *plan), simulated, tolerance=0.05)


@pytest.mark.parametrize(
    "row", [TABLE_1[0], TABLE_1[8], TABLE_1[24], TABLE_1[26]], ids=lambda row: str(row["row"])
)
def test_the_recipe_has_the_papers_form_and_does_as_well_as_its_plans(row):
    result = solve(two_stage(row), "dsp", keys={"tuning": "paper"})
    (top, point), (batch, part) = values(result, "reorder_point"), values(result, "order_quantity")
    assert abs(top - point - row["rate"] * row["L2"]) < 1
    assert any(abs(batch - count * part - 2 * (row["rate"] * row["L2"]) ** 0.5) < 1 for count in (1, 2))
    assert row["best_dsp_cost"] - FOUR_DECIMALS <= result.cost <= row["dsp_exact_cost"] + FOUR_DECIMALS


def test_a_designed_plan_costs_the_same_when_it_is_given_back():
    for row in TWO_STAGE:
        designed = solve(two_stage(row), "dsp")
        plan = values(designed, "reorder_point"), values(designed, "order_quantity")
        assert solve(two_stage(row), "dsp", *plan).cost == pytest.approx(designed.cost)


def test_the_schedule_shown_is_what_the_rule_does():
    """Each batch that finds the warehouse empty is followed through a trace."""
    schedule = tierstock.run("pump-seals").cases[0]["dsp"].details["schedule"]
    assert sum(row["chance"] for row in schedule) == pytest.approx(1, abs=1e-3)
    steps, checked = tierstock.trace("pump-seals", "dsp", demands=3000).steps, 0
    for index, step in enumerate(steps[:-100]):
        if step.kind == "arrival" and step.node == 0:
            level = steps[index - 1].position[1] + steps[index - 1].on_hand[0]
            text = next(row["shipments"] for row in schedule if _covers(row["level_found"], level))
            parts = re.findall(r"(?:(\d+) × )?(\d+) at (?:once|position (-?\d+))", text)
            told = [
                (int(size), int(at or level)) for count, size, at in parts for _ in range(int(count or 1))
            ]
            made = [(q, s.position[1] - q) for s in steps[index:] for node, q in s.shipments if node == 1]
            if steps[index - 1].on_hand[0] == 0:
                assert made[: len(told)] == told
                checked += 1
    assert checked > 50


def _covers(span, level):
    ends = [int(number) for number in re.findall(r"-?\d+", span)]
    return (level >= ends[0] or "less" in span) and (level <= ends[-1] or "more" in span)


def test_lumpy_demand_is_tuned_to_rival_the_exact_rnq_plan():
    case = tierstock.compare(two_stage(store={"variance_to_mean": 3}), ["dsp", "echelon-rnq", "cyclic"])
    assert case["dsp"].method == "simulate"
    assert case.bound.cost < case["dsp"].cost < 1.005 * case["echelon-rnq"].cost
