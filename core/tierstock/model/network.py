"""A supply network: a tree of nodes under one outside supplier."""

import functools
from collections.abc import Iterable, Sequence

import attrs

from tierstock.errors import InputError
from tierstock.model import limits, shape
from tierstock.model.checks import Charged, exposure_of, network_problems
from tierstock.model.demand import Demand, pooled
from tierstock.model.features import FILL_RATE_TARGETS, LUMPY_DEMAND
from tierstock.model.node import Node, given_variance_to_mean, shortage_cost
from tierstock.model.shape import Topology

__all__ = ["Network", "Topology"]


def _as_tuple(nodes: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(nodes)


def _numbers(nodes: Sequence[int]) -> Sequence[int]:
    """Rising numbers, as a range if they have no gap."""
    return range(nodes[0], nodes[-1] + 1) if nodes[-1] - nodes[0] + 1 == len(nodes) else tuple(nodes)


@attrs.frozen(slots=False)
class Network:
    """Nodes from upstream down, known by their index. The first orders from an unlimited outside supplier.

    In a "serial" network each node supplies the next, and in a "one-warehouse" network the first supplies
    the rest. In a "tree" each names its supplier; one that has either shape takes that shape's name.
    """

    topology: Topology
    nodes: tuple[Node, ...] = attrs.field(converter=_as_tuple)
    charge_in_transit: bool = attrs.field(default=True, kw_only=True)
    charged: Charged = attrs.field(default="continuously", kw_only=True)

    top = 0  # the node that orders from outside

    def __attrs_post_init__(self) -> None:
        if problems := network_problems(self.topology, self.nodes, self.charged):
            raise InputError(*map(str, problems))
        if self.topology == "tree":
            object.__setattr__(self, "topology", shape.shape_name(self.suppliers))

    def __len__(self) -> int:
        return len(self.nodes)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(node.name for node in self.nodes)

    @functools.cached_property
    def suppliers(self) -> shape.Suppliers:
        return shape.suppliers_of(self.topology, self.names, [node.supplied_by for node in self.nodes])

    def supplier(self, node: int) -> int | None:
        """The node that ships to `node`; None for the outside supplier."""
        return self.suppliers[node]

    def above(self, node: int) -> list[int]:
        """The node's supplier, that one's supplier, and so on to the top."""
        return shape.path_up(self.suppliers, node)[1:]

    def supplied(self, node: int) -> Sequence[int]:
        """The nodes to which `node` ships."""
        return self._supplied[node]

    @functools.cached_property
    def _supplied(self) -> list[tuple[int, ...]]:
        supplied: list[list[int]] = [[] for _ in self.nodes]
        for node, supplier in enumerate(self.suppliers):
            if supplier is not None:
                supplied[supplier].append(node)
        return [tuple(nodes) for nodes in supplied]

    def echelon(self, node: int) -> Sequence[int]:
        """`node` and every node below it, upstream first."""
        return self._echelons[node]

    @functools.cached_property
    def _echelons(self) -> dict[int, Sequence[int]]:
        echelons: dict[int, Sequence[int]] = {}
        for node in reversed(range(len(self))):
            below = [each for child in self._supplied[node] for each in echelons[child]]
            echelons[node] = _numbers([node, *sorted(below)])
        return echelons

    @functools.cached_property
    def retailers(self) -> Sequence[int]:
        """The nodes that supply no other."""
        return _numbers([node for node, supplied in enumerate(self._supplied) if not supplied])

    @functools.cached_property
    def customers(self) -> tuple[int, ...]:
        """The nodes that have demand of their own."""
        return tuple(index for index, node in enumerate(self.nodes) if node.demand_rate > 0)

    @functools.cached_property
    def is_chain(self) -> bool:
        """Whether each node supplies the next, as a warehouse with a single retailer does too."""
        return shape.has_shape(self.suppliers, "serial")

    @functools.cached_property
    def is_one_warehouse(self) -> bool:
        """Whether the top node supplies all the others, as in a chain of two."""
        return len(self) > 1 and shape.has_shape(self.suppliers, "one-warehouse")

    @functools.cached_property
    def features(self) -> frozenset[str]:
        """Those of `model.features` that the network uses."""
        nodes = self.nodes
        used = {
            "trees": self.topology == "tree",
            "upstream_customers": any(self._supplied[node] for node in self.customers),
            "lost_sales": any(node.loses_sales for node in nodes),
            "periodic_review": any(node.review_period for node in nodes),
            "period_end_costs": self.charged == "period-end",
            "random_lead_times": any(node.lead_time_sd for node in nodes),
            "pack_sizes": any(node.pack_size > 1 for node in nodes),
            "minimum_orders": any(node.minimum_order > node.pack_size for node in nodes),
            LUMPY_DEMAND: self.lumpy,
            "bulk_demand": self._is_bulk(),
            FILL_RATE_TARGETS: self.has_targets,
        }
        return frozenset(feature for feature, is_used in used.items() if is_used)

    def _is_bulk(self) -> bool:
        if any((given_variance_to_mean(node) or 0) > limits.BULK_VARIANCE_TO_MEAN for node in self.nodes):
            return True
        return exposure_of(self.nodes, self.suppliers).deviation > limits.BULK_DEMAND_SPREAD * (1 + 1e-9)

    @functools.cached_property
    def lumpy(self) -> bool:
        """Whether any customer may take more than one unit."""
        return any(self.nodes[node].demand.lumpy for node in self.customers)

    @functools.cached_property
    def has_targets(self) -> bool:
        """Whether any node with demand has a fill-rate target in place of a cost for shortages."""
        return any(self.nodes[node].fill_rate is not None for node in self.customers)

    @property
    def demand_rate(self) -> float:
        """Units demanded per time unit at all nodes together."""
        return self._flow_rates[self.top]

    def flow_rate(self, node: int) -> float:
        """Units demanded per time unit at or below `node`. All pass through it, unless sales are lost."""
        return self._flow_rates[node]

    @functools.cached_property
    def _flow_rates(self) -> list[float]:
        return shape.summed_over_echelons(self.suppliers, [node.demand_rate for node in self.nodes])

    def echelon_demand(self, node: int) -> Demand:
        """The customers at or below `node`, as one stream."""
        if node not in self._echelon_demands:
            below = (self.nodes[each] for each in self.echelon(node))
            self._echelon_demands[node] = pooled([each.demand for each in below if each.demand_rate > 0])
        return self._echelon_demands[node]

    @functools.cached_property
    def _echelon_demands(self) -> dict[int, Demand]:
        return {node: self.nodes[node].demand for node in self.retailers}

    @property
    def as_planned(self) -> "Network":
        """The network that plans are made and measured for, in which safety times lengthen lead times."""
        return self._with_safety_times if any(node.safety_time for node in self.nodes) else self

    @functools.cached_property
    def _with_safety_times(self) -> "Network":
        def lengthened(node: Node) -> Node:
            time = node.lead_time + node.safety_time
            spread = node.lead_time_sd and max(node.lead_time_sd, limits.LEAD_TIME_SD_SHARES[0] * time)
            return attrs.evolve(node, lead_time=time, lead_time_sd=spread, safety_time=0.0)

        return attrs.evolve(
            self, nodes=[lengthened(node) if node.safety_time else node for node in self.nodes]
        )

    def echelon_holding_cost(self, node: int) -> float:
        """The node's local holding rate less its supplier's. It may be zero or negative."""
        supplier = self.supplier(node)
        return self.nodes[node].holding_cost - (
            0.0 if supplier is None else self.nodes[supplier].holding_cost
        )

    def shortage_cost(self, node: int) -> float:
        """The backorder cost to plan with: the given one, or one that suits the target or the lost sales."""
        return shortage_cost(self.nodes[node], self.nodes[node].holding_cost)

    def transit_holding_cost(self, node: int) -> float:
        """What a unit on its way to `node` costs per time unit: the sender's rate, if transit is charged."""
        supplier = self.supplier(node)
        return self.nodes[supplier].holding_cost if supplier is not None and self.charge_in_transit else 0.0

    @functools.cached_property
    def transit_cost(self) -> float:
        """The cost per time unit of stock in transit, the same under every policy that loses no sales."""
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
