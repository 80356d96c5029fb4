"""A report as an Excel workbook, streamed so that its cells are never all in memory."""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tierstock.comparison.results import Study
from tierstock.report.content.details import DetailRows
from tierstock.report.content.formatting import decimals_for, plain, value_text
from tierstock.report.content.reports import ACTIONS, Report, Reportable, report_of
from tierstock.report.content.sections import Block, Column, Entries, Section, Table
from tierstock.report.content.tidy import TidyRows, tidy_rows
from tierstock.report.content.warnings import warnings_of

SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_WIDTH_SAMPLE = 200  # rows
_NARROWEST, _WIDEST, _LINE = 12, 60, 140  # characters: a column's width, and a line of the summary's text
_SUMMARY_WIDTHS = (40, 30, *[20] * 10)
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_TITLE = Font("Calibri", 13, bold=True)
_HEADING = Font("Calibri", 11, bold=True, color="FFFFFF")
_HEADING_FILL = PatternFill("solid", fgColor="1F4E79")
_WRAPPED = Alignment(vertical="top", wrap_text=True)
_MARGIN = "_)"  # in a number format: a space, which keeps a number apart from the text beside it
_LINE_HEIGHT = 15  # points
_MOST_LINES = 25  # a row can be no higher


def write_workbook(result: Reportable, path: Path) -> None:
    """A sheet to act on comes first if there is one, and the workbook then opens at the summary beside it."""
    book, report = Workbook(write_only=True), report_of(result)
    tables = dict(report.sheets())
    try:
        if ACTIONS in tables:
            _add_table(book, ACTIONS, tables.pop(ACTIONS))
            book.active = len(book.worksheets)
        elif isinstance(result, Study):
            _add_tidy_rows(book, "Plans", tidy_rows(result))
        _add_summary(book, report)
        for title, table in tables.items():
            _add_table(book, title, table)
        if isinstance(result, Study):
            if "Plans" not in book.sheetnames:
                _add_tidy_rows(book, "Plans", tidy_rows(result))
            _add_tidy_rows(book, "Details", DetailRows(result.cases))
    except BaseException:
        for sheet in book.worksheets:  # an open sheet would complain when it is collected
            sheet.close()
        raise
    book.save(path)


def _add_tidy_rows(book: Workbook, title: str, rows: TidyRows) -> None:
    """Bare values under their keys, for programs."""
    columns = [Column(key) for key in rows.columns]
    for sheet, row in _sheet_rows(book, title, columns, (list(row.values()) for row in rows)):
        sheet.append([_text(sheet, value) if _needs_care(value) else value for value in row])


def _add_table(book: Workbook, title: str, table: Table) -> None:
    """Formatted values under their headings, for people."""
    for sheet, row in _sheet_rows(book, title, table.columns, iter(table.rows)):
        sheet.append([_value(sheet, column, value) for column, value in zip(table.columns, row, strict=True)])


