"""Where a table comes from, and which reader its content calls for."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError
from tierstock.tables import limits
from tierstock.tables.delimited import delimited_grids
from tierstock.tables.frames import frame_grid, parquet_grid
from tierstock.tables.grid import Grid
from tierstock.tables.text_files import encoding_of, likely_code_page, read_bytes
from tierstock.tables.workbooks import is_workbook, workbook_grids

_SHEET = re.compile(r"(.*?\.(?:xls[xmb]?|ods))#(.*)", re.IGNORECASE | re.DOTALL)
_MARKUP = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<(\?xml|!doctype|html|table|head|meta)|MIME-Version)", re.IGNORECASE
)
_PARQUET = b"PAR1"


@attrs.frozen(eq=False)
class TableSource:
    """A file or, with no `path`, a data frame; and what the user has said about how to read it.

    decimal: the decimal mark, for numbers such as 1,200.
    where: by header, the values of which a row must have one.
    """

    path: Path | None
    sheet: str | None = None
    frame: Any = None
    encoding: str | None = None
    decimal: str | None = None
    where: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)

    def absolute(self) -> str:
        if self.path is None:
            return "<data frame>"
        return str(self.path.absolute()) + ("" if self.sheet is None else f"#{self.sheet}")

    def is_same_table(self, other: "TableSource") -> bool:
        return self.frame is other.frame and self.absolute() == other.absolute()


def split_sheet(name: str) -> tuple[str, str | None]:
    """The file and the sheet in a table's name, such as "parts.xlsx#Spring"."""
    found = _SHEET.fullmatch(name)
    return (found[1], found[2]) if found else (name, None)


def likely_encoding(path: Path) -> str | None:
    """The code page to state for a file; None unless it is text that does not show its own encoding."""
    content = read_bytes(path, limits.MAX_BYTES)
    return None if is_workbook(content) or content.startswith(_PARQUET) else likely_code_page(content)


def grids_of(source: TableSource, diagnostics: Diagnostics) -> list[Grid]:
    """The ways to read the source. Its content tells the format, since suffixes are often wrong."""
    path = source.path
    if path is None:
        return [frame_grid(source.frame)]
    content = read_bytes(path, limits.MAX_BYTES)
    if is_workbook(content):
        return workbook_grids(path, content, source.sheet)
    if content.startswith(_PARQUET):
        return [parquet_grid(path, content)]
    if _MARKUP.match(content):
        remedy = "open it in a spreadsheet program, and save it as .xlsx or CSV"
        raise InputError(f"{path}: this is a web page or XML, whatever its name; {remedy}")
    return delimited_grids(path, content, encoding_of(path, content, diagnostics, source.encoding))
