"""The sales of a catalogue in order of time, as they were known at the end of any period."""

import functools
import math
from collections.abc import Callable, Collection, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.history.calendar import DAYS
from tierstock.history.cancellations import Cancellations, Reach, cancellations
from tierstock.history.fitting.sales import Observed, OrderLines, Totals
from tierstock.history.keys import HistoryKeys
from tierstock.history.records import Records, Series
from tierstock.history.timeline import Timeline
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network

_DAILY_ROWS = 0.5  # series with a row on more than this share of days, and never two, hold daily totals
_ZERO_ROWS = 0.05  # so do those with more than this share of rows that say 0
_DECIMALS = 9  # kept of what a cancellation leaves


@attrs.frozen(kw_only=True, eq=False)
class ItemSales:
    """What one item's customers took, by node and period. NaN is unknown.

    lines: where the history has order lines, by node the start of each one's day, in periods, and its size.
    day: the length of a day in periods.
    """

    nodes: tuple[str, ...]
    quantity: Floats
    lines: dict[str, tuple[Floats, Floats]] | None
    day: float


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Sales:
    """Records in order of series and time, each with the `position` of its period and any `date`.

    zeros: whether a period without a record had no sales, and is not unknown.
    from_first_sale: whether a series is unknown before its first sale.
    foreknown: the series that are known to exist before their first record, as their items are on a list.
    """

    series: Sequence[Series]
    timeline: Timeline
    series_of: Ints
    position: Ints
    date: Ints | None
    quantity: Floats
    cancelled: Cancellations
    zeros: bool
    from_first_sale: bool
    foreknown: Sequence[int] = ()

    @property
    def labels(self) -> Sequence[str]:
        return self.timeline.labels

    @property
    def periods(self) -> int:
        return len(self.labels)

    @property
    def length(self) -> float:
        """Of a period, in time units."""
        return self.timeline.length

    @functools.cached_property
    def by_item(self) -> dict[str | None, list[int]]:
        """The series of each item."""
        found: dict[str | None, list[int]] = {}
        for index, series in enumerate(self.series):
            found.setdefault(series.item, []).append(index)
        return found

    def knowing(self, items: Collection[str], unsold: Sequence[Series]) -> "Sales":
        """With a list of `items` that exist from the start, and series for those that have no record."""
        series = [*self.series, *unsold]
        foreknown = [index for index, each in enumerate(series) if each.item in items]
        return attrs.evolve(self, series=series, foreknown=foreknown)

    def observed(self, periods: int, network_of: Callable[[int], Network | None]) -> Observed:
        """What a fit may know after so many periods. Items are numbered in the order of `by_item`."""
        number = {item: index for index, item in enumerate(self.by_item)}
        known, net = self.position < periods, self.net(periods)
        ordered = known & (net > 0) if self._are_lines(known) else None
        listed = np.bincount(self.series_of[known], minlength=len(self.series)) > 0
        listed[list(self.foreknown)] = True
        return Observed(
            totals=self.totals(periods),
            periods=periods,
            length=self.length,
            per_year=self.timeline.days and DAYS["year"] / self.timeline.days,
            items=np.array([number[series.item] for series in self.series], dtype=np.int64),
            nodes=[series.node for series in self.series],
            listed=listed,
            lines=None
            if ordered is None
            else OrderLines(self.series_of[ordered], self.position[ordered], net[ordered]),
            network_of=network_of,
        )

    def net(self, periods: int) -> Floats:
        """The demand in each record, less what had been cancelled after so many periods."""
        net, cancelled = np.maximum(self.quantity, 0), self.cancelled
        known = self.position[cancelled.by] < periods
        taken = cancelled.of[known]
        np.subtract.at(net, taken, cancelled.amount[known])
        net[taken] = np.round(net[taken], _DECIMALS)
        return net

    def totals(self, periods: int) -> Totals:
        """The demand of each series in each of so many periods, as it was known after them."""
        series, position, sold = self.series_of, self.position, self.net(periods)
        if periods < self.periods:
            known = position < periods
            series, position, sold = series[known], position[known], sold[known]
        new = np.append(True, (np.diff(series) != 0) | (np.diff(position) != 0))
        if not new.all():
            series, position, sold = series[new], position[new], np.add.reduceat(sold, np.flatnonzero(new))
        totals = Totals(series, position, sold, periods if self.zeros else None)
        return _from_first_sale(totals, len(self.series)) if self.from_first_sale else totals

    def _are_lines(self, known: NDArray[np.bool_]) -> bool:
        """Whether the records that are `known` are single orders, and not totals."""
        if self.date is None or not known.any():
            return False
        series, date = self.series_of[known], self.date[known]
        if np.mean(self.quantity[known] == 0) > _ZERO_ROWS:
            return False
        shared_days = np.any((np.diff(series) == 0) & (np.diff(date) == 0))
        finer = self.timeline.days != 1 and len(date) <= _DAILY_ROWS * len(np.unique(series)) * (
            np.ptp(date) + 1
        )
        return bool(shared_days or finer)

    def of_item(self, item: str | None) -> ItemSales:
        """The truth about an item: its whole history, less all that was ever cancelled."""
        indices, (totals, net, has_lines) = self.by_item.get(item, []), self._whole
        quantity = np.full((len(indices), self.periods), 0.0 if self.zeros else math.nan)
        lines = {}
        for row, index in zip(quantity, indices, strict=True):
            cells = slice(*np.searchsorted(totals.series, [index, index + 1]))
            row[totals.position[cells]] = totals.quantity[cells]
            if has_lines:
                records = np.arange(*np.searchsorted(self.series_of, [index, index + 1]))
                records = records[(net[records] > 0) & ~np.isnan(row[self.position[records]])]
                lines[self.series[index].node] = self._times(records), net[records]
        nodes = tuple(self.series[index].node for index in indices)
        return ItemSales(
            nodes=nodes, quantity=quantity, lines=lines or None, day=1 / (self.timeline.days or 1)
        )

    @functools.cached_property
    def _whole(self) -> tuple[Totals, Floats, bool]:
        return self.totals(self.periods), self.net(self.periods), self._are_lines(self.position >= 0)

    def _times(self, records: Ints) -> Floats:
        starts = self.timeline.starts
        assert starts is not None and self.date is not None
        return np.interp(self.date[records], starts, np.arange(len(starts)))


