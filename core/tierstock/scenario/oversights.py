"""Warnings about sound input that may not be what was meant."""

from collections.abc import Iterator, Sequence

from tierstock.diagnostics import listing
from tierstock.history.calendar import DAYS, days_in
from tierstock.model.checks import cautions
from tierstock.model.network import Network
from tierstock.scenario.catalogue import Catalogue
from tierstock.scenario.document import Keys
from tierstock.scenario.schema import Schema

_DEAREST_CARRYING = 1.5  # a year; past this, a yearly rate has probably been written as one per time unit


def scenario_oversights(schema: Schema) -> Iterator[tuple[Keys, str]]:
    """Those of the scenario as a whole, each with the key that it is about."""
    if (rate := schema.costs.get("carrying_rate")) is not None:
        place = ("costs", "carrying_rate")
        yearly = rate * DAYS["year"] / (days_in(schema.time_unit) or DAYS["year"])
        if yearly > _DEAREST_CARRYING:
            remedy = 'for a yearly rate, write one such as "24% a year"'
            yield place, f"{rate:g} per {schema.time_unit} is {yearly:.0%} of the price a year; {remedy}"
        if all("holding_cost" in fields for fields in schema.nodes.values()):
            yield place, "it is not used where a holding_cost is given, as at every node; remove those"
    for name, fields in schema.nodes.items() if schema.catalogue else ():
        for cost in sorted(fields.keys() & {"backorder_cost", "lost_sale_cost"}):
            yield ("catalogue",), f"the goal takes the place of the {cost} of {name!r}"


def case_oversights(schema: Schema, network: Network, catalogue: Catalogue) -> Iterator[str]:
    """`schema` is the case's own, with its item and settings laid over the scenario."""
    yield from cautions(network.nodes)
    undemanded = [name for name, fields in schema.nodes.items() if "demand_rate" not in fields]
    if len(undemanded) == len(schema.nodes):
        yield "no node is given a demand_rate, so nothing is stocked; give one, or 0 if that is meant"
        return
    if catalogue.table is None and catalogue.history is None:
        for name in undemanded:
            if schema.nodes[name].get("fill_rate") and network.supplied(network.names.index(name)):
                yield f"{name}: its fill_rate is for its own customers, and it has none; give a demand_rate"
    added = [name for name in undemanded if name in catalogue.table_nodes]
    if idle := [name for name in added if not network.supplied(network.names.index(name))]:
        yield (
            f"{idle[0]}: only a table names this node, so it is a retailer, but it has no demand_rate"
            f"{_elsewhere(idle)}; check the name (the supplier is {network.names[network.top]!r}), "
            "or give 0 if that is meant"
        )
    if catalogue.table is not None and network.demand_rate:
        for label, filled in catalogue.table.filled.items():
            if label in schema.policies:
                yield from _blank_parameters(schema, label, filled)


def _blank_parameters(schema: Schema, label: str, filled: dict[str, set[str]]) -> Iterator[str]:
    keys = schema.policies[label].keys
    blanks = [
        (node, f"{label}.{parameter}")
        for node in schema.nodes
        for parameter, nodes in filled.items()
        if node in nodes and node not in keys.get(parameter, {})
    ]
    if blanks:
        nodes = list(dict.fromkeys(node for node, _ in blanks))
        columns = [column for node, column in blanks if node == nodes[0]]
        yield (
            f"{nodes[0]}: other items have {listing(columns)} here, but this one does not"
            f"{_elsewhere(nodes)}; what is blank is designed, and still goes by the label {label!r}"
        )


def _elsewhere(nodes: Sequence[str]) -> str:
    return f" (likewise at {len(nodes) - 1:,} more of its nodes)" if len(nodes) > 1 else ""
