"""The tables among a plan's details, such as a schedule."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tierstock.comparison.records import sweep_text
from tierstock.comparison.results import CaseResult


def detail_tables(details: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The details that are lists of rows."""
    return {
        key: rows
        for key, rows in details.items()
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)
    }


class DetailRows:
    """The rows of those tables in each case's best plan. Each has every one of `columns`."""

    def __init__(self, cases: Sequence[CaseResult]) -> None:
        self._cases = cases
        self._swept = list(dict.fromkeys(key for case in cases for key in case.sweep))
        self._keys = list(dict.fromkeys(key for *_, row in self._entries() for key in row))
        identity = ("item", *self._swept, "label", "table")
        self.columns = (*identity, *(f"detail_{key}" if key in identity else key for key in self._keys))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for case, label, table, row in self._entries():
            values = (case.item, *map(case.sweep.get, self._swept), label, table, *map(row.get, self._keys))
            yield dict(zip(self.columns, map(_cell, values), strict=True))

    def _entries(self) -> Iterator[tuple[CaseResult, str, str, dict[str, Any]]]:
        for case in self._cases:
            if (best := case.best) is not None:
                for table, rows in detail_tables(best.details).items():
                    yield from ((case, best.label, table, row) for row in rows)


def _cell(value: object) -> object:
    return sweep_text(value) if isinstance(value, list | tuple | dict) else value
