"""Prints the table of docs/backtest.md on the catalogue goal: stock value at equal achieved fill rate.

    python docs/figures/catalogue_goal.py FOLDER [N]

FOLDER holds manufacturer_weekly.xlsx and automotive_monthly.xls. With N, every Nth item is used.
"""

import sys
from pathlib import Path

import numpy as np

import tierstock

ACHIEVED = (0.9, 0.95)
ERP = {"name": "installation-rq", "lowest_reorder_point": -1}  # no customer waits for others to gather
WAYS = {
    "One goal": (ERP, "catalogue.fill_rate", [0.85, 0.92, 0.96, 0.99]),
    "One target for every item": (ERP, "stock.fill_rate", [0.8, 0.9, 0.95, 0.98, 0.995]),
    "`textbook`": ({"name": "textbook"}, "stock.fill_rate", [0.3, 0.6, 0.8, 0.92, 0.98, 0.999]),
}
DATA = {
    "Manufacturer": {
        "file": "manufacturer_weekly.xlsx#Data",
        "time_unit": "week",
        "columns": {
            "item": "SKU nr",
            "lead_time": "lead time",
            "unit_price": "cost price",
            "holding_cost": "inventory cost",
            "setup_cost": "fixed cost",
            "minimum_order": "min. order quantity",
        },
        "units": {"holding_cost": "year"},
        "node": {},
        "costs": {},
    },
    "Automotive": {
        "file": "automotive_monthly.xls#lumpdatp",
        "time_unit": "month",
        "columns": {"item": "column A", "unit_price": "Item Price"},
        "units": {},
        "node": {"lead_time": 1},
        "costs": {"carrying_rate": "24% a year"},
    },
}


def scenario_of(data, folder, every):
    file, key = str(folder / data["file"]), data["columns"]["item"]
    scenario = {
        "time_unit": data["time_unit"],
        "items": {"file": file, "columns": data["columns"], "units": data["units"]},
        "history": {"file": file, "columns": {"item": key}, "fit": "predictive"},
        "nodes": [{"name": "stock", "fill_rate": 0.95, **data["node"]}],
        "costs": data["costs"],
    }
    if every > 1:
        cases = tierstock.run(scenario | {"policies": [{"name": "textbook"}]}, jobs=None).cases
        for table in ("items", "history"):
            scenario[table]["where"] = {key: [case.item for case in cases[::every]]}
    return scenario


def traced(scenario, policy, swept, values):
    """The back-tested totals along a sweep of the goal or the target."""
    scenario = scenario | {"policies": [policy], "sweep": {swept: values}}
    if swept.startswith("catalogue"):
        scenario["catalogue"] = {"fill_rate": values[0]}
    totals = list(tierstock.backtest(scenario, jobs=None).totals.values())
    for value, total in zip(values, totals, strict=True):
        figures = (
            f"{total.promised_fill_rate:.3f} {total.fill_rate:.3f} {total.stock_value:,.0f} {total.cost:,.0f}"
        )
        print(policy["name"], swept, value, total.items, figures, file=sys.stderr)
    return sorted(totals, key=lambda total: total.fill_rate)


def at(totals, fill_rate, figure):
    """Interpolated in the logarithms of the figure and of the share unfilled; NaN outside the sweep."""
    service = [-np.log1p(-total.fill_rate) for total in totals]
    logs = np.log([getattr(total, figure) for total in totals])
    return np.exp(np.interp(-np.log1p(-fill_rate), service, logs, left=np.nan, right=np.nan))


def cell(value, goal):
    if np.isnan(value):
        return "not reached"
    return f"{value:,.0f}" if value == goal or np.isnan(goal) else f"{value:,.0f} ({goal / value - 1:+.0%})"


def main(folder, every=1):
    print("| Data | Achieved | Figure | " + " | ".join(WAYS) + " |\n" + "|---" * (3 + len(WAYS)) + "|")
    for name, data in DATA.items():
        scenario = scenario_of(data, Path(folder), int(every))
        traces = [traced(scenario, *way) for way in WAYS.values()]
        for figure, words in (("stock_value", "Stock value"), ("cost", "Cost")):
            for fill_rate in ACHIEVED:
                values = [at(totals, fill_rate, figure) for totals in traces]
                cells = " | ".join(cell(value, values[0]) for value in values)
                print(f"| {name} | {fill_rate:.0%} | {words} | {cells} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
