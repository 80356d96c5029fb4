"""Reading the rows of a history table, whatever its layout, into one list of records."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from tierstock.errors import InputError
from tierstock.history.conventions import named_unit, no_period, read_periods, with_year
from tierstock.history.keys import HistoryKeys
from tierstock.history.layout import Layout
from tierstock.history.period_columns import PeriodColumns
from tierstock.history.periods import Period, readings, without_time, year_in
from tierstock.model import limits
from tierstock.model.arrays import Floats, Ints
from tierstock.tables.grid import cell_fault
from tierstock.tables.number_columns import Numbers
from tierstock.tables.rows import DataRows, is_total, summing_rows
from tierstock.tables.table import Table, row_list

_UNKNOWN = ("na", "n/a", "#n/a", "nan", "null")
_NO_SERIES = -1
_SLIGHT = 0.05  # of an item's units


class Names(Protocol):
    """Who says what the items and nodes in a table's cells are called."""

    @property
    def only_customer(self) -> str | None:
        """The node to which sales belong if the table names none."""

    def is_listed(self, text: str) -> bool:
        """Whether the text is known to name a node."""

    def node(self, table: Table, row: int, column: int, text: str) -> str | None:
        """None, with the problem recorded, if the cell names no node."""

    def item(self, text: str) -> str | None:
        """None for an item that is to be left out."""


class Series(NamedTuple):
    """The sales of one item at one node, and the row where they begin."""

    item: str | None
    node: str
    first_row: int


@attrs.frozen(kw_only=True)
class Records:
    """One record for each cell of quantity, NaN if that is unknown.

    series_of, period_of: each record's index into `series`, and into `periods` and their `labels`.
    unit: the calendar unit that the periods' names or their column tell.
    faults: by item, what keeps it from being planned.
    """

    series: list[Series]
    periods: list[Period]
    labels: list[str]
    unit: str | None
    series_of: Ints
    period_of: Ints
    quantity: Floats
    faults: dict[str | None, list[str]]
    descriptions: dict[str | None, str]


class _Keyless(NamedTuple):
    """A row that names its item, but lacks its node or period. `record` counts the rows that were read."""

    item: str | None
    record: int
    column: int
    cell: str


