"""A convex, piecewise linear cost rate on the real line, and the best (r,Q) against it (Zheng 1992)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tierstock.numerics import Floats


def _through(x: ArrayLike, knots: Floats, values: Floats, left_slope: float, right_slope: float) -> Floats:
    x = np.asarray(x)
    tails = left_slope * np.minimum(x - knots[0], 0) + right_slope * np.maximum(x - knots[-1], 0)
    result: Floats = np.interp(x, knots, values) + tails
    return result


class Polyline:
    """Through (`knots`, `values`), and straight on at the slopes beyond them."""

    def __init__(self, knots: Floats, values: Floats, left_slope: float, right_slope: float) -> None:
        self._line = knots, values, left_slope, right_slope
        bottom = int(values.argmin())
        self._left = np.maximum.accumulate(values[bottom::-1]), knots[bottom::-1], 0.0, 1 / left_slope
        self._right = np.maximum.accumulate(values[bottom:]), knots[bottom:], 0.0, 1 / right_slope
        self._levels = np.unique(values)
        self._widths = _through(self._levels, *self._right) - _through(self._levels, *self._left)
        self._steepness = 1 / (1 / right_slope - 1 / left_slope)
        pieces = np.diff(knots) * (values[1:] + values[:-1]) / 2  # summed outwards from the minimum
        self._areas = np.concatenate((-pieces[:bottom][::-1].cumsum()[::-1], [0.0], pieces[bottom:].cumsum()))

    def __call__(self, x: ArrayLike) -> Floats:
        return _through(x, *self._line)

    def integral(self, low: float, high: float) -> float:
        (knots, values, _, _), ends = self._line, np.array([low, high])
        index = np.maximum(knots.searchsorted(ends) - 1, 0)
        areas = self._areas[index] + (ends - knots[index]) * (values[index] + self(ends)) / 2
        return float(areas[1] - areas[0])

    def left_crossing(self, level: float) -> float:
        return float(_through(level, *self._left))

    def best_point(self, quantity: float) -> float:
        """r(Q), at which G(r) = G(r + Q)."""
        level = _through(quantity, self._widths, self._levels, 0.0, self._steepness)
        return float(_through(level, *self._right)) - quantity

    def best_cost(self, setup_rate: float, quantity: float) -> float:
        """C(Q)."""
        point = self.best_point(quantity)
        return (setup_rate + self.integral(point, point + quantity)) / quantity

    def optimum(self, setup_rate: float) -> tuple[float, float, float]:
        """r*, Q* and C*, by Newton's method on the level C at which both ends of the window lie."""
        level = float(self._levels[0]) + math.sqrt(2 * setup_rate * self._steepness)
        best = math.inf
        while True:
            low, high = self.left_crossing(level), float(_through(level, *self._right))
            level = (setup_rate + self.integral(low, high)) / (high - low)
            if level >= best:
                return low, high - low, level
            best = level
