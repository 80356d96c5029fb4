"""Cost rates as functions of the inventory position, and the best (r,Q) policy against one.

Under an (r,Q) policy the position is uniform on r+1 … r+Q, so against a convex cost rate G the policy
costs (λK + G(r+1) + … + G(r+Q)) / Q. The best window holds exactly the positions where G is at most the
optimal cost (Federgruen and Zheng 1992). Time and memory here grow with the spread of demand, not with Q.
"""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tierstock.model.arrays import Floats, Ints
from tierstock.numerics.distribution import Distribution, convolve

_LARGE_TABLE = 200  # entries; such a table of positions often holds few distinct ones


class SingleStage(NamedTuple):
    """The best (r,Q) policy of one stage, and its cost per time unit."""

    reorder_point: int
    order_quantity: int
    cost: float


@attrs.frozen(eq=False, slots=False)
class Curve:
    """A function on all whole numbers: `values` from `low` on, and a straight line on either side.

    The methods that optimise need a convex curve that falls on the left and rises on the right.
    """

    low: int
    values: Floats
    left_slope: float
    right_slope: float

    @property
    def high(self) -> int:
        return self.low + len(self.values) - 1

    @functools.cached_property
    def minimum(self) -> int:
        """The largest position at which `values` is least."""
        return self.high - int(self.values[::-1].argmin())

    def __call__(self, position: ArrayLike) -> Floats:
        offset, below, above = self._place(position)
        result: Floats = self.values[offset] + self.left_slope * below + self.right_slope * above
        return result

    def cumulative(self, position: ArrayLike) -> Floats:
        """A running sum: `cumulative(b) − cumulative(a)` adds the curve over a+1 … b."""
        position = np.asarray(position)
        if position.size > _LARGE_TABLE:
            low, high = position.min(), position.max()
            if high - low < position.size // 2:
                sums: Floats = self._cumulative(np.arange(low, high + 1))[position - low]
                return sums
        return self._cumulative(position)

    def window(self, reorder_point: ArrayLike, quantity: ArrayLike) -> Floats:
        """G(r+1) + … + G(r+Q)."""
        return self.cumulative(np.add(reorder_point, quantity)) - self.cumulative(reorder_point)

    def tilted(self, slope: float, constant: float = 0.0) -> "Curve":
        """G(y) + slope·y + constant."""
        line = slope * np.arange(self.low, self.high + 1) + constant
        return Curve(self.low, self.values + line, self.left_slope + slope, self.right_slope + slope)

    def after(self, demand: Distribution) -> "Curve":
        """E G(y − D): the curve as seen one lead time earlier."""
        reach = len(demand.chances) - 1
        padded = self(np.arange(self.low - reach, self.high + reach + 1))
        values = convolve(padded, demand.chances)[reach : len(padded)]
        return Curve(self.low + demand.low, values, self.left_slope, self.right_slope)

    def penalty(self, cost: float) -> "Curve":
        """The induced penalty: by how much the falling side of the curve exceeds `cost`."""
        edge = self.span(cost)[0]
        low = min(self.low, edge)
        return Curve(low, np.append(self(np.arange(low, edge + 1)) - cost, 0.0), self.left_slope, 0.0)

    def span(self, cost: float) -> tuple[int, int]:
        """(a, b) such that the curve is at most `cost` on a+1 … b, which always holds the minimum."""
        left, right = self._sides
        down = max(1, int(left.searchsorted(cost, "right")))
        up = max(1, int(right.searchsorted(cost, "right")))
        if down == len(left):
            down += max(0, int((cost - left[-1]) / -self.left_slope))
        if up == len(right):
            up += max(0, int((cost - right[-1]) / self.right_slope))
        return self.minimum - down, self.minimum + up - 1

    def reorder_points(self, largest: int) -> Ints:
        """r(Q) at index Q, for Q up to `largest`: the best reorder point, the largest if several tie."""
        steps = np.arange(1, largest + 1)
        left = np.maximum.accumulate(self(self.minimum - steps))
        right = np.maximum.accumulate(self(self.minimum + steps))
        taken_at = steps + 1 + right.searchsorted(left, "right")  # the Q that first takes each left position
        return self.minimum - 1 - taken_at.searchsorted(np.arange(largest + 1), "right")

    def optimum(self, setup_rate: float) -> SingleStage:
        """The best (r,Q) policy. `setup_rate` is the setup cost times the demand rate, λK."""
        least = float(self.values[self.minimum - self.low])
        if setup_rate == 0:
            return SingleStage(self.minimum - 1, 1, least)
        steepness = 1 / (1 / self.right_slope - 1 / self.left_slope)
        level = least + math.sqrt(2 * setup_rate * steepness)
        best = SingleStage(0, 0, math.inf)
        while True:  # Newton's method on the cost; it ends, because each window is cheaper than the last
            low, high = self.span(level)
            level = (setup_rate + self._sum_to(high) - self._sum_to(low)) / (high - low)
            if level >= best.cost:
                return best
            best = SingleStage(low, high - low, level)

    def _place(self, position: ArrayLike) -> tuple[Ints, Ints, Ints]:
        """The nearest index into `values`, and how far the position lies below (≤ 0) and above (≥ 0) it."""
        offset = np.asarray(position) - self.low
        below, above = np.minimum(offset, 0), np.maximum(offset - (len(self.values) - 1), 0)
        return offset - below - above, below, above

    def _cumulative(self, position: ArrayLike) -> Floats:
        offset, below, above = self._place(position)
        left = below * (self.values[0] + self.left_slope / 2 * (below + 1))
        right = above * (self.values[-1] + self.right_slope / 2 * (above + 1))
        result: Floats = self._sums[offset] + left + right
        return result

    def _sum_to(self, position: int) -> float:
        """`cumulative` for one position, without NumPy's overhead."""
        index = min(max(position, self.low), self.high) - self.low
        beyond = position - self.low - index
        slope = self.left_slope if beyond < 0 else self.right_slope
        return float(self._sums[index] + beyond * (self.values[index] + slope / 2 * (beyond + 1)))

    @functools.cached_property
    def _sums(self) -> Floats:
        """Summed outwards from the minimum, so that dear positions far away cost no precision near it."""
        middle = self.minimum - self.low
        left, right = self.values[middle:0:-1].cumsum(), self.values[middle + 1 :].cumsum()
        return np.concatenate((-left[::-1], [0.0], right))

    @functools.cached_property
    def _sides(self) -> tuple[Floats, Floats]:
        middle = self.minimum - self.low
        return np.maximum.accumulate(self.values[middle::-1]), np.maximum.accumulate(self.values[middle:])
