"""Prints the table of docs/backtest.md on the catalogue goal: stock value at equal achieved fill rate.

    python docs/figures/catalogue_goal.py FOLDER [N]

FOLDER holds manufacturer_weekly.xlsx and automotive_monthly.xls. With N, every Nth item is used.
"""

import sys
from pathlib import Path

import numpy as np

import tierstock

ACHIEVED = (0.85, 0.9, 0.95)
ERP = {"name": "installation-rq", "lowest_reorder_point": -1}  # no customer waits for others to gather
WAYS = {  # the fit, the policy, and what is swept
    "One goal": ("predictive", ERP, "catalogue.fill_rate", [0.8, 0.9, 0.96, 0.99]),
    "One target for every item": ("predictive", ERP, "stock.fill_rate", [0.75, 0.9, 0.95, 0.99]),
    "`textbook`": ("average", {"name": "textbook"}, "stock.fill_rate", [0.8, 0.93, 0.99, 0.9999, 1 - 1e-7]),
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
        "history": {"file": file, "columns": {"item": key}},
        "nodes": [{"name": "stock", "fill_rate": 0.95, **data["node"]}],
        "costs": data["costs"],
    }
    if every > 1:
        cases = tierstock.run(scenario | {"policies": [{"name": "textbook"}]}, jobs=None).cases
        for table in ("items", "history"):
            scenario[table]["where"] = {key: [case.item for case in cases[::every]]}
    return scenario


def traced(scenario, fit, policy, swept, values):
    """The back-tested totals along a sweep of the goal or the target."""
    scenario = scenario | {"policies": [policy], "sweep": {swept: values}}
    if swept.startswith("catalogue"):
        scenario["catalogue"] = {"fill_rate": values[0]}
    totals = list(tierstock.backtest(scenario, overrides={"history.fit": fit}, jobs=None).totals.values())
    for value, total in zip(values, totals, strict=True):
        figures = (
            f"{total.promised_fill_rate:.3f} {total.fill_rate:.3f} {total.stock_value:,.0f} {total.cost:,.0f}"
        )
        print(policy["name"], swept, value, total.items, figures, file=sys.stderr)
    return sorted(totals, key=lambda total: total.fill_rate)


def stock_value_at(totals, fill_rate):
    """Interpolated in the logarithms of the value and of the share unfilled; NaN outside the sweep."""
    service = [-np.log1p(-total.fill_rate) for total in totals]
    logs = np.log([total.stock_value for total in totals])
    return np.exp(np.interp(-np.log1p(-fill_rate), service, logs, left=np.nan, right=np.nan))


def main(folder, every=1):
    print("| Data | Achieved | " + " | ".join(WAYS) + " |\n" + "|---" * (2 + len(WAYS)) + "|")
    for name, data in DATA.items():
        scenario = scenario_of(data, Path(folder), int(every))
        traces = [traced(scenario, *way) for way in WAYS.values()]
        for fill_rate in ACHIEVED:
            goal, *others = (stock_value_at(totals, fill_rate) for totals in traces)
            cells = ["–" if np.isnan(value) else f"{value:,.0f} ({value / goal:.2f} ×)" for value in others]
            if not np.isnan(goal):
                print(f"| {name} | {fill_rate:.0%} | {goal:,.0f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
