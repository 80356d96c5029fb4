"""The sizes of a series' real orders, made as variable as its forecast asks.

Real orders alone give a variance-to-mean ratio of E[S²] / E[S]. Sales mostly vary more, and the forecast is
uncertain too. So orders are taken to come in bunches, of a geometric number. That keeps the real sizes and
their multiples, and customers who buy whole cases still do.
"""

import math

import numpy as np

from tierstock.history.fitting.sales import OrderLines
from tierstock.model import limits
from tierstock.model.arrays import Floats, Ints

_FEWEST_LINES = 5
_LATEST_LINES = 500
_MOST_SIZES = 60
_TAIL = 12  # mean bunches, past which less than 10⁻⁴ of the units lie
_LONGEST = 4096  # points in the transform
_NEGLIGIBLE = 1e-6  # share of the units


class RealOrders:
    """The order lines of a history, by series."""

    def __init__(self, lines: OrderLines, count: int) -> None:
        order = np.lexsort((lines.position, lines.series))
        self._quantity = lines.quantity[order]
        self._edges = np.searchsorted(lines.series[order], np.arange(count + 1))

    def sizes(self, series: int, ratio: float) -> dict[int, float] | None:
        """Shares by size with a ratio of at least `ratio`. None if the lines say no more than the ratio."""
        quantities = self._quantity[self._edges[series] : self._edges[series + 1]][-_LATEST_LINES:]
        sizes = np.maximum(np.rint(quantities[quantities > 0]), 1).astype(np.int64)
        if len(sizes) < _FEWEST_LINES or sizes.max() == 1:
            return None
        own_ratio = float(np.average(sizes, weights=sizes))
        extra = max(ratio - own_ratio, 0) / (2 * sizes.mean())  # orders in a bunch, beyond the first
        reach = sizes.max()
        if extra:
            reach = math.ceil(3 * sizes.max() + _TAIL * (ratio - own_ratio) / 2)
        if reach > limits.MAX_ORDER_SIZE:
            return None
        step = int(np.gcd.reduce(sizes))
        step *= math.ceil(reach / step / _LONGEST)
        grid = np.arange(0, reach + step, step)
        shares = _onto(grid, sizes, np.full(len(sizes), 1 / len(sizes)))
        if extra:
            one = np.fft.rfft(shares, 2 * len(grid))
            shares = np.fft.irfft(one / (1 + extra - extra * one))[: len(grid)]
        return _table(grid, shares)


def _onto(grid: Ints, sizes: Ints, shares: Floats) -> Floats:
    """Split each size's share between its neighbours on the grid, which keeps the mean."""
    place = np.interp(sizes, grid, np.arange(len(grid)))
    below = place.astype(int)
    upper = shares * (place - below)
    split = np.bincount(np.append(below, below + 1), np.append(shares - upper, upper), len(grid) + 1)
    return split[:-1].astype(np.float64)


def _table(grid: Ints, shares: Floats) -> dict[int, float]:
    """The sizes that matter. Too many are thinned to steps of equal ratio."""
    matter = grid * shares > _NEGLIGIBLE * (grid @ shares)
    sizes, shares = grid[matter], shares[matter]
    if len(sizes) > _MOST_SIZES:
        kept = np.unique(
            sizes[np.searchsorted(sizes, np.rint(np.geomspace(sizes[0], sizes[-1], _MOST_SIZES)))]
        )
        sizes, shares = kept, _onto(kept, sizes, shares)
    return dict(zip(sizes.tolist(), (shares / shares.sum()).tolist(), strict=True))
