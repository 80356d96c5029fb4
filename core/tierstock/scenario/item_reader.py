"""Reading the rows of an items table, and checking each cell."""

import functools
import math
import re
from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from tierstock.diagnostics import quoted
from tierstock.errors import InputError
from tierstock.model import limits
from tierstock.model.arrays import Floats, Ints
from tierstock.model.fields import FIELDS
from tierstock.scenario.fields import RATES, RIVALS, TIMES, field_value
from tierstock.scenario.item_columns import Column, ItemLayout
from tierstock.scenario.item_table import ROW_NODE, ItemTable
from tierstock.scenario.names import Names
from tierstock.scenario.policies import parameter_value
from tierstock.scenario.units import split_unit, unit_factor
from tierstock.tables.grid import StoredNumber, cell_fault
from tierstock.tables.number_columns import Numbers
from tierstock.tables.parse_number import parse_numeral
from tierstock.tables.rows import DataRows

_SIZE_AND_SHARE = re.compile(r'"?(\d+)"?\s*[=:]\s*(\d*[.,]?\d+\s*%?)(?:[\s,;|]+|$)')
_FLAGS = {
    "true": True,
    "yes": True,
    "y": True,
    "1": True,
    "false": False,
    "no": False,
    "n": False,
    "0": False,
}
_WORDY_KINDS = ("sizes", "flag", "name")
_NONE_IF_ZERO = ("pack_size", "review_period", "order_quantity")  # in the columns of an ERP system
_ROUNDED: dict[str, np.ufunc] = {
    "minimum_order": np.ceil,
    "reorder_point": np.floor,
    "order_quantity": np.rint,
    "order_up_to": np.rint,
}


