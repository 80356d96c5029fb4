"""A table with its header found, whatever stands above or below it."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from tierstock.diagnostics import Diagnostics, listing, quoted
from tierstock.errors import InputError, likely
from tierstock.model import limits
from tierstock.scenario.schema import TableFile
from tierstock.tables.delimited import delimited_grids
from tierstock.tables.grid import FaultyCell, Grid, Row
from tierstock.tables.header_hints import header_suggestion
from tierstock.tables.text_files import read_bytes

_ROWS_SEARCHED = 50
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totaal|totale|sum|summe|gesamt\w*)\s*:?", re.IGNORECASE)


def header_key(text: str) -> str:
    """A header without what people vary: letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", text).casefold())


@attrs.frozen
class Table:
    """Columns are known by their index in `header`."""

    grid: Grid
    header_row: int
    header: list[str]
    diagnostics: Diagnostics

    @property
    def name(self) -> str:
        return self.grid.name

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.name}, row {row}" + ("" if column is None else f", column {self.title(column)}")

    def title(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else str(column + 1)

    def find(self, headers: Mapping[str, str]) -> dict[str, int]:
        """The columns that are there, out of those wanted. `headers` gives the header for each meaning."""
        exact = {header: meaning for meaning, header in headers.items()}
        loose = {header_key(header): meaning for meaning, header in headers.items()}
        columns: dict[str, int] = {}
        for column, header in enumerate(self.header):
            meaning = exact.get(header) or loose.get(header_key(header))
            if meaning in columns:
                message = f"columns {columns[meaning] + 1} and {column + 1} are both {meaning}; keep one"
                self.diagnostics.add(self.place(self.header_row, column), message)
            elif meaning is not None:
                columns[meaning] = column
        return columns

    def missing(self, header: str, remedy: str) -> str:
        """The problem that a column is not there."""
        headers = [each for each in self.header if each]
        meant = likely(header, headers)
        found = (
            f"only {listing([*map(quoted, headers)], 8)}" if meant is None else f"though there is {meant!r}"
        )
        return f"{self.place(self.header_row)}: there is no column {header!r}, {found}; {remedy}"

    def unused(self, used: Collection[int]) -> list[int]:
        return [column for column, header in enumerate(self.header) if header and column not in used]

    def warn_unused(self, used: Collection[int], known: Collection[str]) -> None:
        """Say which columns are ignored, and which of them look like a known header misspelt."""
        others = []
        for column in self.unused(used):
            if suggestion := header_suggestion(self.header[column], known):
                self.diagnostics.warn(self.name, f"the column {self.title(column)} is ignored; {suggestion}")
            else:
                others.append(self.title(column))
        if others:
            words = "column {} is" if len(others) == 1 else "columns {} are"
            self.diagnostics.warn(self.name, f"the {words.format(listing(others, 12))} ignored")

    def check_size(self, number_columns: int, most_rows: int, most_cells: int) -> None:
        rows = self.grid.size - self.header_row
        for what, size, limit in (
            ("rows", rows, most_rows),
            ("cells of numbers", rows * number_columns, most_cells),
        ):
            if size > limit:
                raise InputError(
                    f"{self.name}: {size:,} {what} are past the limit of {limit:,}; split the table"
                )

    def rows(
        self, keys: Sequence[int], values: Sequence[int], is_name: Callable[[str], bool]
    ) -> Iterator[Row]:
        """The rows of data, as wide as the header and with their `keys` filled. Others are reported.

        A key that `is_name` marks no total, even if it reads like one.
        """
        width, problems = len(self.header), self.diagnostics.count
        short, remarks, count = [], [], 0
        for number, cells in self.grid.rows():
            if number <= self.header_row or not any(cells) or cells[:width] == self.header:
                continue
            length = len(cells)
            cells += [""] * (width - length)
            if _is_remark(cells, keys, is_name):
                remarks.append(number)
            elif self._is_data(number, cells, keys, values):
                if self.grid.delimiter and length < width and any(self.header[length:]):
                    short.append(number)
                count += 1
                yield number, cells
        if remarks:
            self.diagnostics.warn(f"{self.name}, {row_list(remarks)}", "left out as a total or a note")
        if short:
            message = "there are fewer cells than headers; the last ones count as empty"
            self.diagnostics.warn(f"{self.name}, {row_list(short)}", message)
        if not count and self.diagnostics.count == problems:
            self.diagnostics.add(
                self.name, f"there are no rows below the header in row {self.header_row}; add some"
            )

    def _is_data(self, number: int, cells: list[str], keys: Sequence[int], values: Sequence[int]) -> bool:
        if self.grid.delimiter and any(cells[len(self.header) :]):
            self.diagnostics.add(
                self.place(number),
                f"there are {len(cells)} cells for {len(self.header)} headers; "
                f"put quotes around any value that holds {self.grid.delimiter!r}, or add the missing header",
            )
            return False
        faulty = [key for key in keys if not cells[key] or type(cells[key]) is FaultyCell]
        if faulty and any(cells[column] for column in (*keys, *values)):
            for key in faulty:
                self.diagnostics.add(
                    self.place(number, key), cells[key] or "the cell is empty; fill it in every row"
                )
        return not faulty


def _is_remark(cells: list[str], keys: Sequence[int], is_name: Callable[[str], bool]) -> bool:
    """Whether the row is a total or a line of prose."""
    for key in keys:
        if _TOTAL.fullmatch(cells[key]) and not is_name(cells[key]):
            return True
    if len(keys) > 1 and all(map(cells.__getitem__, keys)):
        return False
    first, *others = filter(None, cells)
    return bool(_TOTAL.fullmatch(first)) or (len(keys) > 1 and not others and " " in first)


def row_list(rows: Sequence[int]) -> str:
    """Row numbers in words: "row 4", "rows 4 and 9" or "rows 4 to 80"."""
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0]} to {rows[-1]}"
    return ("rows " if len(rows) > 1 else "row ") + listing(rows)


