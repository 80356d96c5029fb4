"""The sheets of an xlsx workbook, with the values that a spreadsheet would show."""

import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import openpyxl
from openpyxl.utils import range_boundaries

from tierstock.errors import InputError, explain, suggest
from tierstock.model import limits
from tierstock.tables.grid import FaultyCell, Grid, Row, StoredNumber, visible

_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_PADDED = re.compile(r"0[0 -]*0")
_LITERALS = re.compile(r'"[^"]*"|\\.')
_UNCOMPUTED = "the formula has no saved result; open the workbook in a spreadsheet program and save it"


def workbook_grids(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    book = _Workbook(path, content)
    sheets = {each.title: each for each in book.formulas.worksheets}
    titles = [title for title in sheets if sheets[title].sheet_state == "visible"]
    if sheet is not None:
        titles = [title for title in sheets if title.casefold() == sheet.casefold()]
        if not titles:
            raise InputError(f"{path}: there is no sheet {sheet!r}; {suggest(sheet, sheets)}")
    return [
        Grid(
            f"{path}, sheet {title!r}" if len(sheets) > 1 else str(path),
            functools.partial(book.rows, title),
            sheet=title,
        )
        for title in titles
    ]


@attrs.frozen(slots=False)
class _Workbook:
    """openpyxl shows either formulas or their results, so a workbook with formulas is opened twice."""

    path: Path
    content: bytes

    @functools.cached_property
    def formulas(self) -> Any:
        return self._open(data_only=False)

    @functools.cached_property
    def results(self) -> Any:
        return self._open(data_only=True)

    def _open(self, *, data_only: bool) -> Any:
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
            if unpacked <= limits.MAX_UNPACKED_BYTES:
                with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
                    return openpyxl.load_workbook(
                        io.BytesIO(self.content), read_only=True, data_only=data_only
                    )
        except Exception as error:
            raise self._unreadable(error) from None
        limit = limits.MAX_UNPACKED_BYTES // 10**6
        raise InputError(
            f"{self.path}: unpacked, it is past the limit of {limit:,} MB; save the table as CSV"
        )

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(
            f"{self.path}: the workbook cannot be read ({explain(error)}); save it again as .xlsx or CSV"
        )

    def rows(self, title: str) -> Iterator[Row]:
        try:
            merged = _merged_down(self.formulas[title])
            carried: dict[int, tuple[int, str]] = {}
            for number, cells in self._cells(title):
                texts = [_text(cell) for cell in cells]
                for column, (last, text) in carried.items():
                    if number <= last:
                        texts += [""] * (column + 1 - len(texts))
                        texts[column] = text
                for column, last in merged.get(number, []):
                    carried[column] = last, texts[column] if column < len(texts) else ""
                yield number, texts
        except Exception as error:
            raise self._unreadable(error) from None

    def _cells(self, title: str) -> Iterator[tuple[int, list[Any]]]:
        results = None
        for number, cells in _numbered(self.formulas[title]):
            if any(cell.data_type == "f" for cell in cells):
                results = results or _numbered(self.results[title])
                saved = next(row for at, row in results if at == number)
                cells = [new if _has_result(new) else old for old, new in zip(cells, saved, strict=True)]
            yield number, cells


def _numbered(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return enumerate(map(list, sheet.iter_rows()), 1)


def _has_result(cell: Any) -> bool:
    return cell.value is not None or cell.data_type == "str"


def _merged_down(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first row, the column index and last row of each merged range. openpyxl does not stream these."""
    merged: dict[int, list[tuple[int, int]]] = {}
    tail = b""
    with sheet._get_source() as source:
        while chunk := source.read(2**22):
            for reference in _MERGED.findall(tail + chunk):
                column, first, _, last = (bound or 0 for bound in range_boundaries(reference.decode()))
                merged.setdefault(first, []).append((column - 1, last))
            tail = chunk[-100:]
    return merged


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return FaultyCell(_UNCOMPUTED)
    if cell.data_type == "e":
        return FaultyCell(f"the cell shows the error {value}; correct its formula, or clear it")
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return visible(str(value)).strip()
    return _number(value, cell.number_format or "")


def _number(value: float, style: str) -> StoredNumber:
    text = str(int(value)) if value == int(value) else repr(value)
    pattern = style.replace("\\", "")
    if text.isdigit() and _PADDED.fullmatch(pattern):
        text = text.zfill(pattern.count("0"))
        if len(text) == pattern.count("0"):
            text = pattern.replace("0", "{}").format(*text)
    number = StoredNumber(text)
    number.value, number.percent = float(value), "%" in style and "%" in _LITERALS.sub("", style)
    return number
