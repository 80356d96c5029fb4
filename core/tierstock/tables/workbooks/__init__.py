"""The sheets of a workbook, with the values that a spreadsheet would show.

calamine reads values fast, but shows a formula's error as an empty cell and knows no number formats. Each
format's module makes up for that.
"""

import contextlib
import functools
import io
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from tierstock.errors import InputError, explain, suggest
from tierstock.tables import limits
from tierstock.tables.grid import Grid, Row
from tierstock.tables.workbooks import ods, xls, xlsb, xlsx
from tierstock.tables.workbooks.sheet import Book, Sheet

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BY_MAIN_PART = {"xl/workbook.bin": xlsb.open_book, "content.xml": ods.open_book}


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def workbook_grids(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one. A sheet is loaded when its rows are first asked for."""
    with _reading(str(path)):
        book = _open(content)
    titles = [title for title, visible in book.visible.items() if visible] or list(book.visible)
    if sheet is not None:
        titles = [title for title in book.visible if title.strip().casefold() == sheet.strip().casefold()]
        if not titles:
            raise InputError(f"{path}: there is no sheet {sheet!r}; {suggest(sheet, book.visible)}")
    several = len(book.visible) > 1
    return [_grid(f"{path}, sheet {title!r}" if several else str(path), title, book.load) for title in titles]


def _open(content: bytes) -> Book:
    if content.startswith(_OLD_OFFICE):
        return xls.open_book(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        limit = limits.MAX_UNPACKED_BYTES // 10**6
        raise InputError(f"unpacked, it is past the limit of {limit:,} MB; save the table as CSV")
    formats = (open_book for part, open_book in _BY_MAIN_PART.items() if part in archive.namelist())
    return next(formats, xlsx.open_book)(content, archive)


def _grid(name: str, title: str, load: Callable[[str], Sheet]) -> Grid:
    @functools.cache
    def sheet() -> Sheet:
        with _reading(name):
            return load(title)

    def rows() -> Iterator[Row]:
        loaded = sheet()
        with _reading(name):
            yield from loaded.rows()

    return Grid(name, rows, lambda: sheet().height, sheet=title, release=sheet.cache_clear)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        remedy = "save it again as .xlsx without a password, or as CSV"
        raise InputError(f"{name}: the workbook cannot be read ({explain(error)}); {remedy}") from None
