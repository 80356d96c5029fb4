"""The predictive fit: the demand to plan for, so that a promised fill rate is met on the sales to come.

`smoothing` sums up each series' past, `sizes` and `forecast` turn the sums into a rate and a variance, and
`calibration` scales the variances by how such forecasts fared before. docs/backtest.md has the evidence.
"""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from tierstock.history.fitting.average import Moments, moments
from tierstock.history.fitting.predictive.calibration import Calibration, calibrate
from tierstock.history.fitting.predictive.forecast import Forecast, Peers, favoured_memories, forecast
from tierstock.history.fitting.predictive.order_sizes import RealOrders
from tierstock.history.fitting.predictive.season import catalogue_levels, seasonal_change
from tierstock.history.fitting.predictive.smoothing import Smoother
from tierstock.history.fitting.predictive.stocking import Stocking, read_networks
from tierstock.history.fitting.predictive.surges import Surge, find_surges
from tierstock.history.fitting.result import Fits, FittedSeries
from tierstock.history.fitting.sales import Observed
from tierstock.model import limits
from tierstock.model.arrays import Floats

_PLANS_A_YEAR = 4  # a plan is taken to be kept for a quarter
_MOST_PERIODS = 1500  # the latest are used: four years of days
_MOST_PAST_PLANS = 8
_FEWEST_PERIODS = 3  # on which a past plan is made
_MOST_REPLAYED = 4000  # series
_MOST_REPLAYED_CELLS = 600_000  # series times periods
_DEAD = 0.01  # the chance of still selling below which a series silent for a year gets no demand


def fit_predictive(observed: Observed) -> Fits:
    stocking, suppliers = read_networks(observed)
    plain = moments(observed.totals, len(observed.items))
    lifetime = _lifetime(observed)
    expected, calibration = _calibrated_forecast(observed, stocking, lifetime)
    deviations = (sold - plain.mean for sold in _periods(observed))
    surges = find_surges(suppliers, deviations, expected.rate, expected.ratio, stocking.target)
    safety_times: dict[int, dict[str, float]] = {}
    for surge in surges:
        supplier = surge.supplier
        safety_times.setdefault(supplier.item, {})[supplier.name] = surge.reserve * observed.length
    orders = None if observed.lines is None else RealOrders(observed.lines, len(observed.items))
    summary = _summary(expected, calibration, surges, lifetime)
    return Fits(
        observed=observed,
        series=_SeriesFits(observed.length, plain, expected, orders),
        safety_times=safety_times,
        summary=summary,
        notes=_notes(summary),
        warnings=_season_warnings(observed, plain, expected, lifetime),
    )


def _periods(observed: Observed) -> Iterator[Floats]:
    return observed.by_period(max(observed.periods - _MOST_PERIODS, 0))


def _lifetime(observed: Observed) -> int:
    """The periods for which a plan is taken to be kept. Without a calendar, the history counts as two years."""
    periods = min(observed.periods, _MOST_PERIODS)
    return max(1, round((observed.per_year or periods / 2) / _PLANS_A_YEAR))


