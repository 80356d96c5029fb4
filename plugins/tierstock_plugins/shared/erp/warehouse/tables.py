"""Many distributions at once: a row of chances for each moment."""

import functools
import math
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tierstock.numerics import Distribution, Floats, Ints

Transform: TypeAlias = NDArray[np.complex128]

_LARGEST_MATRIX = 150_000  # entries, up to which a convolution is quickest as a product of matrices


def deviations(tolerance: float) -> float:
    """Beyond so many standard deviations, a normal tail holds less than the tolerance."""
    return math.sqrt(-2 * math.log(tolerance))


def likely_reach(mean: float, variance_to_mean: float, tolerance: float) -> float:
    """Roughly the most that demand can be."""
    return (math.sqrt(mean) + deviations(tolerance) / 2 * math.sqrt(variance_to_mean)) ** 2


def fast_length(count: int) -> int:
    """The least of 2, 3, 4, 6, 8, 12 … that holds so many: a quick length for a Fourier transform."""
    power = 1 << max(count - 1, 1).bit_length()
    return power * 3 // 4 if power * 3 // 4 >= count > 2 else power


def correlated(rows: Floats, weights: Floats, count: int) -> Floats:
    """Σ_k rows[…, n + k] · weights[…, k], for the first `count` values of n."""
    length = fast_length(max(rows.shape[-1], weights.shape[-1] + count))
    return np.fft.irfft(np.fft.rfft(rows, length) * np.fft.rfft(weights, length).conj(), length)[..., :count]


def added(first: Floats, second: Floats) -> Floats:
    """The sum of two tables, of which the narrower ends in zeros. One of them is changed."""
    wide, narrow = (first, second) if first.shape[-1] >= second.shape[-1] else (second, first)
    wide[..., : narrow.shape[-1]] += narrow
    return wide


def sums_from(rows: Floats) -> Floats:
    """The sum of each entry and all that follow it in its row."""
    return rows[..., ::-1].cumsum(axis=-1)[..., ::-1]


@attrs.frozen(eq=False, slots=False)
class Losses:
    """Row i holds the chances of the values from `lows[i]` on."""

    lows: Ints
    chances: Floats

    @classmethod
    def of(cls, variables: Sequence[Distribution]) -> "Losses":
        chances = np.zeros((len(variables), max(len(each.chances) for each in variables)))
        for row, each in zip(chances, variables, strict=True):
            row[: len(each.chances)] = each.chances
        return cls(np.array([each.low for each in variables]), chances)

    def surplus(self, levels: Ints) -> Floats:
        """E(level − X)⁺, with a first axis added for the rows."""
        offsets = levels - self.lows[:, None, None]
        rows, width = self._surpluses.shape
        inside = np.minimum(np.maximum(offsets, 0), width - 1)
        found: Floats = self._surpluses.take(inside + width * np.arange(rows)[:, None, None])
        found += np.maximum(offsets - inside, 0)
        return found

    def shortage(self, levels: Ints) -> Floats:
        """E(X − level)⁺, likewise."""
        means = self.lows + self.chances.shape[1] - self._surpluses[:, -1]
        result: Floats = self.surplus(levels) + (means[:, None, None] - levels)
        return result

    @functools.cached_property
    def _surpluses(self) -> Floats:
        table = np.zeros((len(self.chances), self.chances.shape[1] + 1))
        self.chances.cumsum(axis=1).cumsum(axis=1, out=table[:, 1:])
        return table


def batches_ordered(demand: Losses, batch: int) -> Floats:
    """For each row of demand, the chances that it sets off 0, 1, 2 … batches from a uniform position."""
    edges = batch * np.arange(-1, demand.chances.shape[1] // batch + 3)
    surplus = demand.surplus(edges[None])[:, 0]
    return (surplus[:, 2:] - 2 * surplus[:, 1:-1] + surplus[:, :-2]) / batch


@attrs.frozen(eq=False, slots=False)
class Kernels:
    """A row to convolve with for each moment."""

    rows: Floats
    _matrices: dict[int, Floats] = attrs.field(factory=dict, init=False)

    def spread(self, amounts: Floats) -> Floats:
        """From `amounts[moment, case, r]`: for each case, the sum over the moments of their convolutions."""
        moments, cases, count = amounts.shape
        width = self.rows.shape[1] + count - 1
        if cases > 1 and moments * count * width <= _LARGEST_MATRIX:
            return amounts.transpose(1, 0, 2).reshape(cases, -1) @ self._matrix(count)
        length = fast_length(width)
        transform = np.einsum("icf,if->cf", np.fft.rfft(amounts, length), np.fft.rfft(self.rows, length))
        return np.fft.irfft(transform, length)[:, :width]

    def _matrix(self, count: int) -> Floats:
        if count not in self._matrices:
            self._matrices.clear()
            moments, width = self.rows.shape
            padded = np.zeros((moments, width + 2 * (count - 1)))
            padded[:, count - 1 : count - 1 + width] = self.rows
            shifted = sliding_window_view(padded, width + count - 1, axis=1)[:, ::-1]
            self._matrices[count] = shifted.reshape(moments * count, width + count - 1)
        return self._matrices[count]
