"""Shipping schedules: how a batch is split into shipments, each sent at a reorder point of its own.

A shipment of Q sent at r supplies the positions r+1 … r+Q, and costs λK1 + W(r, Q). The cheapest schedule
for a batch that finds the level v is one of two kinds. Either v is high enough for an even split with every
part at its best reorder point r(Q). Or the first shipment goes at once, lifts the position to the minimum
y0 of G or beyond (unless it is the whole batch), and the rest is split evenly. The second kind costs
λK1 + T(v + Q2) − C(v), with C the running sum of G, so one table T serves every v and Q2.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tierstock.numerics import Curve, Floats, Ints
from tierstock_plugins.shared.two_stage.model import TwoStage


class Schedules(NamedTuple):
    """A first shipment, and then `rest` units in `parts` shipments whose sizes differ by one at most.

    Every field is an array with one entry per schedule. The larger parts go first.
    """

    first_point: Ints
    first_quantity: Ints
    rest: Ints
    parts: Ints
    small_point: Ints
    large_point: Ints

    def sizes(self) -> tuple[Ints, Ints]:
        """The size of a small part, and how many parts are one unit larger."""
        return np.divmod(self.rest, np.maximum(self.parts, 1))

    def total(self, curve: Curve) -> Floats:
        """The sum of the curve over the positions that each schedule supplies."""
        small, large_parts = self.sizes()
        return (
            curve.window(self.first_point, self.first_quantity)
            + (self.parts - large_parts) * curve.window(self.small_point, small)
            + large_parts * curve.window(self.large_point, small + 1)
        )

    def shifted(self, units: Ints | int) -> "Schedules":
        """The same shipments, at reorder points so much higher."""
        points = ("first_point", "small_point", "large_point")
        return self._replace(**{name: getattr(self, name) + units for name in points})


class Splitter:
    """The cheapest schedules for batches of up to `stage.largest` units. Arguments broadcast."""

    def __init__(self, stage: TwoStage) -> None:
        self._curve, self._bottom, self._usual = stage.curve, stage.curve.minimum, stage.alone.order_quantity
        self.points = stage.curve.reorder_points(stage.largest + 1)
        sizes = np.arange(len(self.points))
        self._setup = stage.rate * stage.store.setup_cost
        self._windows = stage.curve.window(self.points, sizes)
        if stage.passes_through:  # splitting never pays
            self._setup, self._usual = float(self._windows[-1]), len(sizes)
        self._shipment_costs = self._setup + self._windows
        # At index k: the smallest shipment whose best reorder point is y0 − 1 − k or less.
        depths = self._bottom - 1 - self.points[1:]
        self._smallest_sizes = 1 + depths.searchsorted(np.arange(depths[-1] + 2))
        self._top_costs, self._top_parts, self._top_rests = self._tabulate(self.points + sizes)

    def even_cost(self, batch: Ints, parts: Ints) -> Floats:
        """Of an even split in which each part goes at its best reorder point."""
        small, large_parts = np.divmod(batch, parts)
        costs = self._shipment_costs
        total: Floats = (parts - large_parts) * costs[small] + large_parts * costs[small + 1]
        return total

    def best_parts(self, batch: Ints) -> Ints:
        fewer = np.maximum(batch // self._usual, 1)
        more = np.minimum(fewer + 1, batch)
        return np.where(self.even_cost(batch, more) < self.even_cost(batch, fewer), more, fewer)

    def cost(self, level: Ints, batch: Ints) -> Floats:
        """φ(v): the cost of the cheapest schedule whose first reorder point is v or less."""
        level = np.minimum(level, self._bottom - 1)
        even = self.even_cost(batch, self._parts_allowed(level, batch))
        return np.minimum(np.where(level >= self.points[batch], even, np.inf), self._at_once(level, batch))

    def cheapest(self, level: Ints, batch: Ints) -> Schedules:
        """The schedule that costs `cost`."""
        level = np.minimum(level, self._bottom - 1)
        parts = self._parts_allowed(level, batch)
        even, top = self.even(batch, parts), np.maximum(level + batch - self._bottom, 0)
        forced = self._at_once(level, batch) < self.even_cost(batch, parts) * (1 - 1e-13)
        forced |= even.first_point > level
        rest, parts = self._top_rests[top], self._top_parts[top]
        return choose(forced, self._schedules(level, batch - rest, rest, parts), even)

    def even(self, batch: Ints, parts: Ints) -> Schedules:
        first = -(-batch // parts)
        return self._schedules(self.points[first], first, batch - first, parts - 1)

    def top_costs(self, top: Ints) -> Floats:
        """λK1 + T(z), for a batch that brings the echelon level to z."""
        index = top - self._bottom
        return self._setup + np.where(
            index < 0, self._curve.cumulative(top), self._top_costs[np.maximum(index, 0)]
        )

    def _schedules(self, first_point: Ints, first: Ints, rest: Ints, parts: Ints) -> Schedules:
        small = rest // np.maximum(parts, 1)
        return Schedules(first_point, first, rest, parts, self.points[small], self.points[small + 1])

    def _at_once(self, level: Ints, batch: Ints) -> Floats:
        return self.top_costs(level + batch) - self._curve.cumulative(level)

    def _parts_allowed(self, level: Ints, batch: Ints) -> Ints:
        """The best number of even parts whose largest may go at the level or below; 1 if none may."""
        smallest = self._smallest_sizes.take(self._bottom - 1 - level, mode="clip")
        most = (batch - 1) // np.maximum(smallest - 1, 1) + (smallest == 1)
        parts: Ints = np.maximum(np.minimum(self.best_parts(batch), most), 1)
        return parts

    def _tabulate(self, tops: Ints) -> tuple[Floats, Ints, Ints]:
        """T(z) for z from y0 up, with the number of later shipments and the units in them.

        With m later shipments, all shipments grow together, each time by the cheapest position left. When
        the later ones have j units each, the first reaches t(j) = r(j) + j, and z = t(j) + m j.
        """
        curve, top = self._curve, self._bottom + np.arange(len(tops) - 1)
        costs, parts, rests = curve.cumulative(top), np.zeros_like(top), np.zeros_like(top)
        usual = min(self._usual, len(tops) - 1)
        fewer = np.maximum((top - tops[usual]) // self._usual, 1)
        for count in (fewer, fewer + 1):
            low, high = np.zeros_like(top), np.minimum((top - self._bottom) // count, len(tops) - 2) + 1
            while (high - low > 1).any():
                middle = (low + high) // 2
                fits = tops[middle] + count * middle <= top
                low, high = np.where(fits, middle, low), np.where(fits, high, middle)
            extra = top - tops[low] - count * low  # at most m, or it would reach the next j
            cost = curve.cumulative(tops[low]) + count * self._shipment_costs[low]
            cost += extra * (self._windows[low + 1] - self._windows[low])
            better = (low >= 1) & (cost < costs)
            costs, parts = np.where(better, cost, costs), np.where(better, count, parts)
            rests = np.where(better, count * low + extra, rests)
        return costs, parts, rests


def choose(first_wins: ArrayLike, first: Schedules, second: Schedules) -> Schedules:
    return Schedules(*(np.where(first_wins, one, other) for one, other in zip(first, second, strict=True)))
