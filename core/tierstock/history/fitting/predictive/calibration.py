"""One multiplier on every variance, found by replaying the catalogue's own past.

At several earlier dates each series gets the (R,nQ) plan that the forecast of that date called for, at its
own lead time, order cost and target. The sales that followed tell how many units those plans would have
missed. The multiplier is the one at which they miss as many as the targets allow.

Totals by period cannot show what happened within one, so these plans order once a period, with the whole
lead time that is nearest in effect. Positions are taken as uniform over an order quantity.
"""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from tierstock.history.fitting.predictive.forecast import Forecast
from tierstock.history.fitting.predictive.stocking import Stocking
from tierstock.model.arrays import Floats, Ints

_MULTIPLIERS = np.array([0.5, 1.0, 2.0, 4.0, 8.0])
_TARGETS = (0.5, 0.99)  # past these, a replay says too little about the variance
_LARGEST_SHARE = 0.005  # of the evidence, for any one series of a large catalogue
_LARGEST_MULTIPLE = 5  # and of a small one, in equal shares
_OWN_DOUBT, _COMMON_DOUBT = 2.0, 15.0  # how much each kind of error shortens the step; set by back-tests
_MOST_PAST_PLANS = 8
_FEWEST_PERIODS = 3  # on which a past plan is made
_LEAST_PARTS = 4  # a past plan lasts for at most one such part of the history, and has seen at least one
_LEAST_RATIO = 1e-6  # of the gamma, which stands for a constant where there is no demand
_NEWTON_STEPS = 5
_TINY = 1e-12


@attrs.frozen(kw_only=True)
class Calibration:
    """The `multiplier` to use, and the share of units served without it in the `periods` replayed."""

    multiplier: float
    periods: int
    target: float
    fill_rate: float


def past_planning_dates(periods: int, lifetime: int) -> range:
    """The periods before which plans are tried, latest first."""
    part = periods // _LEAST_PARTS
    interval = max(1, min(lifetime, part))
    return range(periods - interval, max(part, _FEWEST_PERIODS) - 1, -interval)[:_MOST_PAST_PLANS]


def calibrate(sales: Floats, forecasts: Mapping[int, Forecast], stocking: Stocking) -> Calibration | None:
    """`sales` has a row for each period, and `forecasts` are by the first period that each had not seen.

    None if there is nothing to replay.
    """
    if not forecasts:
        return None
    first = min(forecasts)
    planned = np.logical_or.accumulate(~np.isnan(sales))[first - 1 : -1]  # a series must have begun
    sales = np.nan_to_num(sales)
    sold, target = sales[first:], np.clip(stocking.target, *_TARGETS)
    if not (sold * planned).any():
        return None
    weights = _weights(sold * planned, len(sales)) * planned
    allowed = weights * sold * (1 - target)
    missed = weights * _missed(sales, forecasts, attrs.evolve(stocking, target=target))

    excess = np.log(missed.sum(axis=(1, 2)) / allowed.sum() + _TINY)
    logs = np.log(_MULTIPLIERS)
    indicated = np.interp(0, -np.minimum.accumulate(excess), logs)
    nearest = np.abs(logs - indicated).argmin()
    trust = _trust(missed[nearest], allowed, forecasts[max(forecasts)].sales_ratio * weights.max(axis=0))
    units = float((weights * sold).sum())
    return Calibration(
        multiplier=math.exp(trust * indicated),
        periods=len(sold),
        target=1 - float(allowed.sum()) / units,
        fill_rate=1 - float(missed[_MULTIPLIERS == 1].sum()) / units,
    )


def _weights(sold: Floats, history: int) -> Floats:
    """By period and series. Weight halves in half the history, and no one series may decide the matter."""
    recency = 0.5 ** (np.arange(len(sold))[::-1] / (history / 2))
    volume = recency @ sold
    most = volume.sum() * max(_LARGEST_SHARE, _LARGEST_MULTIPLE / np.count_nonzero(volume))
    return np.outer(recency, most / np.maximum(volume, most))


