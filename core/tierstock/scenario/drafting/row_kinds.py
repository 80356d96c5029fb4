"""Which rows of a history are demand, where a column tells kinds of row apart."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from tierstock.scenario.drafting.survey import Survey

Where: TypeAlias = dict[str, list[str]]

_MOST_KINDS = 30
_NO_DEMAND = re.compile(
    r"cancel+ed|void(ed)?|storniert|annul[ée]+|rejected|draft|quot(e|ation)|purchase( order)?|receipts?"
    r"|.*\b(forecast|budget|plan|prognose|stock|inventory|on hand|bestand)\b.*",
    re.IGNORECASE,
)
_NAMES_A_KIND = re.compile(r"status|state|type|kind|figure|measure|metric|version|art\b", re.IGNORECASE)
_MOVEMENT = re.compile(r"move|mvt|bwa|bewegung", re.IGNORECASE)
# SAP's movement types that take goods out for use or sale. The next number reverses each.
_SAP_ISSUES = {"201", "221", "231", "241", "251", "261", "281", "291", "601"}


def _kinds(history: Survey) -> Iterator[tuple[int, list[str]]]:
    """Each unused column with few values, and those values."""
    used, sample = {*history.roles.values(), *history.values.values(), *history.sales}, history.sample
    for column in range(len(history.table.header)):
        values = list(dict.fromkeys(cells[column] for cells in sample.rows))
        if column not in used and history.table.header[column] and 1 < len(values) <= _MOST_KINDS:
            yield column, values


def rows_of_demand(history: Survey) -> Where:
    """By the names of the kinds: without cancelled orders, receipts, forecasts and stock levels."""
    where = {}
    for column, values in _kinds(history):
        header, kept = history.table.header[column], values
        if _MOVEMENT.search(header) and not _SAP_ISSUES.isdisjoint(values):
            kept = [value for value in values if value in _SAP_ISSUES]
        elif _NAMES_A_KIND.search(header):
            kept = [value for value in values if not _NO_DEMAND.fullmatch(value)]
        if 0 < len(kept) < len(values):
            where[history.table.reference(column)] = kept
    return where


def rows_of_issues(history: Survey) -> Where:
    """By the column that parts negative quantities from positive ones: the former, and their reversals."""
    sample = history.sample
    negative = (sample.numbers(history.sales[:1])[:, 0] < 0).tolist()
    for column, values in _kinds(history) if "quantity" in history.roles else ():
        seen = Counter((cells[column], sign) for cells, sign in zip(sample.rows, negative, strict=True))
        if len(values) == len(seen) <= len(negative) / 2 and not all(negative):
            issues = [kind for kind, sign in seen if sign]
            reversals = {str(int(kind) + 1) for kind in _SAP_ISSUES.intersection(issues)}
            return {history.table.reference(column): issues + sorted(reversals.intersection(values))}
    return {}
