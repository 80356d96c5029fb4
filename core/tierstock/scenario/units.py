"""Times and rates that carry their own unit, such as "10 days" or "24% a year"."""

import re

from tierstock.diagnostics import quoted
from tierstock.errors import InputError
from tierstock.history.calendar import days_in, unit_named
from tierstock.tables.parse_number import parse_numeral

_WITH_UNIT = re.compile(r"(.*?\d\s*%?)\s*(/|per |an? )?\s*([^\W\d][^\d]*)", re.IGNORECASE)
_PER_ANNUM = re.compile(r"p\. ?a\.?$")


def split_unit(text: str, *, rate: bool) -> tuple[str, str] | None:
    """The number and the unit in "10 days", or for a `rate` in "24% a year"; None for any other text."""
    found = _WITH_UNIT.fullmatch(_PER_ANNUM.sub("a year", text.strip()))
    if found is None or bool(found[2]) != rate or (unit := unit_named(found[3])) is None:
        return None
    return found[1].strip(), unit


def unit_factor(unit: str, time_unit: str, *, rate: bool) -> float:
    """What turns a time in `unit`, or a `rate` per that unit, into one in the scenario's time unit."""
    count, word = split_unit(unit, rate=False) or ("1", unit)  # a rate may be per "3 months"
    days, time_unit_days = days_in(word), days_in(time_unit)
    if days is None or not count.isdecimal() or not int(count):
        raise InputError(f"{quoted(unit)} is no unit of time; write hour, day, week, month, quarter or year")
    if time_unit_days is None:
        raise InputError(
            f"the unit {unit!r} cannot be converted, as the scenario's time unit is {time_unit!r}; "
            'write a line such as time_unit = "week" at the top of the scenario'
        )
    return time_unit_days / (int(count) * days) if rate else int(count) * days / time_unit_days


def in_time_units(value: object, time_unit: str, *, rate: bool) -> object:
    """The number that a text with a unit stands for. Any other value comes back as it is."""
    parts = split_unit(value, rate=rate) if isinstance(value, str) else None
    if parts is None or (numeral := parse_numeral(parts[0])) is None:
        return value
    if numeral.ambiguous and numeral.mark == ",":
        raise InputError(f"{quoted(value)} is ambiguous; write a decimal point, and no thousands separator")
    return numeral.value * unit_factor(parts[1], time_unit, rate=rate)
