"""How much a series sells in a period in which it sells at all, with help from the catalogue.

If a share p of periods have sales, of mean z and squared coefficient of variation c², the variance of a
period's demand is z (1 − p + c²) times its mean. A few sales say little about z and less about c².
"""

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.history.fitting.predictive.smoothing import Sums, share_with_sales
from tierstock.model.arrays import Floats

_PRIOR_FREEDOM = 3.0  # the catalogue's c² counts like so many sales of the series' own
_USUAL_VARIATION = 0.5  # c² where there is no catalogue: halfway from equal sizes to exponential ones
_PLAUSIBLE = 0.05  # a borrowed c² is cut to this upper confidence limit of the series' own
_LEAST_SPREAD = 0.1  # the variance of log z between series is taken to be at least this
_MOST_SHIFT = 1.5  # standard errors by which the catalogue may move a series' log z
_RARE_SELLERS = 0.25  # a series with no sale yet takes its z from this share, with the fewest sales
_LEVEL_LINE = 5.0  # a ridge that keeps a few series from setting the slope of log z
_ONE_SALE = 0.01  # degrees of freedom below which the weight is all on a single sale
_TINY = 1e-12


@attrs.frozen
class Sizes:
    """For each series: the `mean` of a sale, the variance-to-mean `ratio`, and the `sales` behind them."""

    mean: Floats
    ratio: Floats
    sales: Floats


def estimate_sizes(sums: Sums, dearness: Floats) -> Sizes:
    """`dearness` is the log of the holding cost. Dear items tend to sell in smaller numbers."""
    sold = sums.size_sales > _TINY
    if not sold.any():
        return Sizes(np.ones(len(sold)), np.ones(len(sold)), np.zeros(len(sold)))
    weight = np.maximum(sums.size_sales, _TINY)
    sales = np.where(sold, weight**2 / np.maximum(sums.size_squared_weights, _TINY**2), 0)
    mean = np.maximum(sums.size_units / weight, _TINY)
    freedom = np.maximum(sales - 1, 0)
    own = np.maximum(sums.size_squares / weight / mean**2 - 1, 0) * sales / np.maximum(freedom, _TINY)
    own[freedom < _ONE_SALE] = 0
    bands = _usual_variation(np.log2(np.maximum(mean[sold], 1)), own[sold], freedom[sold])

    def variation(mean: Floats) -> Floats:
        borrowed = np.interp(np.log2(mean), *bands)
        borrowed = np.minimum(borrowed, np.maximum(own, 1 / mean) * _leeway(freedom))
        blend: Floats = (freedom * own + _PRIOR_FREEDOM * borrowed) / (freedom + _PRIOR_FREEDOM)
        return blend

    # A first sale is like those of the rarest sellers. If even they sell steadily, it is like one customer.
    empty = 1 - share_with_sales(sums)
    lump = np.minimum(mean, np.maximum(mean * (empty + variation(mean)), 1))
    rare = sold & (sums.sales <= np.quantile(sums.sales[sold], _RARE_SELLERS))
    mean[~sold] = np.exp(_line(np.log(lump), dearness, rare))[~sold]

    spread, usual = variation(mean), _line(np.log(mean), dearness, sold)
    mean[sold] = _towards_usual(mean[sold], usual[sold], np.log1p(spread[sold]) / sales[sold])
    return Sizes(mean, np.maximum(mean * (empty + spread), 1), sales)


def _usual_variation(scale: Floats, own: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The mean log₂ z and the mean c² in each band of series whose sales are within a factor of two."""
    weight = freedom / (freedom + _PRIOR_FREEDOM)
    overall = (weight @ own + _USUAL_VARIATION) / (weight.sum() + 1)
    band = np.unique(scale.astype(int), return_inverse=True)[1]
    centres = np.bincount(band, scale) / np.bincount(band)
    return centres, (np.bincount(band, weight * own) + overall) / (np.bincount(band, weight) + 1)


def _leeway(freedom: Floats) -> Floats:
    """How many times its estimate a variance may plausibly be."""
    from scipy.special import chdtri

    degrees = np.geomspace(0.5, 1000, 30)
    factor: Floats = np.exp(np.interp(freedom, degrees, np.log(degrees / chdtri(degrees, 1 - _PLAUSIBLE))))
    return factor


def _line(values: Floats, along: Floats, chosen: NDArray[np.bool_]) -> Floats:
    """The least-squares line through the chosen points, at every point. It is level beyond their range."""
    offset = np.clip(along, along[chosen].min(), along[chosen].max()) - along[chosen].mean()
    slope = offset[chosen] @ values[chosen] / (offset[chosen] @ offset[chosen] + _LEVEL_LINE)
    line: Floats = values[chosen].mean() + slope * offset
    return line


def _towards_usual(mean: Floats, usual: Floats, noise: Floats) -> Floats:
    """Empirical Bayes in logs, with Efron and Morris's limit on the shift, which spares true outliers."""
    gap = usual - np.log(mean)
    spread = max(np.mean(gap**2) - noise.mean(), _LEAST_SPREAD)
    limit = _MOST_SHIFT * np.sqrt(noise)
    shrunk: Floats = mean * np.exp(np.clip(gap * noise / (spread + noise), -limit, limit))
    return shrunk
