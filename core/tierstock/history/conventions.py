"""Choosing one way to read all the period names of a table."""

import datetime
import functools
from collections.abc import Collection, Mapping

from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError
from tierstock.history.calendar import unit_within
from tierstock.history.periods import (
    DAY_FIRST,
    MONTH_FIRST,
    NUMBER,
    YEARLESS,
    Period,
    Readings,
    readings,
    year_in,
)

_ORDERS = (DAY_FIRST, MONTH_FIRST)
_SPELLINGS = "write a whole number, a date (2024-01-31), a month (2024-01) or a week (2024-W05)"
_NAME_THE_ORDER = f'write dates = "{DAY_FIRST}" or dates = "{MONTH_FIRST}" in [history]'
_MOST_IN_A_YEAR = 53
_FEWEST_WEEKS, _FEWEST_MONTHS = 4, 6  # that are not spaced evenly by chance


def no_period(text: str) -> str:
    """The problem with a text that has no `readings`."""
    return f"{quoted(text)} is no period; {_SPELLINGS}"


def named_unit(names: Collection[str], header: str = "") -> str | None:
    """The unit told by names such as "Week 3" or "2024", or by the `header` of their column."""
    units = {unit_within(name) for name in names} - {None}
    if units:
        return units.pop() if len(units) == 1 else None
    return unit_within(header) or ("year" if all(map(year_in, names)) else None)


@functools.lru_cache(maxsize=4096)
def with_year(name: str, year: str, header: str) -> str:
    """The name of a period within a year, joined to that year. `header` is that of the name's column."""
    found, number = readings(name), year_in(year)
    if number and YEARLESS in found:
        return f"{name} {number}"
    if number and NUMBER in found and 0 <= found[NUMBER].ordinal <= _MOST_IN_A_YEAR:
        letter = {"week": "W", "quarter": "Q"}.get(named_unit([name], header) or "", "")
        return f"{number}-{letter}{found[NUMBER].ordinal:02}"
    return name


def read_periods(
    places: Mapping[str, str], order: str | None, unit: str | None, diagnostics: Diagnostics
) -> list[Period]:
    """The period of each name that has readings. `places` says where each first stands.

    `order` is the key `dates`, and `unit` settles whether a code such as 202405 is a month or a week.
    """
    options = {name: readings(name) for name in places}
    for name in places:
        if YEARLESS in options[name]:
            remedy = (
                'write a month such as 2024-01, or name the years\' column: columns = { year = "its header" }'
            )
            raise InputError(f"{places[name]}: {name!r} has no year; {remedy}")
    dates = {name: each for name, each in options.items() if not each.keys().isdisjoint(_ORDERS)}
    order = order or _day_order(dates, places, diagnostics)
    for name, each in dates.items():
        if order not in each:
            raise InputError(f"{places[name]}: {name!r} is not {order}, as other dates are; write all alike")
        options[name] = {"date": each[order]}
    first = next(iter(options))
    shared = list(options[first])
    for name, each in options.items():
        shared = [convention for convention in shared if convention in each]
        if not shared:
            raise InputError(
                f"{places[name]}: {name!r} is another kind of period than {first!r}; use one kind"
            )
    chosen = unit if unit is not None and unit in shared else shared[0]
    return [each[chosen] for each in options.values()]


def _day_order(dates: Mapping[str, Readings], places: Mapping[str, str], diagnostics: Diagnostics) -> str:
    """Whether dates such as 01/02/2024 have the day or the month first."""
    for each in dates.values():
        if len(each) == 1:
            return next(iter(each))
    doubtful = next((name for name, each in dates.items() if each[DAY_FIRST] != each[MONTH_FIRST]), None)
    if doubtful is None or doubtful.count(".") == 2:  # no country writes the month first with dots
        return DAY_FIRST
    for order in _ORDERS:
        if _regular(sorted({each[order].ordinal for each in dates.values()})):
            message = f"dates such as {doubtful!r} are read {order}, which spaces them evenly"
            diagnostics.warn(places[doubtful], f"{message}; to be sure, {_NAME_THE_ORDER}")
            return order
    raise InputError(
        f"{places[doubtful]}: {doubtful!r} could have the day or the month first; {_NAME_THE_ORDER}"
    )


def _regular(days: list[int]) -> bool:
    """Whether the days are a run of weeks, or the firsts of many months."""
    weeks = len(days) >= _FEWEST_WEEKS and days == list(range(days[0], days[-1] + 1, 7))
    return weeks or (
        len(days) >= _FEWEST_MONTHS and all(datetime.date.fromordinal(day).day == 1 for day in days)
    )
