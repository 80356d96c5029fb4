"""Demand as it was fitted from a sales history, and what the fit chose."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from tierstock.comparison.results import CaseResult
from tierstock.report.content.sections import Column, Section, Table

_TITLE = "Demand fitted from the sales history"


def fit_notes(scenario: Mapping[str, Any]) -> list[str]:
    return list(scenario.get("history", {}).get("fit_notes", ()))


def fitted_by_location(case: CaseResult, time_unit: str, notes: Sequence[str]) -> Section:
    columns = {
        "model": Column("Model", "prose"),
        "periods": Column("Periods", "count"),
        "mean": Column("Mean per period", "amount"),
        "variance": Column("Variance", "amount"),
        "demand_rate": Column(f"Demand per {time_unit}", "amount"),
        "variance_to_mean": Column("Variance to mean", "amount"),
    }
    rows = ((name, *map(fit.get, columns)) for name, fit in case.fitted.items())
    return Section(_TITLE, [Table.of([Column("Location"), *columns.values()], rows), *notes])


def fitted_by_model(cases: Sequence[CaseResult], notes: Sequence[str]) -> Section:
    by_model: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for fit in {(case.item, node): fit for case in cases for node, fit in case.fitted.items()}.values():
        by_model[fit["model"]].append(fit)
    medians = {
        "periods": Column("Median periods", "number"),
        "demand_rate": Column("Median demand rate", "amount"),
        "variance_to_mean": Column("Median variance to mean", "amount"),
    }
    rows = (
        (model, len(fits), *(_median(fits, key) for key in medians))
        for model, fits in sorted(by_model.items(), key=lambda entry: -len(entry[1]))
    )
    columns = [Column("Model", "prose"), Column("Sales series", "count"), *medians.values()]
    return Section(_TITLE, [Table.of(columns, rows), *notes])


def _median(fits: list[dict[str, Any]], key: str) -> float | None:
    values = [float(fit[key]) for fit in fits if fit.get(key) is not None]
    return statistics.median(values) if values else None