class RecordReader:
    """Reads a table once. A bad cell is a fault of its item alone."""

    def __init__(self, layout: Layout, keys: HistoryKeys, names: Names) -> None:
        self._layout, self._table, self._keys, self._names = layout, layout.table, keys, names
        blanks_are_zero = keys.absent == "zero" and "quantity" not in layout.columns
        self._numbers = Numbers(
            self._table, layout.quantities, unknown=_UNKNOWN, empty=0.0 if blanks_are_zero else math.nan
        )
        self._node_at, self._period_at = layout.columns.get("node"), layout.columns.get("period")
        self._series: list[Series] = []
        self._index: dict[tuple[str | None, str], int] = {}
        self._by_cells: dict[tuple[str | None, str, str], int] = {}
        self._period_index: dict[str, int] = {}
        self._places: dict[str, str] = {}
        self._keyless: list[_Keyless] = []
        self._faults: dict[str | None, list[str]] = defaultdict(list)
        self._descriptions: dict[str | None, str] = {}

    def read(self) -> Records:
        layout, numbers = self._layout, self._numbers
        self._table.check_size(len(numbers.columns), limits.MAX_HISTORY_ROWS, limits.MAX_HISTORY_CELLS)
        series_read, periods_read = array("q"), array("q")
        for row, cells, series in self._rows():
            numbers.add_row(row, cells)
            series_read.extend(series)
            if layout.wide and "year" in layout.columns:
                periods_read.extend(self._periods_of_year(row, cells, layout.wide))
            elif not layout.wide:
                periods_read.append(0 if series[0] == _NO_SERIES else self._period(row, cells))
        self._table.grid.release()
        quantity = numbers.finish()
        series_of = np.asarray(series_read).reshape(len(quantity), -1 if len(quantity) else 1)
        self._find_faults(quantity, series_of)
        self._drop_totals(quantity, series_of)
        period_of: Ints = np.arange(len(numbers.columns))
        if periods_read or not layout.wide:
            period_of = np.asarray(periods_read).reshape(len(quantity), -1 if len(quantity) else 1)
        return self._records(*np.broadcast_arrays(series_of, period_of, quantity))

    def _rows(self) -> Iterator[tuple[int, list[str], list[int]]]:
        """Each row with its series, which are several only if items run across."""
        table, columns, across = self._table, self._layout.columns, self._layout.across
        item_at = columns.get("item")
        items_across: list[str | None] = [table.header[at] for at in across]
        keys = [columns[role] for role in ("item", "node", "period") if role in columns]
        for row, cells in DataRows(table, keys, self._numbers.columns, self._names.is_listed):
            codes = items_across or [None if item_at is None else cells[item_at]]
            lacking = self._lacking(cells)
            if lacking is None:
                series = [self._series_in(row, cells, code) for code in codes]
                if max(series) != _NO_SERIES:
                    yield row, cells, series
                continue
            item = codes[0] and self._names.item(codes[0])
            if across and cells[lacking]:
                table.diagnostics.warn(table.place(row), "left out as a total or a note")
            elif item or codes[0] is None:
                self._keyless.append(_Keyless(item, len(self._numbers.rows), lacking, cells[lacking]))
                yield row, cells, [_NO_SERIES]

    def _lacking(self, cells: list[str]) -> int | None:
        """The column of the node or the period, if its cell names none."""
        node_at, period_at = self._node_at, self._period_at
        if node_at is not None and (not cells[node_at] or cell_fault(cells[node_at])):
            return node_at
        if period_at is None or cells[period_at] in self._period_index:
            return None
        return None if readings(without_time(cells[period_at])) else period_at

    def _series_in(self, row: int, cells: list[str], code: str | None) -> int:
        node_at = self._node_at
        year_at = self._layout.columns.get("year") if self._layout.wide else None
        spelt = (code, "" if node_at is None else cells[node_at], "" if year_at is None else cells[year_at])
        series = self._by_cells.get(spelt)
        if series is None:
            series = self._by_cells[spelt] = self._new_series(row, cells, code, node_at)
        elif self._layout.wide and series != _NO_SERIES and self._keys.columns.get("node") != "":
            first, place = self._series[series], self._table.place(row, self._layout.columns.get("item"))
            remedy = 'keep one, choose by where, or name the column of the node; node = "" sums such rows'
            self._faults[first.item].append(
                f"{place}: row {first.first_row} has the same item and node; {remedy}"
            )
        return series

    def _new_series(self, row: int, cells: list[str], code: str | None, node_at: int | None) -> int:
        names, item = self._names, None
        if code is not None and (
            (item := names.item(code)) is None or (self._layout.across and is_total(code))
        ):
            return _NO_SERIES
        node = (
            names.only_customer if node_at is None else names.node(self._table, row, node_at, cells[node_at])
        )
        if node is None:
            return _NO_SERIES
        if (at := self._layout.columns.get("description")) is not None and cells[at]:
            self._descriptions.setdefault(item, str(cells[at]))
        if (item, node) not in self._index:
            self._index[item, node] = len(self._series)
            self._series.append(Series(item, node, row))
        return self._index[item, node]

    def _period(self, row: int, cells: list[str]) -> int:
        columns = self._layout.columns
        name = cells[columns["period"]]
        if name in self._period_index and "year" not in columns:
            return self._period_index[name]
        name = without_time(name)
        if "year" in columns:
            name = with_year(name, cells[columns["year"]], self._table.header[columns["period"]])
        return self._period_named(name, row, columns["period"])

    def _periods_of_year(self, row: int, cells: list[str], wide: PeriodColumns) -> list[int]:
        """For a wide table with a row for each item and year."""
        at = self._layout.columns["year"]
        if not year_in(cells[at]):
            raise InputError(
                f"{self._table.place(row, at)}: {cells[at]!r} is no year; write one such as 2024"
            )
        names = (with_year(label, cells[at], wide.unit or "") for label in wide.labels)
        return [self._period_named(name, row, at) for name in names]

    def _period_named(self, name: str, row: int, column: int) -> int:
        if name not in self._period_index:
            self._period_index[name] = len(self._period_index)
            self._places[name] = self._table.place(row, column)
        return self._period_index[name]

    def _find_faults(self, quantity: Floats, series_of: Ints) -> None:
        numbers, owners = self._numbers, np.broadcast_to(series_of, quantity.shape)
        huge = np.flatnonzero(np.abs(quantity) > limits.MAX_NUMBER).tolist()
        for index in (*numbers.unread, *huge):
            if (series := owners.flat[index]) != _NO_SERIES and not self._faults[self._series[series].item]:
                too_large = (
                    f"{quantity.flat[index]:g} is past the limit of {limits.MAX_NUMBER:g}; check the cell"
                )
                why = numbers.unread.get(index, too_large)
                self._faults[self._series[series].item].append(f"{numbers.place(index)}: {why}")
            quantity.flat[index] = np.nan

    def _drop_totals(self, quantity: Floats, series_of: Ints) -> None:
        """Rows that only sum others lose their series. So do those that lack a key."""
        totals = self._keyless_totals(quantity, series_of[:, 0])
        if self._layout.wide:
            records = np.flatnonzero(series_of[:, 0] != _NO_SERIES)
            rows = [self._series[series] for series in series_of[records, 0].tolist()]
            has_nodes = "node" in self._layout.columns
            titles = [f"{each.item or ''} {each.node if has_nodes else ''}" for each in rows]
            for at in summing_rows(titles, quantity[records] if self._keyless else quantity):
                if not (has_nodes and self._names.is_listed(rows[at].node)):
                    totals.append(int(records[at]))
        series_of[totals] = _NO_SERIES
        if totals:
            rows_read = row_list(sorted(self._numbers.rows[record] for record in totals))
            self._table.diagnostics.warn(f"{self._table.name}, {rows_read}", "left out as a total or a note")

    def _keyless_totals(self, quantity: Floats, series_of: Ints) -> list[int]:
        """The others among such rows are a fault of their item, unless they hold little of its sales."""
        if not self._keyless:
            return []
        sums, sold = np.nansum(quantity, axis=1), defaultdict[str | None, float](float)
        for series, total in zip(series_of.tolist(), sums.tolist(), strict=True):
            if series != _NO_SERIES:
                sold[self._series[series].item] += total
        groups = defaultdict(list)
        for each in self._keyless:
            groups[each.item, each.column].append(each)
        totals, slight = [], []
        for (item, column), rows in groups.items():
            records = [each.record for each in rows]
            amount, cell = sums[records].sum(), rows[0].cell
            is_note = bool(sold) and item not in sold and not cell
            if is_note or not amount or math.isclose(amount, sold.get(item, 0)):
                totals += records
            elif np.abs(sums[records]).sum() <= _SLIGHT * sold.get(item, 0):
                slight += records
            else:
                why = cell_fault(cell) or (
                    no_period(cell) if cell else "the cell is empty; fill it in every row"
                )
                self._faults[item].append(
                    f"{self._table.place(self._numbers.rows[records[0]], column)}: {why}"
                )
        if slight:
            place = f"{self._table.name}, {row_list(sorted(self._numbers.rows[record] for record in slight))}"
            self._table.diagnostics.warn(place, "left out for want of a node or a period; fill those in")
        return totals

    def _records(self, series_of: Ints, period_of: Ints, quantity: Floats) -> Records:
        """From arrays by row and column, without the series that have lost their rows."""
        kept = series_of != _NO_SERIES
        left = np.bincount(series_of[kept], minlength=len(self._series)) > 0
        wide, columns = self._layout.wide, self._layout.columns
        if wide and "year" not in columns:
            periods, labels, unit = wide.periods, wide.labels, wide.unit
        else:
            labels = list(self._places)
            unit = wide.unit if wide else named_unit(labels, self._table.header[columns["period"]])
            periods = self._named_periods(unit)
        return Records(
            series=[series for series, is_left in zip(self._series, left, strict=True) if is_left],
            periods=periods,
            labels=labels,
            unit=unit,
            series_of=(np.cumsum(left) - 1)[series_of[kept]],
            period_of=period_of[kept],
            quantity=-quantity[kept] if self._keys.sign == "negative" else quantity[kept],
            faults={item: faults for item, faults in self._faults.items() if faults},
            descriptions=self._descriptions,
        )

    def _named_periods(self, unit: str | None) -> list[Period]:
        places = self._places
        return read_periods(places, self._keys.dates, unit, self._table.diagnostics) if places else []
