"""The checked content of a scenario file, before tables and settings are laid over it."""

from collections.abc import Collection, Iterator
from typing import Any

import attrs

from tierstock.contract.registry import POLICY, SCHEME, Registry
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError, likely, suggest
from tierstock.history.keys import HistoryKeys
from tierstock.model.fields import FIELDS
from tierstock.model.shape import TOPOLOGIES, Suppliers, suppliers_of
from tierstock.scenario import hints
from tierstock.scenario.document import Document, Keys
from tierstock.scenario.fields import STAND_INS, Fields, field_value, rival_pairs
from tierstock.scenario.goal import GENERAL_KEYS, GOALS, Goal, general_value
from tierstock.scenario.policies import Listed, default_policies, key_fields, key_value, typed
from tierstock.scenario.table_keys import ItemKeys, TableKeysReader

_TOP_LEVEL_VALUES = ("name", "topology", "time_unit", "items")
_TABLES = ("nodes", "policies", "costs", "sweep", "set", "retailer_defaults", "history", "catalogue")


@attrs.frozen(kw_only=True)
class Schema:
    """What a scenario says. Faulty values have given way to stand-ins, so it is sound only if none was found.

    costs, catalogue: the keys that are given in those tables.
    open_nodes: in the schema of one case, the nodes whose service is left to the catalogue's goal.
    """

    name: str
    topology: str
    time_unit: str
    nodes: dict[str, Fields]
    policies: dict[str, Listed]
    schemes: tuple[str, ...]
    costs: dict[str, Any]
    catalogue: dict[str, float]
    retailer_defaults: Fields
    items: ItemKeys | None
    history: HistoryKeys | None
    open_nodes: tuple[str, ...] = ()

    @property
    def suppliers(self) -> Suppliers:
        supplied_by = [fields.get("supplied_by") for fields in self.nodes.values()]
        return suppliers_of(self.topology, list(self.nodes), supplied_by)

    @property
    def loose_codes(self) -> bool:
        """Whether item codes match whatever their letter case and leading zeros."""
        return any(keys is not None and keys.codes == "loose" for keys in (self.items, self.history))

    @property
    def goal(self) -> Goal | None:
        return Goal(**self.catalogue) if self.catalogue else None


