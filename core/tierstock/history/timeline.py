"""Laying periods out on an even calendar, so that those without any row can be counted."""

import datetime
import math
from collections.abc import Sequence

import attrs
import numpy as np

from tierstock.errors import InputError
from tierstock.history.calendar import DAYS, days_in
from tierstock.history.periods import NUMBER, Period, Unit, label_of, month_count
from tierstock.model.arrays import Ints

_MAX_PERIODS = 1_000_000
_TOLERANCE = 0.16  # a month may pass for four weeks, and a year for 360 days
_ABOUT_TWO_DAYS = 1.9  # the shortest period into which days are summed
_LAST_DAYS, _FIRST_DAYS = 26, 4  # of a month: dates from the one on, or up to the other, may stand for it
_FEWEST_GAPS = 3  # from which a usual gap can be told


@attrs.frozen(kw_only=True)
class Timeline:
    """Periods in order, each with its label.

    positions: for each period that the table names, its place from 0, or −1 if it is left out.
    length, days: of a period, in time units and, if the calendar is known, in days.
    dates: if the table names single days, the number of each. `starts` then has the first day of each
        period, and of the one after the last.
    """

    positions: Ints
    labels: Sequence[str]
    length: float
    days: float | None = None
    dates: Ints | None = None
    starts: Ints | None = None
    notes: Sequence[str] = ()

    def between(self, first: int, last: int) -> "Timeline":
        """With only the periods from one position to another."""
        inside = (self.positions >= first) & (self.positions <= last)
        return attrs.evolve(
            self,
            positions=np.where(inside, self.positions - first, -1),
            labels=self.labels[first : last + 1],
            starts=None if self.starts is None else self.starts[first : last + 2],
        )


def lay_out(
    periods: Sequence[Period], names: Sequence[str], named: str | None, length: float | None, time_unit: str
) -> Timeline:
    """Infer the step from one period to the next.

    `named` is the calendar unit of numbered periods, if it is known, and `length` the scenario's `period`.
    """
    unit, counts = periods[0].unit, np.array([period.ordinal for period in periods], dtype=np.int64)
    unit_days = days_in(time_unit)
    stated = None if length is None or unit_days is None else length * unit_days
    if unit == "day":
        names = [label_of(period) for period in periods]
        unit, counts = _coarsest(counts)
    step = _step(counts, length if unit == NUMBER else stated and stated / DAYS[unit])
    single_days = (unit, step) == ("day", 1)
    if single_days and length and stated and stated > _ABOUT_TWO_DAYS and np.ptp(counts) >= stated:
        return _gathered(counts, stated, length)
    timeline = _evenly(unit, counts, step, names)
    if single_days:
        timeline = attrs.evolve(timeline, dates=counts, starts=np.arange(counts.min(), counts.max() + 2))
    if unit != NUMBER or (named is not None and unit_days is not None):
        return _measured(timeline, step, str(named) if unit == NUMBER else unit, length, time_unit)
    notes = [f"the periods are numbered in steps of {step}, and one step counts as one period"]
    return attrs.evolve(
        timeline, length=length or 1.0, days=stated or unit_days, notes=notes if step > 1 else ()
    )


def _evenly(unit: Unit, counts: Ints, step: int, names: Sequence[str]) -> Timeline:
    first, last = int(counts.min()), int(counts.max())
    if (last - first) // step >= _MAX_PERIODS:
        ends = f"from {names[int(counts.argmin())]!r} to {names[int(counts.argmax())]!r}"
        raise InputError(f"the periods {ends} are past the limit of {_MAX_PERIODS:,}; check those two")
    known = dict(zip(counts.tolist(), names, strict=True))
    labels = [
        str(known.get(count) or label_of(Period(unit, count))) for count in range(first, last + 1, step)
    ]
    return Timeline(positions=(counts - first) // step, labels=labels, length=1.0)


def _measured(timeline: Timeline, step: int, unit: str, length: float | None, time_unit: str) -> Timeline:
    """Periods of `step` calendar units, with their length in time units unless `length` gives it."""
    apart = f"the periods are {step} {unit}{'s' if step > 1 else ''} apart"
    days, unit_days, note = step * DAYS[unit], days_in(time_unit), None
    if unit_days is None:
        if length is None:
            note = f"{apart}, and each counts as one time unit; if it is not, give period in [history]"
    else:
        inferred = days / unit_days
        apart += f", which is {inferred:.4g} of the time unit {time_unit!r}"
        if length is None:
            length, note = inferred, None if inferred == 1 else f"{apart}; that is taken as period"
        elif len(timeline.labels) > 1 and abs(math.log(length / inferred)) > _TOLERANCE:
            note = f"{apart}, but period is {length:g}; unless that is meant, write period = {inferred:.4g}"
    return attrs.evolve(timeline, length=length or 1.0, days=days, notes=[note] if note else ())


def _step(counts: Ints, stated: float | None) -> int:
    """The gaps' common divisor if it is also the usual gap; sparse sales may share one by chance."""
    gaps = np.diff(np.unique(counts))
    divisor = int(np.gcd.reduce(gaps))
    if len(gaps) >= _FEWEST_GAPS and np.mean(gaps == divisor) > 0.5:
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
    near_an_end = min(days_of_month) >= _LAST_DAYS or max(days_of_month) <= _FIRST_DAYS
    if np.all(np.diff(months) > 0) and (same_day or (near_an_end and not weekly)):
        return "month", months[np.searchsorted(distinct, days)]
    return ("week", days // 7) if weekly else ("day", days)


def _gathered(days: Ints, period_days: float, length: float) -> Timeline:
    """Single days summed into longer periods. One at either end is left out if the dates cover under half."""
    first, last = int(days.min()), int(days.max())
    months = round(period_days / DAYS["month"])
    if months and math.isclose(period_days, months * DAYS["month"], abs_tol=0.01):
        low, high = (month_count(datetime.date.fromordinal(day)) // months for day in (first, last))
        counts = range(low * months, (high + 1) * months + 1, months)
        starts = [datetime.date(count // 12, count % 12 + 1, 1).toordinal() for count in counts]
        labels = [label_of(Period("month", count)) for count in counts[:-1]]
        what = f"calendar periods of {months} month(s)"
    else:
        whole = round(period_days)
        start = first - (first - 1) % 7 if whole % 7 == 0 else first  # weeks start on Monday
        starts = list(range(start, last + whole + 1, whole))
        labels = [label_of(Period("day", day)) for day in starts[:-1]]
        what, length, period_days = f"periods of {whole} days", length * whole / period_days, whole
    notes = [f"the dates are single days, and are summed into {what}, as period says"]
    sparse = (
        2 * len(np.unique(days)) <= last - first
    )  # then the first and last sale do not show what is covered
    covered = np.flatnonzero((np.diff(np.clip(starts, first, last + 1)) >= period_days / 2) | sparse)
    if len(covered) < len(labels):
        notes.append("the first or last period is left out, as the dates cover under half of it")
    timeline = Timeline(
        positions=np.searchsorted(starts, days, side="right") - 1,
        labels=labels,
        length=length,
        days=period_days,
        dates=days,
        starts=np.array(starts),
        notes=notes,
    )
    return timeline.between(int(covered[0]), int(covered[-1]))
