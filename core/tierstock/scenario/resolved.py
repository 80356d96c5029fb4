"""The input as it was understood, in JSON values that load again as a scenario."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.scenario.outline import HistoryKeys, Outline
from tierstock.scenario.settings import Setting, Sweep, with_settings


def resolve(outline: Outline, fixed: list[Setting], sweep: Sweep) -> dict[str, Any]:
    """The outline with defaults and fixed settings filled in, and the paths of tables made absolute."""
    outline = with_settings(outline, fixed)
    history = outline.history
    resolved: dict[str, Any] = {
        "name": outline.name,
        "topology": outline.topology,
        "time_unit": outline.time_unit,
        "nodes": [{"name": name, **fields} for name, fields in outline.nodes.items()],
        "policies": [
            {"name": listed.kind.name, "label": label, **listed.keys}
            for label, listed in outline.policies.items()
        ],
        "costs": {"charge_in_transit": outline.charge_in_transit},
    }
    optional = {
        "items": outline.items and outline.items.absolute(),
        "retailer_defaults": outline.retailer_defaults,
        "history": history and _history(history),
        "sweep": {axis[0].key: [setting.value for setting in axis] for axis in sweep},
        # Settings outrank the cells of tables, which the same values under "nodes" would not.
        "set": (outline.items or history) and {setting.key: setting.value for setting in fixed},
    }
    resolved |= {key: value for key, value in optional.items() if value}
    return {key: as_json(value) for key, value in resolved.items()}


def _history(history: HistoryKeys) -> dict[str, Any]:
    keys = attrs.asdict(history) | {"file": history.file.absolute()}
    return {key: value for key, value in keys.items() if value is not None}


def as_json(value: Any) -> Any:
    """A checked value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [as_json(each) for each in (value if isinstance(value, list | tuple) else sorted(value))]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else str(value)
