"""The parts of which every report is made. The terminal, the workbook and the page each draw these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import attrs

from tierstock.report.content.formatting import amount, decimals_for, percent, value_text

_Entry = TypeVar("_Entry")


@attrs.frozen(eq=False)
class Column:
    """A table's column, with the kind of value that it holds.

    A "name" stays on one line, and "prose" may wrap. An "amount" has `decimals`, or those that suit it.
    """

    heading: str
    kind: Literal["name", "prose", "count", "number", "amount", "share"] = "name"
    decimals: int | None = None

    @property
    def numeric(self) -> bool:
        return self.kind not in ("name", "prose")

    def texts(self, values: Sequence[Any]) -> list[str]:
        """The cells of this column as text. None is a blank."""
        if self.kind == "amount":
            return self._amounts(values)
        write: Any = {"share": percent, "count": _count}.get(self.kind, value_text)
        return ["" if value is None else write(value) for value in values]

    def _amounts(self, values: Sequence[float | None]) -> list[str]:
        if self.decimals is not None:
            return ["" if value is None else amount(value, self.decimals) for value in values]
        # Decimal points line up, except where that would leave a small amount with under two digits.
        shared = decimals_for(max((abs(value) for value in values if value is not None), default=0), 3)
        needed = (decimals_for(value, 2) if value and abs(value) < 10 else 0 for value in values)
        return [
            "" if value is None else amount(value, max(shared, decimals))
            for value, decimals in zip(values, needed, strict=True)
        ]


def _count(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else value_text(value)


@attrs.frozen
class Table:
    """Rows of raw values. The first `keys` columns say which row it is. An abridgement centres on `focus`."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    keys: int = 1
    focus: int = 0

    @classmethod
    def of(cls, columns: Sequence[Column], rows: Iterable[Sequence[Any]], keys: int = 1) -> "Table":
        """A table without the columns that are blank throughout."""
        rows = list(rows)
        kept = [i for i in range(len(columns)) if any(row[i] not in (None, "") for row in rows)]
        if len(kept) == len(columns):
            return cls(columns, rows, keys)
        return cls(
            [columns[i] for i in kept], [[row[i] for i in kept] for row in rows], sum(i < keys for i in kept)
        )

    @classmethod
    def by_column(
        cls, entries: Iterable[_Entry], columns: Mapping[Column, Callable[[_Entry], Any]], keys: int = 1
    ) -> "Table":
        """The same, with a row for each entry. Each column comes with the function that gives its value."""
        values = list(columns.values())
        return cls.of(list(columns), ([value(entry) for value in values] for entry in entries), keys)

    def texts(self) -> list[tuple[str, ...]]:
        cells = (column.texts([row[i] for row in self.rows]) for i, column in enumerate(self.columns))
        return list(zip(*cells, strict=True))


@attrs.frozen
class Entries:
    """Names, each with a sentence or a value."""

    rows: Sequence[tuple[str, str]]


Block: TypeAlias = str | Table | Entries


def abridged(block: Table | Entries, most_rows: int | None) -> Table | Entries:
    """So many of the rows, or all if that would save hardly any."""
    if most_rows is None or len(block.rows) <= most_rows + 2:
        return block
    if isinstance(block, Entries):
        return Entries(block.rows[:most_rows])
    first = min(max(block.focus - most_rows // 2, 0), len(block.rows) - most_rows)
    return attrs.evolve(block, rows=block.rows[first : first + most_rows])


def _with_content(blocks: Iterable[Block]) -> tuple[Block, ...]:
    return tuple(block for block in blocks if (block if isinstance(block, str) else block.rows))


@attrs.frozen
class Section:
    """Paragraphs, tables and entries under a title. What is empty is not shown."""

    title: str
    blocks: tuple[Block, ...] = attrs.field(converter=_with_content)


@attrs.frozen
class Tile:
    """A headline figure."""

    name: str
    figure: str
    note: str


@attrs.frozen
class Picture:
    """The place on a page for the charts of one name, or for the "network"."""

    name: str


Part: TypeAlias = Section | Picture
