import pandas as pd
import polars
import pytest

from report.made import case, catalogue, node, result, study, sweep
from tierstock.comparison.plan_result import ADDED_FIGURES, NodeResult
from tierstock.comparison.results import CaseResult, Skipped


def records(*cases):
    return study(*cases).records()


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


@pytest.mark.parametrize("before", [3, 49, 50, 60])
def test_polars_takes_columns_that_are_first_filled_late_and_blanks_stay_blank(before):
    early = [case({"dsp": 1}, item=str(number)) for number in range(before)]
    late = result("a", 2, 0.1, meets_target=False, nodes={"n": node(parameters={"reorder_point": 0.5})})
    rows = records(*early, CaseResult(item="y", results=(late,)), CaseResult(item="z", error="bad"))
    frame = polars.DataFrame(rows)
    assert frame.to_dicts() == rows
    assert frame.drop_nulls("error")["item", "error"].rows() == [("z", "bad")]
    assert frame.drop_nulls("meets_target")["meets_target", "half_width", "reorder_point"].rows() == [
        (False, 0.1, 0.5)
    ]
    assert [row["item"] for row in rows if row["label"] == "dsp"] == [str(n // 2) for n in range(2 * before)]


def test_a_parameter_named_like_a_later_figure_keeps_its_key_and_its_column():
    mine = result("mine", 7, nodes={"n": node(parameters={"safety_stock": 3})})
    both = CaseResult(results=(mine, result("other", 8, nodes={"n": node(safety_stock=1.5)})))
    assert [(row["safety_stock"], row["result_safety_stock"]) for row in both.records()] == [
        (3, None),
        (None, 1.5),
    ]
    saved = both.to_dict()
    assert saved["results"][0]["nodes"]["n"]["safety_stock"] == 3
    assert CaseResult.from_dict(saved) == both
    first_release = {key: value for key, value in node().to_dict().items() if key not in ADDED_FIGURES}
    del first_release["parameters"]
    assert NodeResult.from_dict(first_release | {"safety_stock": 3}).parameters["safety_stock"] == 3
