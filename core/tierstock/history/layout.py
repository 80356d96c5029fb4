"""Reading the rows of a history table, long or wide, into one list of sales."""

import functools
import itertools
from array import array
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from tierstock.diagnostics import Diagnostics, listing
from tierstock.errors import InputError
from tierstock.history.conventions import read_periods
from tierstock.history.numbering import named_unit, strays
from tierstock.history.periods import YEARLESS, Period, readings
from tierstock.model import limits
from tierstock.model.arrays import Floats, Ints
from tierstock.scenario.node_names import NodeNames
from tierstock.scenario.schema import HISTORY_ROLES, HistoryKeys
from tierstock.tables.number_columns import Numbers
from tierstock.tables.table import Table, header_key, open_table

_UNKNOWN = ("na", "n/a", "#n/a", "nan", "null")


@attrs.frozen(kw_only=True)
class Sales:
    """One entry per cell of quantity, NaN if it is unknown. A series is one item at one node.

    `series_of` numbers the series by item and node, and `first_rows` says where each begins.
    `period` indexes `periods`, and `unit` is the calendar unit that their names or their column tell.
    `unused` holds the titles of the columns that were not read.
    """

    table: Table
    wide: bool
    series_of: dict[str | None, dict[str, int]]
    first_rows: "array[int]"
    periods: list[Period]
    unit: str | None
    series: Ints
    period: Ints
    quantity: Floats
    unused: list[str]


