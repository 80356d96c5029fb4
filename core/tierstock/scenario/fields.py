"""The fields of a node as users write them, before they become a Node."""

import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from tierstock.errors import InputError
from tierstock.model.fields import FIELDS
from tierstock.scenario.units import in_time_units

Fields: TypeAlias = dict[str, Any]

RIVALS = {name: frozenset(field.rivals) for name, field in FIELDS.items()}
SERVICE = RIVALS["fill_rate"] | {"fill_rate"}
"""The fields that say how well customers are to be served."""
TIMES = frozenset(name for name, field in FIELDS.items() if field.unit == "time")
RATES = frozenset(name for name, field in FIELDS.items() if field.unit.endswith("per time"))

STAND_INS: Fields = {
    "lead_time": 0,
    "holding_cost": 1,
    "echelon_holding_cost": 1,
    "backorder_cost": 1,
    "lost_sale_cost": 1,
    "fill_rate": 0.95,
    "unit_price": 1,
}
"""Harmless values that take the place of faulty ones, so that the checks can go on to other problems."""

_PERCENTAGE = re.compile(r"\s*(\d+[.,]?\d*)\s*%\s*")


def field_value(name: str, value: Any, time_unit: str = "") -> Any:
    """The checked value of a node's field: in time units, a percentage as a share, and sizes as numbers."""
    field = FIELDS[name]
    if name in TIMES or name in RATES:
        value = in_time_units(value, time_unit, rate=name in RATES)
    elif field.kind == "share" and isinstance(value, str):
        value = _target(value)
    elif field.kind == "name" and isinstance(value, str):
        value = value.strip()
    elif field.kind == "sizes" and isinstance(value, Mapping):
        value = {int(size) if re.fullmatch(r"\d{1,9}", size) else size: each for size, each in value.items()}
    if name in TIMES and isinstance(value, str):
        raise InputError(f'{value!r} is not a number; write one such as 2.5, without quotes, or "10 days"')
    if problem := field.problem(value):
        raise InputError(problem)
    return value


def percentage(text: str) -> float | None:
    """The share that a text such as "95%" stands for."""
    found = _PERCENTAGE.fullmatch(text)
    return float(found[1].replace(",", ".") + "e-2") if found else None  # exact, as dividing by 100 is not


def _target(text: str) -> float:
    share = percentage(text)
    if share is None:
        raise InputError(f'{text!r} is not a share; write 0.95 without quotes, or "95%"')
    if share > 1:
        raise InputError(f'{text!r} is above 100%; give a target such as "95%"')
    return share


def overlay(fields: Fields, changes: Fields) -> Fields:
    """The fields with the changes made. A changed field displaces its rivals."""
    kept = {name: value for name, value in fields.items() if RIVALS[name].isdisjoint(changes)}
    if "fill_rate" in changes and "lost_sale_cost" in fields:
        kept["lost_sales"] = True
    elif "backorder_cost" in changes or "lost_sale_cost" in changes:
        kept.pop("lost_sales", None)
    return kept | changes


def rival_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """The pairs among these names that are fields which exclude each other, in the order of `FIELDS`."""
    given = filter(set(names).__contains__, FIELDS)
    return [(one, other) for one, other in itertools.combinations(given, 2) if other in RIVALS[one]]
