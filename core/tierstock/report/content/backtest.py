"""A back-test: what each policy promised against what it achieved on real sales."""

import heapq
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from tierstock.comparison.backtest.results import Backtest, ItemScore, Score, TotalScore
from tierstock.report.content.formatting import amount, case_name, counted, listed, percent, point_name
from tierstock.report.content.sections import Column, Section, Table, Tile

_Columns: TypeAlias = dict[Column, Callable[[Score], Any]]

_MOST_STRETCHES = 12  # rows of the table over time
_MOST_NAMED = 4  # policies in the opening sentences and tiles


def lead(backtest: Backtest) -> str:
    if not backtest.totals:
        return "No policy could be replayed."
    items = max(total.items for total in backtest.totals.values())
    periods, dates = counted(len(backtest.periods), "period"), len(backtest.planning_dates)
    sentences = [
        f"Real sales of {counted(items, 'item')} were replayed over {periods} ({_span(backtest.periods)}),",
        f"planning {'once' if dates == 1 else f'{dates:,} times'} from earlier sales alone.",
    ]
    if len(backtest.totals) <= _MOST_NAMED:
        sentences += [_outcome(name, total) for name, total in backtest.totals.items()]
    return " ".join(filter(None, sentences))


def _span(periods: Sequence[str]) -> str:
    return periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"


def _outcome(name: str, total: TotalScore) -> str:
    if total.fill_rate is None or total.promised_fill_rate is None:
        return ""
    return (
        f"{name} promised {percent(total.promised_fill_rate)} and served "
        f"{percent(total.fill_rate)}{_interval(total)}."
    )


def _interval(score: Score) -> str:
    return "" if score.fill_rate_half_width is None else f" ± {percent(score.fill_rate_half_width)}"


def tiles(backtest: Backtest) -> Iterator[Tile]:
    for name, total in list(backtest.totals.items())[:_MOST_NAMED]:
        if total.fill_rate is not None:
            promise = (
                "" if total.promised_fill_rate is None else f", promised {percent(total.promised_fill_rate)}"
            )
            stock = (
                f"{amount(total.on_hand)} units" if total.stock_value is None else amount(total.stock_value)
            )
            yield Tile(name, percent(total.fill_rate), f"served{promise}; {stock} in stock")


def _service() -> _Columns:
    return {
        Column("Promised fill rate", "share"): lambda score: score.promised_fill_rate,
        Column("Achieved fill rate", "share"): lambda score: score.fill_rate,
        Column("± fill rate", "share"): lambda score: score.fill_rate_half_width,
    }


def _sales() -> _Columns:
    return {
        Column("Units forecast", "amount", 0): lambda score: score.forecast,
        Column("Units demanded", "amount", 0): lambda score: score.demanded,
        Column("Units short", "amount", 0): lambda score: score.demanded - score.served,
    }


def _stock(priced: bool, kinds: Sequence[str] = ("promised", "achieved")) -> _Columns:
    name, measure = ("stock value", "stock_value") if priced else ("units on hand", "on_hand")
    fields = {"promised": f"promised_{measure}", "achieved": measure}
    return {
        Column(f"{kind.capitalize()} {name}", "amount"): operator.attrgetter(fields[kind]) for kind in kinds
    }


def _cost(time_unit: str) -> _Columns:
    return {
        Column(f"Promised cost per {time_unit}", "amount"): lambda score: score.promised_cost,
        Column(f"Achieved cost per {time_unit}", "amount"): lambda score: score.cost,
        Column("± cost", "amount"): lambda score: score.cost_half_width,
    }


def _priced(backtest: Backtest) -> bool:
    return any(total.stock_value is not None for total in backtest.totals.values())


def _table(
    keys: Sequence[Column], entries: Sequence[tuple[Sequence[Any], Score]], columns: _Columns
) -> Table:
    """A row for each score, after the cells that say whose it is."""
    rows = ([*cells, *(value(score) for value in columns.values())] for cells, score in entries)
    return Table.of([*keys, *columns], rows, len(keys))


def totals(backtest: Backtest, time_unit: str) -> Section:
    entries = [([name], total) for name, total in backtest.totals.items()]
    notes = ["± is half the 95% interval of an achieved figure, which other periods would move."]
    if all(total.fill_rate_half_width is None for total in backtest.totals.values()):
        notes = ["There are too few periods to say how uncertain the achieved figures are."]
    if len({total.items for total in backtest.totals.values()}) > 1:
        counts = listed(f"{name} {total.items:,}" for name, total in backtest.totals.items())
        notes.append(f"The policies cover different numbers of items, so compare with care: {counts}.")
    service = _table([Column("Plan")], entries, _service() | _sales())
    money = _table([Column("Plan")], entries, _stock(_priced(backtest)) | _cost(time_unit))
    return Section("Promised against achieved", [service, money, " ".join(notes)] if entries else [])


