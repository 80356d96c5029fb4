"""The columns of a wide table that hold sales, and the period of each."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from tierstock.diagnostics import listing, quoted
from tierstock.errors import InputError
from tierstock.history.calendar import unit_within
from tierstock.history.conventions import named_unit, read_periods
from tierstock.history.keys import HistoryKeys
from tierstock.history.periods import BACK, NUMBER, YEARLESS, Period, readings, year_in
from tierstock.tables.parse_number import is_number
from tierstock.tables.table import Table, header_key

_SALES_WORDS = re.compile(
    r"qty|quantit|unit|sales|sold|demand|usage|consum|issue|ship|volume|actual|hist|pcs|menge|absatz|verbrauch"
)
_DERIVED_WORDS = re.compile(
    r"forecast|fcst|budget|plan|target|value|revenue|amount|price|cost|total|avg|average|normali|stock|invent"
    r"|umsatz|\b(eur|usd|gbp)\b|[%$€£]"
)
_LABEL_FIRST = re.compile(r"(?P<label>[^\W\d_]++)[ _:.-]*(?P<name>.+)")
_LABEL_LAST = re.compile(r"(?P<name>.+)[ _](?P<label>[^\d _]+)")
_MOST_LABEL_WORDS = 3
_FEWEST = 3  # columns that make a run of periods, unless the row is known to be a header
_FAR = 100  # codes such as 2412 and 2501 are neighbours
_UNIT_BY_COUNT = {4: "quarter", 12: "month", 52: "week", 53: "week"}


class Run(NamedTuple):
    """The cells of one row that name periods of one `kind`, by column and without their common `label`."""

    label: str
    kind: str
    names: dict[int, str]

    @property
    def numbers(self) -> list[int]:
        """For periods without a calendar, their numbers; for months without a year, those of the months."""
        ordinals = [readings(name)[self.kind].ordinal for name in self.names.values()]
        return [ordinal % 12 + 1 for ordinal in ordinals] if self.kind == YEARLESS else ordinals

    def only(self, columns: Sequence[int]) -> "Run":
        return self._replace(names={column: self.names[column] for column in columns})


@attrs.frozen
class PeriodColumns:
    """`labels` name the `periods` for people. `unit` is the calendar unit of numbered ones, if known."""

    columns: list[int]
    labels: list[str]
    periods: list[Period]
    unit: str | None
    left_out: list[int]


def run_in(cells: Sequence[str], *, sure: bool, label: str = "") -> Run | None:
    """The row's longest run of periods. Unless the row is `sure` to be a header, it must look like one."""
    runs = [run for run in _runs(cells) if _is_plausible(run, sure, label)]

    def rank(run: Run) -> tuple[bool, bool, int, bool]:
        asked = bool(label) and header_key(run.label) == header_key(label)
        return asked, not _DERIVED_WORDS.search(run.label), len(run.names), run.kind != NUMBER

    return max(runs, key=rank, default=None)


def _runs(cells: Sequence[str]) -> Iterator[Run]:
    groups: dict[tuple[str, str, str | None], dict[int, str]] = defaultdict(dict)
    for column, cell in enumerate(cells):
        label, name = _without_label(cell)
        for kind in {"date" if kind.endswith("-first") else kind: None for kind in readings(name)}:
            groups[label, kind, unit_within(name) if kind == NUMBER else None][column] = name
    return (Run(label, kind, names) for (label, kind, _), names in groups.items())


@functools.lru_cache(maxsize=4096)
def _without_label(cell: str, words: int = _MOST_LABEL_WORDS) -> tuple[str, str]:
    """The label and the period in a header such as "Sales Jan 2024"; else no label, and the whole cell."""
    for pattern in (_LABEL_FIRST, _LABEL_LAST) if words and not readings(cell) else ():
        if found := pattern.fullmatch(cell):
            more, name = _without_label(found["name"], words - 1)
            if readings(name):
                return f"{found['label'].casefold()} {more}".strip(), name
    return "", cell


def _is_plausible(run: Run, sure: bool, label: str) -> bool:
    counted = run.kind in (NUMBER, BACK)
    of_sales = (
        len(run.label) <= 1 or _SALES_WORDS.search(run.label) or header_key(run.label) == header_key(label)
    )
    if counted and not of_sales:  # such as "Store 1"
        return False
    if sure and not run.label and run.kind != BACK:
        return True
    if len(set(run.names.values())) < (2 if sure else _FEWEST):
        return False
    return not counted or _direction(run.numbers) != 0


