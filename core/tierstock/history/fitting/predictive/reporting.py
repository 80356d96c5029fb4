"""The predictive fit's outcome as node fields, as JSON values and in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tierstock.history.fitting.average import Moments
from tierstock.history.fitting.predictive.calibration import Calibration
from tierstock.history.fitting.predictive.forecast import Forecast
from tierstock.history.fitting.predictive.order_sizes import RealOrders
from tierstock.history.fitting.predictive.surges import Surge
from tierstock.history.fitting.result import FittedSeries
from tierstock.model import limits

_LEAST_RATE = 1e-4  # a period; a lower one changes no plan, and only lengthens a simulation
_NEARLY_POISSON = 1.02  # a ratio that is not worth giving up the formulas and bounds for unit demand
_UNLIKELY = 0.5


@attrs.frozen
class SeriesFits:
    """Turns one series' forecast into a node's fields, for periods of `length` time units."""

    length: float
    plain: Moments
    expected: Forecast
    orders: RealOrders | None

    def __call__(self, series: int) -> FittedSeries | None:
        rate, ratio = float(self.expected.rate[series]), float(self.expected.ratio[series])
        if not rate and not self.plain.periods[series]:
            return None
        if rate:
            rate = max(rate, _LEAST_RATE) / self.length
        ratio = 1.0 if ratio < _NEARLY_POISSON else min(ratio, limits.MAX_VARIANCE_TO_MEAN)
        fields: dict[str, Any] = {"demand_rate": rate, "variance_to_mean": ratio}
        description = self.plain.describe(series, self.length) | fields
        description |= {
            "model": "compound poisson" if ratio > 1 else "poisson",
            "sales_variance_to_mean": float(self.expected.sales_ratio[series]),
            "half_life": _half_life(float(self.expected.fading[series])),
            "chance_of_selling": float(self.expected.alive[series]),
        }
        if self.orders is not None and rate and (sizes := self.orders.sizes(series, ratio)):
            fields, description["model"] = {"demand_rate": rate, "order_sizes": sizes}, "real order sizes"
        return FittedSeries(fields, description, self._doubts(series))

    def _doubts(self, series: int) -> list[str]:
        if not self.plain.periods[series]:
            return ["no period of its history is known, so its demand is borrowed from the catalogue"]
        if not self.expected.rate[series]:
            return ["its sales have stopped for over a year, so it is taken to have no demand"]
        if self.plain.mean[series] and self.expected.alive[series] < _UNLIKELY:
            return ["its sales seem to have stopped, so little demand is planned for"]
        return self.plain.doubts(series)


def _half_life(fading: float) -> float:
    return math.log(1 / 2) / math.log1p(-fading)


def summary_of(
    expected: Forecast, calibration: Calibration | None, surges: Sequence[Surge], lifetime: int
) -> dict[str, Any]:
    """What the fit chose for the catalogue. Times are in periods, and figures of many series are medians."""
    summary: dict[str, Any] = {
        "method": "predictive",
        "plan_lifetime": lifetime,
        "half_life": _half_life(float(np.median(expected.fading))),
        "calibration": None if calibration is None else attrs.asdict(calibration),
        "surges": None,
    }
    if surges:
        summary["surges"] = {
            "suppliers": len(surges),
            "variance_factor": float(np.median([surge.factor for surge in surges])),
            "reserve": float(np.median([surge.reserve for surge in surges])),
        }
    return summary


def notes_on(summary: Mapping[str, Any]) -> list[str]:
    notes = [
        f"The predictive fit looks {_periods(summary['plan_lifetime'])} ahead. In a typical series, sales "
        f"count half once they are {_periods(round(summary['half_life']))} old."
    ]
    if found := summary["calibration"]:
        notes.append(
            f"Tried on the last {_periods(found['periods'])}, its plans served about "
            f"{found['fill_rate']:.1%} against a target of {found['target']:.1%}. "
            f"Variances are multiplied by {found['multiplier']:.2f}."
        )
    else:
        notes.append("The history has too few sales to try the fit on its own past, so it is not calibrated.")
    if found := summary["surges"]:
        others = f" (medians of {found['suppliers']:,} suppliers)" if found["suppliers"] > 1 else ""
        notes.append(
            f"Locations surge together: their supplier sees {found['variance_factor']:,.1f} times the "
            f"variance of independent ones, and its safety_time keeps {found['reserve']:.2f} periods of "
            f"demand in reserve{others}."
        )
    return notes


def season_warning(change: float, window: int) -> str:
    direction, outcome = ("more", "fall short") if change > 1 else ("less", "hold too much")
    return (
        f"a season is common to the catalogue: in earlier years the coming {_periods(window)} sold "
        f"{abs(change - 1):.0%} {direction} than the {_periods(window)} before; the fit has no seasons, so "
        f"plans may {outcome}; plan afresh more often, or give demand_rate in the items table"
    )


def _periods(count: int) -> str:
    return "1 period" if count == 1 else f"{count:,} periods"
