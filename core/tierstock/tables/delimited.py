"""CSV files, in any common encoding and with any common delimiter."""

import csv
import functools
import re
from collections.abc import Iterator
from pathlib import Path

from tierstock.errors import InputError
from tierstock.tables.grid import Grid, Row, visible
from tierstock.tables.text_files import text_stream

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'\ufeff?"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_PROTECTED = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from dropping leading zeros


def delimited_grids(path: Path, content: bytes, encoding: str) -> list[Grid]:
    """The file as read with each delimiter, or with the one that a first line such as "sep=;" declares."""
    declared = _DECLARATION.fullmatch(text_stream(content, encoding).readline())
    size = max(content.count(b"\n"), content.count(b"\r"))
    return [
        Grid(str(path), functools.partial(_rows, path, content, encoding, delimiter), lambda: size, delimiter)
        for delimiter in (declared[1] if declared else _DELIMITERS)
    ]


def _rows(path: Path, content: bytes, encoding: str, delimiter: str) -> Iterator[Row]:
    lines = map(visible, text_stream(content, encoding))
    number = width = 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            text = "".join(cells)
            if "\n" in text and _swallows_rows(cells, delimiter, width):
                raise InputError(
                    f"{path}, row {number}: a quotation mark is never closed; close or remove it"
                )
            if '="' in text:
                cells = [found[1] if (found := _PROTECTED.fullmatch(cell)) else cell for cell in cells]
            width = len(cells) or width
            yield number, list(map(str.strip, cells))
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number + 1}: the row cannot be read ({error}); look for a stray quotation mark"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like a whole row of the table."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return width > 1 and any(line.count(delimiter) >= width - 1 for line in later_lines)
