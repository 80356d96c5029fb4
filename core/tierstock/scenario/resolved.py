"""The input as it was understood, in JSON values that load again as a scenario."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.history.keys import HistoryKeys
from tierstock.scenario.overrides import Setting, Sweep, with_settings
from tierstock.scenario.schema import Schema
from tierstock.scenario.table_keys import ItemKeys


def resolve(schema: Schema, fixed: list[Setting], sweep: Sweep) -> dict[str, Any]:
    """The schema with defaults and fixed settings filled in, and the paths of tables made absolute."""
    schema = with_settings(schema, fixed)
    history = schema.history
    resolved: dict[str, Any] = {
        "name": schema.name,
        "topology": schema.topology,
        "time_unit": schema.time_unit,
        "nodes": [{"name": name, **fields} for name, fields in schema.nodes.items()],
        "policies": [
            {"name": listed.kind.name, "label": label, **listed.keys}
            for label, listed in schema.policies.items()
        ],
        "costs": schema.costs,
    }
    optional: dict[str, Any] = {
        "items": schema.items and _items(schema.items),
        "catalogue": schema.catalogue,
        "retailer_defaults": schema.retailer_defaults,
        "history": history and {"columns": {}, **_table(history)},
        "sweep": {axis[0].key: [setting.value for setting in axis] for axis in sweep},
        # Settings outrank the cells of tables, which the same values under "nodes" would not.
        "set": (schema.items or history) and {setting.key: setting.value for setting in fixed},
    }
    resolved |= {key: value for key, value in optional.items() if value}
    return {key: as_json(value) for key, value in resolved.items()}


def _items(keys: ItemKeys) -> str | dict[str, Any]:
    """The short form, where that says all."""
    table = _table(keys)
    return keys.source.absolute() if table.keys() == {"file"} else table


def _table(keys: ItemKeys | HistoryKeys) -> dict[str, Any]:
    source, own = keys.source, attrs.asdict(keys, recurse=False)
    del own["source"]
    reading = {"encoding": source.encoding, "decimal": source.decimal, "where": source.where}
    given = {key: value for key, value in (own | reading).items() if value not in (None, {})}
    return {"file": source.absolute(), **given}


def as_json(value: Any) -> Any:
    """A checked value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [as_json(each) for each in (value if isinstance(value, list | tuple) else sorted(value))]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else str(value)
