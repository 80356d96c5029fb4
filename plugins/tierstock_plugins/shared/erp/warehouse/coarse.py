"""A smaller likeness of a network with large demand, for searching.

Counting in lots keeps the variance of demand only while a lot is below its variance-to-mean ratio. Beyond
that, lead times are shortened until the variance within them is right again, and reorder points make up for
the demand in the time that is left out.
"""

import math
from collections.abc import Sequence

import attrs

from tierstock import Network, Node
from tierstock_plugins.shared.erp.warehouse.tables import likely_reach
from tierstock_plugins.shared.erp.warehouse.timing import Timing
from tierstock_plugins.shared.lots import Lots, lots_of
from tierstock_plugins.shared.terms import Terms

_GROWTH = 1.3  # between the lot sizes that are tried
_DEVIATIONS, _TOLERANCE = 4, 3e-4  # how far a lead time, and how rare a demand, is allowed for
_LEVELS_PER_VALUE = 8  # how much longer the warehouse's tables may be than a retailer's


@attrs.frozen
class Coarse:
    """`lots` counts the network with shorter lead times; `shifts` is the demand left out at each node."""

    lots: Lots
    shifts: Sequence[int]
    overstates_variance: bool

    def warehouse_point(self, lots: int) -> float:
        return lots * self.lots.size + self.shifts[self.lots.network.top]

    def retailer_point(self, node: int, lots: int, quantity_in_lots: int) -> int:
        return self.lots.point(node, lots, quantity_in_lots) + self.shifts[node]


def joint_quantity(network: Network) -> float:
    """The economic order quantity if every order paid all setups: seldom below the warehouse's best."""
    nodes = [network.nodes[index] for index in (network.top, *network.customers)]
    shortage = (
        sum(network.flow_rate(i) * network.shortage_cost(i) for i in network.customers) / network.demand_rate
    )
    costs = 1 / min(node.holding_cost for node in nodes) + 1 / shortage
    return math.sqrt(2 * network.demand_rate * costs * sum(node.setup_cost for node in nodes))


def coarse(network: Network, terms: Sequence[Terms], longest: int) -> Coarse:
    """In the smallest lots in which no retailer's table is much longer than `longest`."""
    top = terms[network.top]
    undelivered = network.demand_rate * network.nodes[network.top].lead_time
    depth = max(top.quantity or joint_quantity(network), *(each.least_quantity for each in terms))
    if top.point is not None:
        depth = max(depth, undelivered - top.point)
    most = 1.0
    while _longest_table(network, most, depth) > longest:
        most = max(2.0, most * _GROWTH)
    size = lots_of(network, terms, most).size
    if size == 1:
        return Coarse(Lots(network, terms, 1), [0] * len(network), False)
    nodes, shifts, moved = [], [], []
    for index, (node, each) in enumerate(zip(network.nodes, terms, strict=True)):
        nodes.append(attrs.evolve(node, lead_time=_lead_time(network, index, size)))
        shifts.append(shift := round(network.flow_rate(index) * (node.lead_time - nodes[-1].lead_time)))
        point, lowest = (
            None if units is None else units - shift for units in (each.point, each.lowest_point)
        )
        moved.append(each._replace(point=point, lowest_point=lowest))
    overstated = bool(Timing.of(network).period) and _variance_share(network, network.top, size) < 1
    return Coarse(Lots(attrs.evolve(network, nodes=nodes), moved, size), shifts, overstated)


def _variance_share(network: Network, index: int, size: float) -> float:
    """The variance of demand at or below the node, as a share of what it is when counted in lots."""
    demands = [network.nodes[each].demand for each in network.echelon(index)]
    counted = sum(each.rate * max(each.variance_to_mean, size) for each in demands)
    return sum(each.rate * each.variance_to_mean for each in demands) / counted if counted else 1.0


def _lead_time(network: Network, index: int, size: float) -> float:
    """Under periodic review only whole periods are left out, so that deliveries keep their day."""
    node = network.nodes[index]
    shortest = max(node.lead_time * _variance_share(network, index, size), 2 * node.lead_time_sd)
    left_out = max(node.lead_time - shortest, 0.0)
    if period := Timing.of(network).period:
        left_out -= left_out % period
    return max(node.lead_time - left_out, 0.0)


def _longest_table(network: Network, size: float, depth: float) -> float:
    """In lots, if the warehouse may owe so many units."""

    def span(index: int) -> float:
        node = network.nodes[index]
        return _lead_time(network, index, size) + _DEVIATIONS * node.lead_time_sd + (node.review_period or 0)

    def reach(node: Node, time: float) -> float:
        ratio = max(node.demand.variance_to_mean / size, 1)
        return likely_reach(node.demand_rate * time / size, ratio, _TOLERANCE)

    time = span(network.top) + depth / network.demand_rate
    own = max(reach(network.nodes[index], time + span(index)) for index in network.customers)
    return max(own, network.demand_rate * time / size / _LEVELS_PER_VALUE)
