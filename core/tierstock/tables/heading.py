"""Finding a table's sheet, delimiter and heading, whatever stands above it."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs

from tierstock.diagnostics import Diagnostics, listing
from tierstock.errors import InputError
from tierstock.tables.grid import Grid, Row
from tierstock.tables.parse_number import is_number
from tierstock.tables.source import TableSource
from tierstock.tables.table import Table, row_list

_ROWS_SEARCHED = 50
_MOST_ABOVE, _MOST_BELOW = 3, 8  # rows of the heading besides the header
_LABEL_OF_UNITS = re.compile(
    r"units?|uom|einheit|text|code|id|n[or]\.?|#|[-–=]+|\(.*\)|\[.*\]", re.IGNORECASE
)


class Candidate(NamedTuple):
    """A grid's first filled `rows`, of which the one at `index` is the likeliest header."""

    score: int
    filled: int
    grid: Grid
    rows: list[Row]
    index_of_header: int

    def table(self, source: TableSource, diagnostics: Diagnostics) -> Table:
        at = self.index_of_header
        number, header = self.rows[at]
        above = [row for row in self.rows[:at] if row[0] >= number - _MOST_ABOVE and _spreads(row[1])]
        table = Table(
            source=source, grid=self.grid, header_row=number, header=header, diagnostics=diagnostics
        )
        return _widened(attrs.evolve(table, above=above, sample=self.rows[at + 1 :]))


def _spreads(cells: list[str]) -> bool:
    """Whether a row says something of single columns, which a title in the first does not."""
    return any(cells[1:])


def open_table(
    source: TableSource, grids: Sequence[Grid], score: Callable[[list[str]], int], diagnostics: Diagnostics
) -> Table:
    """The table under the row that scores highest as a header, over all delimiters or sheets."""
    found = candidates(source, grids, score)
    best = max(found, key=lambda each: (each.score, each.filled))
    if source.path and best.grid.sheet is not None and len(found) > 1:
        rivals = [each.grid.sheet for each in found if each.score == best.score > 0]
        remedy = f'name one after the file, as in "{source.path.name}#{best.grid.sheet}"'
        if len(rivals) > 1:
            raise InputError(f"{source.path}: the sheets {listing([*map(repr, rivals)])} all fit; {remedy}")
        diagnostics.warn(best.grid.name, f"only this sheet is read; to choose another, {remedy}")
    for each in found:
        if each is not best:
            each.grid.release()
    return best.table(source, diagnostics)


def candidates(
    source: TableSource, grids: Sequence[Grid], score: Callable[[list[str]], int]
) -> list[Candidate]:
    """The likeliest header of each grid that holds anything."""
    found, failure = [], None
    for grid in grids:
        rows: list[Row] = []
        try:
            rows.extend(itertools.islice((row for row in grid.rows() if any(row[1])), 2 * _ROWS_SEARCHED))
        except InputError as error:  # the delimiter may be the wrong one; if not, reading will tell
            failure = failure or (None if rows else error)
        if rows:
            found.append(_best_row(grid, rows, score))
    if failure and not any(each.score for each in found):
        raise failure
    if not found:
        raise InputError(f"{source.path or grids[0].name}: the table is empty; check that it was saved")
    return found


def _best_row(grid: Grid, rows: list[Row], score: Callable[[list[str]], int]) -> Candidate:
    """Of rows that score alike, the first that is about as full as the fullest; titles are not."""
    scored = [
        Candidate(score(cells), sum(map(bool, cells)), grid, rows, at)
        for at, (_, cells) in enumerate(rows[:_ROWS_SEARCHED])
    ]
    fullest = max(each.filled for each in scored)
    return max(scored, key=lambda each: (each.score, 2 * each.filled > fullest))


def with_lower_heading(table: Table, key: int | None, *, quiet: bool = False) -> Table:
    """The table with the rows that go on with its header, known by having nothing in the column `key`."""
    if key is None:
        return table

    def keyless(cells: list[str]) -> bool:
        cell = cells[key] if key < len(cells) else ""
        return cell in ("", table.header[key]) or (
            bool(_LABEL_OF_UNITS.fullmatch(cell)) and not _numbers(cells)
        )

    usual = max((_numbers(cells) for _, cells in table.sample if not keyless(cells)), default=None)
    below, notes = [], []
    for number, cells in table.sample[:_MOST_BELOW] if usual is not None else ():
        if not keyless(cells):
            break
        if _numbers(cells) and not _subdivides(table.header, cells):
            if 2 * _numbers(cells) >= (usual or 0):
                break
            notes.append(number)
        below.append((number, cells))
    if notes and not quiet:
        table.diagnostics.warn(f"{table.name}, {row_list(notes)}", "left out as notes within the heading")
    return _widened(attrs.evolve(table, below=below, sample=table.sample[len(below) :]))


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _subdivides(header: list[str], cells: list[str]) -> bool:
    """Whether the row is needed to tell its columns apart, as weeks are below their years."""
    over = [header[at] if at < len(header) else "" for at, cell in enumerate(cells) if cell]
    return len(over) > 1 and 3 * len(set(over) - {""}) <= 2 * len(over) and _are_small(cells)


def _are_small(cells: list[str]) -> bool:
    """Whether all numbers could count weeks, months or days."""
    return all(len(cell) <= 2 for cell in cells if is_number(cell))


def _widened(table: Table) -> Table:
    """The table with all rows of its heading equally wide. In a sheet, so are the rows of data."""
    rows = (*table.below, *(() if table.grid.delimiter else (*table.above, *table.sample)))
    width = max([len(table.header), *(len(cells) for _, cells in rows)])

    def padded(cells: list[str]) -> list[str]:
        return (cells + [""] * width)[:width]

    return attrs.evolve(
        table,
        header=padded(table.header),
        above=[(number, padded(cells)) for number, cells in table.above],
        below=[(number, padded(cells)) for number, cells in table.below],
    )
