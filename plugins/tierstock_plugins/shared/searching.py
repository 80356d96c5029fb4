"""Small parts that several of the searches share."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tierstock import Network
from tierstock.numerics import Distribution, Floats, Ints, unfilled_curve
from tierstock_plugins.shared.terms import LARGEST_QUANTITY

_CLOSE_ENOUGH = 2e-4  # share of a quantity, within which its cost is flat
TARGET_ROUNDING = 1e-13  # by which a fill rate may fall short and still meet its target


def without_target(network: Network) -> Network:
    """The chain with its fill-rate target replaced by the backorder cost that the target suggests."""
    last = len(network) - 1
    store = attrs.evolve(network.nodes[last], fill_rate=None, backorder_cost=network.shortage_cost(last))
    return attrs.evolve(network, nodes=(*network.nodes[:last], store))


def mean_up_to(sizes: Distribution, units: ArrayLike) -> Floats:
    """E min(size, units). Taken at Q and divided by Q, it is the chance that a customer sets off an order."""
    return sizes.mean - sizes.shortage(units)


def offsets(size: float) -> list[int]:
    """Steps in both directions, from one unit up to about `size`."""
    steps = [1, *(2 * 3**power for power in range(15) if 2 * 3**power <= size)]
    return steps + [-step for step in steps]


def thinned(low: int, high: int, count: int) -> list[int]:
    """The whole numbers from low to high, or `count` of them evenly spread."""
    if high - low < count:
        return list(range(low, high + 1))
    return [low + (high - low) * index // max(count - 1, 1) for index in range(count)]


def zoom(costs: Callable[[Ints], Floats], low: int, high: int, at_once: int) -> tuple[int, float]:
    """The cheapest number from low to high, and its cost.

    Of more than `at_once` numbers, so many are spread evenly, and then again around the cheapest of them.
    """
    best, least = low, math.inf
    while True:
        step = -(-(high - low + 1) // at_once)
        numbers = np.arange(low, high + 1, step)
        found = costs(numbers)
        index = int(found.argmin())
        if found[index] < least:
            best, least = int(numbers[index]), float(found[index])
        if step <= max(1, best * _CLOSE_ENOUGH):
            return best, least
        low, high = max(low, best - step), min(high, best + step)


def divisors(number: int) -> list[int]:
    """In rising order."""
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


def quantity_for_target(network: Network, node: int, point: int | None) -> int:
    """The least quantity that makes a given reorder point rare enough for a chain to meet its target."""
    store = network.nodes[-1]
    if point is None or store.fill_rate is None:
        return 1
    unfilled = unfilled_curve(store.demand, sum(each.lead_time for each in network.nodes[node:]))
    per_cycle = float(unfilled.window(point, max(unfilled.high - point, 0)))
    return min(max(1, math.ceil(per_cycle / (1 - store.fill_rate))), LARGEST_QUANTITY)
