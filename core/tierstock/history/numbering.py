"""What periods that are only numbered still show: their calendar unit, and numbers that do not belong."""

import re
from collections.abc import Collection, Mapping

_UNIT_WORDS = {  # the finest first, because "week of year" counts weeks
    "day": {"d", "day", "days", "tag", "jour", "dia"},
    "week": {"w", "wk", "kw", "cw", "week", "weeks", "woche", "semaine", "semana"},
    "month": {"m", "month", "months", "monat", "mois", "mes", "maand"},
    "quarter": {"qtr", "quarter", "quarters", "quartal"},
    "year": {"yr", "year", "years", "jahr", "jaar"},
}
_YEAR = re.compile(r"199\d|20[0-5]\d")
_FAR = 100  # codes such as 2412 and 2501 are neighbours


def named_unit(names: Collection[str], header: str = "") -> str | None:
    """The unit told by names such as "Week 3" or "2024", or by the `header` of their column."""
    units = {_unit_in(name) for name in names} - {None}
    if units:
        return units.pop() if len(units) == 1 else None
    return _unit_in(header) or ("year" if all(map(_YEAR.fullmatch, names)) else None)


def _unit_in(text: str) -> str | None:
    words = {word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)}
    return next((unit for unit, known in _UNIT_WORDS.items() if words & known), None)


def strays(numbers: Mapping[int, int]) -> list[int]:
    """The columns, out of those given with their numbers, that lie far outside the run of the others."""
    columns = sorted(numbers, key=numbers.__getitem__)
    if len(columns) < 4:
        return []
    gap, cut = max((numbers[columns[at]] - numbers[columns[at - 1]], at) for at in range(1, len(columns)))
    few, run = sorted([columns[:cut], columns[cut:]], key=len)
    far = gap > max(_FAR, 2 * (numbers[run[-1]] - numbers[run[0]]))
    return sorted(few) if far and len(run) > 2 * len(few) else []
