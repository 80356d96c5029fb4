"""The fields of a node as users write them, before they become a Node."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import attrs

from tierstock.errors import InputError
from tierstock.model.node import Node, field_problem

Fields: TypeAlias = dict[str, Any]

FIELDS = (*(field.name for field in attrs.fields(Node)[1:]), "echelon_holding_cost")
RIVAL_PAIRS = (
    ("holding_cost", "echelon_holding_cost"),
    ("backorder_cost", "fill_rate"),
    ("order_sizes", "variance_to_mean"),
)
RIVALS = {one: other for pair in RIVAL_PAIRS for one, other in (pair, pair[::-1])}

STAND_INS: Fields = {
    "lead_time": 0,
    "holding_cost": 1,
    "echelon_holding_cost": 1,
    "backorder_cost": 1,
    "fill_rate": 0.95,
}
"""Harmless values that take the place of faulty ones, so that the checks can go on to other problems."""

_PERCENTAGE = re.compile(r"\s*(\d+[.,]?\d*)\s*%\s*")


def field_value(field: str, value: Any) -> Any:
    """The checked value of a node's field, with a percentage as a share and order sizes as numbers."""
    if field == "fill_rate" and isinstance(value, str):
        found = _PERCENTAGE.fullmatch(value)
        if found is None:
            raise InputError(f'{value!r} is not a share; write 0.95 without quotes, or "95%"')
        share = float(found[1].replace(",", ".") + "e-2")  # exact, which dividing by 100 is not
        if share > 1:
            raise InputError(f'{value!r} is above 100%; give a target such as "95%"')
        value = share
    elif field == "order_sizes" and isinstance(value, Mapping):
        value = {int(size) if re.fullmatch(r"\d{1,9}", size) else size: each for size, each in value.items()}
    if problem := field_problem(field, value):
        raise InputError(problem)
    return value


def overlay(fields: Fields, changes: Fields) -> Fields:
    """The fields with the changes made. A changed field displaces its rival."""
    return {field: value for field, value in fields.items() if RIVALS.get(field) not in changes} | changes


def rival_problems(fields: Iterable[str]) -> list[tuple[str, str]]:
    """The second of each pair of fields that exclude each other and are both given, with a message."""
    given = set(fields)
    return [
        (second, f"it is given beside {first}; keep one of the two")
        for first, second in RIVAL_PAIRS
        if first in given and second in given
    ]