def first_sales(totals: Totals, count: int) -> Ints:
    """The period of each series' first sale; 0 if it has none."""
    sold = totals.quantity > 0
    series, first = np.unique(totals.series[sold], return_index=True)
    starts = np.zeros(count, dtype=np.int64)
    starts[series] = totals.position[sold][first]
    return starts


def _from_first_sale(totals: Totals, count: int) -> Totals:
    starts = first_sales(totals, count)
    kept = totals.position >= starts[totals.series]
    series, position, quantity = totals.series[kept], totals.position[kept], totals.quantity[kept]
    if totals.span is None:
        return Totals(series, position, quantity, None)
    early = np.repeat(np.arange(count), starts)
    before = np.arange(len(early)) - np.repeat(np.cumsum(starts) - starts, starts)
    at = np.searchsorted(series, early)
    return Totals(
        np.insert(series, at, early),
        np.insert(position, at, before),
        np.insert(quantity, at, np.nan),
        totals.span,
    )


def sales_from(records: Records, timeline: Timeline, keys: HistoryKeys, *, long: bool) -> Sales:
    """`long` says that the table has a row for each sale, and none for a period without any."""
    dated = long and timeline.dates is not None
    position = timeline.positions[records.period_of]
    time = timeline.dates[records.period_of] if dated and timeline.dates is not None else position
    series_of, quantity = records.series_of, records.quantity
    key = series_of * (np.ptp(time) + 1) + time
    if position.min() < 0 or np.any(np.diff(key) < 0):
        order = np.argsort(key, kind="stable")
        order = order[position[order] >= 0]
        series_of, position, time, quantity = series_of[order], position[order], time[order], quantity[order]
    # An order may be cancelled months later. Between totals of periods, a match so far back would be chance.
    reach = Reach(same=DAYS["year"], any=0) if dated else Reach(same=1, any=-1)
    if keys.returns == "subtract":
        reach = Reach(same=math.inf, any=math.inf)
    return Sales(
        series=records.series,
        timeline=timeline,
        series_of=series_of,
        position=position,
        date=time if dated else None,
        quantity=quantity,
        cancelled=cancellations(series_of, time, quantity, reach),
        zeros=long and keys.absent != "unknown",
        from_first_sale=keys.starts == "first-sale",
    )
