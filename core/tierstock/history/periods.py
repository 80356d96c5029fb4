"""The names of periods, as numbers, dates, weeks, months or quarters."""

import datetime
import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import Final, Literal, NamedTuple, TypeAlias

Unit: TypeAlias = Literal["number", "day", "week", "month", "quarter"]

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
YEARLESS, BACK = "month without a year", "counting back"
NUMBER: Final = "number"

_MONTHS = (
    "january januar janvier enero januari gennaio",
    "february februar fevrier febrero februari febbraio",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo mei maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)(day|sday|nesday|rsday|urday)?\b[., ]*")
_NUMBER = re.compile(
    r"(?:(?:period|week|wk|kw|cw|month|day|quarter|qtr|fy|[pwmdtq])[ _.-]*)?(-?\d{1,9})(?:[.,]0+)?"
)
_UNIT = r"(?:period|week|wk|month|day|quarter|year)s?"
_LATEST = rf"(?:(?:latest|last|current|this|now|most recent)(?: {_UNIT})?|[tn])"
_BACK = re.compile(
    rf"{_LATEST}|[pwmdtq]0|(?:{_LATEST} ?-|[pwmdq] ?-|{_UNIT} -|lag[ _]?) ?(\d{{1,4}})"
    rf"|(\d{{1,4}}) {_UNIT} ago"
)
_YEAR = re.compile(r"(?:(?:fy|year|jahr) ?)?(199\d|20[0-5]\d)(?:[.,]0)?|fy ?'?(\d\d)", re.IGNORECASE)
_SPREADSHEET_DATES = range(30_001, 60_000)  # 1982 to 2064
_TOKEN = re.compile(r"(\d{1,4})(?!\d)(?:st|nd|rd|th)?|([a-z]+)|[-/.,_' ]+|(.)")
_LETTERS = {"w": "w", "wk": "w", "week": "w", "kw": "w", "cw": "w", "q": "q", "m": "m"}


class Period(NamedTuple):
    """`ordinal` goes up by one from each period of the unit to the next."""

    unit: Unit
    ordinal: int


Readings: TypeAlias = Mapping[str, Period]
"""What a name can mean, under each convention that it fits, from the likeliest down."""


@functools.lru_cache(maxsize=4096)
def readings(text: str) -> Readings:
    """Every way to read the name of a period; none if it is no such name."""
    text = unicodedata.normalize("NFKD", text.casefold()).replace("–", "-").replace("−", "-")
    if not text.isascii() and re.search(r"[^\W\d\x00-\x7f]", re.sub("[年月日]", "", text)):
        return {}
    text = re.sub("[年月日]", " ", text).encode("ascii", "ignore").decode()
    text = _WEEKDAY.sub("", _TIME.sub("", text)).strip()
    number = _NUMBER.fullmatch(text)
    counted = _number_readings(int(number[1])) if number else {}
    if back := _BACK.fullmatch(text):
        return {BACK: Period(NUMBER, -int(back[1] or back[2] or 0)), **counted}
    if counted:
        return counted
    shape, values = "", []
    for digits, word, other in _TOKEN.findall(text):
        if digits:
            shape += "y" if len(digits) == 4 else "n"
            values.append(int(digits))
        elif month := _month_number(word):
            shape += "b"
            values.append(month)
        elif word or other:
            shape += _LETTERS.get(word, "?")
    found = {name: _period(order, values) for name, order in _CONVENTIONS.get(shape, {}).items()}
    return {name: period for name, period in found.items() if period is not None}


# By the shape of a name (y: four digits, n: fewer, b: a month's name), the order of its parts.
_CONVENTIONS = {
    **{shape: {"date": order} for shape, order in [("ynn", "ymd"), ("ybn", "ymd"), ("nby", "dmy")]},
    **{shape: {"date": order} for shape, order in [("nbn", "dmy"), ("bny", "mdy"), ("bnn", "mdy")]},
    **{shape: {DAY_FIRST: "dmy", MONTH_FIRST: "mdy"} for shape in ("nny", "nnn")},
    **{shape: {"month": order} for shape, order in [("by", "my"), ("bn", "my"), ("yb", "ym"), ("ymn", "ym")]},
    "yn": {"month": "ym", "week": "yw"},
    "ny": {"month": "my", "week": "wy"},
    "ywn": {"week": "yw"},
    "wny": {"week": "wy"},
    "yqn": {"quarter": "yq"},
    "qny": {"quarter": "qy"},
    "qnn": {"quarter": "qy"},
    "b": {YEARLESS: "m"},
}


def _month_number(word: str) -> int | None:
    months = [at for at, names in enumerate(_MONTHS, 1) if any(n.startswith(word) for n in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def _period(order: str, values: list[int]) -> Period | None:
    parts = dict(zip(order, values, strict=True))
    year = parts.get("y", 2000)
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        if "w" in parts:  # not every calendar is ISO's, so a week 53 may spill into the next year
            monday = datetime.date.fromisocalendar(year, min(parts["w"], 52), 1).toordinal()
            return Period("week", monday // 7 + (parts["w"] == 53)) if parts["w"] <= 53 else None
        if "q" in parts:
            return Period("quarter", 4 * year + parts["q"] - 1) if 1 <= parts["q"] <= 4 else None
        date = datetime.date(year, parts["m"], parts.get("d", 1))
    except ValueError:
        return None
    return Period("day", date.toordinal()) if "d" in parts else Period("month", month_count(date))


def year_in(text: str) -> int | None:
    """The year that the whole text names."""
    found = _YEAR.fullmatch(text)
    return int(found[1] or f"20{found[2]}") if found else None


def without_time(text: str) -> str:
    """A date without its time of day."""
    return _TIME.sub("", text.casefold()) if ":" in text else text


def label_of(period: Period) -> str:
    """The period's name in ISO's form."""
    if period.unit == "day":
        return datetime.date.fromordinal(period.ordinal).isoformat()
    if period.unit == "week":
        monday = datetime.date.fromordinal(7 * period.ordinal + 1).isocalendar()
        return f"{monday.year}-W{monday.week:02}"
    if period.unit == "month":
        return f"{period.ordinal // 12}-{period.ordinal % 12 + 1:02}"
    if period.unit == "quarter":
        return f"{period.ordinal // 4}-Q{period.ordinal % 4 + 1}"
    return str(period.ordinal)


def month_count(date: datetime.date) -> int:
    return 12 * date.year + date.month - 1


def _number_readings(number: int) -> Readings:
    """A number may be a code such as 202401, which does not count on evenly, or a spreadsheet's date."""
    found: dict[str, Period | None] = {}
    if 1900_00_00 < number < 2100_00_00:
        found["date"] = _period("ymd", [number // 10_000, number // 100 % 100, number % 100])
    elif 1900_00 < number < 2100_00:
        found = {name: _period(order, [*divmod(number, 100)]) for name, order in _CONVENTIONS["yn"].items()}
    elif number in _SPREADSHEET_DATES:
        found["date"] = Period("day", datetime.date(1899, 12, 30).toordinal() + number)
    found[NUMBER] = Period(NUMBER, number)
    return {name: period for name, period in found.items() if period is not None}
