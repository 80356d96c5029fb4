"""Telling a table's rows of data from totals, notes and rows that are filtered out."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tierstock.diagnostics import listing, quoted
from tierstock.errors import InputError
from tierstock.tables.grid import UNCALCULATED, Row, cell_fault
from tierstock.tables.table import Table, row_list

_TOTAL_WORD = r"(grand |sub-?)?(totals?|totaal|totale|sum|summe|gesamt\w*|ergebnis|итого|всего|合計|合计)"
_HAS_TOTAL_WORD = re.compile(rf"\b{_TOTAL_WORD}\b", re.IGNORECASE)
_TOTAL = re.compile(rf"{_TOTAL_WORD}( general| général)?\s*:?", re.IGNORECASE)
_MOST_KEYLESS = 0.2  # of the rows; past this, the key has been left blank wherever it repeats
_VALUES_NAMED = 12
_WORDS_OF_PROSE = 5
_FEWEST_SUMS = 3  # columns in which a row must equal the sum of the others, for that not to be chance


class DataRows:
    """The rows of data, as wide as the header. What is left out is reported once all have been drawn.

    Each has the first of its `keys`; the caller sees to the others. A row without it that fills none of the
    `values` is passed over. A key that `is_name` marks no total, even if it reads like one.
    """

    def __init__(
        self, table: Table, keys: Sequence[int], values: Sequence[int], is_name: Callable[[str], bool]
    ) -> None:
        self._table, self._keys, self._values, self._is_name = table, keys, values, is_name
        self._filters = [_Filter(table, header, wanted) for header, wanted in table.source.where.items()]
        self._remarks: list[int] = []
        self._keyless: dict[int, str] = {}
        self._short: list[int] = []
        self._sound_keys: set[str] = set()

    def __iter__(self) -> Iterator[Row]:
        table, count, problems = self._table, 0, self._table.diagnostics.count
        width = len(table.header)
        for number, cells in table.body():
            length = len(cells)
            cells += [""] * (width - length)
            if self._filters and not all([each.keeps(cells) for each in self._filters]):  # noqa: C419 - all count
                continue
            known = bool(self._keys) and self._sound_keys.issuperset(map(cells.__getitem__, self._keys))
            if (known and length == width) or self._is_data(number, cells, length):
                count += 1
                yield number, cells
        self._report(count)
        if not count and table.diagnostics.count == problems:
            remedy = "no row meets all of where; check its values" if self._filters else "add some"
            raise InputError(
                f"{table.name}: there are no rows below the header in row {table.header_row}; {remedy}"
            )

    def _is_data(self, number: int, cells: list[str], length: int) -> bool:
        table, keys = self._table, [cells[key] for key in self._keys]
        if self._is_remark(cells, keys, length):
            self._remarks.append(number)
            return False
        if table.grid.delimiter and any(cells[len(table.header) :]):
            remedy = (
                f"put quotes around any value that holds {table.grid.delimiter!r}, or add the missing header"
            )
            message = f"there are {len(cells)} cells for {len(table.header)} headers; {remedy}"
            table.diagnostics.add(table.place(number), message)
            return False
        if UNCALCULATED in keys:
            place = table.place(number, self._keys[keys.index(UNCALCULATED)])
            raise InputError(f"{place}: {cell_fault(UNCALCULATED)}")
        if keys and (not keys[0] or cell_fault(keys[0])):
            if keys[-1] or (len(keys) == 1 and any(cells[column] for column in self._values)):
                self._keyless[number] = keys[0]
            elif any(cells[column] for column in self._values):
                self._remarks.append(number)
            return False
        if table.grid.delimiter and any(table.header[length:]):
            self._short.append(number)
        if all(keys) and len(keys) > 1:
            self._sound_keys.update(key for key in keys if not cell_fault(key))
        return True

    def _is_remark(self, cells: list[str], keys: list[str], length: int) -> bool:
        """Whether the row is a total, a rule or a line of prose."""
        if any(is_total(key) and not self._is_name(key) for key in keys):
            return True
        if len(keys) > 1 and all(keys):
            return False
        first, *others = filter(None, cells)
        if not any(map(str.isalnum, "".join(cells))):  # a rule, drawn with dashes
            return True
        if others or " " not in first or len(self._table.header) == 1:
            return is_total(first)
        sentence = len(first.split()) >= _WORDS_OF_PROSE or ": " in first or length < len(self._table.header)
        return len(keys) > 1 or sentence or is_total(first)

    def _report(self, count: int) -> None:
        table = self._table
        if not count or (len(self._keys) > 1 and len(self._keyless) > _MOST_KEYLESS * count):
            for number, cell in self._keyless.items():
                message = cell_fault(cell) or "the cell is empty; fill it in every row"
                table.diagnostics.add(table.place(number, self._keys[0]), message)
        elif self._keyless:
            message = (
                f"left out as a total or a note, since column {table.title(self._keys[0])} names nothing"
            )
            table.diagnostics.warn(f"{table.name}, {row_list(list(self._keyless))}", message)
        if self._remarks:
            table.diagnostics.warn(
                f"{table.name}, {row_list(self._remarks)}", "left out as a total or a note"
            )
        if self._short:
            message = "there are fewer cells than headers; the last ones count as empty"
            table.diagnostics.warn(f"{table.name}, {row_list(self._short)}", message)
        for each in self._filters:
            each.report(table)


class _Filter:
    """Keeps the rows with one of the `wanted` values in a column, letter case and leading zeros aside."""

    def __init__(self, table: Table, header: str, wanted: Sequence[str]) -> None:
        found = table.find({header: header})
        if not found:
            raise InputError(table.missing(header, "correct its name in where"))
        self._column, self._wanted = found[header], {loose_code(value): value for value in wanted}
        self._verdicts: dict[str, bool] = {}

    def keeps(self, cells: list[str]) -> bool:
        cell = cells[self._column]
        if cell not in self._verdicts:
            self._verdicts[cell] = loose_code(cell) in self._wanted
        return self._verdicts[cell]

    def report(self, table: Table) -> None:
        seen = {loose_code(cell) for cell, kept in self._verdicts.items() if kept}
        if absent := [quoted(value) for key, value in self._wanted.items() if key not in seen]:
            values = listing([quoted(cell) for cell in self._verdicts], _VALUES_NAMED)
            tell = table.diagnostics.warn if seen else table.diagnostics.add
            message = f"no row has {listing(absent)}, which where asks for; choose from {values}"
            tell(f"{table.name}, column {table.title(self._column)}", message)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def summing_rows(titles: Sequence[str], values: NDArray[np.float64]) -> list[int]:
    """The rows that only add others up: a block's if the title says so, and the first or last under any."""
    found, start = [], 0
    for row, title in enumerate(titles):
        if (
            row > start
            and _HAS_TOTAL_WORD.search(title)
            and _is_sum(values[row], np.nansum(values[start:row], axis=0))
        ):
            found.append(row)
            start = row + 1
    plain = np.delete(np.arange(len(titles)), found)
    whole = np.nansum(values, axis=0) - np.nansum(values[found], axis=0)
    for row in plain[[0, -1]].tolist() if np.count_nonzero(np.any(values[plain] > 0, axis=1)) > 2 else ():
        own = np.nan_to_num(values[row])
        if np.count_nonzero(own) >= min(_FEWEST_SUMS, len(own)) > 1 and _is_sum(own, whole - own):
            return [*found, row]
    return found


def _is_sum(row: NDArray[np.float64], sums: NDArray[np.float64]) -> bool:
    return bool(np.allclose(np.nan_to_num(row), sums))


def loose_code(text: str) -> str:
    """A code without its letter case and leading zeros, which spreadsheets and people change."""
    return text.strip().casefold().lstrip("0") or text[:1]
