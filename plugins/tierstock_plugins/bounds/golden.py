"""Maximising a bound over one number. Any value gives a valid bound, so a near miss does no harm."""

import math
from collections.abc import Callable
from typing import NamedTuple

_GOLDEN = (math.sqrt(5) - 1) / 2


class Peak(NamedTuple):
    """The highest value found, and where."""

    value: float
    place: float


def maximum(function: Callable[[float], float], low: float, high: float, steps: int) -> Peak:
    """By golden section, for a function with one peak between `low` and `high`."""

    def tried(place: float) -> Peak:
        return Peak(function(place), place)

    left, right = tried(high - _GOLDEN * (high - low)), tried(low + _GOLDEN * (high - low))
    for _ in range(steps):
        if left.value > right.value:
            high, right = right.place, left
            left = tried(high - _GOLDEN * (high - low))
        else:
            low, left = left.place, right
            right = tried(low + _GOLDEN * (high - low))
    return max(left, right)
