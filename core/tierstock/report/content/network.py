"""The network as boxes in tiers, for the page to lay out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from tierstock.comparison.results import CaseResult
from tierstock.model.fields import FIELDS
from tierstock.model.node import Node
from tierstock.model.shape import Suppliers, suppliers_of
from tierstock.report.content.formatting import counted, heading_of, percent, value_text

_MOST_BOXES = 8  # in one tier, and in one chain
_MOST_BRANCH_BOXES = 4  # in a tier within one of several branches
_MOST_ACROSS = 5
_DEFAULTS = {field.name: field.default for field in attrs.fields(Node)}
_HEADINGS = {
    "fill_rate": "Fill-rate target",
    "lead_time_sd": "Lead-time deviation",
    "demand_sd": "Demand deviation",
}

Tiers: TypeAlias = list[list["Box"]]
"""From upstream down; each tier supplies the next."""


@attrs.frozen
class Box:
    """A location with its inputs. Without any it is the supplier, the customers, or locations left out.

    below: where the box shares its tier with others, the tiers of its own branch.
    """

    name: str
    facts: tuple[tuple[str, str], ...] | None = None
    below: Tiers = attrs.field(factory=list)

    @property
    def alone(self) -> "Box":
        return Box(self.name, self.facts)


@attrs.frozen
class Diagram:
    """The picture of a network."""

    tiers: Tiers
    caption: str

    @property
    def short(self) -> bool:
        """Whether it is a chain that fits across a page."""
        return len(self.tiers) <= _MOST_ACROSS and all(len(tier) == 1 for tier in self.tiers)


def diagram(scenario: Mapping[str, Any], case: CaseResult, time_unit: str) -> list[Diagram]:
    """The picture, or none if the network is not known."""
    caption = f"Goods follow the arrows. Rates are per {time_unit}, and a setup cost is paid per shipment."
    if (case.network.charged if case.network else scenario.get("costs", {}).get("charged")) == "period-end":
        caption += " Stock and backorders are charged at the end of each period."
    return [Diagram(boxes, caption)] if (boxes := tiers(scenario, case)) else []


def tiers(scenario: Mapping[str, Any], case: CaseResult) -> Tiers:
    """From the outside supplier to the customers; empty if the network is not known."""
    nodes, suppliers = _nodes(scenario, case)
    if not nodes:
        return []
    supplied: dict[int | None, list[int]] = defaultdict(list)
    for node, supplier in enumerate(suppliers):
        supplied[supplier].append(node)

    def box(node: int, below: Tiers) -> Box:
        return Box(str(nodes[node]["name"]), tuple(_facts(nodes[node])), below)

    def left_out(tops: Sequence[int]) -> Box:
        found = list(tops)
        for node in found:
            found += supplied[node]
        return Box(counted(len(found), "more location"))

    def tiers_below(supplier: int | None, most: int) -> Tiers:
        chain: Tiers = []
        while len(supplied[supplier]) == 1:
            [supplier] = supplied[supplier]
            chain.append([box(supplier, [])])
        if len(chain) > most + 1:
            chain[most - 1 : -1] = [[Box(counted(len(chain) - most, "more location"))]]
        branches = supplied[supplier]
        shown = branches if len(branches) <= most else branches[: most - 1]
        tier = [box(node, tiers_below(node, _MOST_BRANCH_BOXES)) for node in shown]
        if len(shown) < len(branches):
            tier.append(left_out(branches[len(shown) :]))
        return [*chain, tier] if tier else chain

    return [[Box("Outside supplier")], *tiers_below(None, _MOST_BOXES), [Box("Customers")]]


def _nodes(scenario: Mapping[str, Any], case: CaseResult) -> tuple[Sequence[Mapping[str, Any]], Suppliers]:
    """The nodes as planned. A saved result has only the scenario's, which a table or a sweep may override."""
    if case.network is not None:
        return [attrs.asdict(node, recurse=False) for node in case.network.nodes], case.network.suppliers
    topology, nodes = str(scenario.get("topology")), scenario.get("nodes", [])
    if case.item is not None or case.sweep or case.fitted or not nodes:
        if topology == "tree":
            return [], ()
        nodes = [{"name": name} for result in case.results[:1] for name in result.nodes]
    return nodes, suppliers_of(topology, [n["name"] for n in nodes], [n.get("supplied_by") for n in nodes])


def _facts(node: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, field in FIELDS.items():
        value = node.get(name)
        if field.kind == "name" or value is None or value == _DEFAULTS.get(name):
            continue
        if field.kind == "sizes":
            text = f"{min(map(int, value))} to {max(map(int, value))}"
        else:
            text = percent(value) if field.kind == "share" and isinstance(value, float) else value_text(value)
        yield _HEADINGS.get(name, heading_of(name)), text
