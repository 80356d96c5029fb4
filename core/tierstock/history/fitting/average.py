"""Fitting Poisson or compound Poisson demand to each series of sales.

Periods are taken as independent and alike. For Poisson demand, (n − 1) s² / mean is close to chi-square
with n − 1 degrees of freedom (Fisher's index of dispersion). Past its upper 5% point, mean and variance are
matched with geometric order sizes.
"""

from typing import Any

import attrs
import numpy as np

from tierstock.model.arrays import Floats, Ints

_SIGNIFICANCE = 0.05
_FEW_PERIODS = 12
_TREND_CHANGE = 0.5  # from the first period to the last, as a share of the mean
_TREND_T_VALUE = 3.0


@attrs.frozen
class Totals:
    """Units sold, at most once for each series and period, and NaN where that is unknown.

    With a `span`, every other period from 0 up to it had no sales.
    """

    series: Ints
    position: Ints
    quantity: Floats
    span: int | None


@attrs.frozen
class Fits:
    """One value per series. `change` is the rise of a strong trend over the whole series, or else 0."""

    periods: Floats
    mean: Floats
    variance: Floats
    lumpy: "np.ndarray[Any, np.dtype[np.bool_]]"
    change: Floats

    def describe(self, series: int, length: float) -> dict[str, Any]:
        """The fit as JSON values, for periods of `length` time units."""
        mean, variance, lumpy = float(self.mean[series]), float(self.variance[series]), self.lumpy[series]
        return {
            "periods": int(self.periods[series]),
            "mean": mean,
            "variance": variance,
            "demand_rate": mean / length,
            "variance_to_mean": variance / mean if lumpy else 1.0,
            "model": "compound poisson" if lumpy else "poisson",
        }

    def doubts(self, series: int) -> list[str]:
        periods, change = int(self.periods[series]), self.change[series]
        doubts = []
        if periods < _FEW_PERIODS:
            doubts.append(f"too few periods of history ({periods}); a firm estimate needs {_FEW_PERIODS}")
        if change:
            doubts.append(
                f"a strong trend: sales per period {'rise' if change > 0 else 'fall'} by {abs(change):.3g} "
                f"over the history, around a mean of {self.mean[series]:.3g}; the plan assumes steady demand"
            )
        return doubts


def fit(totals: Totals, count: int) -> Fits:
    """Moments, the dispersion test and a least-squares trend for all `count` series at once."""
    from scipy.special import chdtri

    known = ~np.isnan(totals.quantity)
    series, sold, time = totals.series[known], totals.quantity[known], totals.position[known].astype(float)
    periods, time_sum, time_squares = _time_sums(totals, count)
    divisor, freedom = np.maximum(periods, 1), np.maximum(periods - 1, 1)
    mean = np.bincount(series, sold, count) / divisor
    unlisted = periods - np.bincount(series, minlength=count)
    scatter = np.bincount(series, (sold - mean[series]) ** 2, count) + unlisted * mean**2
    time_scatter = np.maximum(time_squares - time_sum**2 / divisor, 0.5)
    slope = (np.bincount(series, sold * time, count) - mean * time_sum) / time_scatter
    explained = slope**2 * time_scatter
    change = slope * np.sqrt(12 * time_scatter / divisor)  # the root is about the length of the series
    clear = (periods >= 6) & (explained * (periods - 2) > _TREND_T_VALUE**2 * (scatter - explained))
    strong = clear & (np.abs(change) > _TREND_CHANGE * mean)
    degrees, inverse = np.unique(freedom, return_inverse=True)
    lumpy = scatter > mean * chdtri(degrees, _SIGNIFICANCE)[inverse]
    return Fits(periods, mean, scatter / freedom, lumpy, np.where(strong, change, 0.0))


def _time_sums(totals: Totals, count: int) -> list[Floats]:
    """For each series, the sums of 1, t and t² over its known periods t."""
    unknown = np.isnan(totals.quantity)
    chosen = ~unknown if totals.span is None else unknown
    series, time = totals.series[chosen], totals.position[chosen].astype(float)
    sums = [np.bincount(series, time**power, count).astype(np.float64) for power in range(3)]
    if totals.span is None:
        return sums
    n = float(totals.span)
    whole = (n, n * (n - 1) / 2, (n - 1) * n * (2 * n - 1) / 6)
    return [of_all - of_unknown for of_all, of_unknown in zip(whole, sums, strict=True)]
