"""The shipped examples are valid, and show what their comments say."""

import re
import tomllib

import pytest

import tierstock
from support import ROOT, TABLE_1

EXAMPLES = sorted(path.stem for path in (ROOT / "scenarios").glob("*.toml"))


def run(name, **options):
    study = tierstock.run(name, **options)
    assert not study.failed
    assert not study.warnings
    for case in study.cases:
        assert not case.warnings
        assert not case.skipped
    return study.cases


def clearly_cheaper(one, other):
    """By more than both 95% intervals together."""
    return one.cost + (one.half_width or 0) < other.cost - (other.half_width or 0)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_passes_the_check_and_has_a_summary(name):
    heading, *policies = tierstock.check(name)
    assert "no problems found" in heading
    if name == "spares":  # its sales drift and stop, as real ones do
        policies = [line for line in policies if not re.match(r"warning: \d+: stock: ", line)]
    assert all(line.endswith(": runs") for line in policies)
    summary = (ROOT / "scenarios" / f"{name}.toml").read_text(encoding="utf-8").splitlines()[0]
    assert summary.startswith("# ")
    assert len(summary) <= 75


def test_every_table_belongs_to_an_example():
    for table in (ROOT / "scenarios").glob("*.csv"):
        assert f'"{table.name}"' in table.with_suffix(".toml").read_text(encoding="utf-8")


def test_pump_seals_saves_against_today():
    (case,) = run("pump-seals")
    assert [result.label for result in case.results] == ["dsp", "echelon-rnq", "today"]
    assert case["today"].given


def test_echelon_stock_beats_local_stock_in_the_long_chain():
    (case,) = run("long-chain")
    assert len(case.best.nodes) == 4
    assert (case["echelon-rnq"].method, case["installation-rq"].method) == ("analytic", "analytic")
    assert clearly_cheaper(case["echelon-rnq"], case["installation-rq"])


def test_row_28_has_the_cost_that_the_paper_prints():
    (case,) = run("table-1-row-28")
    assert case["printed-rnq"].cost == pytest.approx(1949.4063, abs=5e-5)
    assert case["printed-dsp"].cost == pytest.approx(TABLE_1[27]["dsp_exact_cost"], abs=5e-5)
    assert [result.label for result in case.results] == ["dsp", "echelon-rnq", "printed-dsp", "printed-rnq"]


def test_row_28_has_that_cost_on_the_compiled_engine_too():
    (case,) = run("table-1-row-28", method="simulate", engine="compiled")
    printed = case["printed-rnq"]
    assert printed.simulation.engine == "compiled"
    assert abs(printed.cost - 1949.4063) <= printed.half_width


def test_table_1_holds_the_printed_plans():
    for case, row in zip(run("table-1"), TABLE_1, strict=True):
        assert case.item == str(row["row"])
        assert case["printed-rnq"].cost == pytest.approx(row["rnq_cost"], abs=5e-5)
        assert case["printed-dsp"].cost == pytest.approx(row["dsp_exact_cost"], abs=5e-5)
        assert case["echelon-rnq"].cost <= 1.0003 * case["dsp"].cost


def test_with_no_supply_time_the_optimum_is_the_bound():
    (case,) = run("no-supply-time")
    assert case["cyclic"].effectiveness == pytest.approx(1)
    assert case["cyclic-94"].effectiveness >= 0.94


def test_identical_stores_all_belong_in_r_plus():
    (case,) = run("identical-stores")
    assert case["r-plus-minus"].details["r_minus"] == []
    assert clearly_cheaper(case["r-plus-minus"], case["installation-rq"])


def test_r_minus_pays_for_remote_stores():
    (case,) = run("remote-stores")
    designed = case["r-plus-minus"]
    assert designed.details["r_minus"] == ["island", "highlands"]
    assert clearly_cheaper(designed, case["all-in-r-plus"])
    assert clearly_cheaper(designed, case["installation-rq"])


def test_rationing_in_the_worst_order_costs_most():
    (case,) = run("rationing", demands=1_000_000)
    assert clearly_cheaper(case["myopic"], case["fair-share"])
    for scheme in ("myopic", "fair-share", "proportional"):
        assert clearly_cheaper(case[scheme], case["priority"])


def test_every_part_of_the_catalogue_gains_on_today():
    cases = run("catalogue")
    assert len(cases) == 12
    assert all(case["today"].given and case.best.cost < case["today"].cost for case in cases)


def test_the_sales_history_has_steady_and_lumpy_parts_that_reach_the_target():
    cases = run("sales-history")
    steadiest = sorted(cases, key=lambda case: case.fitted["store"]["variance_to_mean"])[:2]
    assert {case.item for case in steadiest} == {"air-filter", "fan-belt"}
    assert len(cases) == 6
    assert all(case.best.fill_rate >= 0.95 for case in cases)


def test_three_tiers_meet_their_targets_in_whole_packs():
    scenario = tomllib.loads((ROOT / "scenarios" / "three-tiers.toml").read_text("utf-8"))
    (case,) = run(scenario | {"policies": scenario["policies"][:1]}, precision=0.02)
    assert case.best.meets_target
    plant = case["installation-rq"].nodes["plant"].parameters
    assert (plant["order_quantity"] % 24, plant["order_quantity"] >= 96) == (0, True)


def test_the_designed_plans_lose_fewer_sales_than_today():
    (case,) = run("lost-sales", precision=0.02)
    assert clearly_cheaper(case.best, case["today"])
    assert case.best.nodes["shop"].lost_rate < case["today"].nodes["shop"].lost_rate / 2


def test_cost_rises_along_the_setup_sweep():
    costs = [case.best.cost for case in run("setup-sweep")]
    assert len(costs) == 6
    assert costs == sorted(set(costs))
