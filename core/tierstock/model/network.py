"""The serial and one-warehouse topologies."""

import functools
from collections.abc import Iterable, Sequence
from typing import Literal

import attrs

from tierstock.errors import InputError
from tierstock.model.checks import network_problems
from tierstock.model.demand import Demand, pooled
from tierstock.model.node import Node

Topology = Literal["serial", "one-warehouse"]


def _as_tuple(nodes: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(nodes)


@attrs.frozen(slots=False)
class Network:
    """Nodes from upstream down, known by their index. Node 0 orders from an unlimited outside supplier.

    In a "serial" network each node supplies the next. In a "one-warehouse" network the first supplies
    the rest. Only nodes that supply no other, the retailers, have customers.
    """

    topology: Topology
    nodes: tuple[Node, ...] = attrs.field(converter=_as_tuple)
    charge_in_transit: bool = attrs.field(default=True, kw_only=True)

    def __attrs_post_init__(self) -> None:
        problems = [str(problem) for problem in network_problems(self.topology, self.nodes)]
        if problems:
            raise InputError(*problems)

    def __len__(self) -> int:
        return len(self.nodes)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(node.name for node in self.nodes)

    @property
    def retailers(self) -> range:
        """The nodes that supply no other."""
        return range(len(self) - 1 if self.topology == "serial" else 1, len(self))

    @functools.cached_property
    def demand_rate(self) -> float:
        """Units demanded per time unit at all retailers together."""
        return sum(node.demand_rate for node in self.nodes)

    @functools.cached_property
    def lumpy(self) -> bool:
        """Whether any customer may take more than one unit."""
        return any(node.demand.lumpy for node in self.nodes)

    @functools.cached_property
    def has_targets(self) -> bool:
        """Whether any retailer with demand has a fill-rate target in place of a backorder cost."""
        return any(node.fill_rate is not None and node.demand_rate > 0 for node in self.nodes)

    def supplier(self, node: int) -> int | None:
        """The node that ships to `node`; None for the outside supplier."""
        if node == 0:
            return None
        return node - 1 if self.topology == "serial" else 0

    def echelon(self, node: int) -> range:
        """`node` and every node below it."""
        return range(node, node + 1 if node in self.retailers else len(self))

    def flow_rate(self, node: int) -> float:
        """Units per time unit that pass through `node` under any stable policy."""
        return self.nodes[node].demand_rate if node in self.retailers else self.demand_rate

    def echelon_holding_cost(self, node: int) -> float:
        """The node's local holding rate less its supplier's. It may be zero or negative."""
        supplier = self.supplier(node)
        return self.nodes[node].holding_cost - (
            0.0 if supplier is None else self.nodes[supplier].holding_cost
        )

    def shortage_cost(self, node: int) -> float:
        """The backorder cost to plan with: the given one, or the newsvendor's for the fill-rate target."""
        here = self.nodes[node]
        target = here.fill_rate
        return here.backorder_cost if target is None else here.holding_cost * target / (1 - target)

    def echelon_demand(self, node: int) -> Demand:
        """The customers of all retailers at or below `node`, as one stream."""
        if self.topology == "serial" or node > 0:
            return self.nodes[self.echelon(node)[-1]].demand
        return self._pooled_demand

    @functools.cached_property
    def _pooled_demand(self) -> Demand:
        return pooled([node.demand for node in self.nodes if node.demand_rate > 0])

    def transit_holding_cost(self, node: int) -> float:
        """What a unit on its way to `node` costs per time unit: the sender's rate, if transit is charged."""
        supplier = self.supplier(node)
        return self.nodes[supplier].holding_cost if supplier is not None and self.charge_in_transit else 0.0

    @functools.cached_property
    def transit_cost(self) -> float:
        """The cost per time unit of stock in transit, which is the same under every stable policy."""
        return sum(
            self.transit_holding_cost(index) * self.flow_rate(index) * node.lead_time
            for index, node in enumerate(self.nodes)
        )

    def describe_position(self, nodes: Sequence[int]) -> str:
        """Words for the position that counts the stock of these nodes, for a plan's instructions."""
        names = [self.names[node] for node in nodes[:4]]
        if len(nodes) == 1:
            return f"{names[0]}'s own position (on hand plus on its way, less backorders)"
        if len(nodes) > len(names):
            names[1:] = [f"{len(nodes) - 1} locations below it"]
        places = f"{', '.join(names[:-1])} and {names[-1]}"
        return f"the combined position of {places} (all on hand or on its way, less backorders)"
