"""What the reports say about many cases."""

import heapq
import statistics
from collections import Counter
from collections.abc import Iterator
from typing import Any

from tierstock.comparison.records import sweep_text
from tierstock.comparison.results import CaseResult
from tierstock.report.content.problems import failures, grouped
from tierstock.report.content.sections import Block, Column, Entries, Section, Table
from tierstock.report.content.summary import Point, Saving, Standing, Summary, Total
from tierstock.report.content.wording import ABOVE_BOUND, amount, counted, listed, percent

_LEADING = 10


def scope(summary: Summary) -> str:
    """What was run, such as "200 items at 3 sweep points"."""
    parts = [counted(summary.items, "item")] * bool(summary.items)
    parts += [counted(len(summary.points), "sweep point")] * bool(summary.swept)
    failed = sum(case.failed for case in summary.cases)
    text = " at ".join(parts) or counted(len(summary.cases), "case")
    if len(summary.standings) > 1:
        text = f"{len(summary.standings)} policies compared on {text}"
    return text + (f"; {counted(failed, noun(summary))} failed in whole or in part." if failed else ".")


def noun(summary: Summary) -> str:
    return "case" if summary.swept or not summary.items else "item"


def case_columns(summary: Summary) -> list[Column]:
    return [Column("Item")] * bool(summary.items) + _swept_columns(summary)


def case_cells(summary: Summary, case: CaseResult) -> list[Any]:
    return [case.item] * bool(summary.items) + _swept_cells(summary, case.sweep)


def _swept_columns(summary: Summary) -> list[Column]:
    return [Column(key) for key in summary.swept]


def _swept_cells(summary: Summary, sweep: dict[str, Any]) -> list[str]:
    return [sweep_text(sweep.get(key, "")) for key in summary.swept]


def overview(summary: Summary, time_unit: str) -> list[Section]:
    failed = Section("Failed", [Entries(list(failures(summary.cases)))])
    return [costs(summary, time_unit), *diagnostics(summary, time_unit), failed]


def costs(summary: Summary, time_unit: str) -> Section:
    """Cost by policy: at each point of a sweep, or else in total."""
    if summary.swept:
        title = f"{'Total cost' if summary.items else 'Cost'} per {time_unit} at each sweep point"
        return Section(title, [_sweep_table(summary), " ".join(_cost_notes(summary))])
    columns = [Column("Policy"), Column("Total", "amount"), Column("±", "amount")]
    columns += [Column("Effectiveness", "share"), Column("Targets missed", "count")]
    rows = (
        (label, total.cost, total.half_width, total.effectiveness, total.missed or None)
        for point in summary.points
        for label, total in ranked_totals(point)
    )
    return Section(f"Total cost per {time_unit}", [Table.of(columns, rows), " ".join(_cost_notes(summary))])


def ranked_totals(point: Point) -> list[tuple[str, Total]]:
    """Each policy's total, cheapest first, after that of the best plans if no one policy gives them."""
    totals = sorted(point.totals.items(), key=lambda entry: (entry[1].missed > 0, entry[1].cost))
    if point.best is None or any(total.cost == point.best.cost for _, total in totals):
        return totals
    return [("best for each item", point.best), *totals]


def _sweep_table(summary: Summary) -> Table:
    columns = [*_swept_columns(summary), *(Column(label, "amount") for label in summary.standings)]
    columns += [
        Column("Lower bound", "amount"),
        Column("Largest ±", "amount"),
        Column("Misses target", "prose"),
    ]
    rows = (
        [
            *_swept_cells(summary, point.sweep),
            *(point.totals[label].cost if label in point.totals else None for label in summary.standings),
            point.bound,
            max((total.half_width for total in point.totals.values() if total.half_width), default=None),
            ", ".join(label for label, total in point.totals.items() if total.missed),
        ]
        for point in summary.points
    )
    return Table.of(columns, rows, len(summary.swept))


def _cost_notes(summary: Summary) -> Iterator[str]:
    if not summary.standings:
        yield "No policy gave a plan."
    elif not summary.comparable:
        yield "There are no totals, because no item has a plan from every policy."
    elif summary.comparable < summary.items:
        everywhere = " at every point" * bool(summary.swept)
        yield (
            f"Totals cover the {summary.comparable:,} of {counted(summary.items, 'item')} "
            f"with a plan from each of these policies{everywhere}."
        )
    if rare := [label for label in summary.standings if all(label not in p.totals for p in summary.points)]:
        yield f"Too few items have a plan for a total of {listed(rare)}."
    for label, standing in summary.standings.items():
        if 0 < standing.given < standing.planned and label not in rare:
            yield (
                f"{label} is given in full for only {standing.given:,} of its "
                f"{counted(standing.planned, noun(summary))}; "
                "its figures include the plans designed for the rest."
            )
    totals = (total for point in summary.points for _, total in ranked_totals(point))
    if not summary.swept and any(t.half_width is not None and (t.effectiveness or 0) > 1 for t in totals):
        yield ABOVE_BOUND
    if any(standing.simulated for standing in summary.standings.values()):
        yield "± is half the 95% interval of a simulated cost" + (
            ", added over items." if summary.items else "."
        )
    elif summary.standings:
        yield "Every cost is exact."