def _trust(missed: Floats, allowed: Floats, lumps: Floats) -> float:
    """The share of the indicated step to take, which falls as the count of missed units gets less sure.

    Its relative variance has a part from each series alone, at least that of shortages that come in
    `lumps`, and a part from periods that were good or bad for all. Those come in spells that a history
    holds few of, so they weigh more.
    """
    total = max(missed.sum(), _TINY)
    errors = missed / total - allowed / allowed.sum()
    lump = np.average(lumps, weights=allowed.sum(axis=0))
    alone = max((errors.sum(axis=0) ** 2).sum(), lump / max(total, allowed.sum()))
    common = max((errors.sum(axis=1) ** 2).sum() - (errors**2).sum(), 0)
    return float(1 / (1 + _OWN_DOUBT * alone + _COMMON_DOUBT * common))


def _missed(sales: Floats, forecasts: Mapping[int, Forecast], stocking: Stocking) -> Floats:
    """Units not served from stock, by multiplier, period replayed and series."""
    dates, series = sorted(forecasts), np.arange(sales.shape[1])
    lead_time = np.floor(stocking.lead_time + stocking.review_period / 2).astype(np.int64)
    lowest, quantities = zip(*(_plan(forecasts[date], stocking, lead_time) for date in dates), strict=True)

    # What a period can sell was ordered a lead time earlier, under the plan of that date.
    ordered = np.maximum(np.arange(dates[0], len(sales))[:, None] - lead_time, 0)
    plan = np.maximum(np.searchsorted(dates, ordered, side="right") - 1, 0)
    before = np.cumsum(sales, axis=0) - sales
    excess = before[dates[0] :] - before[ordered, series] - np.stack(lowest, axis=1)[:, plan, series]
    quantity = np.array(quantities)[plan, series]
    return _backlog(excess + sales[dates[0] :], quantity) - _backlog(excess, quantity)


def _backlog(excess: Floats, width: Floats) -> Floats:
    """The mean of (excess − u)⁺, for u uniform from 0 to `width`."""
    within = np.clip(excess, 0, width)
    backlog: Floats = within * (excess - within / 2) / width
    return backlog


def _plan(forecast: Forecast, stocking: Stocking, lead_time: Ints) -> tuple[Floats, Floats]:
    """The lowest position for each multiplier and series, and the order quantities.

    With geometric sizes, a unit is missed if the demand since the order, its own customer's included,
    exceeds the position. That demand is taken as gamma. The position and the customer's time within the
    period are both uniform: the wider is kept so, and the other joins the gamma.
    """
    rate, ratio = forecast.rate, np.maximum(_MULTIPLIERS[:, None] * forecast.ratio, 1)
    economic = np.sqrt(2 * rate * stocking.setup_to_holding) / stocking.target
    quantity = np.maximum.reduce([economic, stocking.least_order, rate * (stocking.review_period - 1)])
    wide, narrow = np.maximum(quantity, rate), np.minimum(quantity, rate)
    size = (ratio + 1) / 2
    mean = rate * lead_time + narrow / 2 + size - 1 / 2
    variance = rate * ratio * (lead_time + 1 / 2) + narrow**2 / 12 + size * (size - 1)
    start = _window_start(mean, np.maximum(variance, mean * _LEAST_RATIO), wide, 1 - stocking.target)
    return start + wide - quantity, quantity


def _window_start(mean: Floats, variance: Floats, width: Floats, chance: Floats) -> Floats:
    """Where a window must start, for a gamma variable to exceed a uniform point of it with this chance."""
    from scipy.special import gammaincc, gammaln

    shape, scale, deviation = mean**2 / variance, variance / mean, np.sqrt(variance)
    log_gamma = gammaln(shape)

    def tail_and_loss(level: Floats) -> tuple[Floats, Floats]:
        x = np.maximum(level / scale, _TINY**2)
        tail = gammaincc(shape, x)
        return tail, (mean - level) * tail + scale * np.exp(shape * np.log(x) - x - log_gamma)

    start: Floats = mean + deviation - chance * width
    for _ in range(_NEWTON_STEPS):  # on the log of the chance, which is concave
        (tail, loss), (far_tail, far_loss) = tail_and_loss(start), tail_and_loss(start + width)
        area = np.maximum(loss - far_loss, _TINY)
        step = np.log(area / (chance * width)) * area / np.maximum(tail - far_tail, _TINY)
        start = start + np.clip(step, -3 * deviation, 3 * deviation)
    return start
