"""Matching negative quantities with the sales that they take back."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tierstock.model.arrays import Floats, Ints

_CRUMB = 1e-9  # what is left of a fractional quantity after rounding


class Cancellations(NamedTuple):
    """The `amount` that the negative record `by` takes from the record `of`; and those that match no sale."""

    of: Ints
    by: Ints
    amount: Floats
    unmatched: Ints


class Reach(NamedTuple):
    """How far back a negative quantity looks: for a sale of the `same` size, and for one of `any` size."""

    same: float
    any: float


def cancellations(series: Ints, time: Ints, quantity: Floats, reach: Reach) -> Cancellations:
    """Records are in order of series and time. Each match depends on no record that is later in time."""
    concerned = np.flatnonzero(np.isin(series, series[quantity < 0]) & (np.abs(quantity) > 0))
    concerned = concerned[np.lexsort((quantity[concerned] < 0, time[concerned], series[concerned]))]
    found: list[tuple[int, int, float]] = []
    unmatched = []
    for records in np.split(concerned, np.flatnonzero(np.diff(series[concerned])) + 1):
        sales = _OpenSales(found)
        for record, when, amount in zip(
            records.tolist(), time[records].tolist(), quantity[records].tolist(), strict=True
        ):
            if amount > 0:
                sales.add(record, when, amount)
            elif not sales.take_back(record, when, -amount, reach):
                unmatched.append(record)
    of, by, amount = np.array(found).reshape(-1, 3).T
    return Cancellations(
        of.astype(np.int64), by.astype(np.int64), amount, np.array(unmatched, dtype=np.int64)
    )


class _OpenSales:
    """What is left of the sales of one series so far. What is taken back is added to `found`."""

    def __init__(self, found: list[tuple[int, int, float]]) -> None:
        self._found = found
        self._left: dict[int, float] = {}
        self._time: dict[int, int] = {}
        self._by_size: dict[float, list[int]] = defaultdict(list)

    def add(self, record: int, when: int, amount: float) -> None:
        self._left[record], self._time[record] = amount, when
        self._by_size[amount].append(record)

    def take_back(self, record: int, when: int, amount: float, reach: Reach) -> bool:
        """Whether all of the amount has found sales to cancel, the latest first."""
        alike = self._by_size[amount]
        while alike and self._left.get(alike[-1]) != amount:
            alike.pop()
        if alike and when - self._time[alike[-1]] <= reach.same:
            amount -= self._take(alike.pop(), record, amount)
        while amount > _CRUMB and self._left:
            latest = next(reversed(self._left))
            if when - self._time[latest] > reach.any:
                break
            amount -= self._take(latest, record, amount)
        return amount <= _CRUMB

    def _take(self, sale: int, record: int, most: float) -> float:
        taken = min(self._left[sale], most)
        self._found.append((sale, record, taken))
        self._left[sale] -= taken
        if self._left[sale] <= _CRUMB:
            del self._left[sale]
        return taken
