"""The cells of a table that hold numbers, read with the decimal mark that the file as a whole shows."""

import math
from array import array
from collections.abc import Collection, Sequence

import numpy as np

from tierstock.diagnostics import listing, quoted
from tierstock.model.arrays import Floats
from tierstock.tables.grid import FaultyCell, StoredNumber
from tierstock.tables.parse_number import Numeral, parse_numeral
from tierstock.tables.table import Table

_NAMES = {".": "point", ",": "comma"}


class Numbers:
    """Collects some columns row by row, in eight bytes a cell. An empty or faulty cell becomes NaN."""

    def __init__(self, table: Table, columns: Sequence[int], blanks: Collection[str] = ()) -> None:
        self.table, self.columns = table, columns
        self.rows = array("i")
        self.percent_columns: set[int] = set()
        self._blanks = blanks
        self._values = array("d")
        self._marks: set[str] = set()
        self._currencies: set[str] = set()
        self._ambiguous = {mark: array("i") for mark in _NAMES}

    def add_row(self, number: int, cells: list[str]) -> None:
        self.rows.append(number)
        for column in self.columns:
            cell = cells[column]
            if not cell:
                self._values.append(math.nan)
            elif type(cell) is str and cell.isdecimal():
                self._values.append(float(cell))
            else:
                self._values.append(self._read(cell, number, column))

    def _read(self, cell: str, row: int, column: int) -> float:
        numeral: Numeral | None
        if isinstance(cell, StoredNumber):
            numeral = Numeral(cell.value, percent=cell.percent)
        elif (numeral := parse_numeral(cell)) is None:
            if cell.casefold() not in self._blanks:
                message = f"{quoted(cell)} is not a number; write one such as 2.5, or leave the cell empty"
                self.table.diagnostics.add(
                    self.table.place(row, column), cell if type(cell) is FaultyCell else message
                )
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

    def finish(self) -> Floats:
        """The values by row and column, once the ambiguous ones are settled or refused."""
        values = np.frombuffer(self._values, dtype=np.float64)
        marks = self._marks or ({"."} if self.table.grid.delimiter == "," else set())
        for mark, cells in self._ambiguous.items():
            if not cells or marks == {mark}:
                continue
            if len(self._marks) == 1:
                self._as_thousands(values, cells, mark)
            else:
                self._refuse(values, cells, mark)
        if len(self._currencies) > 1:
            signs = listing(sorted(self._currencies))
            self.table.diagnostics.warn(self.table.name, f"amounts are in {signs}, and none is converted")
        return values.reshape(len(self.rows), len(self.columns))

    def _as_thousands(self, values: Floats, cells: Sequence[int], mark: str) -> None:
        first = float(values[cells[0]])
        self.table.diagnostics.warn(
            self.place(cells[0]),
            f"{_spelt(first, mark)} is read as {first * 1000:.0f}, and so are all numbers of that form, "
            f"because the table's other numbers have a decimal {_NAMES[min(self._marks)]}",
        )
        values[cells] = np.round(values[cells] * 1000)

    def _refuse(self, values: Floats, cells: Sequence[int], mark: str) -> None:
        why = "the table has both decimal marks" if self._marks else "no other number shows the decimal mark"
        for index in cells:
            value = float(values[index])
            spelt = _spelt(value, mark)
            self.table.diagnostics.add(
                self.place(index),
                f"{spelt} is ambiguous, as {why}; write {value * 1000:.0f}, or {spelt}0 if it has decimals",
            )
        values[cells] = math.nan


def _spelt(value: float, mark: str) -> str:
    return f"{value:.3f}".replace(".", mark)
