"""Prints the tables of docs/backtest.md, by running `tierstock.backtest` on five public sales histories.

    python docs/figures/backtest.py DATA_FOLDER [--jobs N] [--only NAME ...]

The page says where the files come from. Needs pandas.
"""

import argparse
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tierstock

TARGETS = (0.90, 0.95, 0.98)
COMPARED = (0.90, 0.95)  # the targets at whose achieved service the stock is compared
LADDER = (
    0.2,
    0.6,
    0.85,
    0.95,
    0.99,
    0.999,
    1 - 1e-7,
)  # what the plain methods are asked for, to deliver as much
PLANNED, TEXTBOOK = "installation-rq", "textbook"
METHODS = (("predictive", PLANNED), ("average", PLANNED), ("average", TEXTBOOK))
STORE = {"name": "store", "lead_time": 2, "holding_cost": 1, "setup_cost": 20}
LOWEST_PRICE = 0.05  # some of the manufacturer's items have none


class DataSet(NamedTuple):
    """`sales` has a row for each item and a column for each period, and `items` any node fields by item."""

    sales: pd.DataFrame
    time_unit: str
    holdout: int
    replan: int
    items: pd.DataFrame | None = None


def car_parts(folder: Path) -> DataSet:
    return DataSet(pd.read_csv(folder / "carparts_monthly.csv", index_col=0), "month", 24, 6)


def automotive(folder: Path) -> DataSet:
    sheet = pd.read_excel(folder / "automotive_monthly.xls", "GOEIE", index_col=0, engine="calamine")
    return DataSet(sheet.iloc[:, :24], "month", 8, 4)


def retail(folder: Path) -> DataSet:
    return DataSet(pd.read_csv(folder / "retail_weekly.csv", index_col=0).loc[:, "W0":"W51"], "week", 16, 4)


def manufacturer(folder: Path) -> DataSet:
    """With the file's own prices, lead times, order costs and minimums."""
    file = folder / "manufacturer_weekly.xlsx"
    sheet = pd.read_excel(file, "Data", header=None, index_col=0, skiprows=6, nrows=3451, engine="calamine")
    price = sheet[2].clip(lower=LOWEST_PRICE)
    items = {"unit_price": price, "holding_cost": price * 0.2 / 52, "setup_cost": sheet[3]}
    items |= {"lead_time": sheet[5], "minimum_order": sheet[7]}
    return DataSet(sheet.loc[:, 9:158], "week", 52, 13, pd.DataFrame(items))


def orange_juice(folder: Path) -> DataSet:
    sales = _juice(folder).pivot_table("cartons", ["brand", "store"], "week")
    return DataSet(sales.set_axis([f"{brand}/{store}" for brand, store in sales.index]), "week", 52, 13)


def _juice(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "orange_juice_store_week.csv")


DATA_SETS = {
    "Car parts": car_parts,
    "Automotive": automotive,
    "Retail": retail,
    "Manufacturer": manufacturer,
    "Orange juice": orange_juice,
}


def replay(data: DataSet, fit: str, policy: str, target: float, jobs: int) -> Any:
    """The back-test's totals."""
    sales = pd.DataFrame(data.sales.to_numpy(float), data.sales.index, range(1, data.sales.shape[1] + 1))
    scenario = {
        "time_unit": data.time_unit,
        "nodes": [STORE | {"fill_rate": target}],
        "policies": [{"name": policy}],
        "history": {"file": sales.rename_axis("item").reset_index(), "fit": fit},
    }
    if data.items is not None:
        scenario["items"] = data.items.rename_axis("item").reset_index()
    result = tierstock.backtest(scenario, holdout=data.holdout, replan=data.replan, jobs=jobs)
    assert not result.failed, next(case for case in result.cases if case.failed)
    return result.totals[policy]


def one_location(name: str, data: DataSet, jobs: int) -> Iterator[str]:
    """A row of the table of service, and the rows of the table of stock."""

    @functools.cache
    def total(fit: str, policy: str, target: float) -> Any:
        return replay(data, fit, policy, target, jobs)

    def stock_against(ours: Any, policy: str, measure: str) -> str:
        """Our stock over what the plain fit needs for the same achieved service, interpolated in logs."""
        rung = LADDER.index(0.95)
        step = 1 if total("average", policy, LADDER[rung]).fill_rate < ours.fill_rate else -1
        while 0 <= rung + step < len(LADDER):
            pair = [total("average", policy, LADDER[each]) for each in sorted((rung, rung + step))]
            if pair[0].fill_rate <= ours.fill_rate <= pair[1].fill_rate:
                service = -np.log1p([-each.fill_rate for each in (ours, *pair)])
                stock = np.log([getattr(each, measure) for each in (ours, *pair)])
                return f"{np.exp(stock[0] - np.interp(service[0], service[1:], stock[1:])):.2f}"
            rung += step
        return f"stops at {total('average', policy, LADDER[rung]).fill_rate:.1%}"

    service = [f"{total('predictive', PLANNED, target).fill_rate:.1%}" for target in TARGETS]
    service += [f"{total('average', policy, 0.95).fill_rate:.1%}" for policy in (PLANNED, TEXTBOOK)]
    yield _row(name, f"{len(data.sales):,}", data.holdout, data.replan, *service)
    compared = [total("predictive", PLANNED, target) for target in COMPARED]
    for measure, unit in (("on_hand", "units"), ("stock_value", "value")):
        if getattr(compared[0], measure):
            ratios = (
                stock_against(ours, policy, measure) for ours in compared for policy in (PLANNED, TEXTBOOK)
            )
            yield _row(f"{name}, {unit}", *ratios)


def warehouse(folder: Path, brand: int, fit: str, policy: str, jobs: int) -> str:
    """One brand of orange juice, as a warehouse with a store for each of the data's."""
    sales = _juice(folder).query(f"brand == {brand}").drop(columns="brand")
    columns = {"node": "store", "period": "week", "quantity": "cartons"}
    scenario = {
        "time_unit": "week",
        "topology": "one-warehouse",
        "nodes": [{"name": "warehouse", "lead_time": 2, "holding_cost": 0.5, "setup_cost": 200}],
        "retailer_defaults": {"lead_time": 1, "holding_cost": 1, "setup_cost": 20, "fill_rate": 0.95},
        "policies": [{"name": policy}],
        "history": {"file": sales, "columns": columns, "absent": "unknown", "fit": fit},
    }
    total = tierstock.backtest(scenario, holdout=52, replan=13, jobs=jobs).totals[policy]
    achieved = f"{total.fill_rate:.1%} ± {total.fill_rate_half_width:.1%}"
    return _row(brand, fit, policy, achieved, f"{total.on_hand:,.0f}")


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--only", nargs="+", choices=[*DATA_SETS, "Warehouse"], default=[*DATA_SETS, "Warehouse"]
    )
    options = parser.parse_args()
    for name, read in DATA_SETS.items():
        if name in options.only:
            print(*one_location(name, read(options.folder), options.jobs), sep="\n", flush=True)
    if "Warehouse" in options.only:
        runs = [(1, *method) for method in METHODS] + [(brand, *METHODS[0]) for brand in (2, 3, 4, 5)]
        for run in runs:
            print(warehouse(options.folder, *run, options.jobs), flush=True)


if __name__ == "__main__":
    main()