def _calibrated_forecast(
    observed: Observed, stocking: Stocking, lifetime: int
) -> tuple[Forecast, Calibration | None]:
    count, periods = len(observed.items), min(observed.periods, _MOST_PERIODS)
    most = min(count, _MOST_REPLAYED, _MOST_REPLAYED_CELLS // max(periods, 1))
    replayed = np.linspace(0, count - 1, most).astype(np.int64)
    earliest = max(periods // 4, _FEWEST_PERIODS)
    interval = max(1, min(lifetime, periods // 4))
    dates = range(periods - interval, earliest - 1, -interval)[:_MOST_PAST_PLANS]

    smoother = Smoother(count, lifetime)
    past_sums, past_sales = {}, []
    for period, sold in enumerate(_periods(observed)):
        if period in dates:
            past_sums[period] = smoother.sums.of(replayed)
        smoother.add(sold)
        past_sales.append(sold[replayed])

    nodes = np.unique(observed.nodes, return_inverse=True)[1]
    sums, peers = smoother.sums, Peers(observed.items, nodes, np.log(stocking.holding_cost))
    memories = favoured_memories(sums, peers)
    past = {
        date: forecast(then, memories, peers.of(replayed), stocking.cover[replayed], lifetime)
        for date, then in past_sums.items()
    }
    calibration = calibrate(np.array(past_sales), past, stocking.of(replayed))
    now = forecast(sums, memories, peers, stocking.cover, lifetime)
    ratio = now.ratio * (calibration.multiplier if calibration else 1)
    dead = (now.alive < _DEAD) & (sums.silence > _PLANS_A_YEAR * lifetime)
    rate = np.where(dead, 0, now.rate)
    return attrs.evolve(now, rate=rate, ratio=np.clip(ratio, 1, limits.MAX_VARIANCE_TO_MEAN)), calibration


@attrs.frozen
class _SeriesFits:
    """Puts one series' forecast into a node's fields, when its item is asked for."""

    length: float
    plain: Moments
    expected: Forecast
    orders: RealOrders | None

    def __call__(self, series: int) -> FittedSeries | None:
        if not self.plain.periods[series] and not self.expected.rate[series]:
            return None
        rate, ratio = float(self.expected.rate[series]) / self.length, float(self.expected.ratio[series])
        if rate:
            rate = max(rate, _LEAST_RATE / self.length)
        if ratio < _NEARLY_POISSON:
            ratio = 1.0
        sizes = self.orders.sizes(series, ratio) if self.orders and rate else None
        fields = {"demand_rate": rate} | ({"order_sizes": sizes} if sizes else {"variance_to_mean": ratio})
        description = self.plain.describe(series, self.length) | {
            "demand_rate": rate,
            "variance_to_mean": ratio,
            "model": "real order sizes" if sizes else "compound poisson" if ratio > 1 else "poisson",
            "sales_variance_to_mean": float(self.expected.sales_ratio[series]),
            "half_life": _half_life(float(self.expected.fading[series])),
            "chance_still_selling": float(self.expected.alive[series]),
        }
        return FittedSeries(fields, description, self._doubts(series))

    def _doubts(self, series: int) -> list[str]:
        if not self.plain.periods[series]:
            return ["no period of its history is known, so its demand is borrowed from the catalogue"]
        if not self.expected.rate[series]:
            return ["its sales have stopped for over a year, so it is taken to have no demand"]
        if self.expected.alive[series] < 1 / 2:
            return ["its sales seem to have stopped, so little demand is planned for"]
        return self.plain.doubts(series)


_LEAST_RATE = 1e-4  # a period
_NEARLY_POISSON = 1.02


def _half_life(fading: float) -> float:
    return math.log(0.5) / math.log1p(-max(fading, 1e-6))


def _summary(
    expected: Forecast, calibration: Calibration | None, surges: list[Surge], lifetime: int
) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "method": "predictive",
        "plan_lifetime": lifetime,
        "half_life": _half_life(float(np.median(expected.fading))),
        "calibration": calibration and attrs.asdict(calibration),
        "surges": None,
    }
    if surges:
        summary["surges"] = {
            "suppliers": len(surges),
            "variance_factor": float(np.median([surge.factor for surge in surges])),
            "reserve": float(np.median([surge.reserve for surge in surges])),
        }
    return summary


def _notes(summary: dict[str, Any]) -> list[str]:
    notes = [
        f"The predictive fit plans for the next {summary['plan_lifetime']} periods. "
        f"In a typical series, sales {summary['half_life']:,.0f} periods old count half."
    ]
    if found := summary["calibration"]:
        notes.append(
            f"Tried on the last {found['periods']} periods, its plans served about {found['fill_rate']:.1%} "
            f"against {found['target']:.1%}, so variances are multiplied by {found['multiplier']:.2f}."
        )
    else:
        notes.append("The history is too short to try the fit on its own past, so it is not calibrated.")
    if found := summary["surges"]:
        notes.append(
            f"Locations surge together, so that their supplier sees {found['variance_factor']:.3g} times the "
            f"variance of independent ones. Its safety_time holds {found['reserve']:.2g} periods of demand in "
            f"reserve (the median of {found['suppliers']:,})."
        )
    return notes


def _season_warnings(observed: Observed, plain: Moments, expected: Forecast, lifetime: int) -> list[str]:
    if observed.per_year is None or observed.periods <= observed.per_year:
        return []
    levels = catalogue_levels(_periods(observed), plain.mean, expected.sales_ratio)
    change = seasonal_change(levels, observed.per_year, lifetime)
    if change is None:
        return []
    direction, outcome = ("higher", "fall short") if change > 1 else ("lower", "hold too much")
    return [
        f"a season common to the catalogue: at this time of earlier years, the next {lifetime} periods sold "
        f"{abs(change - 1):.0%} {direction} than the last {lifetime}; the fit has no seasons, so plans may "
        f"{outcome}; plan afresh more often, or give demand_rate in the items table"
    ]
