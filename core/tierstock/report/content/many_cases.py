"""How the policies compare over many cases: totals, wins, savings, and the best plan of each case."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Any

from tierstock.comparison.records import sweep_text
from tierstock.comparison.results import CaseResult, Result
from tierstock.report.content.formatting import AnyCase, amount, counted, listed, percent, value_text
from tierstock.report.content.ranking import ABOVE_BOUND, LOOSE_BOUND, has_targets
from tierstock.report.content.sections import Column, Section, Table, Tile
from tierstock.report.content.totals import Point, Saving, Standing, Summary, Total, savings_of
from tierstock.report.content.warnings import grouped

_MOST_LISTED = 50_000  # rows of a list on a page
_LEAST_EFFECTIVE = 5
_MOST_REASONS = 10
_MOST_SETTINGS = 3  # locations whose settings fit in one cell


def scope(summary: Summary) -> str:
    """What was run, such as "200 items at 3 sweep points"."""
    parts = [counted(summary.items, "item")] if summary.items else []
    if summary.swept:
        parts.append(counted(len(summary.points), "sweep point"))
    failed = sum(case.failed for case in summary.cases)
    text = " at ".join(parts) or counted(len(summary.cases), "case")
    if len(summary.standings) > 1:
        text = f"{len(summary.standings)} policies compared on {text}"
    return text + (f"; {counted(failed, summary.noun)} failed in whole or in part." if failed else ".")


def tiles(summary: Summary) -> Iterator[Tile]:
    if len(summary.standings) > 1:
        label, standing = next(iter(summary.standings.items()))
        if standing.wins:
            among = counted(len(summary.cases), summary.noun)
            yield Tile("Most often best", label, f"in {standing.wins:,} of {among}")
    best = (case.best for case in summary.cases if not has_targets(case))
    if rated := [result.effectiveness for result in best if result and result.effectiveness is not None]:
        yield Tile("Lowest effectiveness", percent(min(rated)), "of a best plan")


def _case_columns(summary: Summary) -> list[Column]:
    """A table drops the first of these where there are no items."""
    return [Column("Item"), *map(Column, summary.swept)]


def _case_cells(summary: Summary, case: CaseResult) -> list[Any]:
    return [case.item, *_swept_cells(summary, case.sweep)]


def _swept_cells(summary: Summary, sweep: dict[str, Any]) -> list[str]:
    return [sweep_text(sweep.get(key, "")) for key in summary.swept]


def costs(summary: Summary, time_unit: str) -> Section:
    """Cost by policy: at each point of a sweep, or else in total."""
    if summary.swept:
        title = f"{'Total cost' if summary.items else 'Cost'} per {time_unit} at each sweep point"
        return Section(title, [_sweep_table(summary), _cost_notes(summary)])
    columns = [Column("Policy"), Column("Total", "amount"), Column("±", "amount")]
    columns += [Column("Effectiveness", "share"), Column("Fill rate", "share")]
    columns += [Column("Stock value", "amount"), Column("Targets missed", "count")]
    rows = (
        (label, t.cost, t.half_width, t.effectiveness, t.fill_rate, t.stock_value, t.missed or None)
        for point in summary.points
        for label, t in ranked_totals(point)
    )
    return Section(f"Total cost per {time_unit}", [Table.of(columns, rows), _cost_notes(summary)])


def ranked_totals(point: Point) -> list[tuple[str, Total]]:
    """Each policy's total, cheapest first, after that of the best plans if no one policy gives them."""
    totals = sorted(point.totals.items(), key=lambda entry: (entry[1].missed > 0, entry[1].cost))
    if point.best is None or any(total.cost == point.best.cost for _, total in totals):
        return totals
    return [("best for each item", point.best), *totals]


def _sweep_table(summary: Summary) -> Table:
    columns = [*map(Column, summary.swept), *(Column(label, "amount") for label in summary.standings)]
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


def _cost_notes(summary: Summary) -> str:
    return " ".join([*_coverage_notes(summary), *_method_notes(summary)])


def _coverage_notes(summary: Summary) -> Iterator[str]:
    if not summary.standings:
        yield "No policy gave a plan."
    elif not summary.comparable:
        yield "There are no totals, because no item has a plan from every policy."
    elif summary.comparable < summary.items:
        everywhere = " at every point" if summary.swept else ""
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
                f"{counted(standing.planned, summary.noun)}; "
                "its figures include the plans designed for the rest."
            )


def _method_notes(summary: Summary) -> Iterator[str]:
    totals = (total for point in summary.points for _, total in ranked_totals(point))
    if not summary.swept and any(t.half_width is not None and (t.effectiveness or 0) > 1 for t in totals):
        yield ABOVE_BOUND
    if any(case.bound and has_targets(case) for case in summary.cases):
        yield LOOSE_BOUND
    if any(standing.simulated for standing in summary.standings.values()):
        yield "± is half the 95% interval of a simulated cost" + (
            ", added over items." if summary.items else "."
        )
    elif summary.standings:
        yield "Every cost is exact."


def wins(summary: Summary) -> Section:
    columns = [Column("Policy"), *(Column(h, "count") for h in ("Planned", "Best", "Tied for best"))]
    columns += [Column("Misses target", "count"), Column("Costs are", "prose")]
    rows = (
        (label, s.planned, s.wins, s.ties, s.missed or None, _methods(s))
        for label, s in summary.standings.items()
    )
    return Section(f"How often each policy wins, in {summary.noun}s", [Table.of(columns, rows)])


