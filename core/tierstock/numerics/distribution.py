"""Distributions on the whole numbers, with their loss functions."""

import functools
import math
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tierstock.model.arrays import Floats, Ints

TAIL = 1e-22  # far below what the largest ratio of backorder to holding cost can make visible
_DIRECT_WORK = 4_000_000  # multiplications up to which a direct convolution beats the Fourier transform
_SHORT = 200  # values, up to which it does so whatever the length of the other array


def convolve(first: Floats, second: Floats) -> Floats:
    """The full convolution: direct, which keeps small tails exact, unless that would be slow."""
    if len(first) * len(second) <= _DIRECT_WORK or min(len(first), len(second)) <= _SHORT:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:length]


def without_noise(chances: Floats) -> Floats:
    """A Fourier transform leaves rounding noise of either sign where the chances are nil."""
    return np.where(chances > -4 * min(chances.min(), 0.0), chances, 0.0)


@attrs.frozen(eq=False, slots=False)
class Distribution:
    """`chances[k]` is the chance of the value `low + k`. Methods that take levels take arrays too."""

    low: int
    chances: Floats

    @classmethod
    def mixture(cls, parts: Iterable[tuple[float, "Distribution"]]) -> "Distribution":
        """The distributions added up, each with its weight."""
        parts = list(parts)
        low, high = min(part.low for _, part in parts), max(part.high for _, part in parts)
        chances = np.zeros(high - low + 1)
        for weight, part in parts:
            chances[part.low - low : part.high - low + 1] += weight * part.chances
        return cls(low, chances)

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
        chances = without_noise(convolve(self.chances, other.chances))
        return Distribution(self.low + other.low, chances).trimmed(TAIL)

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

    def quantile_above(self, chance: float) -> int:
        """The least level that is exceeded with no more than this chance."""
        return max(self.low, self.high + 1 - int(self._tails[::-1].searchsorted(chance, "right")))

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
