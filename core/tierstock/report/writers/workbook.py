"""The tidy rows and a summary as an Excel workbook, streamed so that memory does not grow with the rows."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from tierstock.comparison.records import Rows
from tierstock.comparison.results import Study
from tierstock.report.content import plans
from tierstock.report.content.details import DetailRows
from tierstock.report.content.overview import overview, scope
from tierstock.report.content.problems import warnings_of
from tierstock.report.content.sections import Block, Column, Entries, Section
from tierstock.report.content.summary import summarise
from tierstock.report.content.wording import decimals_for, plain, study_name, time_unit_of, value_text

SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_TITLE = Font(bold=True, size=13)
_HEADING = Font(bold=True, color="FFFFFF")
_HEADING_FILL = PatternFill("solid", fgColor="1F4E79")


def write_workbook(study: Study, path: Path) -> None:
    """The sheets "Plans" and "Summary", and "Details" if a best plan has a table such as a schedule."""
    book = Workbook(write_only=True)
    try:
        _add_rows(book, "Plans", Rows(study.cases))
        _add_summary(book, study)
        _add_rows(book, "Details", DetailRows(study.cases))
    except BaseException:
        for sheet in book.worksheets:  # an open sheet would complain when it is collected
            sheet.close()
        raise
    book.save(path)


def _add_rows(book: Workbook, title: str, rows: Rows | DetailRows) -> None:
    """As many sheets as the rows need, which is none for no rows. The second is "TITLE 2"."""
    sample = list(itertools.islice(rows, 200))
    widths = [
        max([len(column) + 4, *(len(row[column]) + 2 for row in sample if isinstance(row[column], str))])
        for column in rows.columns
    ]
    sheets = itertools.groupby(enumerate(rows), lambda entry: entry[0] // (SHEET_ROWS - 1))
    for number, numbered_rows in sheets:
        sheet = _sheet(book, f"{title} {number + 1}" if number else title, widths)
        sheet.freeze_panes = "B2"
        sheet.append(_headings(sheet, rows.columns))
        last = 1
        for _, row in numbered_rows:
            sheet.append([_text(sheet, value) if _needs_care(value) else value for value in row.values()])
            last += 1
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows.columns))}{last}"


def _add_summary(book: Workbook, study: Study) -> None:
    sheet = _sheet(book, "Summary", [28] + [18] * 11)
    sheet.sheet_view.showGridLines = False
    for row in itertools.islice(_summary_rows(sheet, _sections(study)), SHEET_ROWS):
        sheet.append(row)


def _sections(study: Study) -> list[Section]:
    time_unit = time_unit_of(study)
    if len(study.cases) == 1:
        lead, sections = plans.verdict(study.cases[0], time_unit), plans.comparison(study.cases[0], time_unit)
    else:
        summary = summarise(study.cases)
        lead, sections = scope(summary), overview(summary, time_unit)
    return [Section(study_name(study), [lead]), *sections, Section("Warnings", warnings_of(study))]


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
        yield [_text(sheet, block)]
    elif isinstance(block, Entries):
        yield from ([_text(sheet, name), _text(sheet, text)] for name, text in block.rows)
    else:
        yield _headings(sheet, [column.heading for column in block.columns])
        for row in block.rows:
            yield [_value(sheet, column, value) for column, value in zip(block.columns, row, strict=True)]


def _sheet(book: Workbook, title: str, widths: Sequence[int]) -> Any:
    sheet = book.create_sheet(title)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(max(width, 12), 60)
    return sheet


def _needs_care(value: object) -> bool:
    """Whether openpyxl would refuse a text, or read it as a formula or an error. Bare values are faster."""
    return isinstance(value, str) and (value.startswith(("=", "#")) or _NOT_XML.search(value) is not None)


def _text(sheet: Any, text: str) -> Any:
    """A cell that stays text, whatever it starts with."""
    cell = WriteOnlyCell(sheet, _NOT_XML.sub(lambda found: plain(found[0]), text)[:_CELL_CHARACTERS])
    cell.data_type = "s"
    return cell


def _headings(sheet: Any, headings: Iterable[str]) -> list[Any]:
    cells = [_text(sheet, heading) for heading in headings]
    for cell in cells:
        cell.font, cell.fill = _HEADING, _HEADING_FILL
    return cells


def _value(sheet: Any, column: Column, value: Any) -> Any:
    if value is None:
        return None
    if not column.numeric:
        return _text(sheet, value_text(value))
    cell = WriteOnlyCell(sheet, value)
    if column.kind == "amount":
        cell.number_format = f"#,##0.{'0' * decimals_for(value)}".removesuffix(".")
    else:
        cell.number_format = {"share": "0.00%", "count": "#,##0"}.get(column.kind, "General")
    return cell
