"""What the workbook formats have in common."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias
from xml.etree import ElementTree

import attrs

from tierstock.errors import InputError
from tierstock.tables import limits
from tierstock.tables.grid import Row, StoredNumber, cell_text, column_letters, stored_number

Marks: TypeAlias = dict[int, dict[int, str]]
"""Something about single cells, by row and column, both counted from 0."""

_PADDED = re.compile(r"0[0 -]*0")
_LITERALS = re.compile(r'"[^"]*"|\\.')


class Merge(NamedTuple):
    """Cells merged downwards, counted from 0."""

    column: int
    first_row: int
    last_row: int


@attrs.frozen(kw_only=True)
class Sheet:
    """`values` yields the rows from the first on. `faults` replace them, and `formats` change their look."""

    values: Callable[[], Iterable[list[Any]]]
    height: int
    merges: Iterable[Merge] = ()
    faults: Marks = attrs.field(factory=dict)
    formats: Marks = attrs.field(factory=dict)

    def rows(self) -> Iterator[Row]:
        starting = defaultdict(list)
        for merge in self.merges:
            starting[merge.first_row].append(merge)
        carried: dict[Merge, str] = {}
        values = iter(self.values())
        for row in range(self.height):
            cells = list(map(cell_text, next(values, ())))
            for column, style in self.formats.get(row, {}).items():
                if column < len(cells):
                    cells[column] = _formatted(cells[column], style)
            carried = {merge: text for merge, text in carried.items() if row <= merge.last_row}
            replaced = {merge.column: text for merge, text in carried.items()} | self.faults.get(row, {})
            for column, text in replaced.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            carried |= {
                merge: cells[merge.column] for merge in starting.get(row, ()) if merge.column < len(cells)
            }
            yield row + 1, cells


class Book(NamedTuple):
    """By title, whether each sheet is visible; and how to load one."""

    visible: dict[str, bool]
    load: Callable[[str], Sheet]


@attrs.define
class Survey:
    """What a scan of a sheet's own bytes finds: the extent of its values, and cells that calamine misses."""

    height: int = 0
    width: int = 0
    faults: Marks = attrs.field(factory=lambda: defaultdict(dict))
    formats: Marks = attrs.field(factory=lambda: defaultdict(dict))


def calamine_book(content: bytes, survey: Callable[[str], Survey]) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(title: str) -> Sheet:
        found = survey(title)
        if found.height * found.width > limits.MAX_SHEET_CELLS:  # calamine would allocate them all
            raise InputError(
                f"its cells reach to column {column_letters(found.width - 1)} and row {found.height:,}, "
                f"past the limit of {limits.MAX_SHEET_CELLS:,} cells; delete stray ones, or split the table"
            )
        sheet = book.get_sheet_by_name(title)
        if sheet.start is None or sheet.end is None:
            return Sheet(values=list, height=found.height, faults=found.faults)
        (_, first_column), (last_row, _) = sheet.start, sheet.end
        margin = [""] * first_column
        ranges = sheet.merged_cell_ranges or ()
        return Sheet(
            values=lambda: (margin + row for row in sheet.iter_rows()),
            height=max(found.height, last_row + 1),
            merges=[Merge(column, first, last) for (first, column), (last, _) in ranges],
            faults=found.faults,
            formats=found.formats,
        )

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return Book({each.name: each.visible == SheetVisibleEnum.Visible for each in sheets}, load)


def parts_by_id(archive: zipfile.ZipFile, main: str) -> dict[str, str]:
    """The files in an Office archive to which its `main` part, such as "workbook.xml", refers."""
    relations = ElementTree.fromstring(archive.read(f"xl/_rels/{main}.rels"))
    targets = {each.attrib["Id"]: each.attrib["Target"] for each in relations}
    return {key: target[1:] if target.startswith("/") else f"xl/{target}" for key, target in targets.items()}


def format_matters(style: str) -> bool:
    """Whether a number format pads codes with zeros, or shows a percentage."""
    return bool(_PADDED.fullmatch(style.replace("\\", ""))) or "%" in _LITERALS.sub("", style)


def _formatted(cell: str, style: str) -> str:
    pattern = style.replace("\\", "")
    if "%" in style and (cell.isdecimal() or isinstance(cell, StoredNumber)):
        share = stored_number(float(cell), f"{float(cell):%}")
        share.percent = True
        return share
    if not cell.isdecimal() or len(cell) > pattern.count("0"):
        return cell
    return stored_number(float(cell), pattern.replace("0", "{}").format(*cell.zfill(pattern.count("0"))))
