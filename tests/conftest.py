"""A small scenario, policies to list in it, and ways to load it with changes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Literal

import attrs
import pytest

from tierstock.contract.policy import Policy
from tierstock.contract.registry import load_registry
from tierstock.errors import InputError
from tierstock.scenario import load_scenario


@attrs.frozen(kw_only=True)
class Nested(Policy):
    name = "test-nested"
    fill_rate_targets = True

    search: bool = True
    tuning: Literal["exact", "paper"] = "exact"
    rounds: int = attrs.field(default=1, validator=attrs.validators.lt(100))
    weight: float | None = None
    favoured: Sequence[str] = ()
    floor: Mapping[str, int] = attrs.field(factory=dict)

    def problems(self, network):
        for upper, lower in itertools.pairwise(self.given("order_quantity", network)):
            if upper and lower and upper % lower:
                yield f"{upper} is not a multiple of {lower}"


@attrs.frozen(kw_only=True)
class Demanding(Policy):
    name = "test-demanding"

    level: int


@attrs.frozen(kw_only=True)
class Crashing(Policy):
    name = "test-crashing"

    def unfit(self, network):
        raise ZeroDivisionError


@pytest.fixture
def registry():
    return load_registry([Nested, Demanding, Crashing])


@pytest.fixture
def base(tmp_path, monkeypatch):
    """A warehouse and a store. The test runs in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return {
        "topology": "serial",
        "time_unit": "week",
        "nodes": [
            {"name": "warehouse", "lead_time": 2, "holding_cost": 1},
            {"name": "store", "lead_time": 1, "holding_cost": 1.5, "demand_rate": 4, "backorder_cost": 5},
        ],
        "policies": [{"name": "test-nested", "label": "today"}],
    }


@pytest.fixture
def chain_of_stores(base):
    """The base scenario with the warehouse alone, and defaults for retailers."""
    base["topology"], base["nodes"] = "one-warehouse", base["nodes"][:1]
    base["retailer_defaults"] = {"lead_time": 0.5, "echelon_holding_cost": 2, "fill_rate": "95%"}
    return base


@pytest.fixture
def shop(base):
    """The base scenario with one node, and a month as the time unit."""
    base["time_unit"] = "month"
    base["nodes"] = [{"name": "shop", "lead_time": 1, "holding_cost": 0.5, "fill_rate": 0.95}]
    return base


@pytest.fixture
def load(base, registry, tmp_path):
    """Load the base scenario, or `source`. `items` and `sales` are the content of tables.

    `item_keys` are the other keys of [items].
    """

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def load(source=None, *, overrides=None, items=None, item_keys=None, sales=None, **keys):
        if items is not None:
            keys["items"] = {"file": write("parts.csv", items), **(item_keys or {})}
        if sales is not None:
            keys["history"] = {"file": write("sales.csv", sales), **keys.get("history", {})}
        return load_scenario(source or base | keys, registry, overrides)

    return load


@pytest.fixture
def refusal(load):
    """The message with which `load` refuses."""

    def refusal(*source, **keys):
        with pytest.raises(InputError) as caught:
            load(*source, **keys)
        return str(caught.value)

    return refusal
