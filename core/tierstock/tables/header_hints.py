"""What the header of an ignored column may have meant."""

import re
from collections.abc import Collection

from tierstock.errors import likely

_ASIDE = re.compile(r"\s*(\(.*\)|\[.*\]|\bper\b.*|\bin (hour|day|week|month|year)s)\s*$", re.IGNORECASE)


def header_suggestion(header: str, known: Collection[str]) -> str | None:
    """A question such as "did you mean 'lead_time'?". Of headers that end alike, the first is offered."""
    bare = _ASIDE.sub("", header)
    by_ending = {each.rpartition(".")[2]: each for each in reversed(list(known))}
    owner, _, ending = bare.rpartition(".")
    if owner and (field := likely(ending, [each for each in known if "." not in each], 0.85)):
        return f"did you mean {field!r}, with a row for each node?"
    meant = by_ending.get(likely(bare, by_ending, 0.7) or "") if not owner else None
    meant = meant or likely(bare, known, 0.7)
    if meant is None:
        return None
    timed = bare != header and meant.endswith(("lead_time", "demand_rate", "holding_cost", "backorder_cost"))
    return f"did you mean {meant!r}{', in the time unit of the scenario' * timed}?"