class SalesReader:
    """Finds the layout of a history table, and then reads it."""

    def __init__(self, keys: HistoryKeys, nodes: NodeNames, diagnostics: Diagnostics) -> None:
        headers = {role: header for role in HISTORY_ROLES if (header := keys.columns.get(role, role))}
        self._table = open_table(keys.file, functools.partial(_score, headers), diagnostics)
        self._columns = self._table.find(headers)
        long = "period" in self._columns and "quantity" in self._columns
        self._period_columns = [] if long else _period_columns(self._table.header, bool(self._columns))
        self._strays = self._set_strays_aside()
        self._nodes, self._date_order = nodes, keys.dates
        self._series_of: dict[str | None, dict[str, int]] = {}
        self._first_rows = array("i")
        self._require_columns(keys.columns)
        self._table.warn_unused(
            self._used(), [headers[role] for role in headers if role not in self._columns]
        )

    def _set_strays_aside(self) -> list[int]:
        table = self._table
        found = {column: readings(table.header[column]) for column in self._period_columns}
        if any(list(each) != ["number"] for each in found.values()):
            return []
        if far := strays({column: each["number"].ordinal for column, each in found.items()}):
            self._period_columns = [column for column in found if column not in far]
            message = "left out as a total or a note, being far outside the run of the other periods"
            titles = listing([*map(table.title, far)])
            table.diagnostics.warn(f"{table.name}, column{'s' * (len(far) > 1)} {titles}", message)
        return far

    def _used(self) -> set[int]:
        return {*self._columns.values(), *self._period_columns, *self._strays}

    def _require_columns(self, named: Mapping[str, str]) -> None:
        table, wide = self._table, bool(self._period_columns)
        needed = [role for role in ("item", "node") if named.get(role)] + ["period", "quantity"] * (not wide)
        spare = [
            column for column in range(min(self._period_columns, default=0)) if column not in self._used()
        ]
        if wide and "item" not in self._columns and "item" not in named and spare:
            if len(spare) > 1:
                needed.append("item")
            else:
                self._columns["item"] = spare[0]
                table.diagnostics.warn(table.name, f"the column {table.title(spare[0])} is taken as the item")
        if "node" not in self._columns and "node" not in needed and len(self._nodes.retailers) != 1:
            needed.append("node")
        if missing := [role for role in needed if role not in self._columns]:
            remedy = 'name the column of the {0} in [history], as in columns = {{ {0} = "its header" }}'
            raise InputError(
                *(table.missing(named.get(role) or role, remedy.format(role)) for role in missing)
            )

    def read(self) -> Sales:
        table, wide = self._table, bool(self._period_columns)
        numbers = Numbers(table, self._period_columns or [self._columns["quantity"]], _UNKNOWN)
        table.check_size(len(numbers.columns), limits.MAX_HISTORY_ROWS, limits.MAX_HISTORY_CELLS)
        series, period = array("q"), array("q")
        names: dict[str, int] = {}
        places = self._header_places()
        for index, row, cells in self._rows(numbers):
            series.append(index)
            if not wide:
                name = cells[self._columns["period"]]
                if name not in names:
                    names[name], places[name] = len(names), table.place(row, self._columns["period"])
                period.append(names[name])
        quantity = numbers.finish()
        _refuse_huge(quantity, numbers)
        unit = named_unit(places, "" if wide else table.header[self._columns["period"]])
        return Sales(
            table=table,
            wide=wide,
            series_of=self._series_of,
            first_rows=self._first_rows,
            periods=self._periods(places, unit),
            unit=unit,
            series=np.repeat(series, len(numbers.columns)),
            period=np.tile(np.arange(len(places)), len(series)) if wide else np.asarray(period),
            quantity=quantity.ravel(),
            unused=[table.title(column) for column in table.unused(self._used())],
        )

    def _header_places(self) -> dict[str, str]:
        table, places, seen = self._table, {}, set()
        for column in self._period_columns:
            name, place = table.header[column], table.place(table.header_row, column)
            if (meaning := tuple(readings(name).values())) in seen:
                raise InputError(f"{place}: this period has two columns; keep one, or add the year to both")
            seen.add(meaning)
            places[name] = place
        return places

    def _periods(self, places: dict[str, str], unit: str | None) -> list[Period]:
        for name, place in places.items():
            if not self._period_columns and YEARLESS in readings(name):
                raise InputError(f"{place}: {name!r} has no year; write a month such as 2024-01")
        return read_periods(places, self._date_order, unit, self._table.diagnostics) if places else []

    def _rows(self, numbers: Numbers) -> Iterator[tuple[int, int, list[str]]]:
        table, item_at, node_at = self._table, self._columns.get("item"), self._columns.get("node")
        keys = [self._columns[role] for role in ("item", "node", "period") if role in self._columns]
        only = self._nodes.retailers[0] if node_at is None else None
        for row, cells in table.rows(keys, numbers.columns, self._nodes.is_listed):
            node = only if node_at is None else self._nodes.match(table, row, node_at, cells[node_at])
            if node is None:
                continue
            of_item = self._series_of.setdefault(None if item_at is None else str(cells[item_at]), {})
            if node not in of_item:
                of_item[node] = len(self._first_rows)
                self._first_rows.append(row)
            elif self._period_columns:
                first = self._first_rows[of_item[node]]
                table.diagnostics.add(
                    table.place(row, item_at), f"row {first} has the same item and node; keep one"
                )
            numbers.add_row(row, cells)
            yield of_item[node], row, cells


def _refuse_huge(quantity: Floats, numbers: Numbers) -> None:
    for index in np.flatnonzero(np.abs(quantity) > limits.MAX_NUMBER).tolist():
        message = f"{quantity.flat[index]:g} is past the limit of {limits.MAX_NUMBER:g}; check the cell"
        numbers.table.diagnostics.add(numbers.place(index), message)
        quantity.flat[index] = np.nan


def _score(headers: Mapping[str, str], cells: list[str]) -> int:
    named = len({*map(header_key, headers.values())}.intersection(map(header_key, cells)))
    return 2 * named + bool(_period_columns(cells, named > 0))


def _period_columns(cells: list[str], sure: bool) -> list[int]:
    """The columns that are headed by periods. Unless it is `sure` to be a header, the row must look it."""
    found = {column: each for column, cell in enumerate(cells) if (each := readings(cell))}
    dated = [column for column, each in found.items() if list(each) != ["number"]]
    if sure:
        return dated or list(found)
    if len(dated) >= 3:
        return dated
    counts = [each["number"].ordinal for each in found.values() if "number" in each]
    steps = {later - earlier for earlier, later in itertools.pairwise(counts)}
    return list(found) if not dated and len(counts) >= 3 and steps in ({1}, {-1}) else []
