"""The cells of a table that hold numbers, read with the decimal mark that the file as a whole shows."""

import math
from array import array
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from tierstock.diagnostics import listing, quoted
from tierstock.errors import InputError
from tierstock.tables.grid import UNCALCULATED, StoredNumber, cell_fault
from tierstock.tables.parse_number import Numeral, parse_numeral
from tierstock.tables.table import Table

_NAMES = {".": "point", ",": "comma"}
_DASHES = ("-", "–", "—", "--")


class Numbers:
    """Collects some columns row by row, in eight bytes a cell.

    An empty cell or a dash has the value `empty`. Words among the `unknown` become NaN, and so does any other
    text, which `unread` keeps by the cell's index.
    """

    def __init__(
        self, table: Table, columns: Sequence[int], unknown: Collection[str] = (), empty: float = math.nan
    ) -> None:
        self.table, self.columns = table, columns
        self.rows = array("i")
        self.percent_columns: set[int] = set()
        self.unread: dict[int, str] = {}
        self._unknown, self._empty = unknown, empty
        self._values = array("d")
        self._marks: set[str] = set()
        self._currencies: set[str] = set()
        self._ambiguous = {mark: array("i") for mark in _NAMES}

    def add_row(self, number: int, cells: list[str]) -> None:
        self.rows.append(number)
        append = self._values.append
        for column in self.columns:
            cell = cells[column]
            if not cell:
                append(self._empty)
            elif cell.isdecimal():
                append(float(cell))
            else:
                append(self._read(cell, column))

    def _read(self, cell: str, column: int) -> float:
        numeral: Numeral | None
        if isinstance(cell, StoredNumber):
            numeral = Numeral(cell.value, percent=cell.percent)
        elif (numeral := parse_numeral(cell)) is None:
            if cell == UNCALCULATED:
                raise InputError(f"{self.place(len(self._values))}: {cell_fault(cell)}")
            if cell in _DASHES:
                return self._empty
            if cell.casefold() not in self._unknown:
                self.unread[len(self._values)] = cell
            return math.nan
        if numeral.ambiguous:
            self._ambiguous[numeral.mark].append(len(self._values))
        elif numeral.mark:
            self._marks.add(numeral.mark)
        if numeral.percent:
            self.percent_columns.add(column)
        if numeral.currency:
            self._currencies.add(numeral.currency)
        return numeral.value

    def place(self, index: int) -> str:
        """Where a cell stands, by its index among all cells collected."""
        row, column = divmod(int(index), len(self.columns))
        return self.table.place(self.rows[row], self.columns[column])

    def why_unread(self, index: int) -> str:
        cell = self.unread[index]
        remedy = "write one such as 2.5, or leave the cell empty"
        return cell_fault(cell) or f"{quoted(cell)} is not a number; {remedy}"

    def finish(self) -> NDArray[np.float64]:
        """The values by row and column, once the ambiguous ones are settled or refused."""
        values = np.frombuffer(self._values, dtype=np.float64)
        stated = self.table.source.decimal
        if stated and self._marks - {stated}:
            shown = _NAMES[min(self._marks - {stated})]
            self.table.diagnostics.warn(
                self.table.name, f"despite decimal, some numbers show a decimal {shown}"
            )
        marks = {stated} if stated else self._marks or ({"."} if self.table.grid.delimiter == "," else set())
        for mark, cells in self._ambiguous.items():
            if not cells or marks == {mark}:
                continue
            if not stated and len(self._marks) != 1:
                self._refuse(values, cells, mark)
                continue
            if not stated:
                self._report_thousands(values, cells, mark)
            values[cells] = np.round(values[cells] * 1000)
        if len(self._currencies) > 1:
            signs = listing(sorted(self._currencies))
            self.table.diagnostics.warn(self.table.name, f"amounts are in {signs}, and none is converted")
        return values.reshape(len(self.rows), len(self.columns))

    def _report_thousands(self, values: NDArray[np.float64], cells: Sequence[int], mark: str) -> None:
        first = float(values[cells[0]])
        self.table.diagnostics.warn(
            self.place(cells[0]),
            f"{_spelt(first, mark)} is read as {first * 1000:.0f}, and so are all numbers of that form, "
            f"because the table's other numbers have a decimal {_NAMES[min(self._marks)]}",
        )

    def _refuse(self, values: NDArray[np.float64], cells: Sequence[int], mark: str) -> None:
        why = "the table has both decimal marks" if self._marks else "no other number shows the decimal mark"
        value, other = float(values[cells[0]]), min(_NAMES.keys() - {mark})
        self.table.diagnostics.add(
            self.place(cells[0]),
            f"{_spelt(value, mark)} is ambiguous, as {why}; beside the table's file in the scenario, write "
            f'decimal = "{other}" if it is {value * 1000:.0f}, or decimal = "{mark}" if it has decimals',
        )
        values[cells] = math.nan


def _spelt(value: float, mark: str) -> str:
    return f"{value:.3f}".replace(".", mark)