class _Candidate(NamedTuple):
    score: int
    filled: int
    grid: Grid
    row: Row


def open_table(file: TableFile, score: Callable[[list[str]], int], diagnostics: Diagnostics) -> Table:
    """The table under the row that scores highest as a header, over all delimiters or sheets."""
    grids = _grids(file, diagnostics)
    candidates = [found for grid in grids if (found := _best_row(grid, score))]
    if not candidates:
        next(itertools.dropwhile(lambda row: not any(row[1]), grids[0].rows()), None)  # raises if unreadable
        raise InputError(f"{file.path}: the table is empty; check that it was saved")
    best = max(candidates, key=lambda each: (each.score, each.filled))
    if best.grid.sheet is not None and len(candidates) > 1:
        rivals = [each.grid.sheet for each in candidates if each.score == best.score > 0]
        remedy = f'name one after the file, as in "{file.path.name}#{best.grid.sheet}"'
        if len(rivals) > 1:
            raise InputError(f"{file.path}: the sheets {listing([*map(repr, rivals)])} all fit; {remedy}")
        diagnostics.warn(best.grid.name, f"only this sheet is read; to choose another, {remedy}")
    return Table(best.grid, *best.row, diagnostics)


def _grids(file: TableFile, diagnostics: Diagnostics) -> list[Grid]:
    content = read_bytes(file.path, limits.MAX_TABLE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            f"{file.path}: this is an old .xls workbook, or one with a password; "
            "save it as .xlsx without a password, or as CSV"
        )
    if not content.startswith(_ZIP):
        return delimited_grids(file.path, content, diagnostics)
    from tierstock.tables.workbook import workbook_grids

    return workbook_grids(file.path, content, file.sheet)


def _best_row(grid: Grid, score: Callable[[list[str]], int]) -> _Candidate | None:
    """Of rows that score alike, the first that is about as full as the fullest; titles are not."""
    rows = []
    with contextlib.suppress(InputError):  # the delimiter may be the wrong one; if not, reading will tell
        for row in itertools.islice((row for row in grid.rows() if any(row[1])), _ROWS_SEARCHED):
            rows.append(_Candidate(score(row[1]), sum(map(bool, row[1])), grid, row))
    fullest = max((each.filled for each in rows), default=0)
    return max(rows, key=lambda each: (each.score, 2 * each.filled > fullest), default=None)