class ItemReader:
    """Reads a table once, and checks each cell. With `repeats`, an item may have a row for each sale."""

    def __init__(self, layout: ItemLayout, names: Names, time_unit: str, *, repeats: bool) -> None:
        self._layout, self._table, self._names = layout, layout.table, names
        self._time_unit, self._repeats = time_unit, repeats
        self._word_columns = [
            c for c in layout.columns if not c.label and FIELDS[c.field].kind in _WORDY_KINDS
        ]
        self._columns = [column for column in layout.columns if column not in self._word_columns]
        aside = {column.at for column in self._columns if column.dispensable and not column.mapped}
        self._numbers = Numbers(self._table, [column.at for column in self._columns], aside=aside)
        self._items: list[str] = []
        self._firsts, self._priced_units = array("q"), array("d")
        self._own_units: dict[tuple[int, int], str] = {}
        self._records: dict[str, dict[str, int]] = {}
        self._words: dict[int, dict[Column, Any]] = defaultdict(dict)
        self._descriptions: dict[str, str] = {}
        self._faults: dict[str, list[str]] = defaultdict(list)
        self._unread: dict[str, list[str]] = defaultdict(list)

    def read(self) -> ItemTable:
        layout, table = self._layout, self._table
        most_rows = limits.MAX_HISTORY_ROWS if self._repeats else limits.MAX_TABLE_ROWS
        table.check_size(len(self._columns), most_rows, limits.MAX_TABLE_CELLS)
        keys = [layout.roles[role] for role in ("item", "node") if role in layout.roles]
        timed = [(at, c) for at, c in enumerate(self._columns) if c.field in TIMES or c.field in RATES]
        for row, cells in DataRows(
            table, keys, [column.at for column in layout.columns], self._names.is_listed
        ):
            item = self._names.item(cells[keys[0]])
            if item is not None and (node := self._node(item, row, cells)) is not None:
                self._add_row(item, node, row, cells, timed)
        values = self._numbers.finish()
        for index, why in self._numbers.unread.items():
            record, at = divmod(index, len(self._columns))
            self._reject(record, self._columns[at], why)
        self._convert(values)
        for column, of_column in zip(self._columns, values.T, strict=True):
            self._check(column, of_column)
        self._check_rivals(values)
        if self._repeats:
            self._merge(values)
        return ItemTable(
            layout=layout,
            records=self._records,
            rows=self._numbers.rows,
            number_columns=self._columns,
            values=values,
            words={record: self._with_names(words) for record, words in self._words.items()},
            descriptions=self._descriptions,
            faults=dict(self._faults),
            unread=dict(self._unread),
        )

    def _node(self, item: str, row: int, cells: list[str]) -> str | None:
        at = self._layout.roles.get("node")
        if at is None:
            return ROW_NODE
        if cells[at] and not cell_fault(cells[at]):
            return self._names.node(self._table, row, at, cells[at])
        if not self._repeats:
            why = cell_fault(cells[at]) or "the cell is empty; fill it in every row"
            self._records.setdefault(item, {})
            self._faults[item].append(f"{self._table.place(row, at)}: {why}")
        return None

    def _add_row(
        self, item: str, node: str, row: int, cells: list[str], timed: list[tuple[int, Column]]
    ) -> None:
        record, roles = len(self._items), self._layout.roles
        first = self._records.setdefault(item, {}).setdefault(node, record)
        self._items.append(item)
        self._firsts.append(first)
        for at, column in timed:
            cell = cells[column.at]
            if not cell[-1:].isdigit() and (parts := split_unit(cell, rate=column.field in RATES)):
                cells[column.at], self._own_units[record, at] = parts
        self._numbers.add_row(row, cells)
        if "price_per" in roles:
            self._priced_units.append(self._units_priced(item, row, roles["price_per"], cells))
        if first != record and not self._repeats:
            which = f"item {item!r} at node {node!r}" if node else f"item {item!r}"
            message = (
                f"{which} is already in row {self._numbers.rows[first]}; keep one row, or choose by where"
            )
            self._faults[item].append(f"{self._table.place(row, roles['item'])}: {message}")
        if "description" in roles and cells[roles["description"]]:
            self._descriptions.setdefault(item, str(cells[roles["description"]]))
        for column in self._word_columns:
            if cells[column.at]:
                try:
                    self._words[first][column] = _word_value(column.field, cells[column.at])
                except InputError as error:
                    self._reject(record, column, str(error))

    def _units_priced(self, item: str, row: int, at: int, cells: list[str]) -> float:
        """How many units the row's price is for. It is whole, so that 1.000 can only be a thousand."""
        numeral = parse_numeral(cells[at] or "1")
        if numeral is None or numeral.value < 0:
            why = f"{quoted(cells[at])} is not a number of units; write one such as 100"
            self._faults[item].append(f"{self._table.place(row, at)}: {why}")
            return 1.0
        thousands = numeral.ambiguous and not isinstance(cells[at], StoredNumber)
        return (float(re.sub(r"\D", "", cells[at])) if thousands else numeral.value) or 1.0

    def _reject(self, record: int, column: Column, why: str) -> None:
        found = (self._unread if column.dispensable else self._faults)[self._items[record]]
        if len(found) < len(self._layout.columns):
            found.append(f"{self._table.place(self._numbers.rows[record], column.at)}: {why}")

    def _convert(self, values: Floats) -> None:
        """Into the scenario's time unit, from the cell's own unit or else the column's."""
        factors = np.array([column.factor for column in self._columns])
        values *= factors
        if self._priced_units:
            values[:, [c.field == "unit_price" for c in self._columns]] /= np.array(self._priced_units)[
                :, None
            ]
        for (record, at), unit in self._own_units.items():
            column = self._columns[at]
            try:
                values[record, at] *= (
                    unit_factor(unit, self._time_unit, rate=column.field in RATES) / factors[at]
                )
            except InputError as error:
                self._reject(record, column, str(error))
                values[record, at] = math.nan

    def _check(self, column: Column, values: Floats) -> None:
        if column.mapped:
            self._tidy(column, values)
        problems = {}
        for value in np.unique(values[~np.isnan(values)]).tolist():
            try:
                _check_value(column, value)
            except InputError as error:
                problems[value] = str(error)
        for record in np.flatnonzero(np.isin(values, list(problems))).tolist():
            self._reject(record, column, problems[values[record]])
            values[record] = math.nan
        if column.at in self._numbers.percent_columns and column.field != "fill_rate":
            message = f"{column.field} has percentages; 20% is read as 0.2, and not as a share of a price"
            self._table.diagnostics.warn(self._table.name, message)

    def _tidy(self, column: Column, values: Floats) -> None:
        """Another system's column has 0 for a setting that is not made, and may have fractions of units."""
        place = f"{self._table.name}, column {self._table.title(column.at)}"
        if column.field in _ROUNDED and (count := np.count_nonzero(values > np.floor(values))):
            values[:] = _ROUNDED[column.field](values)
            self._table.diagnostics.warn(place, f"fractions ({count:,}) are rounded to whole units")
        if column.field in _NONE_IF_ZERO and (count := np.count_nonzero(values == 0)):
            values[values == 0] = math.nan
            self._table.diagnostics.warn(place, f"zeros ({count:,}) are read as empty cells")

    def _check_rivals(self, values: Floats) -> None:
        """Of two cells that exclude each other, a dispensable one gives way."""
        filled = dict(zip(self._columns, ~np.isnan(values.T), strict=True))
        for column in self._word_columns:
            filled[column] = np.array(
                [column in self._words.get(record, ()) for record in range(len(values))]
            )
        columns = sorted((each for each in filled if not each.label), key=lambda c: (c.dispensable, c.at))
        for at, second in enumerate(columns):
            for first in columns[:at]:
                if first.nodes == second.nodes and first.field in RIVALS[second.field]:
                    for record in np.flatnonzero(filled[first] & filled[second]).tolist():
                        self._reject(
                            record, second, f"it is given beside {first.field}; empty one of the two cells"
                        )
                        values[record, [each is second for each in self._columns]] = math.nan

    def _merge(self, values: Floats) -> None:
        """Gives the first record of each item and node the last value of its rows, and their middle price."""
        firsts = np.asarray(self._firsts)
        for column, of_column in zip(self._columns, values.T, strict=True):
            is_price = column.field == "unit_price"
            given = np.flatnonzero(of_column > 0 if is_price else ~np.isnan(of_column))
            found, owners = of_column[given], firsts[given]
            of_column[owners] = _medians(found, owners) if is_price else found
            if np.any(of_column[owners] != found):
                place = f"{self._table.name}, column {self._table.title(column.at)}"
                taken = "their median" if is_price else "the last of them"
                self._table.diagnostics.warn(place, f"the rows of one item differ, and {taken} is taken")

    def _with_names(self, words: dict[Column, Any]) -> dict[Column, Any]:
        """Once all nodes are known, a supplier is spelt as its own rows spell it."""
        return {
            c: self._names.spelt(value) if isinstance(value, str) else value for c, value in words.items()
        }


