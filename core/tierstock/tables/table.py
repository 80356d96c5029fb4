"""A table with its header found: its columns by name, and its rows of data."""

import functools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import attrs

from tierstock.diagnostics import Diagnostics, listing, quoted
from tierstock.errors import InputError, likely
from tierstock.tables.grid import Grid, Row, column_index, column_letters
from tierstock.tables.source import TableSource

_BY_LETTER = re.compile(r"column ([a-z]{1,3})", re.IGNORECASE)


@functools.lru_cache(maxsize=2**14)
def header_key(text: str) -> str:
    """A header without what people vary: letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", text).casefold())


@attrs.frozen(kw_only=True)
class Table:
    """Columns are known by their index in `header`, the row that names most of them.

    above, below: the other rows of the heading, such as years or units, as wide as the header.
    sample: the first filled rows after the heading.
    """

    source: TableSource
    grid: Grid
    header_row: int
    header: list[str]
    above: Sequence[Row] = ()
    below: Sequence[Row] = ()
    sample: Sequence[Row] = ()
    diagnostics: Diagnostics

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def last_heading_row(self) -> int:
        return max((number for number, _ in self.below), default=self.header_row)

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.name}, row {row}" + ("" if column is None else f", column {self.title(column)}")

    def title(self, column: int) -> str:
        """The column as a message names it."""
        text = next(filter(None, self.texts(column)), None)
        return column_letters(column) if text is None else quoted(text)

    def texts(self, column: int) -> list[str]:
        """What the heading says of a column: the header's cell, those below it and then those above it."""
        return [self.header[column], *(cells[column] for _, cells in (*self.below, *self.above))]

    def reference(self, column: int) -> str:
        """A name by which `find` finds just this column."""
        names = (name for name in self.names(column) if self.matches(name) == [column])
        return next(names, f"column {column_letters(column)}")

    def names(self, column: int) -> list[str]:
        """The header, the same joined to the cell below or above it, and then the heading's other cells."""
        header, *others = self.texts(column)
        joined = [f"{header} {cells[column]}" for _, cells in self.below[:1]]
        joined += [f"{cells[column]} {header}" for _, cells in self.above[-1:]]
        return [name.strip() for name in (header, *joined, *others) if name.strip()]

    def matches(self, name: str) -> list[int]:
        """The columns that a user means by a header, by other words of the heading, or by "column C"."""
        key, columns = header_key(name), range(len(self.header) if name else 0)
        found = [column for column in columns if header_key(self.header[column]) == key]
        if not found and (self.above or self.below):
            found = [column for column in columns if key in map(header_key, self.names(column))]
        if not found and (letters := _BY_LETTER.fullmatch(name)):
            found = [column for column in columns if column == column_index(letters[1])]
        return found

    def find(self, headers: Mapping[str, str], optional: Collection[str] = ()) -> dict[str, int]:
        """The columns that are there, out of those wanted. `headers` gives the header for each meaning.

        Two columns for one meaning are a problem, unless it is `optional`: then the first is taken.
        """
        columns, wanted = {}, set(headers.values())
        for meaning, header in headers.items():
            found = [
                at
                for at in self.matches(header)
                if self.header[at] == header or self.header[at] not in wanted
            ]
            if len(found) > 1 and meaning not in optional:
                first, second = found[:2]
                remedy = f'keep one, or name it by its letter, as in "column {column_letters(first)}"'
                message = f"columns {first + 1} and {second + 1} are both {meaning}; {remedy}"
                self.diagnostics.add(self.place(self.header_row, second), message)
            if found:
                columns[meaning] = found[0]
        return dict(sorted(columns.items(), key=lambda entry: entry[1]))

    def missing(self, header: str, remedy: str) -> str:
        """The problem that a column is not there."""
        headers = [each for each in self.header if each]
        meant = likely(header, headers)
        found = (
            f"only {listing([*map(quoted, headers)], 8)}" if meant is None else f"though there is {meant!r}"
        )
        return f"{self.place(self.header_row)}: there is no column {header!r}, {found}; {remedy}"

    def unused(self, used: Collection[int]) -> list[int]:
        """The headed columns that are neither `used` nor serve to filter the rows."""
        used = {*used, *(column for header in self.source.where for column in self.matches(header))}
        return [column for column, header in enumerate(self.header) if header and column not in used]

    def warn_unused(self, used: Collection[int], hint: Callable[[int], str | None]) -> None:
        """Say which columns are ignored, each with the `hint` for it if there is one."""
        others = []
        for column in self.unused(used):
            if remark := hint(column):
                self.diagnostics.warn(self.name, f"the column {self.title(column)} is ignored; {remark}")
            else:
                others.append(self.title(column))
        if others:
            words = "column {} is" if len(others) == 1 else "columns {} are"
            self.diagnostics.warn(self.name, f"the {words.format(listing(others, 12))} ignored")

    def check_size(self, number_columns: int, most_rows: int, most_cells: int) -> None:
        rows = self.grid.size() - self.last_heading_row
        for what, size, limit in (
            ("rows", rows, most_rows),
            ("cells of numbers", rows * number_columns, most_cells),
        ):
            if size > limit:
                remedy = "split the table, or delete any stray cells far below it"
                raise InputError(f"{self.name}: {size:,} {what} are past the limit of {limit:,}; {remedy}")

    def body(self) -> Iterator[Row]:
        """The filled rows after the heading, but for repeats of it, such as each printed page may have."""
        width, start = len(self.header), self.last_heading_row
        heading = [self.header, *(cells for _, cells in (*self.above, *self.below))]
        for number, cells in self.grid.rows():
            if number > start and any(cells) and cells[:width] not in heading:
                yield number, cells


def row_list(rows: Sequence[int]) -> str:
    """Row numbers in words: "row 4", "rows 4 and 9" or "rows 4 to 80"."""
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0]} to {rows[-1]}"
    return ("rows " if len(rows) > 1 else "row ") + listing(rows)
