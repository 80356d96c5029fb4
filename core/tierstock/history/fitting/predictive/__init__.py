"""The predictive fit: the demand to plan for, so that a promised fill rate is met on the sales to come.

`smoothing` sums up each series' past, `sizes` and `forecast` turn the sums into a rate and a variance, and
`calibration` scales the variances by how such forecasts fared before. docs/backtest.md has the evidence.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from tierstock.history.fitting.average import Moments, moments
from tierstock.history.fitting.predictive.calibration import Calibration, calibrate, past_planning_dates
from tierstock.history.fitting.predictive.forecast import Forecast, Peers, favoured_memories, forecast
from tierstock.history.fitting.predictive.order_sizes import RealOrders
from tierstock.history.fitting.predictive.reporting import SeriesFits, notes_on, season_warning, summary_of
from tierstock.history.fitting.predictive.season import seasonal_change
from tierstock.history.fitting.predictive.smoothing import PLANS_A_YEAR, Smoother
from tierstock.history.fitting.predictive.stocking import Stocking, read_networks
from tierstock.history.fitting.predictive.surges import find_surges
from tierstock.history.fitting.result import Fits
from tierstock.history.fitting.sales import Observed
from tierstock.model.arrays import Floats, Ints

_MOST_PERIODS = 1500  # the latest are used: four years of days
_YEARS_WITHOUT_CALENDAR = 2  # that a history of numbered periods is taken to span
_MOST_REPLAYED_SERIES, _MOST_REPLAYED_CELLS = 4000, 600_000  # which keep the calibration under a second


def fit_predictive(observed: Observed) -> Fits:
    count, year = len(observed.items), observed.per_year or _periods_used(observed) / _YEARS_WITHOUT_CALENDAR
    lifetime = max(1, round(year / PLANS_A_YEAR))
    stocking, suppliers = read_networks(observed)
    plain = moments(observed.totals, count)
    expected, calibration = _calibrated_forecast(observed, plain, stocking, lifetime)

    deviations = (sold - plain.mean for sold in _sales(observed))
    surges = find_surges(
        suppliers, deviations, expected.rate * observed.listed, expected.ratio, stocking.target
    )
    safety_times: dict[int, dict[str, float]] = {}
    for surge in surges:
        safety_times.setdefault(surge.supplier.item, {})[surge.supplier.name] = (
            surge.reserve * observed.length
        )

    change = None
    if observed.per_year is not None:
        change = seasonal_change(
            _sales(observed), plain.mean, expected.sales_ratio, observed.per_year, lifetime
        )

    orders = None if observed.lines is None else RealOrders(observed.lines, count)
    summary = summary_of(expected, calibration, surges, lifetime)
    return Fits(
        observed=observed,
        series=SeriesFits(observed.length, plain, expected, orders),
        safety_times=safety_times,
        summary=summary | {"seasonal_change": change},
        notes=notes_on(summary),
        warnings=[] if change is None else [season_warning(change, lifetime)],
    )


def _periods_used(observed: Observed) -> int:
    return min(observed.periods, _MOST_PERIODS)


def _sales(observed: Observed) -> Iterator[Floats]:
    return observed.by_period(observed.periods - _periods_used(observed))


def _calibrated_forecast(
    observed: Observed, plain: Moments, stocking: Stocking, lifetime: int
) -> tuple[Forecast, Calibration | None]:
    """Goes through the history once, and keeps on the way what earlier plans would have known."""
    replayed, dates = (
        _replayed_series(observed, plain),
        past_planning_dates(_periods_used(observed), lifetime),
    )
    smoother = Smoother(len(observed.items), lifetime)
    past_sums, past_sales = {}, []
    for period, sold in enumerate(_sales(observed)):
        if period in dates and len(replayed):
            past_sums[period] = smoother.sums.of(replayed)
        smoother.add(sold)
        past_sales.append(sold[replayed])

    nodes = np.unique(observed.nodes, return_inverse=True)[1]
    peers = Peers(observed.items, nodes, np.log(stocking.holding_cost), observed.listed)
    memories = favoured_memories(smoother.sums, peers)
    past = {
        date: forecast(sums, memories, peers.of(replayed), stocking.cover[replayed], lifetime)
        for date, sums in past_sums.items()
    }
    calibration = calibrate(np.array(past_sales), past, stocking.of(replayed))
    now = forecast(smoother.sums, memories, peers, stocking.cover, lifetime)
    if calibration is not None:
        now = attrs.evolve(now, ratio=np.maximum(now.ratio * calibration.multiplier, 1))
    return now, calibration


def _replayed_series(observed: Observed, plain: Moments) -> Ints:
    """All that are listed or, of a large catalogue, a sample spread evenly from slowest to fastest."""
    ranked = np.lexsort((plain.variance, plain.mean))
    ranked = ranked[observed.listed[ranked]]
    most = min(len(ranked), _MOST_REPLAYED_SERIES, _MOST_REPLAYED_CELLS // max(_periods_used(observed), 1))
    return ranked[np.linspace(0, len(ranked) - 1, most).astype(np.int64)]
