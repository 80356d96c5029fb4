"""The plain fit: Poisson or compound Poisson demand with the mean and variance of each series.

Periods are taken as independent and alike. For Poisson demand, (n − 1) s² / mean is close to chi-square
with n − 1 degrees of freedom (Fisher's index of dispersion). Past its upper 5% point, mean and variance are
matched with geometric order sizes.
"""

import functools
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.history.fitting.result import Fits, FittedSeries
from tierstock.history.fitting.sales import Observed, Totals
from tierstock.model.arrays import Floats

_FEW_PERIODS = 12
_SIGNIFICANCE = 0.05
_STEADY_RATIO = 0.5  # a variance below this share of the mean makes Poisson safety stock 40% too large
_STEADY_SIGNIFICANCE = 0.001  # strict, so that a catalogue of Poisson items draws hardly a warning
_TREND_CHANGE = 0.5  # from the first period to the last, as a share of the mean
_TREND_T_VALUE = 3.0
_TREND_PERIODS = 6  # the fewest in which a trend is looked for
_FALLS_SHORT = (
    'Plans from fit = "average" tend to fall short of their fill rates on real sales; '
    'write fit = "predictive" in [history], and check with tierstock backtest.'
)


@attrs.frozen(kw_only=True)
class Moments:
    """The plain statistics of each series, over its known periods.

    lumpy, steady: whether its variance is clearly above that of Poisson demand, or far below.
    change: the rise of a strong trend over the whole series, or else 0.
    """

    periods: Floats
    mean: Floats
    variance: Floats
    lumpy: NDArray[np.bool_]
    steady: NDArray[np.bool_]
    change: Floats

    def describe(self, series: int, length: float) -> dict[str, Any]:
        """The plain fit as JSON values, for periods of `length` time units."""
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
        """What speaks against planning on these statistics."""
        periods, mean, change = int(self.periods[series]), self.mean[series], self.change[series]
        doubts = []
        if periods < _FEW_PERIODS:
            doubts.append(f"too few periods of history ({periods}); a firm estimate needs {_FEW_PERIODS}")
        if change:
            doubts.append(
                f"a strong trend: sales per period {'rise' if change > 0 else 'fall'} by {abs(change):.3g} "
                f"over the history, around a mean of {mean:.3g}; the plan assumes steady demand"
            )
        if self.steady[series]:
            doubts.append(
                f"sales are steadier than Poisson demand, with a variance of {self.variance[series]:.3g} "
                f"around a mean of {mean:.3g}; the plan assumes at least Poisson's, which is cautious here"
            )
        return doubts


def fit_average(observed: Observed) -> Fits:
    return Fits(
        observed=observed,
        series=functools.partial(_fitted, moments(observed.totals, len(observed.items)), observed.length),
        summary={"method": "average"},
        notes=[_FALLS_SHORT],
    )


def _fitted(plain: Moments, length: float, series: int) -> FittedSeries | None:
    if plain.periods[series] == 0:
        return None
    description = plain.describe(series, length)
    fields = {field: description[field] for field in ("demand_rate", "variance_to_mean")}
    description["sales_variance_to_mean"] = description["variance_to_mean"]
    return FittedSeries(fields, description, plain.doubts(series))


def moments(totals: Totals, count: int) -> Moments:
    """Mean, variance, the dispersion test and a least-squares trend for all `count` series at once."""
    from scipy.special import chdtri

    known = ~np.isnan(totals.quantity)
    series, sold, time = totals.series[known], totals.quantity[known], totals.position[known].astype(float)
    periods, time_sum, time_squares = _time_sums(totals, count)
    divisor, freedom = np.maximum(periods, 1), np.maximum(periods - 1, 1)
    mean = np.bincount(series, sold, count) / divisor
    unlisted = periods - np.bincount(series, minlength=count)
    scatter = np.bincount(series, (sold - mean[series]) ** 2, count) + unlisted * mean**2

    two_periods = 0.5  # the scatter of the shortest series that has a slope
    time_scatter = np.maximum(time_squares - time_sum**2 / divisor, two_periods)
    slope = (np.bincount(series, sold * time, count) - mean * time_sum) / time_scatter
    explained = slope**2 * time_scatter
    duration = np.sqrt(12 * time_scatter / divisor)  # of times spread evenly with this variance
    change = slope * duration
    clear = explained * (periods - 2) > _TREND_T_VALUE**2 * (scatter - explained)
    strong = clear & (periods >= _TREND_PERIODS) & (np.abs(change) > _TREND_CHANGE * mean)

    degrees, inverse = np.unique(freedom, return_inverse=True)
    most = mean * chdtri(degrees, _SIGNIFICANCE)[inverse]
    least = mean * np.minimum(chdtri(degrees, 1 - _STEADY_SIGNIFICANCE), _STEADY_RATIO * degrees)[inverse]
    return Moments(
        periods=periods,
        mean=mean,
        variance=scatter / freedom,
        lumpy=scatter > most,
        steady=(scatter < least) & (periods >= _FEW_PERIODS) & (mean >= 1),  # fractions only look steady
        change=np.where(strong, change, 0.0),
    )


class _TimeSums(NamedTuple):
    """For each series, the sums of 1, t and t² over some periods t."""

    periods: Floats
    times: Floats
    squares: Floats


def _time_sums(totals: Totals, count: int) -> _TimeSums:
    """Over the known periods."""
    unknown = np.isnan(totals.quantity)
    chosen = ~unknown if totals.span is None else unknown
    series, time = totals.series[chosen], totals.position[chosen].astype(float)
    listed = _TimeSums(*(np.bincount(series, time**power, count).astype(np.float64) for power in range(3)))
    if totals.span is None:
        return listed
    span = float(totals.span)
    return _TimeSums(
        periods=span - listed.periods,
        times=span * (span - 1) / 2 - listed.times,
        squares=(span - 1) * span * (2 * span - 1) / 6 - listed.squares,
    )
