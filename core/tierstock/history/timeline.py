"""Laying periods out on an even calendar, so that those without any row can be counted."""

import datetime
import math
from collections.abc import Sequence

import attrs
import numpy as np

from tierstock.history.periods import Period, Unit, month_count
from tierstock.model.arrays import Ints

_YEAR = 365.25
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": _YEAR / 12, "quarter": _YEAR / 4, "year": _YEAR}
_TOLERANCE = 0.16  # a month may pass for four weeks, and a year for 360 days


@attrs.frozen
class Timeline:
    """`positions` counts the periods from 0, with −1 for one left out. `length` is in time units."""

    positions: Ints
    length: float
    notes: list[str]


def lay_out(periods: Sequence[Period], named: str | None, length: float | None, time_unit: str) -> Timeline:
    """Infer the step from one period to the next.

    `named` is the calendar unit of numbered periods, if it is known, and `length` the scenario's `period`.
    """
    unit, counts = periods[0].unit, np.array([period.ordinal for period in periods], dtype=np.int64)
    unit_days = _DAYS.get(time_unit.strip().casefold().removesuffix("s"))
    if unit == "number":
        step = _step(counts, length)
        positions = (counts - counts.min()) // step
        if named is not None and unit_days is not None:
            return _measured(positions, step, named, length, time_unit, unit_days)
        notes = [f"the periods are numbered in steps of {step}, and one step counts as one period"] * (
            step > 1
        )
        return Timeline(positions, length or 1.0, notes)
    stated = None if length is None or unit_days is None else length * unit_days
    if unit == "day":
        unit, counts = _coarsest(counts)
    step = _step(counts, stated and stated / _DAYS[unit])
    if (unit, step) == ("day", 1) and length and stated and stated > 1.9 and np.ptp(counts) >= stated:
        return _gathered(counts, stated, length)
    return _measured((counts - counts.min()) // step, step, unit, length, time_unit, unit_days)


def _measured(
    positions: Ints, step: int, unit: str, length: float | None, time_unit: str, unit_days: float | None
) -> Timeline:
    """Periods of `step` calendar units, with their length in time units unless `length` gives it."""
    apart = f"the periods are {step} {unit}{'s' * (step > 1)} apart"
    if unit_days is None:
        message = f"{apart}, and each counts as one time unit; if it is not, give period in [history]"
        return Timeline(positions, length or 1.0, [message] * (length is None))
    inferred = step * _DAYS[unit] / unit_days
    apart += f", which is {inferred:.4g} of the time unit {time_unit!r}"
    if length is None:
        return Timeline(positions, inferred, [f"{apart}; that is taken as period"] * (inferred != 1))
    contradicts = positions.max() > 0 and abs(math.log(length / inferred)) > _TOLERANCE
    message = f"{apart}, but period is {length:g}; unless that is meant, write period = {inferred:.4g}"
    return Timeline(positions, length, [message] * int(contradicts))


def _step(counts: Ints, stated: float | None) -> int:
    """The gaps' common divisor if it is also the usual gap; sparse sales may share one by chance."""
    gaps = np.diff(np.unique(counts))
    divisor = int(np.gcd.reduce(gaps))
    if len(gaps) >= 3 and np.mean(gaps == divisor) > 0.5:
        return divisor
    whole = round(stated or 1)
    return whole if whole > 1 and divisor % whole == 0 else 1


def _coarsest(days: Ints) -> tuple[Unit, Ints]:
    """Dates as months or weeks, if that is what they stand for."""
    distinct = np.unique(days)
    dates = [datetime.date.fromordinal(day) for day in distinct.tolist()]
    gaps = np.diff(distinct)
    if not len(gaps):
        return "day", days
    months = np.array([month_count(date) for date in dates], dtype=np.int64)
    days_of_month = [date.day for date in dates]
    same_day = len(set(days_of_month)) == 1
    weekly = not np.any(gaps % 7)
    near_an_end = min(days_of_month) >= 26 or max(days_of_month) <= 4
    if np.all(np.diff(months) > 0) and (same_day or (near_an_end and not weekly)):
        return "month", months[np.searchsorted(distinct, days)]
    return ("week", days // 7) if weekly else ("day", days)


def _gathered(days: Ints, period_days: float, length: float) -> Timeline:
    """Single days summed into longer periods. One at either end is left out if the dates cover under half."""
    months = round(period_days / _DAYS["month"])
    span = np.arange(days.min(), days.max() + 1)
    if months and abs(period_days - months * _DAYS["month"]) < 0.01:
        period_of = np.array([month_count(datetime.date.fromordinal(day)) for day in span.tolist()]) // months
        what = f"calendar periods of {months} month(s)"
    else:
        whole = round(period_days)
        first = span[0] - (span[0] - 1) % 7 if whole % 7 == 0 else span[0]  # weeks start on Monday
        period_of = (span - first) // whole
        what, length = f"periods of {whole} days", length * whole / period_days
    period_of -= period_of[0]
    sparse = 2 * len(np.unique(days)) < len(span)  # then the first and last sale do not show what is covered
    covered = (np.bincount(period_of) >= period_days / 2) | sparse
    positions = np.where(covered, np.cumsum(covered) - 1, -1)[period_of[days - span[0]]]
    notes = [f"the dates are single days, and are summed into {what}, as period says"]
    notes += ["the first or last period is left out, as the dates cover under half of it"] * (
        not covered.all()
    )
    return Timeline(positions, length, notes)