def _sheet_rows(
    book: Workbook, title: str, columns: Sequence[Column], rows: Iterator[Sequence[Any]]
) -> Iterator[tuple[Any, Sequence[Any]]]:
    """Each row with its sheet. There are as many as the rows need, and the second is "TITLE 2"."""
    sample = list(itertools.islice(rows, _WIDTH_SAMPLE))
    widths = [_width(column, [row[index] for row in sample]) for index, column in enumerate(columns)]
    numbered = enumerate(itertools.chain(sample, rows))
    for number, entries in itertools.groupby(numbered, lambda entry: entry[0] // (SHEET_ROWS - 1)):
        sheet = _sheet(book, f"{title} {number + 1}" if number else title, widths)
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        _fit_height(sheet, 1, [column.heading for column in columns])
        sheet.append(_headings(sheet, columns))
        last = 1
        for _, row in entries:
            yield sheet, row
            last += 1
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{last}"


def _width(column: Column, values: list[Any]) -> int:
    """A heading wraps between its words, and leaves room for the filter's button."""
    texts = column.texts(values) if column.numeric else [value for value in values if isinstance(value, str)]
    return max([*(len(word) + 4 for word in column.heading.split()), *(len(text) + 2 for text in texts)])


def _add_summary(book: Workbook, report: Report) -> None:
    sheet = _sheet(book, "Summary", _SUMMARY_WIDTHS)
    sheet.sheet_view.showGridLines = False
    sections = [*report.summary(), Section("Warnings", warnings_of(report.result))]
    for number, row in zip(range(1, SHEET_ROWS + 1), _summary_rows(sheet, sections), strict=False):
        _fit_height(sheet, number, list(map(_wrapped_text, row)))
        sheet.append(row)


def _wrapped_text(cell: Any) -> str:
    return cell.value if cell is not None and isinstance(cell.value, str) and cell.alignment.wrap_text else ""


def _fit_height(sheet: Any, number: int, texts: Sequence[str]) -> None:
    """Makes room for a row's wrapped texts, which not every spreadsheet program does by itself."""
    widths = (sheet.column_dimensions[get_column_letter(index)].width for index in itertools.count(1))
    lines = [len(textwrap.wrap(text, int(width) - 2)) for text, width in zip(texts, widths, strict=False)]
    if max(lines, default=1) > 1:
        sheet.row_dimensions[number].height = _LINE_HEIGHT * min(max(lines), _MOST_LINES)


def _summary_rows(sheet: Any, sections: Iterable[Section]) -> Iterator[list[Any]]:
    for section in sections:
        if section.blocks:
            title = _text(sheet, section.title)
            title.font = _TITLE
            yield [title]
            for block in section.blocks:
                yield from _block_rows(sheet, block)
            yield []


def _block_rows(sheet: Any, block: Block) -> Iterator[list[Any]]:
    if isinstance(block, str):
        yield from ([_text(sheet, line)] for line in textwrap.wrap(block, _LINE, break_on_hyphens=False))
    elif isinstance(block, Entries):
        yield from ([_text(sheet, name), _text(sheet, text)] for name, text in block.rows)
    else:
        yield _headings(sheet, block.columns)
        for row in block.rows:
            yield [_wrapped(sheet, column, value) for column, value in zip(block.columns, row, strict=True)]


def _sheet(book: Workbook, title: str, widths: Sequence[int]) -> Any:
    sheet = book.create_sheet(title)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(max(width, _NARROWEST), _WIDEST)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _needs_care(value: object) -> bool:
    """Whether openpyxl would refuse a text, or read it as a formula or an error. Bare values are faster."""
    return isinstance(value, str) and (value.startswith(("=", "#")) or _NOT_XML.search(value) is not None)


def _text(sheet: Any, text: str) -> Any:
    """A cell that stays text, whatever it starts with."""
    cell = WriteOnlyCell(sheet, _NOT_XML.sub(lambda found: plain(found[0]), text)[:_CELL_CHARACTERS])
    cell.data_type = "s"
    return cell


def _wrapped(sheet: Any, column: Column, value: Any) -> Any:
    cell = _value(sheet, column, value)
    if cell is None:
        return None
    cell = _text(sheet, cell) if isinstance(cell, str) else cell
    cell.alignment = _WRAPPED
    return cell


def _headings(sheet: Any, columns: Iterable[Column]) -> list[Any]:
    cells = []
    for column in columns:
        cell = _text(sheet, column.heading)
        cell.font, cell.fill = _HEADING, _HEADING_FILL
        cell.alignment = Alignment(
            "right" if column.numeric else "left", "top", wrap_text=True, indent=int(column.numeric)
        )
        cells.append(cell)
    return cells


def _value(sheet: Any, column: Column, value: Any) -> Any:
    if value is None or value == "":
        return None
    if not column.numeric:
        text = value_text(value)
        return _text(sheet, text) if _needs_care(text) else text
    cell = WriteOnlyCell(sheet, value)
    if column.kind == "amount":
        decimals = decimals_for(value, 2) if column.decimals is None else column.decimals
        cell.number_format = f"#,##0.{'0' * decimals}".removesuffix(".") + _MARGIN
    elif column.kind == "share":
        cell.number_format = "0.00%" + _MARGIN
    elif column.kind == "count" and value == round(value):
        cell.number_format = "#,##0" + _MARGIN
    return cell
