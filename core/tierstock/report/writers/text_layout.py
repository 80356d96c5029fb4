"""Sections as lines of text. What is too wide is wrapped or continued below, and never cut."""

import codecs
import itertools
import os
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import TextIO

import attrs
from rich.cells import cell_len

from tierstock.report.content.formatting import plain
from tierstock.report.content.sections import Block, Entries, Section, Table, abridged

_GAP = "  "
_NARROWEST, _PIPED, _WIDEST = 40, 80, 120  # columns
_NARROWEST_PROSE = 18
_STAND_INS = {"±": "+/-", "−": "-", "–": "-", "…": "...", "×": "x", "≤": "<=", "≥": ">=", "’": "'", "→": "->"}


def encodable(text: str, stream: TextIO) -> str:
    """The text with an escape for each character that the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return codecs.encode(text, encoding, "backslashreplace").decode(encoding)


class Console:
    """Writes to a terminal or a pipe. Tables stop after `most_rows`, and `remedy` says how to see all."""

    def __init__(self, stream: TextIO, most_rows: int | None = None, remedy: str = "") -> None:
        self._stream = stream
        self._most_rows = most_rows
        self._remedy = remedy
        terminal = stream.isatty()
        self._width = (
            min(max(shutil.get_terminal_size().columns, _NARROWEST), _WIDEST) if terminal else _PIPED
        )
        self._bold = terminal and os.environ.get("TERM", "dumb") != "dumb" and not os.environ.get("NO_COLOR")
        self._stand_ins = {
            ord(sign): to for sign, to in _STAND_INS.items() if encodable(sign, stream) != sign
        }
        self._separator = ""  # before the next section

    def show(self, sections: Iterable[Section]) -> None:
        for section in sections:
            if not section.blocks:
                continue
            title = [f"\x1b[1m{line}\x1b[0m" if self._bold else line for line in self._wrap(section.title)]
            body = "\n\n".join("\n".join(self._lines(block)) for block in section.blocks)
            body = textwrap.indent(body, _GAP if title else "")
            self._stream.write(self._separator + "\n".join([*title, body]) + "\n")
            self._separator = "\n"

    def _safe(self, text: str) -> str:
        text = plain(text)
        return text if text.isascii() else encodable(text.translate(self._stand_ins), self._stream)

    def _wrap(self, text: str, hang: str = "") -> list[str]:
        return _wrapped(self._safe(text), self._width - len(_GAP), hang)

    def _lines(self, block: Block) -> list[str]:
        if isinstance(block, str):
            return self._wrap(block)
        shown = abridged(block, self._most_rows)
        if isinstance(shown, Entries):
            lines = [line for name, text in shown.rows for line in self._entry_lines(name, text)]
        else:
            lines = self._table_lines(shown)
        if hidden := len(block.rows) - len(shown.rows):
            lines += self._wrap(f"… and {hidden:,} more; {self._remedy}")
        return lines

    def _entry_lines(self, name: str, text: str) -> list[str]:
        lines = self._wrap(f"{name}: {text}", _GAP)
        if self._most_rows is None or len(lines) <= self._most_rows + 2:
            return lines
        return [*lines[: self._most_rows], *self._wrap(f"{_GAP}… and more; {self._remedy}")]

    def _table_lines(self, table: Table) -> list[str]:
        cells = zip(*table.texts(), strict=True)
        columns = [
            _TextColumn(self._safe(column.heading), list(map(self._safe, texts)), column.kind, column.numeric)
            for column, texts in zip(table.columns, cells, strict=True)
        ]
        room = self._width - len(_GAP)
        lines: list[str] = []
        for part in _parts(columns[: table.keys], columns[table.keys :], room):
            lines += ["", *_grid(part, room)]
        return lines[1:]


@attrs.define
class _TextColumn:
    """A column as text, with the widths that it would like and that it needs."""

    heading: str
    cells: list[str]
    kind: str
    numeric: bool
    widest: int = attrs.field(init=False)
    least: int = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.widest = self.least = max(map(cell_len, [*self.cells, *self._breakable().split()]))
        if self.kind == "prose":
            words = (word for text in (self.heading, *self.cells) for word in text.split())
            self.least = min(self.widest, max(_NARROWEST_PROSE, *map(cell_len, words), 0))

    def _breakable(self) -> str:
        """The heading, with a break allowed within a swept key such as store.demand_rate."""
        return self.heading.replace(".", ". ") if self.kind == "name" else self.heading

    def heading_lines(self, width: int) -> list[str]:
        return [self.heading] if cell_len(self.heading) <= width else _wrapped(self._breakable(), width)

    def width_for(self, lines: int, least: int) -> int:
        """The narrowest that the column can be with a heading of so many lines."""
        return next(width for width in itertools.count(least) if len(self.heading_lines(width)) <= lines)


def _wrapped(text: str, width: int, hang: str = "") -> list[str]:
    return textwrap.wrap(text, width, subsequent_indent=hang, break_long_words=False, break_on_hyphens=False)


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _parts(keys: list[_TextColumn], rest: list[_TextColumn], room: int) -> list[list[_TextColumn]]:
    """The columns in groups that fit, each led by the keys. Keys that leave no room are not repeated."""
    parts = [[*keys]]
    crowded = _span([column.least for column in keys]) > room - 12
    for column in rest:
        if (
            len(parts[-1]) > len(keys)
            and not crowded
            and _span([s.least for s in (*parts[-1], column)]) > room
        ):
            parts.append([*keys])
        parts[-1].append(column)
    return parts


def _widths(columns: list[_TextColumn], room: int) -> list[int]:
    """Spare room goes first to prose, and then to headings that would take several lines."""
    widths = [column.least for column in columns]
    for i, column in enumerate(columns):
        widths[i] = max(widths[i], min(column.widest, widths[i] + room - _span(widths)))
    tallest = max(len(column.heading_lines(width)) for column, width in zip(columns, widths, strict=True))
    for lines in reversed(range(1, tallest)):
        wider = [column.width_for(lines, width) for column, width in zip(columns, widths, strict=True)]
        if _span(wider) > room:
            break
        widths = wider
    return widths


def _grid(columns: list[_TextColumn], room: int) -> list[str]:
    widths = _widths(columns, room)

    def lines(cells: list[list[str]], sink: bool = False) -> list[str]:
        height = max(map(len, cells))
        padded = []
        for cell, column, width in zip(cells, columns, widths, strict=True):
            blanks = [""] * (height - len(cell))
            padded.append(
                [_pad(t, width, column.numeric) for t in (blanks + cell if sink else cell + blanks)]
            )
        return [_GAP.join(line).rstrip() for line in zip(*padded, strict=True)]

    grid = lines(
        [column.heading_lines(width) for column, width in zip(columns, widths, strict=True)], sink=True
    )
    grid += lines([["-" * width] for width in widths])
    for row in zip(*(column.cells for column in columns), strict=True):
        grid += lines([[t] if cell_len(t) <= w else _wrapped(t, w) for t, w in zip(row, widths, strict=True)])
    return grid


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space
