"""What makes a list of nodes a network that can be planned."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from tierstock.errors import suggest
from tierstock.model import limits
from tierstock.model.node import Node, field_problem

TOPOLOGIES = ("serial", "one-warehouse")


@attrs.frozen
class Problem:
    """A fault in a network. `node` and `field` say where, if it has one place."""

    message: str
    node: str | None = None
    field: str | None = None

    def __str__(self) -> str:
        place = [f"node {self.node!r}"] * (self.node is not None) + [self.field or ""] * bool(self.field)
        return f"{', '.join(place)}: {self.message}" if place else self.message


def network_problems(topology: str, nodes: Sequence[Node]) -> list[Problem]:
    """Every fault that can be told. Sizes are judged only once the single values are sound."""
    problems = list(shape_problems(topology, [node.name for node in nodes]))
    if len(nodes) > limits.MAX_NODES:
        return problems
    first_retailer = len(nodes) - 1 if topology == "serial" else 1
    for index, node in enumerate(nodes):
        problems += list(_value_problems(node)) or demand_problems(node, index >= first_retailer)
    return problems or list(_size_problems(nodes, first_retailer))


def shape_problems(topology: str, names: Sequence[str]) -> Iterator[Problem]:
    """Faults in the topology and in the number and names of the nodes."""
    if topology not in TOPOLOGIES:
        yield Problem(f"{topology!r} is unknown; {suggest(str(topology), TOPOLOGIES)}", field="topology")
    if not names:
        yield Problem("there are none; list at least one node, upstream first", field="nodes")
    elif topology == "one-warehouse" and len(names) < 2:
        yield Problem("a one-warehouse network needs a retailer; list one after the warehouse", field="nodes")
    if len(names) > limits.MAX_NODES:
        yield Problem(
            f"{len(names):,} are past the limit of {limits.MAX_NODES:,}; split the network", field="nodes"
        )
    for name, count in Counter(names).items():
        if count > 1:
            yield Problem(f"the name is used {count} times; give each node its own", name)


def _value_problems(node: Node) -> Iterator[Problem]:
    for field in attrs.fields(Node)[1:]:
        value = getattr(node, field.name)
        if (value is not None or field.default is not None) and (message := field_problem(field.name, value)):
            yield Problem(message, node.name, field.name)


def demand_problems(node: Node, retailer: bool) -> list[Problem]:
    """Faults in how a node's demand and service fields go together."""
    found = {}
    if node.demand_rate > 0 and not retailer:
        found["demand_rate"] = (
            f"{node.demand_rate:g} is given at a node that supplies others; "
            "list nodes upstream first, and give demand at retailers only"
        )
    elif node.demand_rate > 0 and node.fill_rate is None and node.backorder_cost == 0:
        found["backorder_cost"] = "a node with demand needs one above zero, or a fill_rate such as 0.95"
    if node.fill_rate is not None and node.backorder_cost > 0:
        found["fill_rate"] = "it is given beside backorder_cost; keep one of the two"
    elif node.fill_rate is not None and not retailer:
        found["fill_rate"] = "this node supplies others and has no customers; give the target at a retailer"
    if node.order_sizes is not None and node.variance_to_mean is not None:
        found["order_sizes"] = "they are given beside variance_to_mean; keep one of the two"
    return [Problem(message, node.name, field) for field, message in found.items()]


def _size_problems(nodes: Sequence[Node], first_retailer: int) -> Iterator[Problem]:
    upstream, retailers = nodes[:first_retailer], nodes[first_retailer:]
    supply_time = sum(node.lead_time for node in upstream)
    means = [node.demand_rate * (supply_time + node.lead_time) for node in retailers]
    variance = sum(mean * node.demand.variance_to_mean for mean, node in zip(means, retailers, strict=True))
    for what, size, limit in (
        ("lead-time demand", sum(means), limits.MAX_LEAD_TIME_DEMAND),
        ("the standard deviation of lead-time demand", math.sqrt(variance), limits.MAX_DEMAND_SPREAD),
    ):
        if size > limit * (1 + 1e-9):
            yield Problem(f"{what} is {size:,.0f} units, past the limit of {limit:,}; count in larger units")
    for node in retailers:
        if node.demand_rate > 0:
            yield from _cost_problems(node, upstream)


def _cost_problems(retailer: Node, upstream: Sequence[Node]) -> Iterator[Problem]:
    path = [*upstream, retailer]
    holding = min(node.holding_cost for node in path)
    target = retailer.fill_rate
    backorder = retailer.backorder_cost if target is None else holding * target / (1 - target)
    dearest = max(node.holding_cost for node in path)
    if max(backorder / holding, dearest / backorder) > limits.MAX_COST_RATIO:
        message = f"{backorder:g} and a holding cost differ by over {limits.MAX_COST_RATIO:g} times"
        yield Problem(f"{message}, which is the limit; bring them closer", retailer.name, "backorder_cost")
        return
    setup = sum(node.setup_cost for node in path)
    quantity = math.sqrt(2 * retailer.demand_rate * setup * (1 / holding + 1 / backorder))
    if quantity > limits.MAX_ORDER_QUANTITY:
        yield Problem(
            f"the economic order quantity is {quantity:,.0f} units, past the limit of "
            f"{limits.MAX_ORDER_QUANTITY:,}; check the setup and holding costs, or count in larger units",
            retailer.name,
        )
