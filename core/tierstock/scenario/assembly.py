"""Putting a scenario, an item and settings together into a network and its policies."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, cast

import attrs

from tierstock.contract.policy import Policy, given_problems, node_fields
from tierstock.errors import InputError
from tierstock.model.checks import Problem, network_problems
from tierstock.model.network import Network, Topology
from tierstock.model.node import Node
from tierstock.scenario.fields import STAND_INS, Fields, overlay
from tierstock.scenario.item import Item
from tierstock.scenario.overrides import Setting, with_settings
from tierstock.scenario.policies import Listed
from tierstock.scenario.schema import Schema


class Assembly(NamedTuple):
    """The network is None if there is any problem. `policy_problems` pairs labels with messages."""

    network: Network | None
    policies: dict[str, Policy]
    node_problems: list[Problem]
    policy_problems: list[tuple[str, str]]

    @property
    def problems(self) -> list[str]:
        of_policies = [f"policy {label!r}: {message}" for label, message in self.policy_problems]
        return [*map(str, self.node_problems), *of_policies]


def combine(schema: Schema, item: Item, settings: Sequence[Setting]) -> Schema:
    """The scenario's values, under the item's, under the settings."""
    if item.nodes:
        defaults = schema.retailer_defaults
        for _, target, value, _ in settings:
            if target.part == "retailer_defaults":
                defaults = overlay(defaults, {target.field: value})
        nodes, policies = dict(schema.nodes), dict(schema.policies)
        for name, fields in item.nodes.items():
            nodes[name] = overlay(nodes.get(name, defaults), fields)
        for (label, parameter), values in item.given.items():
            listed = policies[label]
            keys = listed.keys | {parameter: listed.keys.get(parameter, {}) | values}
            policies[label] = Listed(listed.kind, keys, listed.index)
        schema = attrs.evolve(schema, nodes=nodes, policies=policies)
    return with_settings(schema, settings) if settings else schema


def assemble(schema: Schema, table_nodes: Collection[str] = ()) -> Assembly:
    """Build and check. Policy keys may name `table_nodes` that this schema lacks, to no effect."""
    problems: list[Problem] = []
    nodes = list(_nodes(schema, problems))
    try:
        topology = cast(Topology, schema.topology)
        network = Network(topology, nodes, charge_in_transit=schema.charge_in_transit)
    except InputError:
        problems += network_problems(schema.topology, nodes)
        network = None
    checked_on = network or _stand_in_network(schema)
    policies, policy_problems = {}, []
    for label, listed in schema.policies.items():
        try:
            policies[label] = _without_absent(listed, schema.nodes, table_nodes).build()
        except InputError as error:
            policy_problems += [(label, problem) for problem in error.problems]
            continue
        if checked_on is not None:
            with contextlib.suppress(Exception, SystemExit):  # the policy's fault, and reported when it runs
                found = given_problems(policies[label], checked_on, schema.schemes)
                policy_problems += [(label, str(problem)) for problem in found]
    return Assembly(None if problems or policy_problems else network, policies, problems, policy_problems)


def _nodes(schema: Schema, problems: list[Problem]) -> Iterator[Node]:
    supplier_rate = 0.0
    for index, (name, given) in enumerate(schema.nodes.items()):
        fields: Fields = {key: each if key == "order_sizes" else float(each) for key, each in given.items()}
        if "echelon_holding_cost" in fields:
            rate = fields["holding_cost"] = supplier_rate + fields.pop("echelon_holding_cost")
            if rate <= 0:
                message = f"it makes the local holding rate {rate:g}; raise it until that is above zero"
                problems.append(Problem(message, name, "echelon_holding_cost"))
                fields["holding_cost"] = STAND_INS["holding_cost"]
        for field, remedy in (
            ("lead_time", "0 if there is none"),
            ("holding_cost", "or echelon_holding_cost"),
        ):
            if field not in fields:
                problems.append(Problem(f"it is missing; give it, {remedy}", name, field))
                fields[field] = STAND_INS[field]
        if index == 0 or schema.topology == "serial":
            supplier_rate = fields["holding_cost"]
        yield Node(name, **fields)


def _stand_in_network(schema: Schema) -> Network | None:
    """A sound network of the same shape, on which the keys of policies can still be checked."""
    nodes = [Node(name, lead_time=0, holding_cost=1) for name in schema.nodes]
    nodes[-1:] = [attrs.evolve(node, demand_rate=1, backorder_cost=1) for node in nodes[-1:]]
    try:
        return Network(cast(Topology, schema.topology), nodes)
    except InputError:
        return None


def _without_absent(listed: Listed, nodes: Collection[str], table_nodes: Collection[str]) -> Listed:
    if not table_nodes:
        return listed

    def kept(name: object) -> bool:
        return not isinstance(name, str) or name in nodes or name not in table_nodes

    keys: dict[str, Any] = dict(listed.keys)
    for key, value in listed.keys.items():
        if key in node_fields(listed.kind):
            keys[key] = {name: number for name, number in value.items() if kept(name)}
        elif isinstance(value, list | tuple | set | frozenset):
            keys[key] = type(value)(filter(kept, value))
    return Listed(listed.kind, keys, listed.index)
