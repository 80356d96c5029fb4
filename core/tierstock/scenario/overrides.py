"""Values addressed by a dotted key, as --set and [sweep] give them."""

import contextlib
import itertools
import math
import re
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs

from tierstock.contract.policy import node_fields
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError, likely, suggest
from tierstock.model import limits
from tierstock.model.fields import FIELDS
from tierstock.scenario import hints
from tierstock.scenario.document import Document, flattened, plain
from tierstock.scenario.fields import field_value, overlay
from tierstock.scenario.goal import GENERAL_KEYS, GOALS, general_value
from tierstock.scenario.policies import key_fields, key_value, parameter_value
from tierstock.scenario.schema import Schema, known_node, unknown_key


class Target(NamedTuple):
    """What a key addresses. `owner` is a node's name or a policy's label, and `node` narrows a parameter."""

    part: Literal["nodes", "policies", "costs", "catalogue", "retailer_defaults"]
    owner: str
    field: str
    node: str | None = None

    @property
    def slot(self) -> "Target":
        """The same for two targets of which one displaces the other."""
        if self.part == "catalogue" and self.field in GOALS:
            return self._replace(field="goal")
        if self.part in ("nodes", "retailer_defaults") and self.field in FIELDS:
            return self._replace(field=FIELDS[self.field].choice or self.field)
        return self


class Setting(NamedTuple):
    """`place` is where it was written: a line of the scenario, or the option."""

    key: str
    target: Target
    value: Any
    place: str


Sweep: TypeAlias = list[list[Setting]]
"""For each swept key, its settings."""