def _medians(values: Floats, groups: Ints) -> Floats:
    """For each value, the median of its group: the higher, if there are two."""
    order = np.lexsort((values, groups))
    first, last = (groups[order].searchsorted(groups, side) for side in ("left", "right"))
    medians: Floats = values[order][(first + last) // 2]
    return medians


def _check_value(column: Column, value: float) -> object:
    return parameter_value(column.field, value) if column.label else field_value(column.field, value)


@functools.lru_cache(maxsize=1024)
def _word_value(field: str, text: str) -> Any:
    if fault := cell_fault(text):
        raise InputError(fault)
    if FIELDS[field].kind == "sizes":
        return field_value(field, _order_sizes(text))
    return field_value(field, _FLAGS.get(text.casefold(), text) if FIELDS[field].kind == "flag" else text)


def _order_sizes(text: str) -> dict[str, float]:
    pairs = text.strip("{} ")
    shares = [(size, parse_numeral(share)) for size, share in _SIZE_AND_SHARE.findall(pairs)]
    sizes = {size: share.value for size, share in shares if share is not None}
    if _SIZE_AND_SHARE.sub("", pairs) or len(sizes) != len(shares):
        raise InputError(f"{quoted(text)} is not a list of sizes and shares; write one such as 1=0.6 2=0.4")
    return sizes