@attrs.frozen
class SchemaReader:
    """Checks a document part by part, and records each problem with its line."""

    document: Document
    registry: Registry
    diagnostics: Diagnostics

    def read(self) -> Schema:
        top = self._known((), self.document.content, (*_TOP_LEVEL_VALUES, *_TABLES))
        path, time_unit = self.document.path, self._value(top, ("time_unit",), str, "time unit")
        items, history = TableKeysReader(self.document, self.diagnostics).read()
        return Schema(
            name=self._value(top, ("name",), str, "Scenario" if path is None else path.stem),
            topology=self._topology(top),
            time_unit=time_unit,
            items=items,
            nodes=self._nodes(time_unit),
            policies=self._policies(),
            schemes=tuple(self.registry.names(SCHEME)),
            costs={"charge_in_transit": True} | self._general("costs", time_unit),
            catalogue=self._general("catalogue", time_unit),
            retailer_defaults=self._fields(
                ("retailer_defaults",), self.table("retailer_defaults"), time_unit
            ),
            history=history,
        )

    def table(self, name: str) -> dict[str, Any]:
        """A table at the top level; empty if it is absent or has another shape."""
        table = self.document.content.get(name, {})
        if isinstance(table, dict):
            return table
        self._add((name,), f"{quoted(table)} is not a table; write [{name}] on a line, with its keys below")
        return {}

    def _add(self, keys: Keys, message: str) -> None:
        self.diagnostics.add(self.document.place(*keys), message)

    def _known(self, keys: Keys, table: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
        for key in table:
            if key not in known:
                self._add((*keys, key), unknown_key(key, known, nested=bool(keys)))
        return {key: value for key, value in table.items() if key in known}

    def _value(self, table: dict[str, Any], keys: Keys, kind: Any, default: Any) -> Any:
        if keys[-1] in table:
            with self.diagnostics.at(self.document.place(*keys)):
                return typed(kind, table[str(keys[-1])])
        return default

    def _name(self, entry: dict[str, Any], keys: Keys) -> str | None:
        name = entry.get(str(keys[-1]))
        if isinstance(name, str) and name.strip():
            return name.strip()
        found = "it is missing" if name is None else f"{quoted(name)} is not a name"
        self._add(keys, f'{found}; write {keys[-1]} = "…", with the name in quotes')
        return None

    def _topology(self, top: dict[str, Any]) -> str:
        """The topology. Unless the scenario says, two nodes are a chain, and nodes with suppliers a tree."""
        listed = top["nodes"] if isinstance(top.get("nodes"), list) else []
        nodes = [node for node in listed if isinstance(node, dict)]
        if any("supplied_by" in node for node in nodes):
            likeliest = "tree"
        elif sum("demand_rate" in node for node in nodes) > 1 or "retailer_defaults" in top:
            likeliest = "one-warehouse"
        else:
            likeliest = "serial"
        if "topology" not in top and len(listed) > 2 and likeliest != "tree":
            choices = " or ".join(f'topology = "{topology}"' for topology in TOPOLOGIES)
            self._add(("topology",), f"it is missing; write {choices} above the first table")
        topology: str = self._value(top, ("topology",), str, likeliest)
        if topology not in TOPOLOGIES:
            self._add(("topology",), f"{topology!r} is unknown; {suggest(topology, TOPOLOGIES)}")
        return likely(topology, TOPOLOGIES, 0.6) or likeliest

    def _entries(self, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
        entries = self.document.content.get(name, [])
        remedy = f"open each entry with [[{name}]], in double brackets, and give its name below"
        if not isinstance(entries, list):
            self._add((name,), f"this is not a list of tables; {remedy}")
            return
        for index, entry in enumerate(entries):
            if isinstance(entry, dict):
                yield index, entry
            else:
                self._add((name, index), f"{quoted(entry)} is not a table; {remedy}")

    def _nodes(self, time_unit: str) -> dict[str, Fields]:
        nodes: dict[str, Fields] = {}
        if self.document.content.get("nodes", []) == []:
            self._add(("nodes",), "there are none; open each node with [[nodes]], upstream first")
        for index, entry in self._entries("nodes"):
            name = self._name(entry, ("nodes", index, "name"))
            if name in nodes:
                self._add(("nodes", index, "name"), f"{name!r} is used twice; give each node its own name")
            fields = {key: value for key, value in entry.items() if key != "name"}
            stand_in = f"{name or 'node'} (number {index + 1})"
            nodes[stand_in if name is None or name in nodes else name] = self._fields(
                ("nodes", index), fields, time_unit
            )
        return nodes

    def _fields(self, keys: Keys, table: dict[str, Any], time_unit: str) -> Fields:
        given = {key: value for key, value in self._known(keys, table, FIELDS).items() if value is not None}
        meant = [hints.likeliest_field(key) for key in table if key not in FIELDS]
        fields = {field: STAND_INS[field] for field in (*given, *meant) if field in STAND_INS}
        for field, value in given.items():
            with self.diagnostics.at(self.document.place(*keys, field)):
                fields[field] = field_value(field, value, time_unit)
        for first, second in rival_pairs(fields):
            if first in given and second in given:
                self._add((*keys, second), f"it is given beside {first}; keep one of the two")
            fields.pop(second, None)
        return fields

    def _policies(self) -> dict[str, Listed]:
        if self.document.content.get("policies", []) == []:
            return {name: Listed(type(each)) for name, each in default_policies(self.registry).items()}
        policies, labels = {}, set()
        for index, entry in self._entries("policies"):
            name = self._name(entry, ("policies", index, "name"))
            label = self._name(entry, ("policies", index, "label")) if "label" in entry else name
            if label in labels and label is not None:
                self._add(("policies", index), f'the label {label!r} is used twice; add label = "…" to one')
            labels.add(label)
            if name is not None:
                with self.diagnostics.at(self.document.place("policies", index, "name")):
                    policies[label or name] = self._policy(index, entry, self.registry.find(POLICY, name))
        return policies

    def _policy(self, index: int, entry: dict[str, Any], kind: Any) -> Listed:
        keys = {}
        for key, value in self._known(
            ("policies", index), entry, ["name", "label", *key_fields(kind)]
        ).items():
            if key not in ("name", "label"):
                with self.diagnostics.at(self.document.place("policies", index, key)):
                    keys[key] = key_value(kind, key, value)
        return Listed(kind, keys, index)

    def _general(self, name: str, time_unit: str) -> dict[str, Any]:
        values = {}
        for key, value in self._known((name,), self.table(name), GENERAL_KEYS[name]).items():
            if key in STAND_INS or key == "carrying_rate":
                values[key] = STAND_INS.get(key, STAND_INS["holding_cost"])
            with self.diagnostics.at(self.document.place(name, key)):
                values[key] = general_value(key, value, time_unit)
        if name == "catalogue" and values.keys() >= set(GOALS):
            self._add((name, "budget"), "it is given beside fill_rate; keep one of the two")
            del values["budget"]
        return values


def unknown_key(key: str, known: Collection[str], *, nested: bool) -> str:
    """Why a key does not belong where it stands, and where it does."""
    if nested and key in _TOP_LEVEL_VALUES[1:]:
        return "this key has landed inside a table; move its line above the first line in square brackets"
    for table, keys in GENERAL_KEYS.items():
        if key in keys and key not in FIELDS:
            return f"this key belongs in [{table}]; write that line above it"
    if key in FIELDS:
        return "this key belongs to a node; move it below that node's [[nodes]] line"
    return f"this key is unknown; {hints.remedy(key, known)}"


def known_node(name: str, nodes: Collection[str]) -> str:
    """The name, if it is one of the nodes."""
    if name not in nodes:
        raise InputError(f"there is no node {name!r}; {suggest(name, nodes)}")
    return name
