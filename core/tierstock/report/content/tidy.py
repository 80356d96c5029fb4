"""Any result as flat rows that all have the same keys."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import attrs

from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.records import Row, Rows
from tierstock.comparison.results import Study
from tierstock.report.content.trace import trace_rows
from tierstock.simulation.evaluation.trace import Trace


class TidyRows(Protocol):
    @property
    def columns(self) -> Sequence[str]: ...

    def __iter__(self) -> Iterator[Row]: ...


@attrs.frozen
class _Listed:
    rows: list[Row]

    @property
    def columns(self) -> Sequence[str]:
        return list(self.rows[0]) if self.rows else []

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)


def tidy_rows(result: Study | Backtest | Trace) -> TidyRows:
    if isinstance(result, Study):
        return Rows(result.cases)
    return _Listed(trace_rows(result) if isinstance(result, Trace) else result.records())
