"""Distributions on the whole numbers, and that of compound Poisson demand over a stretch of time."""

import functools
import math
import weakref

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tierstock.model.arrays import Floats, Ints
from tierstock.model.demand import Demand
from tierstock.model.network import Network

_TAIL = 1e-22  # far below what the largest ratio of backorder to holding cost can make visible
_DIRECT_WORK = 4_000_000  # multiplications up to which a direct convolution beats the Fourier transform


def convolve(first: Floats, second: Floats) -> Floats:
    """The full convolution: direct, which keeps small tails exact, unless that would be slow."""
    if len(first) * len(second) <= _DIRECT_WORK or min(len(first), len(second)) <= 200:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:length]


def _without_noise(chances: Floats) -> Floats:
    """A Fourier transform leaves rounding noise of either sign where the chances are nil."""
    return np.where(chances > -4 * min(chances.min(), 0.0), chances, 0.0)


@attrs.frozen(eq=False, slots=False)
class Distribution:
    """`chances[k]` is the chance of the value `low + k`. Methods that take levels take arrays too."""

    low: int
    chances: Floats

    @property
    def high(self) -> int:
        return self.low + len(self.chances) - 1

    @property
    def values(self) -> Ints:
        return np.arange(self.low, self.high + 1)

    @functools.cached_property
    def mean(self) -> float:
        return float(self.values @ self.chances)

    @functools.cached_property
    def deviation(self) -> float:
        """The standard deviation."""
        return math.sqrt((self.values - self.mean) ** 2 @ self.chances)

    def plus(self, other: "Distribution") -> "Distribution":
        """The sum of two independent variables."""
        chances = _without_noise(convolve(self.chances, other.chances))
        return Distribution(self.low + other.low, chances).trimmed(_TAIL)

    def minus(self, other: "Distribution") -> "Distribution":
        """The difference of two independent variables."""
        return self.plus(Distribution(-other.high, other.chances[::-1]))

    def trimmed(self, tail: float) -> "Distribution":
        """Without the outermost values, which hold a share `tail` at most on each side."""
        below, above = self.chances.cumsum(), self.chances[::-1].cumsum()
        start = int(below.searchsorted(tail * below[-1]))
        stop = len(above) - int(above.searchsorted(tail * above[-1]))
        return Distribution(self.low + start, self.chances[start:stop])

    def exceeds(self, level: ArrayLike) -> Floats:
        """P(X > level)."""
        result: Floats = self._tails.take(np.asarray(level) - self.low + 1, mode="clip")
        return result

    def shortage(self, level: ArrayLike) -> Floats:
        """E(X − level)⁺, the first-order loss function."""
        offset = np.asarray(level) - self.low
        result: Floats = self._shortages.take(offset, mode="clip") - np.minimum(offset, 0)
        return result

    def surplus(self, level: ArrayLike) -> Floats:
        """E(level − X)⁺, the complementary loss function."""
        offset = np.asarray(level) - self.low
        beyond = np.maximum(offset - len(self.chances) + 1, 0)
        result: Floats = self._surpluses.take(offset, mode="clip") + beyond
        return result

    # Each table is summed from its small end, so that its tail keeps full relative precision.
    @functools.cached_property
    def _tails(self) -> Floats:
        return np.concatenate((self.chances[::-1].cumsum()[::-1], [0.0]))

    @functools.cached_property
    def _shortages(self) -> Floats:
        return self._tails[:0:-1].cumsum()[::-1].copy()

    @functools.cached_property
    def _surpluses(self) -> Floats:
        return np.concatenate(([0.0], self.chances[:-1].cumsum().cumsum()))


def lead_time_demand(network: Network, node: int) -> Distribution:
    """Units demanded at or below `node` within its own lead time."""
    return demand_during(network.echelon_demand(node), network.nodes[node].lead_time)


_KNOWN: weakref.WeakKeyDictionary[Demand, dict[float, Distribution]] = weakref.WeakKeyDictionary()


def demand_during(demand: Demand, time: float) -> Distribution:
    """Units demanded within `time`. The answer is kept for as long as the demand's network lives."""
    known = _KNOWN.setdefault(demand, {})
    if time not in known:
        known[time] = _units_during(demand, time)
    return known[time]


def _units_during(demand: Demand, time: float) -> Distribution:
    customers = demand.customer_rate * time
    if customers == 0:
        return Distribution(0, np.ones(1))
    units = _compound_poisson(customers, demand.sizes) if demand.lumpy else _poisson(customers)
    units.chances.flags.writeable = False
    return units.trimmed(_TAIL)


def _poisson(mean: float) -> Distribution:
    """Built from the ratios of neighbouring chances, which stay precise where factorials would not."""
    reach = 10.5 * math.sqrt(mean) + 20
    low, mode, high = max(0, int(mean - reach)), int(mean), int(mean + reach)
    above = (mean / np.arange(mode + 1, high + 1)).cumprod()
    below = (np.arange(mode, low, -1) / mean).cumprod()
    chances = np.concatenate((below[::-1], [1.0], above))
    return Distribution(low, chances / chances.sum())


def _compound_poisson(customers: float, sizes: Floats) -> Distribution:
    """Inverts the generating function on a range that Chernoff's bound shows to hold all but 1e-17."""
    units = np.flatnonzero(sizes)
    tilts = np.geomspace(1e-4 / math.sqrt(1 + customers), 40, 32) / units[-1]

    def reach(sign: int) -> float:
        growth = np.expm1(sign * tilts[:, None] * units) @ sizes[units]
        return float(((customers * growth + 39) / tilts).min())

    low, high = max(0, int(-reach(-1))), math.ceil(reach(1))
    length = 1 << max(high - low, len(sizes)).bit_length()
    wrapped = np.fft.irfft(np.exp(customers * (np.fft.rfft(sizes, length) - 1)), length)
    chances = _without_noise(wrapped)[np.arange(low, high + 1) % length]
    return Distribution(low, chances / chances.sum())
