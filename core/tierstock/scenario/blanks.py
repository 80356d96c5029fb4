"""Warnings about what one case leaves blank, where a blank may be an oversight."""

from collections.abc import Iterator, Sequence

from tierstock.diagnostics import listing
from tierstock.scenario.catalogue import Catalogue
from tierstock.scenario.schema import Schema


def omissions(schema: Schema, catalogue: Catalogue) -> Iterator[str]:
    """`schema` is the case's own, with its item and settings laid over the scenario."""
    undemanded = [name for name, fields in schema.nodes.items() if "demand_rate" not in fields]
    if len(undemanded) == len(schema.nodes):
        yield "no node is given a demand_rate, so nothing is stocked; give one, or 0 if that is meant"
        return
    if idle := [name for name in undemanded if name in catalogue.table_nodes]:
        yield (
            f"{idle[0]}: only a table names this node, so it is a retailer, but it has no demand_rate"
            f"{_elsewhere(idle)}; check the name (the supplier is {next(iter(schema.nodes))!r}), "
            "or give 0 if that is meant"
        )
    if catalogue.table is not None and any(fields.get("demand_rate") for fields in schema.nodes.values()):
        for label, filled in catalogue.table.filled.items():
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
    return f" (likewise at {len(nodes) - 1:,} more of its nodes)" * (len(nodes) > 1)