def over_time(backtest: Backtest) -> Section:
    """The achieved fill rate, with the periods joined into a few stretches."""
    length = max(math.ceil(len(backtest.periods) / _MOST_STRETCHES), 1)
    rows = []
    for start in range(0, len(backtest.periods), length):
        periods = backtest.periods[start : start + length]
        scores = [[t.periods[p] for p in periods if p in t.periods] for t in backtest.totals.values()]
        demanded = [sum(score.demanded for score in some) for some in scores]
        served = [sum(score.served for score in some) for some in scores]
        rates = (part / whole if whole else None for part, whole in zip(served, demanded, strict=True))
        rows.append([_span(periods), max(demanded, default=0), *rates])
    columns = [Column("Periods"), Column("Units demanded", "amount", 0)]
    columns += [Column(name, "share") for name in backtest.totals]
    return Section("Achieved fill rate over time", [Table.of(columns, rows)] if backtest.totals else [])


def by_class(backtest: Backtest) -> Section:
    classes = dict.fromkeys(name for total in backtest.totals.values() for name in total.classes)
    entries = [
        ([kind, name], total.classes[kind])
        for kind in classes
        for name, total in backtest.totals.items()
        if kind in total.classes
    ]
    columns = {Column("Units demanded", "amount", 0): lambda score: score.demanded} | _service()
    columns |= _stock(_priced(backtest), ["achieved"])
    table = _table([Column("Class"), Column("Plan")], entries, columns)
    note = "A class says how often an item sold before the first plan, and how much the amounts varied."
    return Section("By class of item", [table, note] if len(backtest.cases) > 1 and entries else [])


def missed_most(backtest: Backtest, leading: int) -> list[Section]:
    """The items that fell furthest short of their promise, under the first policy that was designed."""
    first = min(backtest.totals.values(), key=lambda total: total.given, default=None)
    if first is None or len(backtest.cases) == 1:
        return []
    scores = [(case, case.totals[first.label]) for case in backtest.cases if first.label in case.totals]
    worst = heapq.nlargest(leading, scores, key=lambda entry: entry[1].shortfall)
    entries = [([case_name(case), case.description], score) for case, score in worst if score.shortfall > 0]
    columns: _Columns = {Column("Achieved fill rate", "share"): lambda score: score.fill_rate}
    table = _table([Column("Item"), Column("Description", "prose")], entries, columns | _sales())
    note = "They are ranked by units short of the promise. To see one's sales and stock, add --item NAME."
    return [Section(f"The items that missed most under {first.label}", [table, note])] if entries else []


def timelines(backtest: Backtest) -> Iterator[tuple[str, str, dict[str, list[float | None]]]]:
    """For an item that was replayed alone: each plan's name, each node, and its figures by period."""
    for case in backtest.cases:
        for label, score in case.totals.items():
            name = f"{label} ({point_name(case.sweep)})" if case.sweep else label
            yield from ((name, node, figures) for node, figures in (score.timeline or {}).items())


def timeline_table(backtest: Backtest) -> Table:
    columns = {
        "demanded": Column("Demanded", "count"),
        "served": Column("Served at once", "count"),
        "on_hand": Column("Mean on hand", "amount", 1),
        "backorders": Column("Mean backorders", "amount", 1),
        "reorder_point": Column("Reorder point", "count"),
    }
    rows = (
        [name, node, period, *(figures[key][index] if key in figures else None for key in columns)]
        for name, node, figures in timelines(backtest)
        for index, period in enumerate(backtest.periods)
    )
    return Table.of([Column("Plan"), Column("Location"), Column("Period"), *columns.values()], rows, 3)


def item_table(backtest: Backtest, time_unit: str, in_full: bool) -> Table:
    entries: list[tuple[list[Any], ItemScore]] = [
        ([case_name(case), case.description, case.item_class, label], score)
        for case in backtest.cases
        for label, score in case.totals.items()
    ]
    columns = _service() | _sales() | _stock(_priced(backtest))
    if in_full:
        columns |= _cost(time_unit)
    keys = [Column("Item"), Column("Description", "prose"), Column("Class"), Column("Plan")]
    return _table(keys, entries, columns)


def period_table(backtest: Backtest, time_unit: str) -> Table:
    entries = [
        ([name, period], score)
        for name, total in backtest.totals.items()
        for period, score in total.periods.items()
    ]
    columns = _service() | _sales() | _stock(_priced(backtest)) | _cost(time_unit)
    return _table([Column("Plan"), Column("Period")], entries, columns)