def _direction(numbers: Sequence[int]) -> int:
    """1 if the numbers count up, starting again as weeks do each year; −1 if they count down; else 0."""
    for direction in (1, -1):
        steps = list(itertools.pairwise(numbers[::direction]))
        restarts = [(last, first) for last, first in steps if first != last + 1]
        if all(first in (0, 1) and last >= min(_UNIT_BY_COUNT) for last, first in restarts):
            return direction
    return 0


def period_columns(table: Table, keys: HistoryKeys, *, sure: bool) -> PeriodColumns | None:
    """From the heading's row that tells most periods apart, and the years or labels in its other rows."""
    label, rows = keys.columns.get("quantity", ""), [cells for _, cells in (*table.below, *table.above)]
    found = [(run_in(table.header, sure=sure, label=label), table.header)]
    found += [(run_in(cells, sure=False, label=label) or _short_run(cells, table), cells) for cells in rows]
    runs = [(run, cells) for run, cells in found if run]
    if not runs:
        return None
    whole, row = max(runs, key=lambda each: (not _are_years(each[0]), len(set(each[0].names.values()))))
    others = [cells for cells in (table.header, *rows) if cells is not row]
    run = _without_strays(_spread(whole, row, others))
    years = _years(run, others)
    run = _of_one_label(table, run, _labels(run, others), years, label)
    if len(run.label) > 1:
        table.diagnostics.warn(table.name, f"the columns marked {run.label!r} are read as the sales")
    left_out = [
        at for at, cell in enumerate(row) if at not in run.names and (readings(cell) or at in whole.names)
    ]
    left_out = [column for column in left_out if list(readings(row[column])) != [BACK]]
    if left_out:
        titles = f"column{'s' if len(left_out) > 1 else ''} {listing([*map(table.title, left_out)])}"
        message = "left out as a total or a derived figure, being outside the run of the other periods"
        table.diagnostics.warn(f"{table.name}, {titles}", message)
    return attrs.evolve(_in_time(table, run, years, keys), left_out=left_out)


def _short_run(cells: list[str], table: Table) -> Run | None:
    """Periods below a row of years, however few and uneven."""
    over = run_in(table.header, sure=True)
    return run_in(cells, sure=True) if over and _are_years(over) and not any(map(year_in, cells)) else None


def _are_years(run: Run) -> bool:
    return all(map(year_in, run.names.values()))


def _spread(run: Run, row: list[str], others: list[list[str]]) -> Run:
    """Where each period heads several columns, such as units and value, the run over all of them."""
    steps = {later - earlier for earlier, later in itertools.pairwise(run.names)}
    if len(steps) != 1:
        return run
    width = steps.pop()
    names = {column + offset: name for column, name in run.names.items() for offset in range(width)}
    inside = [column for column in names if column not in run.names]
    if all(at < len(row) and not row[at] and any(cells[at] for cells in others) for at in inside):
        return run._replace(names=names)
    return run


def _without_strays(run: Run) -> Run:
    """Without the few numbers that lie far outside the run of the others, such as 2025 after 1 to 12."""
    if run.kind != NUMBER or len(run.names) <= _FEWEST:
        return run
    numbers = dict(zip(run.names, run.numbers, strict=True))
    columns = sorted(numbers, key=numbers.__getitem__)
    gap, cut = max((numbers[columns[at]] - numbers[columns[at - 1]], at) for at in range(1, len(columns)))
    few, most = sorted([columns[:cut], columns[cut:]], key=len)
    far = gap > max(_FAR, 2 * (numbers[most[-1]] - numbers[most[0]]))
    return run.only(sorted(most)) if far and len(most) > 2 * len(few) else run


def _carried(texts: dict[int, str], columns: Sequence[int]) -> dict[int, str]:
    """For each of the columns, the nearest text at or before it, as a merged cell would show it."""
    carried, last = {}, ""
    for column in range(min(columns), max(columns) + 1):
        carried[column] = last = texts.get(column) or last
    return carried


def _years(run: Run, others: list[list[str]]) -> dict[int, int]:
    """The year over each column whose period needs one."""
    for cells in others if run.kind in (NUMBER, YEARLESS) else ():
        names = {column: _without_label(cells[column])[1] for column in run.names}
        years = {column: name for column, name in names.items() if year_in(name)}
        if years and not any(is_number(cells[column]) for column in run.names if column not in years):
            first, carried = next(iter(years.values())), _carried(years, list(run.names))
            return {column: year_in(carried[column] or first) or 0 for column in run.names}
    return {}


