"""Calendar units, and the words that people use for them."""

import re
import unicodedata

_YEAR = 365.25
DAYS = {
    "hour": 1 / 24,
    "day": 1,
    "working day": 7 / 5,
    "week": 7,
    "month": _YEAR / 12,
    "quarter": _YEAR / 4,
    "year": _YEAR,
}
"""The length of each unit."""

_WORDS = {  # the finest first, because "week of year" counts weeks
    "hour": "h hr hrs hour hours hourly",
    "working day": "wd workday workdays arbeitstage werktage",
    "day": "d day days daily tag tage tagen jour jours dia dias días dagen giorni",
    "week": "w wk wks kw cw week weeks weekly woche wochen semaine semaines semana semanas weken",
    "month": "m mo mos mth mths month months monthly monat monate monaten mois mes meses maand maanden",
    "quarter": "q qtr quarter quarters quarterly quartal",
    "year": "y yr yrs year years yearly annum annual annually jahr jahre jaar",
}
_UNIT_OF = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_WORKING = re.compile(r"\b(work|working|business) days?\b")


def words_in(text: str) -> list[str]:
    """The words of a name in small letters, whether spaces, signs or capitals part them."""
    text = unicodedata.normalize("NFKC", text)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _phrase(text: str) -> str:
    return _WORKING.sub("workday", " ".join(words_in(text)).replace("calendar ", ""))


def unit_named(text: str) -> str | None:
    """The unit that the whole text names, as "Weeks" or "working days" do."""
    return None if any(map(str.isdigit, text)) else _UNIT_OF.get(_phrase(text))


def unit_within(text: str) -> str | None:
    """The finest unit that some word of the text names, as in "Lead time (days)"."""
    found = {_UNIT_OF.get(word) for word in _phrase(text).split()}
    return next((unit for unit in _WORDS if unit in found), None)


def days_in(text: str) -> float | None:
    """The length of the unit that the text names; None if it names none."""
    return DAYS.get(unit_named(text) or "")
