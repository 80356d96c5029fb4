"""What a fit is given: the sales known when a plan is made, and the networks that will serve them."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network


@attrs.frozen
class Totals:
    """Units sold, at most once for each series and period, and NaN where that is unknown.

    With a `span`, every other period from 0 up to it had no sales. Without one, those are unknown.
    """

    series: Ints
    position: Ints
    quantity: Floats
    span: int | None


@attrs.frozen
class OrderLines:
    """What single customers took, with the series and the period of each."""

    series: Ints
    position: Ints
    quantity: Floats


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Observed:
    """The first `periods` periods of a history, each `length` time units long.

    A series is the sales of one item at one node: `items` has its item's index, and `nodes` its node's name.
    listed: whether a series was known to exist by then. One that was not must sway no other's estimate.
    per_year: the periods in a year, if the calendar is known.
    network_of: an item's network with any stand-in for its demand, or None if the item cannot be planned.
    """

    totals: Totals
    periods: int
    length: float
    per_year: float | None
    items: Ints
    nodes: Sequence[str]
    listed: NDArray[np.bool_] = attrs.field()
    lines: OrderLines | None
    network_of: Callable[[int], Network | None]

    @listed.default
    def _has_a_total(self) -> NDArray[np.bool_]:
        return np.bincount(self.totals.series, minlength=len(self.items)) > 0

    def by_period(self, first: int) -> Iterator[Floats]:
        """The sales of all series in each period from `first` on, with NaN where they are unknown."""
        totals = self.totals
        order = np.argsort(totals.position, kind="stable")
        edges = np.searchsorted(totals.position[order], np.arange(first, self.periods + 1))
        for start, end in itertools.pairwise(edges):
            sold, cells = np.full(len(self.items), np.nan if totals.span is None else 0.0), order[start:end]
            sold[totals.series[cells]] = totals.quantity[cells]
            yield sold

    def series_of(self, item: int) -> list[int]:
        return self._series_by_item.get(item, [])

    @functools.cached_property
    def _series_by_item(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for series, item in enumerate(self.items.tolist()):
            found.setdefault(item, []).append(series)
        return found
