import pandas as pd
import pytest

from report.made import case, catalogue, node, result, sweep
from tierstock.comparison.records import iter_records
from tierstock.comparison.results import CaseResult, Skipped


def records(*cases):
    return list(iter_records(cases))


def test_one_row_per_item_policy_and_node_with_the_best_marked():
    frame = pd.DataFrame(records(*catalogue().cases))
    assert len(frame) == 3 * 3 * 2 + 1
    best = frame[frame.best & (frame.node == "store")]
    assert list(zip(best["item"], best.label, best.cost, strict=True)) == [
        ("007", "dsp", 10),
        ("=1+1", "rnq", 95),
        ("bolt", "dsp", 50),
    ]


def test_a_row_holds_the_figures_of_its_case_plan_and_node():
    fit = {"periods": 52, "demand_rate": 4, "variance_to_mean": 2.5, "model": "lumpy"}
    warehouse, store = records(case({"dsp": 40}, 30, fitted={"store": fit}, warnings=("a", "b")))
    expected = {
        "reorder_point": 4,
        "order_quantity": 9,
        "cost_setup": 10,
        "in_transit": 4,
        "cost_in_transit": 4,
    }
    expected |= {"bound": 30, "effectiveness": 0.75, "fitted_periods": 52, "warnings": "a | b", "error": None}
    assert {key: store[key] for key in expected} == expected
    assert (warehouse["reorder_point"], warehouse["fitted_model"]) == (-2, None)


def test_failures_get_rows_with_the_same_keys():
    rows = records(
        CaseResult(item="a", error="no demand rate"),
        case(
            {"dsp": 1}, item="b", skipped=(Skipped("mine", "boom", failed=True), Skipped("cyclic", "unfit"))
        ),
        CaseResult(item="c", skipped=(Skipped("cyclic", "unfit"),)),
    )
    errors = [(row["item"], row["label"], row["error"]) for row in rows if row["error"]]
    assert errors == [("a", None, "no demand rate"), ("b", "mine", "boom"), ("c", "cyclic", "unfit")]
    assert len({tuple(row) for row in rows}) == 1


def test_a_plan_that_misses_its_target_is_not_best():
    assert not any(row["best"] for row in records(CaseResult(results=(result("a", 1, meets_target=False),))))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2], [1, 2]),
        ([1, 2.5], [1.0, 2.5]),
        ([0.9, "95%"], ["0.9", "95%"]),
        ([["a"], []], ['["a"]', "[]"]),
    ],
)
def test_a_swept_key_has_one_type(values, expected):
    column = [row["key"] for row in records(*sweep(key=values).cases)][::4]
    assert repr(column) == repr(expected)


def test_a_plugins_parameter_gets_a_column_without_hiding_another():
    [row] = records(
        CaseResult(results=(result("a", 7, nodes={"n": node(parameters={"cost": 3, "cap": 5})}),))
    )
    assert (row["cost"], row["parameter_cost"], row["cap"], row["reorder_point"]) == (7, 3, 5, None)


def test_polars_takes_columns_that_are_first_filled_late():
    polars = pytest.importorskip("polars")
    late = result("a", 2, 0.1, meets_target=True, nodes={"n": node(parameters={"cap": 5})})
    rows = records(*[case({"dsp": 1})] * 60, CaseResult(results=(late,)), CaseResult(item="z", error="bad"))
    frame = polars.DataFrame(rows)
    assert frame["error"][-1] == "bad"
    assert (frame["half_width"][-2], frame["cap"][-2]) == (0.1, 5)
    assert frame["bound"].null_count() == 122
