"""What a report says, apart from how it looks. The terminal, the workbook and the page each draw these."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import attrs

from tierstock.report.content.wording import amount, decimals_for, percent, value_text


@attrs.frozen
class Column:
    """A "name" stays on one line, and "prose" may wrap. An "amount" has `decimals`, or those that suit it."""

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
        write: Any = {"share": percent, "count": "{:,}".format}.get(self.kind, value_text)
        return ["" if value is None else write(value) for value in values]

    def _amounts(self, values: Sequence[float | None]) -> list[str]:
        if self.decimals is not None:
            return ["" if value is None else amount(value, self.decimals) for value in values]
        # Decimal points line up, except where that would leave a small amount with under two digits.
        shared = decimals_for(max((abs(value) for value in values if value is not None), default=0), 3)
        return [
            "" if value is None else amount(value, max(shared, decimals_for(value, 2) if value else 0))
            for value in values
        ]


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
        return cls(
            [columns[i] for i in kept], [[row[i] for i in kept] for row in rows], sum(i < keys for i in kept)
        )

    def texts(self) -> list[tuple[str, ...]]:
        cells = (column.texts([row[i] for row in self.rows]) for i, column in enumerate(self.columns))
        return list(zip(*cells, strict=True))


@attrs.frozen
class Entries:
    """Names, each with a sentence or a value."""

    rows: Sequence[tuple[str, str]]


Block: TypeAlias = str | Table | Entries


def _with_content(blocks: Iterable[Block]) -> tuple[Block, ...]:
    return tuple(block for block in blocks if (block if isinstance(block, str) else block.rows))


@attrs.frozen
class Section:
    """Paragraphs, tables and entries under a title. What is empty is not shown."""

    title: str
    blocks: tuple[Block, ...] = attrs.field(converter=_with_content)
