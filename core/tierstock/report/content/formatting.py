"""How numbers, names and users' text are written in every report."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from tierstock.comparison.backtest.results import BacktestCase
from tierstock.comparison.records import sweep_text
from tierstock.comparison.results import CaseResult

AnyCase: TypeAlias = CaseResult | BacktestCase

# Control characters, line separators, overrides of the writing direction, and what no encoding can hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_EVERY = re.compile(r"every (\S+) time units?")
_MOST_DECIMALS = 9
_NO_CENTS = 10_000  # from this size on, an amount has no decimals


def plain(text: str) -> str:
    r"""Text on one line that cannot steer a terminal: each control character is spelt out, as in \x1b."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def decimals_for(value: float, digits: int = 4) -> int:
    """The decimals that show `digits` significant digits, and cents too below 10,000."""
    size = abs(value)
    if size >= _NO_CENTS:
        return 0
    return 2 if size == 0 else max(2, digits - 1 - math.floor(math.log10(size)))


def amount(value: float, decimals: int | None = None) -> str:
    """A cost or another measured amount."""
    decimals = decimals_for(value) if decimals is None else decimals
    if decimals > _MOST_DECIMALS:
        return f"{value:.3g}"
    return f"{value:z,.{decimals}f}"


def percent(share: float) -> str:
    """A share, with more decimals where two would round it up to 100%."""
    decimals = next((n for n in range(2, 6) if round(100 * share, n) != 100), 2)
    return f"{share:z,.{decimals}%}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int | None = None) -> str:
    """Names as in a sentence, giving only the number of those after the first `most`."""
    shown = list(names)
    if most is not None and len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def heading_of(key: str) -> str:
    """A key such as reorder_point as a heading. Symbols such as s and S keep their case, and so differ."""
    if len(key) == 1 or key != key.lower():
        return key
    return key[:1].upper() + key[1:].replace("_", " ")


def headings_of(keys: Iterable[str]) -> dict[str, str]:
    """A heading for each key. Keys that would share one stay as they are."""
    headings = {key: heading_of(key) for key in keys}
    uses = Counter(headings.values())
    return {key: heading if uses[heading] == 1 else key for key, heading in headings.items()}


def in_time_unit(instruction: str, time_unit: str) -> str:
    """An instruction's "every 2 time units" as "every 2 weeks". A policy does not know the unit's name."""
    if not time_unit.isalpha():
        return instruction
    unit = time_unit.removesuffix("s")
    return _EVERY.sub(
        lambda found: f"every {unit}" if found[1] == "1" else f"every {found[1]} {unit}s", instruction
    )


def sentence(text: str) -> str:
    """A remark with a full stop."""
    return text if text.endswith((".", "?")) else text + "."


def value_text(value: object) -> str:
    """Any JSON value, for reading."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:z,.6g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_nested_text(entry)}" for key, entry in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(_nested_text, value)) or "none"
    return "none" if value is None else str(value)


def _nested_text(value: object) -> str:
    return f"({value_text(value)})" if isinstance(value, Mapping | list | tuple) else value_text(value)


def point_name(sweep: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {sweep_text(value)}" for key, value in sweep.items())


def case_name(case: AnyCase) -> str:
    """A case's item and sweep point; empty if it has neither."""
    return ", ".join(part for part in (case.item, point_name(case.sweep)) if part)
