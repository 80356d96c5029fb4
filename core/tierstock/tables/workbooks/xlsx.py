"""Workbooks in .xlsx and .xlsm."""

import functools
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from tierstock.errors import InputError
from tierstock.tables.grid import UNCALCULATED, cell_fault, column_index
from tierstock.tables.workbooks.sheet import Book, Survey, calamine_book, format_matters, parts_by_id

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_CHUNK = 2**22
_PREFIX = re.compile(rb"<(/?)\w+:")
_FILLED_COLUMN = re.compile(rb' r="([A-Z]+)\d+"[^>/]*>')
_REFERENCE = re.compile(rb' r="([A-Z]+)(\d+)"')
_FORMULA = re.compile(rb"<c( [^>]*|)>\s*<f\b[^>]*>[^<]*(?:</f>)?\s*(?:<v>([^<]*))?")
_ERROR = re.compile(rb'<c( [^>]*\bt="e"[^>]*)>(?:(?!</c>).)*?<v>([^<]*)', re.DOTALL)


def open_book(content: bytes, archive: zipfile.ZipFile) -> Book:
    main = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = parts_by_id(archive, "workbook.xml")
    part_of = {
        sheet.attrib["name"]: next(parts.get(value) for key, value in sheet.items() if key.endswith("}id"))
        for sheet in main.iterfind("{*}sheets/{*}sheet")
    }
    # Programs that write formulas without calculating them save 0 as each result, and set this flag.
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in main.iterfind("{*}calcPr"))
    return calamine_book(content, functools.partial(_survey, archive, part_of, _formats(archive), stale))


def _formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """The number formats that matter, by the number of the cell style that has them."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    known = _BUILT_IN_FORMATS | own
    formats = (known.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: style for number, style in enumerate(formats) if format_matters(style)}


def _survey(
    archive: zipfile.ZipFile,
    part_of: dict[str, str | None],
    formats: dict[bytes, str],
    stale: bool,
    title: str,
) -> Survey:
    survey = Survey()
    styled = re.compile(rb'<c( [^>]*\bs="(%s)"[^>/]*)>' % b"|".join(formats))
    with archive.open(str(part_of[title])) as part:
        for xml in _whole_cells(part):
            columns = {column_index(letters.decode()) for letters in set(_FILLED_COLUMN.findall(xml))}
            if columns and (last := _position(xml[xml.rfind(b"<c ", 0, xml.rfind(b"</c>")) :])):
                survey.height, survey.width = last[0] + 1, max(survey.width, max(columns) + 1)
            for attributes, style in styled.findall(xml) if formats else ():
                if position := _position(attributes):
                    row, column = position
                    survey.formats[row][column] = formats[style]
            for attributes, fault in _faults(xml, stale):
                if (position := _position(attributes)) is None:
                    raise InputError(f"in a cell without an address, {cell_fault(fault)}")
                row, column = position
                survey.faults[row][column] = fault
    return survey


def _faults(xml: bytes, stale: bool) -> Iterator[tuple[bytes, str]]:
    """The attributes of each cell that has no value, and what it is to show instead."""
    for attributes, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        yield attributes, error.decode()
    for attributes, result in _FORMULA.findall(xml) if b"<f" in xml else ():
        empty_text = not result and b't="str"' in attributes
        if (stale and result in (b"", b"0", b"0.0")) or not (result or empty_text):
            yield attributes, UNCALCULATED


def _position(attributes: bytes) -> tuple[int, int] | None:
    """The row and column of a cell."""
    found = _REFERENCE.search(attributes)
    return (int(found[2]) - 1, column_index(found[1].decode())) if found else None


def _whole_cells(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in pieces that split no cell, and without the prefix that some programs give each tag."""
    rest, prefixed = b"", False
    while chunk := part.read(_CHUNK):
        xml = rest + chunk
        prefixed = prefixed or b":sheetData" in xml
        xml = _PREFIX.sub(rb"<\1", xml) if prefixed else xml
        xml, end, rest = xml.rpartition(b"</c>")
        rest = rest[-_CHUNK:]
        yield xml + end