def _labels(run: Run, others: list[list[str]]) -> dict[int, str]:
    """What the heading's other rows call each column, apart from periods and figures."""
    rows = []
    for cells in others:
        split = {at: _without_label(cells[at]) for at in run.names if not is_number(cells[at])}
        words = {at: label if readings(name) else name for at, (label, name) in split.items()}
        rows.append(_carried(words, list(run.names)))
    return {column: " ".join(filter(None, (row[column] for row in rows))) for column in run.names}


def _of_one_label(table: Table, run: Run, labels: dict[int, str], years: dict[int, int], asked: str) -> Run:
    """Without forecasts and the like. If periods then come twice, those under the label that means sales."""
    if asked and (named := [at for at in run.names if header_key(asked) in header_key(labels[at])]):
        return run.only(named)
    run = run.only(
        [at for at in run.names if not _DERIVED_WORDS.search(labels[at].casefold())] or list(run.names)
    )
    found = list(dict.fromkeys(labels[column] for column in run.names))
    if len(found) == 1 or len({(years.get(at), name) for at, name in run.names.items()}) == len(run.names):
        return run
    sales = [label for label in found if _SALES_WORDS.search(label.casefold())]
    if len(sales) != 1:
        remedy = f'name the one that holds sales in [history], as in columns = {{ quantity = "{found[0]}" }}'
        raise InputError(f"{table.name}: the periods come under {listing([*map(quoted, found)])}; {remedy}")
    return run.only([column for column in run.names if labels[column] == sales[0]])


def _in_time(table: Table, run: Run, years: dict[int, int], keys: HistoryKeys) -> PeriodColumns:
    """The run's periods: by their names where those tell, and otherwise by the order of the columns."""
    columns, names = list(run.names), list(run.names.values())
    labels = [f"{years[at]} {name}" for at, name in run.names.items()] if years else names
    if run.kind not in (NUMBER, BACK, YEARLESS):
        _refuse_repeats(table, columns, [tuple(readings(name).values()) for name in names])
        places = {name: table.place(table.header_row, column) for column, name in run.names.items()}
        unit = named_unit(names)
        return PeriodColumns(
            columns, labels, read_periods(places, keys.dates, unit, table.diagnostics), unit, []
        )
    numbers = run.numbers
    unit = "month" if run.kind == YEARLESS else named_unit(names)
    if keys.order is not None:
        ordinals = [at if keys.order == "oldest-first" else -at for at in range(len(columns))]
    else:
        ordinals = _ordinals(table, run, [years[column] for column in columns] if years else [])
    _refuse_repeats(table, columns, ordinals)
    if unit is None and (years or ordinals != numbers) and keys.order is None:
        unit = _UNIT_BY_COUNT.get(max(numbers))
    return PeriodColumns(columns, labels, [Period(NUMBER, ordinal) for ordinal in ordinals], unit, [])


def _ordinals(table: Table, run: Run, years: list[int]) -> list[int]:
    numbers, direction = run.numbers, _direction(run.numbers)
    in_order = [direction * at for at in range(len(numbers))]
    if years and (not direction or years[::direction] != sorted(years) or _repeats(years, numbers)):
        per_year = max(12 if run.kind == YEARLESS else 0, *numbers)
        return [year * per_year + number for year, number in zip(years, numbers, strict=True)]
    if run.kind == BACK and 0 not in numbers:
        remedy = 'if not, write order = "oldest-first" or "latest-first" in [history]'
        example = next(iter(run.names.values()))
        table.diagnostics.warn(table.name, f"periods such as {example!r} are read as counting back; {remedy}")
    if not direction or numbers[::direction] == sorted(numbers):
        return numbers
    if not years and len(set(numbers)) < len(numbers):
        if max(run.names) - min(run.names) >= len(numbers):  # two blocks, perhaps of units and of value
            return numbers
        message = (
            "the periods start again without a year, and are read as running on in the order of the columns"
        )
        table.diagnostics.warn(table.name, message)
    return in_order


def _repeats(years: list[int], numbers: list[int]) -> bool:
    return len(set(zip(years, numbers, strict=True))) < len(numbers)


def _refuse_repeats(table: Table, columns: list[int], meanings: Sequence[object]) -> None:
    seen = set()
    for column, meaning in zip(columns, meanings, strict=True):
        if meaning in seen:
            place = table.place(table.header_row, column)
            raise InputError(f"{place}: this period has two columns; keep one, or add the year to both")
        seen.add(meaning)
