"""The cells of a table that hold numbers, read with the decimal mark that the file as a whole shows."""

import functools
import math
from array import array
from collections.abc import Collection, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.diagnostics import listing, quoted
from tierstock.errors import InputError
from tierstock.tables.grid import UNCALCULATED, StoredNumber, cell_fault
from tierstock.tables.parse_number import Numeral, parse_numeral
from tierstock.tables.table import Table

_NAMES = {".": "point", ",": "comma"}
_DASHES = ("-", "–", "—", "--")


@attrs.frozen
class _Marks:
    """The decimal marks that some cells have `shown`, and by mark the indices of the `ambiguous` cells."""

    shown: set[str] = attrs.field(factory=set)
    ambiguous: "dict[str, array[int]]" = attrs.field(factory=lambda: {mark: array("i") for mark in _NAMES})


class Numbers:
    """Collects some columns row by row, in eight bytes a cell.

    An empty cell or a dash has the value `empty`. Words among the `unknown` become NaN, and so does any other
    text, for which `unread` has the reason by the cell's index. Nothing in the columns that are `aside` stops
    the reading or bears on the others.
    """

    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        *,
        unknown: Collection[str] = (),
        empty: float = math.nan,
        aside: Collection[int] = (),
    ) -> None:
        self.table, self.columns = table, columns
        self.rows = array("i")
        self.percent_columns: set[int] = set()
        self.unread: dict[int, str] = {}
        self._unknown, self._empty, self._aside = unknown, empty, aside
        self._values = array("d")
        self._marks, self._marks_aside = _Marks(), _Marks()
        self._currencies: set[str] = set()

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
        stored = isinstance(cell, StoredNumber) and Numeral(cell.value, percent=cell.percent)
        if (numeral := stored or parse_numeral(cell)) is None:
            return self._read_text(cell, column)
        marks = self._marks_aside if column in self._aside else self._marks
        if numeral.ambiguous:
            marks.ambiguous[numeral.mark].append(len(self._values))
        elif numeral.mark:
            marks.shown.add(numeral.mark)
        if numeral.percent:
            self.percent_columns.add(column)
        if numeral.currency:
            self._currencies.add(numeral.currency)
        return numeral.value

    def _read_text(self, cell: str, column: int) -> float:
        if cell in _DASHES:
            return self._empty
        if cell == UNCALCULATED and column not in self._aside:
            raise InputError(f"{self.place(len(self._values))}: {cell_fault(cell)}")
        if cell.casefold() not in self._unknown:
            self.unread[len(self._values)] = _why_unread(cell)
        return math.nan

    def place(self, index: int) -> str:
        """Where a cell stands, by its index among all cells collected."""
        row, column = divmod(int(index), len(self.columns))
        return self.table.place(self.rows[row], self.columns[column])

    def finish(self) -> NDArray[np.float64]:
        """The values by row and column, once the ambiguous ones are settled or refused."""
        table, values = self.table, np.frombuffer(self._values, dtype=np.float64)
        if table.source.decimal and (others := self._marks.shown - {table.source.decimal}):
            message = f"despite decimal, some numbers show a decimal {_NAMES[min(others)]}"
            table.diagnostics.warn(table.name, message)
        for marks in (self._marks, self._marks_aside):
            for mark, cells in marks.ambiguous.items():
                if cells and (why := self._settle(values, cells, mark, marks.shown or self._marks.shown)):
                    values[cells] = math.nan
                    if marks is self._marks:
                        table.diagnostics.add(self.place(cells[0]), why)
                    else:
                        self.unread |= dict.fromkeys(cells, why)
        if len(self._currencies) > 1:
            signs = listing(sorted(self._currencies))
            table.diagnostics.warn(table.name, f"amounts are in {signs}, and none is converted")
        return values.reshape(len(self.rows), len(self.columns))

    def _settle(
        self, values: NDArray[np.float64], cells: Sequence[int], mark: str, shown: set[str]
    ) -> str | None:
        """Reads numbers such as 1,200 by the mark that is stated or `shown`; or says why it cannot."""
        table, first = self.table, float(values[cells[0]])
        stated, spelt, thousands = (
            table.source.decimal,
            f"{first:.3f}".replace(".", mark),
            f"{first * 1000:.0f}",
        )
        usual = {"."} if table.grid.delimiter == "," else set()
        if ({stated} if stated else shown or usual) == {mark}:
            return None
        if not stated and len(shown) != 1:
            why = "the table has both decimal marks" if shown else "no other number shows the decimal mark"
            return (
                f"{spelt} is ambiguous, as {why}; beside the table's file in the scenario, write decimal = "
                f'"{min(_NAMES.keys() - {mark})}" if it is {thousands}, or "{mark}" if it has decimals'
            )
        if not stated:
            table.diagnostics.warn(
                self.place(cells[0]),
                f"{spelt} is read as {thousands}, and so are all numbers of that form, "
                f"because the table's other numbers have a decimal {_NAMES[min(shown)]}",
            )
        values[cells] = np.round(values[cells] * 1000)
        return None


@functools.lru_cache(maxsize=1024)
def _why_unread(cell: str) -> str:
    return (
        cell_fault(cell) or f"{quoted(cell)} is not a number; write one such as 2.5, or leave the cell empty"
    )
