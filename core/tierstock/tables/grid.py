"""Rows of cells, before anything is known of their meaning."""

import unicodedata
from collections.abc import Callable, Iterator
from typing import TypeAlias

import attrs

Row: TypeAlias = tuple[int, list[str]]
"""A row's number, counted from 1 as a spreadsheet does, and its cells without surrounding space."""

_UNSEEN = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\ufeff\u200b\u200e\u200f\u2060\x1a")


def visible(text: str) -> str:
    """The text without differences that no reader sees, which would split one item into two."""
    if text.isascii():
        return text.replace("\x1a", "")
    return unicodedata.normalize("NFC", text.translate(_UNSEEN))


class StoredNumber(str):
    """A workbook's number. Its text serves as a code, and its value depends on no decimal mark."""

    value: float
    percent: bool


class FaultyCell(str):
    """A workbook's cell that holds no value. Its text says why, and what to do."""


@attrs.frozen
class Grid:
    """One way to read a file: with one delimiter, or from one sheet. `size` estimates its rows."""

    name: str
    rows: Callable[[], Iterator[Row]]
    size: int = 0
    delimiter: str | None = None
    sheet: str | None = None