def parse_setting(text: str) -> tuple[str, object]:
    """The key and value in "store.demand_rate=8". The value is read as TOML, or else as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text!r}: write NODE.FIELD=VALUE, such as store.demand_rate=8")
    with contextlib.suppress(ValueError, RecursionError):
        return key, tomllib.loads(f"value = {value}")["value"]
    with contextlib.suppress(ValueError):
        return key, float(value)
    return key, {"true": True, "false": False}.get(value.casefold(), value)


@attrs.frozen
class SettingsReader:
    """Checks keys and values against a schema. `nodes` includes those that only a table names."""

    schema: Schema
    nodes: Collection[str]
    document: Document
    diagnostics: Diagnostics

    def fixed(self, table: Mapping[str, object], overrides: Mapping[str, object]) -> list[Setting]:
        """The scenario's [set] table, and over it the caller's overrides."""
        written = [(self.document.place("set", key), key, value) for key, value in table.items()]
        passed = [(f"--set {key}", key, value) for key, value in plain(overrides).items()]
        return list((self._slots(written) | self._slots(passed, bare=True)).values())

    def _slots(
        self, entries: Iterable[tuple[str, str, object]], *, bare: bool = False
    ) -> dict[Target, Setting]:
        """`bare` values come from the command line, where text needs no quotes."""
        slots: dict[Target, Setting] = {}
        for place, key, value in entries:
            with self.diagnostics.at(place):
                target = self.target(key)
                if target.slot in slots:
                    raise InputError(f"it is given beside {slots[target.slot].key}; keep one of the two")
                try:
                    slots[target.slot] = self._setting(place, key, target, value)
                except InputError as error:
                    if bare and isinstance(value, str):
                        raise InputError(*(_of_bare_text(each, value) for each in error.problems)) from None
                    raise
                self._warn_if_idle(place, target)
        return slots

    def _warn_if_idle(self, place: str, target: Target) -> None:
        if target.part == "retailer_defaults" and len(self.nodes) == len(self.schema.nodes):
            message = "this changes nothing, as the defaults are for retailers that only a table names"
            self.diagnostics.warn(
                place, f"{message}; write NODE.FIELD, such as {self._example(target.field)}"
            )

    def _example(self, field: str) -> str:
        return f"{[*self.nodes, 'store'][max(len(self.nodes) - 1, 0)]}.{field}"

    def sweep(self, table: Mapping[str, object], fixed: Iterable[Setting]) -> Sweep:
        """The [sweep] table, less the keys that a fixed setting pins."""
        pinned = {setting.target.slot: setting for setting in fixed}
        axes: dict[Target, list[Setting]] = {}
        for key, values in flattened(table):
            place = self.document.place("sweep", key)
            with self.diagnostics.at(place):
                target = self.target(key)
                if target.slot in axes:
                    raise InputError(f"it is swept beside {axes[target.slot][0].key}; keep one of the two")
                if target.slot in pinned:
                    self.diagnostics.warn(place, f"not swept, because {pinned[target.slot].key} is set")
                elif axis := self._axis(place, key, target, values):
                    axes[target.slot] = axis
                    self._warn_if_idle(place, target)
        size = sweep_size(list(axes.values()))
        if size > limits.MAX_SWEEP_POINTS:
            message = f"{size:,} combinations are past the limit of {limits.MAX_SWEEP_POINTS:,}"
            self.diagnostics.add(self.document.place("sweep"), f"{message}; sweep fewer values")
            return []
        return list(axes.values())

    def _axis(self, place: str, key: str, target: Target, values: object) -> list[Setting]:
        if not isinstance(values, list) or not values:
            raise InputError(f"{quoted(values)} is not a list of values; write one such as [2, 4, 8]")
        axis = []
        for value in values:
            with self.diagnostics.at(place):
                axis.append(self._setting(place, key, target, value))
        return axis

    def target(self, key: str) -> Target:
        """What the key addresses, or an InputError that says why it addresses nothing."""
        owner, _, field = key.rpartition(".")
        if field in FIELDS and owner in self.nodes:
            return Target("nodes", owner, field)
        if field in FIELDS and owner == "retailer_defaults":
            return Target("retailer_defaults", owner, field)
        if field in GENERAL_KEYS.get(owner, ()):
            return Target("costs" if owner == "costs" else "catalogue", owner, field)
        for label, listed in self.schema.policies.items():
            if owner == label and field in key_fields(listed.kind):
                return Target("policies", label, field)
            for parameter in node_fields(listed.kind):
                if key.startswith(prefix := f"{label}.{parameter}."):
                    return Target("policies", label, parameter, known_node(key[len(prefix) :], self.nodes))
        raise InputError(self._why_unknown(key, owner, field))

    def _why_unknown(self, key: str, owner: str, field: str) -> str:
        policies = self.schema.policies
        if key in ("items", "topology", "time_unit"):
            return unknown_key(key, (), nested=True)
        if owner == "history":
            return (
                "only --set can change a key of [history], and only in a scenario that has one; check the key"
            )
        if not owner:
            return f"the key names no node; write NODE.FIELD, such as {self._example(field)}"
        if owner in self.nodes or owner == "retailer_defaults":
            return f"a node has no field {field!r}; {hints.remedy(field, FIELDS)}"
        if owner in GENERAL_KEYS:
            return f"[{owner}] has no key {field!r}; {hints.remedy(field, GENERAL_KEYS[owner])}"
        if owner in policies:
            return f"the policy has no key {field!r}; {hints.remedy(field, key_fields(policies[owner].kind))}"
        if field in FIELDS:
            return f"there is no node {owner!r}; {suggest(owner, self.nodes)}"
        node, meant = likely(owner, [*self.nodes, "retailer_defaults"]), hints.meant(field, FIELDS)
        if node and meant:
            return f"there is no such node or field; did you mean {f'{node}.{meant}'!r}?"
        keys = [f"{label}.{each}" for label in policies for each in key_fields(policies[label].kind)]
        keys += [f"{table}.{each}" for table, known in GENERAL_KEYS.items() for each in known]
        return f"there is no such node or policy key; {suggest(key, keys)}"

    def _setting(self, place: str, key: str, target: Target, value: object) -> Setting:
        if target.part in GENERAL_KEYS:
            value = general_value(target.field, value, self.schema.time_unit)
        elif target.part != "policies":
            value = field_value(target.field, value, self.schema.time_unit)
        elif target.node is None:
            value = key_value(self.schema.policies[target.owner].kind, target.field, value)
        else:
            value = parameter_value(target.field, value)
        return Setting(key, target, value, place)


def _of_bare_text(problem: str, text: str) -> str:
    """The problem with a value from the command line, which only blames quotes if some were typed."""
    if "without quotes" not in problem or re.fullmatch(r"[-+]?[\d.]+|true|false", text):
        return problem
    if re.fullmatch(r"[-+]?[\d.]+(,[\d.]+)+", text):
        return f"{text} has a comma; give one number, with a decimal point and no thousands mark, such as 1.5"
    return re.sub(",? without quotes", "", problem)


def sweep_size(sweep: Sweep) -> int:
    return math.prod(map(len, sweep))


def sweep_point(sweep: Sweep, index: int) -> tuple[Setting, ...]:
    """One of the `sweep_points`."""
    point = []
    for axis in reversed(sweep):
        index, at = divmod(index, len(axis))
        point.append(axis[at])
    return tuple(reversed(point))


def sweep_points(sweep: Sweep) -> Iterator[tuple[Setting, ...]]:
    """Every combination, with the last key changing fastest. No sweep has one point."""
    return itertools.product(*sweep)


def with_settings(schema: Schema, settings: Iterable[Setting]) -> Schema:
    """The schema with the settings made. Those for a node that it lacks are passed over."""
    nodes, policies = dict(schema.nodes), dict(schema.policies)
    defaults, costs, catalogue = schema.retailer_defaults, schema.costs, schema.catalogue
    for setting in sorted(settings, key=lambda each: each.target.node is not None):
        target, change = setting.target, {setting.target.field: setting.value}
        if target.part == "costs":
            costs = costs | change
        elif target.part == "catalogue":
            displaced = GOALS if target.field in GOALS else ()
            catalogue = {key: value for key, value in catalogue.items() if key not in displaced} | change
        elif target.part == "retailer_defaults":
            defaults = overlay(defaults, change)
        elif target.part == "policies":
            keys = policies[target.owner].keys
            if target.node is not None:
                change = {target.field: keys.get(target.field, {}) | {target.node: setting.value}}
            policies[target.owner] = attrs.evolve(policies[target.owner], keys=keys | change)
        elif target.owner in nodes:
            nodes[target.owner] = overlay(nodes[target.owner], change)
    return attrs.evolve(
        schema, nodes=nodes, policies=policies, retailer_defaults=defaults, costs=costs, catalogue=catalogue
    )