def _methods(standing: Standing) -> str:
    counts = {
        "exact": standing.planned - standing.simulated,
        "partly exact": standing.partly_exact,
        "simulated": standing.simulated - standing.partly_exact,
    }
    return ", ".join(
        word if count == standing.planned else f"{count:,} {word}" for word, count in counts.items() if count
    )


def _total_saving(savings: list[Saving]) -> tuple[float, float | None]:
    """The net amount, and its share of what the given plans cost."""
    saved, before = sum(s.amount for s in savings), sum(s.given.cost for s in savings)
    return saved, saved / before if before > 0 else None


def _covered(summary: Summary, label: str) -> str:
    """The cases behind a saving, such as "3 items" or "3 of the 5 items"."""
    count, everything = len(summary.savings[label]), counted(len(summary.cases), summary.noun)
    return everything if count == len(summary.cases) else f"{count:,} of the {everything}"


def savings(summary: Summary, label: str, time_unit: str, leading: int) -> Section:
    """What the best plans save against a given one, with the `leading` cases."""
    gains = heapq.nlargest(
        leading, (s for s in summary.savings[label] if s.amount > 0), key=lambda s: s.amount
    )
    keys = _case_columns(summary)
    columns = [*keys, Column("Best plan"), Column(label, "amount"), Column("Best", "amount")]
    columns += [Column("Saving", "amount"), Column("Share", "share")]
    rows = (
        (*_case_cells(summary, s.case), s.best.label, s.given.cost, s.best.cost, s.amount, s.share)
        for s in gains
    )
    words = list(_saving_sentences(summary, label, time_unit))
    if gains:
        words.append(f"The {summary.noun}s that gain most:")
    return Section(
        f"Saving against {label}" if gains else f"Against {label}",
        [" ".join(words), Table.of(columns, rows, len(keys))],
    )


def _saving_sentences(summary: Summary, label: str, time_unit: str) -> Iterator[str]:
    savings = summary.savings[label]
    among = _covered(summary, label)
    if summary.swept:
        yield f"Over {among}, another plan is cheaper in {sum(s.amount > 0 for s in savings):,}."
    else:
        saved, share = _total_saving(savings)
        size = f"{amount(abs(saved))} per {time_unit}" + (
            "" if share is None else f" ({percent(abs(share))})"
        )
        yield f"Over {among}, the best plans " + (f"save {size}." if saved >= 0 else f"cost {size} more.")
    if len(savings) < len(summary.cases):
        yield f"The others lack a best plan, or one for {label} that is given in full."
    if missed := sum(s.given.meets_target is False for s in savings):
        short = counted(missed, summary.noun)
        yield f"In {short} {label} misses the fill-rate target, which may cost more to meet."


def least_effective(summary: Summary) -> Section:
    """Cases with a fill-rate target are left out, since a low figure there is mostly the bound's."""
    rated = [
        (best.effectiveness, case, best)
        for case in summary.cases
        if (best := case.best) is not None and best.effectiveness is not None and not has_targets(case)
    ]
    keys = _case_columns(summary)
    columns = [*keys, Column("Best plan"), Column("Cost", "amount"), Column("Lower bound", "amount")]
    lowest = heapq.nsmallest(_LEAST_EFFECTIVE, rated, key=lambda entry: entry[0])
    rows = (
        (*_case_cells(summary, case), best.label, best.cost, case.bound and case.bound.cost, effectiveness)
        for effectiveness, case, best in lowest
    )
    note = "Effectiveness is the lower bound divided by the cost. A low one may mean a loose bound."
    table = Table.of([*columns, Column("Effectiveness", "share")], rows, len(keys))
    return Section("Lowest effectiveness", [table, note] if rated else [])


def unfit(cases: Iterable[AnyCase]) -> Section:
    reasons = ((case, f"{s.label}: {s.reason}") for case in cases for s in case.skipped if not s.failed)
    return Section("Policies that do not fit", list(grouped(reasons))[:_MOST_REASONS])


def best_plans(summary: Summary) -> Section:
    columns = [*_case_columns(summary), Column("Best plan"), Column("Cost", "amount"), Column("±", "amount")]
    columns += [Column("Effectiveness", "share"), Column("Fill rate", "share")]
    columns += [Column(f"Saving against {label}", "amount") for label in summary.savings]
    rows = []
    for case in summary.cases:
        saved = {saving.given.label: saving.amount for saving in savings_of(case)}
        plan: tuple[Any, ...] = ("no plan", None, None, None, None)
        if best := case.best:
            plan = (best.label, best.cost, best.half_width, best.effectiveness, best.fill_rate)
        rows.append([*_case_cells(summary, case), *plan, *map(saved.get, summary.savings), _settings(best)])
    note = (
        "A cost with ± is simulated in whole or in part, and the others are exact. Settings are the reorder "
        "point and then the order quantity or the level to order up to. Policies differ in the stock that a "
        "reorder point watches: the workbook has each instruction."
    )
    table = Table.of([*columns, Column("Settings", "prose")], rows)
    return long_list(f"The best plan for each {summary.noun}", table, note)


def _settings(result: Result | None) -> str:
    settings = [
        f"{name} " + "/".join(map(value_text, node.parameters.values()))
        for name, node in (result.nodes.items() if result else ())
        if node.parameters
    ]
    return ", ".join(settings) if len(settings) <= _MOST_SETTINGS else listed(settings, _MOST_SETTINGS - 1)


def long_list(title: str, table: Table, note: str = "") -> Section:
    """As much of a table as a page can carry."""
    count = len(table.rows)
    cut = f"The first {_MOST_LISTED:,} of {count:,} are listed here." if count > _MOST_LISTED else ""
    return Section(title, [Table(table.columns, table.rows[:_MOST_LISTED], table.keys), note, cut])
