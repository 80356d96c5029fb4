"""What a fit is given: the sales known when a plan is made, and the networks that will serve them."""

import functools
from collections.abc import Callable, Sequence

import attrs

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
    per_year: the periods in a year, if the calendar is known.
    network_of: an item's network with any stand-in for its demand, or None if the item cannot be planned.
    """

    totals: Totals
    periods: int
    length: float
    per_year: float | None
    items: Ints
    nodes: Sequence[str]
    lines: OrderLines | None
    network_of: Callable[[int], Network | None]

    def series_of(self, item: int) -> list[int]:
        return self._series_by_item.get(item, [])

    @functools.cached_property
    def _series_by_item(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for series, item in enumerate(self.items.tolist()):
            found.setdefault(item, []).append(series)
        return found
