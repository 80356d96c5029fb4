"""Workbooks in the old .xls format. xlrd reads these, since it also tells errors and number formats."""

import io
from collections.abc import Callable
from typing import Any

from tierstock.tables.workbooks.sheet import Book, Marks, Merge, Sheet, format_matters

ERROR_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def open_book(content: bytes) -> Book:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    styles = (
        getattr(book.format_map.get(each.format_key), "format_str", None) or "" for each in book.xf_list
    )
    formats = {number: style for number, style in enumerate(styles) if format_matters(style)}
    special: dict[int, Callable[[Any], object]] = {
        xlrd.XL_CELL_DATE: lambda value: xlrd.xldate_as_datetime(value, book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: ERROR_TEXTS.get,
    }

    def values(sheet: Any, row: int) -> list[Any]:
        cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
        return [special[kind](value) if kind in special else value for kind, value in cells]

    def load(title: str) -> Sheet:
        sheet = book.sheet_by_name(title)
        return Sheet(
            values=lambda: (values(sheet, row) for row in range(sheet.nrows)),
            height=sheet.nrows,
            merges=[Merge(column, first, end - 1) for first, end, column, _ in sheet.merged_cells],
            formats=_cell_formats(sheet, formats),
        )

    return Book({sheet.name: not sheet.visibility for sheet in book.sheets()}, load)


def _cell_formats(sheet: Any, formats: dict[int, str]) -> Marks:
    marks: Marks = {}
    for row in range(sheet.nrows if formats else 0):
        for column in range(sheet.ncols):
            if style := formats.get(sheet.cell_xf_index(row, column)):
                marks.setdefault(row, {})[column] = style
    return marks
