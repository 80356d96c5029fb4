"""The network as boxes in tiers, for the page to lay out."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from tierstock.comparison.results import CaseResult, Study
from tierstock.report.content.wording import counted, heading_of, percent, value_text

_FACTS = ("lead_time", "holding_cost", "echelon_holding_cost", "setup_cost", "demand_rate", "backorder_cost")
_MOST_BOXES = 8


@attrs.frozen
class Box:
    """A location with its inputs, or without any, the supplier, the customers or locations left out."""

    name: str
    facts: tuple[tuple[str, str], ...] | None = None


def tiers(study: Study, case: CaseResult) -> list[list[Box]]:
    """From the outside supplier to the customers; each tier supplies the next."""
    boxes = [Box(str(node["name"]), tuple(_facts(node))) for node in _nodes(study, case)]
    if not boxes:
        return []
    serial = (case.network.topology if case.network else study.scenario.get("topology")) != "one-warehouse"
    if len(boxes) > _MOST_BOXES + 1:
        left_out = Box(counted(len(boxes) - _MOST_BOXES, "more location"))
        boxes = (
            [*boxes[: _MOST_BOXES - 1], left_out, boxes[-1]] if serial else [*boxes[:_MOST_BOXES], left_out]
        )
    middle = [[box] for box in boxes] if serial else [boxes[:1], boxes[1:]]
    return [[Box("Outside supplier")], *middle, [Box("Customers")]]


def _nodes(study: Study, case: CaseResult) -> list[Mapping[str, Any]]:
    """The nodes as planned. A saved result has only the scenario's, which a table or a sweep may override."""
    if case.network is not None:
        return [attrs.asdict(node, recurse=False) for node in case.network.nodes]
    if case.item is None and not case.sweep and not case.fitted and study.scenario.get("nodes"):
        return list(study.scenario["nodes"])
    return [{"name": name} for result in case.results[:1] for name in result.nodes]


def _facts(node: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for field in _FACTS:
        value = node.get(field)
        if value is not None and (value != 0 or field == "lead_time"):
            yield heading_of(field), value_text(value)
    if (target := node.get("fill_rate")) is not None:
        yield "Fill-rate target", percent(target) if isinstance(target, float) else str(target)
    if node.get("variance_to_mean") not in (None, 1):
        yield "Variance to mean", value_text(node["variance_to_mean"])
    if sizes := node.get("order_sizes"):
        yield "Order sizes", f"{min(map(int, sizes))} to {max(map(int, sizes))}"
