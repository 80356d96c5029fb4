"""Numbers as people write them, with any decimal mark, thousands separator, currency or percent sign."""

import functools
import re
import unicodedata
from typing import NamedTuple

_CURRENCY = re.compile(
    r"(?:US|AU?|CA?|NZ|HK|R|S)?[$¢£¥₠-₿]|\b(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK"
    r"|HUF|BRL|MXN|ZAR|kr\.?|Fr\.|Rs\.?|zł|Kč)"
)
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u02bc": "'"})
_SHAPE = re.compile(r"([-+]?) *([0-9.,][0-9.,' ]*?)(?:[eE]([-+]?[0-9]{1,3}))? *(-?) *(%?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:(?:\d{3}\1)*|(?<=,)(?:\d{2},)+)\d{3}")
_PLAIN = re.compile(r"([0-9]+)([.,])([0-9]+)")
_OTHER_MARK = {".": ",", ",": "."}


class Numeral(NamedTuple):
    """`mark` is the decimal mark that the spelling shows, if any.

    An `ambiguous` numeral, such as 1,200, shows none: `value` holds if `mark` is the decimal mark, and
    otherwise it is a thousand times that.
    """

    value: float
    mark: str = ""
    ambiguous: bool = False
    percent: bool = False
    currency: str = ""


@functools.lru_cache(maxsize=2**14)
def parse_numeral(text: str) -> Numeral | None:
    """None if the text is no number."""
    if plain := _PLAIN.fullmatch(text):  # most cells, and several times faster than the general way
        whole, mark, fraction = plain.groups()
        ambiguous = len(fraction) == 3 and len(whole) <= 3 and whole[0] != "0"
        return Numeral(float(f"{whole}.{fraction}"), mark, ambiguous)
    return _parse_adorned(text)


def _parse_adorned(text: str) -> Numeral | None:
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).removeprefix("'")
    currency = ""
    if found := _CURRENCY.search(text):
        currency, text = found[0], (text[: found.start()] + text[found.end() :]).strip()
        if text == "-":  # how accounting formats show zero
            return Numeral(0.0, currency=currency)
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    shape = _SHAPE.fullmatch(text)
    if shape is None or (shape[1] and shape[4]):
        return None
    sign, digits, exponent, late_sign, percent = shape.groups("")
    lone = len(digits) < 8 and _GROUPED.fullmatch(digits) and digits[-4] in _OTHER_MARK
    ambiguous = bool(lone) and not (exponent or percent)
    parts = (digits[:-4], digits[-4], digits[-3:]) if lone else _split(digits)
    if parts is None:
        return None
    whole, mark, fraction = parts
    value = float(f"{sign or late_sign}{whole}.{fraction}0e{int(exponent or 0) - 2 * len(percent)}")
    return Numeral(value, mark, ambiguous, bool(percent), currency)


def _split(digits: str) -> tuple[str, str, str] | None:
    """The whole part without separators, the decimal mark that is shown or implied, and the fraction."""
    if digits.isdigit():
        return digits, "", ""
    if grouped := _GROUPED.fullmatch(digits):
        return digits.replace(grouped[1], ""), _OTHER_MARK.get(grouped[1], ""), ""
    mark = max(_OTHER_MARK, key=digits.rfind)
    whole, found, fraction = digits.rpartition(mark)
    if (grouped := _GROUPED.fullmatch(whole)) and grouped[1] != mark:
        whole = whole.replace(grouped[1], "")
    return (whole, mark, fraction) if found and (whole + fraction).isdigit() else None


def is_number(text: str) -> bool:
    return parse_numeral(text) is not None
