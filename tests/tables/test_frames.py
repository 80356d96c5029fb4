"""Data frames and Parquet files as tables."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

pytestmark = pytest.mark.usefixtures("shop")

ITEMS = {"item": ["007", "B"], "lead_time": [1.125, None], "tags": [["a"], []]}
SALES = {
    "item": ["007", "007", "B"],
    "period": [datetime.date(2024, m, 1) for m in (1, 2, 1)],
    "quantity": [4, 6, 2],
}


def seen(scenario):
    return [
        (case.item, case.network.nodes[0].lead_time, case.network.demand_rate) for case in scenario.cases()
    ]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).convert_dtypes().set_index("item"),
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns).to_arrow(),
    ],
)
def test_a_frame_stands_wherever_a_file_does(shop, load, frame):
    scenario = load(shop | {"items": frame(ITEMS), "history": {"file": frame(SALES)}})
    assert seen(scenario) == [("007", 1.125, 5), ("B", 1, 1)]
    assert (scenario.inputs, scenario.resolved["items"]) == ((), "<data frame>")


def test_a_pivoted_frame_is_a_wide_history(shop, load):
    sales = pd.DataFrame(SALES).astype({"period": "datetime64[ns]", "quantity": np.float32})
    wide = sales.pivot_table(index="item", columns="period", values="quantity")
    levels = sales.assign(year=2024, month=[1, 2, 1]).pivot_table("quantity", "item", ["year", "month"])
    for frame in (wide, wide.rename_axis(None), wide.T.to_period("M").T, levels):
        assert seen(load(shop | {"history": frame})) == [("007", 1, 5), ("B", 1, 2)]


def test_parquet(shop, load, refusal):
    pl.DataFrame(SALES).write_parquet("sales.parquet")
    assert seen(load(history={"file": "sales.parquet"})) == [("007", 1, 5), ("B", 1, 1)]
    assert "the Parquet file cannot be read" in refusal(sales=b"PAR1 and no more")
