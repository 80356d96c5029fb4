"""Rows of cells, before anything is known of their meaning."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import attrs

Row: TypeAlias = tuple[int, list[str]]
"""A row's number, counted from 1 as a spreadsheet does, and its cells without surrounding space."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result was never saved."""

_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])|Err:\d+")
_UNSEEN = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\ufeff\u200b\u200e\u200f\u2060\x1a")


def visible(text: str) -> str:
    """The text without differences that no reader sees, which would split one item into two."""
    if text.isascii():
        return text.replace("\x1a", "")
    return unicodedata.normalize("NFC", text.translate(_UNSEEN))


class StoredNumber(str):
    """A number that was saved as one. Its text serves as a code, and its value depends on no decimal mark."""

    value: float
    percent = False


def stored_number(value: float, text: str | None = None) -> StoredNumber:
    number = StoredNumber(text or (int(value) if value == int(value) else repr(float(value))))
    number.value = float(value)
    return number


@functools.lru_cache(maxsize=2**14, typed=True)
def cell_text(value: object) -> str:
    """A value from a workbook or a data frame, as a cell. None and NaN make an empty one."""
    if isinstance(value, str):
        return visible(value).strip()
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or math.isinf(value):
        return str(value)
    whole = int(value)  # type: ignore[arg-type]
    return str(whole) if value == whole >= 0 else stored_number(float(value))


def cell_fault(cell: str) -> str | None:
    """Why a formula's cell holds no value, with the remedy; None for any other cell."""
    if cell == UNCALCULATED:
        return (
            "the formula has no saved result; open the workbook in a spreadsheet program, "
            "recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
        )
    if _ERROR.fullmatch(cell):
        return f"the cell shows the error {cell}; correct its formula, or clear it"
    return None


def column_letters(column: int) -> str:
    """What a spreadsheet calls the column: A for 0, AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_index(letters: str) -> int:
    return functools.reduce(lambda number, letter: 26 * number + int(letter, 36) - 9, letters, 0) - 1


@attrs.frozen
class Grid:
    """One way to read a file: with one delimiter, or from one sheet. `size` estimates its rows.

    release: frees the memory of a loaded sheet, once its rows are no longer needed.
    """

    name: str
    rows: Callable[[], Iterator[Row]]
    size: Callable[[], int]
    delimiter: str | None = None
    sheet: str | None = None
    release: Callable[[], None] = lambda: None
