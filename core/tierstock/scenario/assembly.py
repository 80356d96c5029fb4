"""Putting a scenario, an item and settings together into a network and its policies."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, cast

import attrs

from tierstock.contract.policy import Policy, given_problems, node_fields
from tierstock.errors import InputError
from tierstock.model.checks import Problem, network_problems
from tierstock.model.fields import FIELDS
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.model.shape import Topology
from tierstock.scenario.fields import SERVICE, STAND_INS, Fields, overlay
from tierstock.scenario.item import Item
from tierstock.scenario.overrides import Setting, with_settings
from tierstock.scenario.policies import Listed
from tierstock.scenario.schema import Schema

_FLOATS = {name for name, field in FIELDS.items() if field.kind in ("number", "share")}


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
    if item.nodes or item.given:
        defaults = schema.retailer_defaults
        for setting in settings:
            if setting.target.part == "retailer_defaults":
                defaults = overlay(defaults, {setting.target.field: setting.value})
        schema = attrs.evolve(
            schema, nodes=_item_nodes(schema, item, defaults), policies=_item_policies(schema, item)
        )
    if settings:
        schema = with_settings(schema, settings)
    return schema if schema.goal is None else _with_goal(schema, item, settings, schema.goal.stand_in)


def _item_nodes(schema: Schema, item: Item, defaults: Fields) -> dict[str, Fields]:
    """The listed nodes, and then those that only the item's rows name, each after its supplier."""
    nodes = {name: overlay(fields, item.nodes.get(name, {})) for name, fields in schema.nodes.items()}
    suppliers = {fields.get("supplied_by") for fields in item.nodes.values()}
    of_depots = {name: value for name, value in defaults.items() if not FIELDS[name].of_customers}
    added = {
        name: overlay(of_depots if name in suppliers and "demand_rate" not in fields else defaults, fields)
        for name, fields in item.nodes.items()
        if name not in nodes
    }
    while added:
        ready = [name for name, fields in added.items() if fields.get("supplied_by") not in added]
        nodes |= {name: added.pop(name) for name in ready or list(added)}  # a circle is reported later
    return nodes


def _item_policies(schema: Schema, item: Item) -> dict[str, Listed]:
    policies = dict(schema.policies)
    for (label, parameter), values in item.given.items():
        listed = policies[label]
        keys = listed.keys | {parameter: listed.keys.get(parameter, {}) | values}
        policies[label] = Listed(listed.kind, keys, listed.index)
    return policies


def _with_goal(schema: Schema, item: Item, settings: Sequence[Setting], target: float) -> Schema:
    """Gives the target to each node with demand whose service no cell and no setting has fixed."""
    fixed = {name for name, fields in item.nodes.items() if not SERVICE.isdisjoint(fields)}
    fixed |= {s.target.owner for s in settings if s.target.part == "nodes" and s.target.field in SERVICE}
    opened = tuple(
        name
        for name, fields in schema.nodes.items()
        if name not in fixed and ("demand_rate" in fields or not SERVICE.isdisjoint(fields))
    )
    nodes = schema.nodes | {name: overlay(schema.nodes[name], {"fill_rate": target}) for name in opened}
    return attrs.evolve(schema, nodes=nodes, open_nodes=opened)


def build_network(schema: Schema) -> tuple[Network | None, list[Problem]]:
    """The network, if the nodes make one even with stand-ins for what is missing, and all that is wrong."""
    problems: list[Problem] = []
    nodes = list(_nodes(schema, problems))
    charging = {key: value for key, value in schema.costs.items() if key != "carrying_rate"}
    try:
        return Network(cast(Topology, schema.topology), nodes, **charging), problems
    except InputError:
        charged = charging.get("charged", "continuously")
        return None, problems + network_problems(schema.topology, nodes, charged)


def assemble(schema: Schema, table_nodes: Collection[str] = ()) -> Assembly:
    """Build and check. Policy keys may name `table_nodes` that this schema lacks, to no effect."""
    network, problems = build_network(schema)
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
    done: list[Fields] = []
    for (name, given), supplier in zip(schema.nodes.items(), schema.suppliers, strict=True):
        fields: Fields = {key: float(value) if key in _FLOATS else value for key, value in given.items()}
        for field, message in _complete(fields, {} if supplier is None else done[supplier], schema):
            problems.append(Problem(message, name, field))
        for field in ("lead_time", "holding_cost"):
            fields.setdefault(field, STAND_INS[field])
        done.append(fields)
        yield Node(name, **fields)


def _complete(fields: Fields, supplier: Fields, schema: Schema) -> Iterator[tuple[str, str]]:
    """Work out a node's price and local holding rate, and yield each field that is wanting."""
    if "lead_time" not in fields:
        yield "lead_time", "it is missing; give it, 0 if there is none"
    if fields.get("lost_sales") is False and "lost_sale_cost" in fields:
        yield "lost_sales", "it is false beside a lost_sale_cost; remove it, or give a backorder_cost instead"
    if "unit_price" in supplier:
        fields.setdefault("unit_price", supplier["unit_price"])
    if "budget" in schema.catalogue and not fields.get("unit_price"):
        yield "unit_price", "a budget needs one above zero, to give the stock a value; give the price"
    if "echelon_holding_cost" in fields:
        rate = supplier.get("holding_cost", 0.0) + fields.pop("echelon_holding_cost")
        if rate > 0:
            fields["holding_cost"] = rate
        else:
            remedy = "raise it until that is above zero"
            yield "echelon_holding_cost", f"it makes the local holding rate {rate:g}; {remedy}"
    elif "holding_cost" not in fields:
        yield from _hold_at_price(fields, schema.costs.get("carrying_rate"))


def _hold_at_price(fields: Fields, carrying_rate: float | None) -> Iterator[tuple[str, str]]:
    price = fields.get("unit_price")
    if carrying_rate is None:
        other = "echelon_holding_cost, or a unit_price" if price is None else "go by its unit_price"
        yield (
            "holding_cost",
            f'it is missing; give it, or {other} with carrying_rate = "24% a year" in [costs]',
        )
    elif not price:
        found = "it is missing" if price is None else "it is 0"
        yield (
            "unit_price",
            f"{found}, so carrying_rate gives no holding cost; give a price, or a holding_cost",
        )
    else:
        fields["holding_cost"] = price * carrying_rate


def _stand_in_network(schema: Schema) -> Network | None:
    """A sound network of the same shape, on which the keys of policies can still be checked."""
    nodes = [
        Node(name, lead_time=0, holding_cost=1, supplied_by=fields.get("supplied_by"))
        for name, fields in schema.nodes.items()
    ]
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
