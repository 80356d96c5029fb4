"""The keys of [costs] and [catalogue], which hold for every node and item."""

from typing import Any

import attrs

from tierstock.errors import InputError
from tierstock.model.checks import Charged
from tierstock.scenario.fields import STAND_INS, field_value, percentage
from tierstock.scenario.policies import typed
from tierstock.scenario.units import in_time_units

GENERAL_KEYS = {
    "costs": ("charge_in_transit", "charged", "carrying_rate"),
    "catalogue": ("fill_rate", "budget", "least_fill_rate"),
}
GOALS = ("fill_rate", "budget")


@attrs.frozen(kw_only=True)
class Goal:
    """What a catalogue is to reach as a whole: a `fill_rate`, or the most service for a `budget`."""

    fill_rate: float | None = None
    budget: float | None = None
    least_fill_rate: float | None = None

    @property
    def stand_in(self) -> float:
        """The target that an item has until the goal has chosen one for it."""
        return self.fill_rate or float(STAND_INS["fill_rate"])


def general_value(key: str, value: Any, time_unit: str) -> Any:
    """The checked value of one of the `GENERAL_KEYS`."""
    if key == "charge_in_transit":
        return typed(bool, value)
    if key == "charged":
        return typed(Charged, value)
    if key == "carrying_rate":
        value = in_time_units(value, time_unit, rate=True)
        if isinstance(value, str):
            value = percentage(value) or value
        if isinstance(value, str):
            raise InputError(f'{value!r} is not a rate; write one such as "24% a year"')
    elif key != "budget":
        return 0.0 if key == "least_fill_rate" and value == 0 else field_value("fill_rate", value)
    if (number := typed(float, value)) <= 0:
        example = "the mean value of stock" if key == "budget" else 'a rate such as "24% a year"'
        raise InputError(f"{number:g} is not above zero; give {example}")
    return number
