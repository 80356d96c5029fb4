"""Workbooks in .xlsb. Each part is a run of records, numbered as in Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from tierstock.tables.workbooks.sheet import Book, Survey, calamine_book, parts_by_id
from tierstock.tables.workbooks.xls import ERROR_TEXTS

_ROW, _SHEET = 0, 156
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)
_VALUE_AT = 8  # in a cell's record, after its column and style; in a sheet's, after its state and number
_COUNT = struct.Struct("<I")


def open_book(content: bytes, archive: zipfile.ZipFile) -> Book:
    main, parts, part_of = archive.read("xl/workbook.bin"), parts_by_id(archive, "workbook.bin"), {}
    for kind, start in _records(main):
        if kind == _SHEET:
            key, end = _text(main, start + _VALUE_AT)
            part_of[_text(main, end)[0]] = key
    return calamine_book(content, lambda title: _survey(archive.read(parts[part_of[title]])))


def _survey(part: bytes) -> Survey:
    survey, row = Survey(), 0
    for kind, start in _records(part):
        if kind == _ROW:
            (row,) = _COUNT.unpack_from(part, start)
        elif kind in _FILLED_CELLS:
            (column,) = _COUNT.unpack_from(part, start)
            survey.height, survey.width = max(survey.height, row + 1), max(survey.width, column + 1)
            if kind in _ERROR_CELLS:
                survey.faults[row][column] = ERROR_TEXTS.get(part[start + _VALUE_AT], "#N/A")
    return survey


def _records(part: bytes) -> Iterator[tuple[int, int]]:
    """The kind of each record, and where its content starts."""
    at = 0
    while at < len(part):
        kind, at = _number(part, at)
        size, at = _number(part, at)
        yield kind, at
        at += size


def _number(part: bytes, at: int) -> tuple[int, int]:
    """A number in seven bits a byte, the lowest first, and where it ends."""
    if part[at] < 128:
        return part[at], at + 1
    higher, end = _number(part, at + 1)
    return part[at] - 128 + 128 * higher, end


def _text(part: bytes, at: int) -> tuple[str, int]:
    (letters,), start = _COUNT.unpack_from(part, at), at + _COUNT.size
    end = start + 2 * letters
    return part[start:end].decode("utf-16-le"), end