def diagnostics(summary: Summary, time_unit: str) -> list[Section]:
    """Who wins, what is saved, and what the figures rest on."""
    return [
        _wins(summary),
        *(_savings(summary, label, time_unit) for label in summary.savings),
        _least_effective(summary),
        _skipped(summary),
        _fitted(summary),
    ]


def _wins(summary: Summary) -> Section:
    columns = [Column("Policy"), *(Column(h, "count") for h in ("Planned", "Best", "Tied for best"))]
    columns += [Column("Misses target", "count"), Column("Costs are", "prose")]
    rows = (
        (label, s.planned, s.wins, s.ties, s.missed or None, _methods(s))
        for label, s in summary.standings.items()
    )
    return Section(f"How often each policy wins, in {noun(summary)}s", [Table.of(columns, rows)])


def _methods(standing: Standing) -> str:
    if 0 < standing.simulated < standing.planned:
        return f"{standing.simulated:,} simulated, the rest exact"
    return "simulated" if standing.simulated else "exact"


def total_saving(savings: list[Saving]) -> tuple[float, float | None]:
    """The net amount, and its share of what the given plans cost."""
    saved, before = sum(s.amount for s in savings), sum(s.given.cost for s in savings)
    return saved, saved / before if before > 0 else None


def covered(summary: Summary, label: str) -> str:
    """The cases behind a saving, such as "3 items" or "3 of the 5 items"."""
    count, everything = len(summary.savings[label]), counted(len(summary.cases), noun(summary))
    return everything if count == len(summary.cases) else f"{count:,} of the {everything}"


def _savings(summary: Summary, label: str, time_unit: str) -> Section:
    savings = summary.savings[label]
    gains = heapq.nlargest(_LEADING, (s for s in savings if s.amount > 0), key=lambda s: s.amount)
    keys = case_columns(summary)
    columns = [*keys, Column("Best plan"), Column(label, "amount"), Column("Best", "amount")]
    columns += [Column("Saving", "amount"), Column("Share", "share")]
    rows = (
        (*case_cells(summary, s.case), s.best.label, s.given.cost, s.best.cost, s.amount, s.share)
        for s in gains
    )
    words = list(_saving_sentences(summary, label, time_unit))
    words += [f"The {noun(summary)}s that gain most:"] * bool(gains)
    return Section(f"Saving against {label}", [" ".join(words), Table.of(columns, rows, len(keys))])


def _saving_sentences(summary: Summary, label: str, time_unit: str) -> Iterator[str]:
    savings = summary.savings[label]
    among = covered(summary, label)
    if summary.swept:
        yield f"Over {among}, another plan is cheaper in {sum(s.amount > 0 for s in savings):,}."
    else:
        saved, share = total_saving(savings)
        size = f"{amount(abs(saved))} per {time_unit}" + (
            "" if share is None else f" ({percent(abs(share))})"
        )
        yield f"Over {among}, the best plans " + (f"save {size}." if saved >= 0 else f"cost {size} more.")
    if len(savings) < len(summary.cases):
        yield f"The others lack a best plan, or one for {label} that is given in full."
    if missed := sum(s.given.meets_target is False for s in savings):
        short = counted(missed, noun(summary))
        yield f"In {short} {label} misses the fill-rate target, which may cost more to meet."


def _least_effective(summary: Summary) -> Section:
    rated = [
        (best.effectiveness, case, best)
        for case in summary.cases
        if (best := case.best) is not None and best.effectiveness is not None
    ]
    keys = case_columns(summary)
    columns = [*keys, Column("Best plan"), Column("Cost", "amount"), Column("Lower bound", "amount")]
    rows = (
        (*case_cells(summary, case), best.label, best.cost, case.bound and case.bound.cost, effectiveness)
        for effectiveness, case, best in heapq.nsmallest(5, rated, key=lambda entry: entry[0])
    )
    note = "Effectiveness is the lower bound divided by the cost. A low one may mean a loose bound."
    table = Table.of([*columns, Column("Effectiveness", "share")], rows, len(keys))
    return Section("Lowest effectiveness", [table, note] if rated else [])


def _skipped(summary: Summary) -> Section:
    reasons = (
        (case, f"{s.label}: {s.reason}") for case in summary.cases for s in case.skipped if not s.failed
    )
    lines: list[Block] = [*grouped(reasons)]
    return Section("Policies that do not fit", lines[:_LEADING])


def _fitted(summary: Summary) -> Section:
    fits = {(case.item, node): fit for case in summary.cases for node, fit in case.fitted.items()}.values()
    columns = [Column("Model", "prose"), Column("Sales series", "count"), Column("Median periods", "number")]
    columns += [Column("Median demand rate", "amount"), Column("Median variance to mean", "amount")]

    def median(model: str, key: str) -> float | None:
        values = [float(fit[key]) for fit in fits if fit["model"] == model and fit.get(key) is not None]
        return statistics.median(values) if values else None

    rows = (
        (model, count, *(median(model, key) for key in ("periods", "demand_rate", "variance_to_mean")))
        for model, count in Counter(fit["model"] for fit in fits).most_common()
    )
    return Section("Demand fitted from the sales history", [Table.of(columns, rows)])
