"""Settings that are near the best for any network, for simulation to polish.

Each supplier is planned with the nodes that it supplies as one warehouse, from downstream up. It then stands
in its own supplier's plan as a retailer, with its echelon's demand and with the backorder cost at which it
would choose the service that it has just been given. Lost sales are planned as backorders.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from tierstock import Network, Node
from tierstock_plugins.shared.erp.batches import best_point, lone_batches
from tierstock_plugins.shared.erp.warehouse.coarse import coarse
from tierstock_plugins.shared.erp.warehouse.measures import delayed_stages
from tierstock_plugins.shared.erp.warehouse.queue import FOR_SEARCH, Queue
from tierstock_plugins.shared.erp.warehouse.search import best_quantities
from tierstock_plugins.shared.erp.warehouse.timing import Timing
from tierstock_plugins.shared.lots import harmless_lots, lots_of
from tierstock_plugins.shared.terms import Terms

_SERVICE = (0.15, 0.995)  # the least and the most chance of being in stock that a supplier is credited with
_LONGEST, _LONGEST_REVIEWED = 1_500, 20_000  # entries in a retailer's table, when its reorder point is set
_EFFORT = 0.4  # of the search for quantities


def approximate_batches(network: Network, terms: Sequence[Terms]) -> tuple[list[int], list[int]]:
    """Reorder points and quantities for installation (R,nQ)."""
    points, quantities = [each.point_near(-1) for each in terms], [each.least_quantity for each in terms]
    stand_ins = [_with_backorders(network, index) for index in range(len(network))]
    terms = [_ordering(network, index, each) for index, each in enumerate(terms)]
    if len(network) == 1:
        lone = attrs.evolve(network, nodes=stand_ins)
        lots = harmless_lots(lone, terms) or lots_of(lone, terms, 1.0)
        point, quantity, _ = lone_batches(lots.counted, lots.counted_terms[0])
        return [lots.point(0, point, quantity)], [lots.quantity(0, quantity)]
    for supplier in reversed(range(len(network))):
        below = [index for index in network.supplied(supplier) if network.flow_rate(index)]
        if not below:
            continue
        star, star_terms = _star(
            network, supplier, [stand_ins[i] for i in below], [terms[i] for i in (supplier, *below)]
        )
        chosen = best_quantities(star, star_terms, _EFFORT)
        for index, point, each in zip((supplier, *below), _points(star, chosen), chosen, strict=False):
            points[index], quantities[index] = point, each.least_quantity
        stand_ins[supplier] = _as_retailer(network, supplier, points, quantities)
        if network.nodes[supplier].demand_rate:
            lowest = _least_for_own_customers(network, supplier, stand_ins[supplier], quantities[supplier])
            terms[supplier] = terms[supplier]._replace(lowest_point=terms[supplier].point_near(lowest))
            points[supplier] = terms[supplier].point_near(points[supplier])
        terms[supplier] = terms[supplier]._replace(quantity=quantities[supplier])
    return points, quantities


def _with_backorders(network: Network, index: int) -> Node:
    node = network.nodes[index]
    cost = network.shortage_cost(index) if node.fill_rate is None else 0.0
    return attrs.evolve(node, supplied_by=None, lost_sales=False, lost_sale_cost=None, backorder_cost=cost)


def _ordering(network: Network, index: int, terms: Terms) -> Terms:
    """Where sales are lost the position never falls below zero, so a lower point would never order."""
    if not network.nodes[index].loses_sales or terms.point is not None:
        return terms
    return terms._replace(lowest_point=terms.point_near(0))


def _star(
    network: Network, supplier: int, retailers: list[Node], terms: list[Terms]
) -> tuple[Network, list[Terms]]:
    """The supplier's own customers become a last retailer, next door, that holds nothing."""
    own = _with_backorders(network, supplier)
    unsold = {"demand_rate": 0.0, "order_sizes": None, "variance_to_mean": None, "demand_sd": None}
    warehouse = attrs.evolve(own, backorder_cost=0.0, fill_rate=None, **unsold)  # type: ignore[arg-type]
    if own.demand_rate:
        counter = attrs.evolve(
            own,
            name=f"{own.name} ({len(network)} own customers)",
            lead_time=0.0,
            lead_time_sd=0.0,
            setup_cost=0.0,
            fill_rate=None,
            backorder_cost=network.shortage_cost(supplier),
            review_period=retailers[0].review_period,
        )
        retailers, terms = [*retailers, counter], [*terms, Terms(-own.demand.pack, own.demand.pack)]
    return attrs.evolve(network, topology="one-warehouse", nodes=[warehouse, *retailers]), terms


def _points(star: Network, terms: Sequence[Terms]) -> list[int]:
    """Every reorder point, where the quantities and the warehouse's reorder point are given."""
    small = coarse(star, terms, _LONGEST_REVIEWED if Timing.of(star).period else _LONGEST)
    network, (top, *rest) = small.lots.counted, small.lots.counted_terms
    quantities = [each.least_quantity for each in rest]
    cases = [
        math.gcd(network.nodes[i].demand.pack, each)
        for i, each in zip(star.customers, quantities, strict=True)
    ]
    stages = delayed_stages(
        Queue(network, cases, FOR_SEARCH), quantities, top.point_near(0), top.least_quantity
    )
    points = [terms[star.top].point_near(0)]
    for index, (stage, _), each in zip(star.customers, stages, rest, strict=True):
        best = best_point(stage, network.nodes[index], each)
        points.append(small.retailer_point(index, best, each.least_quantity))
    return points


def _as_retailer(network: Network, index: int, points: Sequence[int], quantities: Sequence[int]) -> Node:
    node, rate = network.nodes[index], network.flow_rate(index)
    time = node.lead_time + (node.review_period or 0) / 2
    selling = [
        network.nodes[each].demand for each in network.echelon(index) if network.nodes[each].demand_rate
    ]
    ratio = sum(each.rate * each.variance_to_mean for each in selling) / rate
    for each in network.supplied(index):  # ordering in batches makes its demand lumpier
        share, batch = network.flow_rate(each) / rate, quantities[each]
        ratio += min(share * (batch - 1), (batch**2 - 1) / 6 / (rate * time) if time else math.inf)
    spread = math.sqrt(
        rate * ratio * time + (rate * node.lead_time_sd) ** 2 + quantities[index] ** 2 / 12 + 1
    )
    score = (points[index] + (quantities[index] + 1) / 2 - rate * time) / spread
    service = float(np.clip(math.erfc(-score / math.sqrt(2)) / 2, *_SERVICE))
    return attrs.evolve(
        _with_backorders(network, index),
        demand_rate=rate,
        variance_to_mean=ratio,
        order_sizes=None,
        demand_sd=None,
        fill_rate=None,
        backorder_cost=node.holding_cost * service / (1 - service),
    )


def _least_for_own_customers(network: Network, index: int, stand_in: Node, quantity: int) -> int:
    """The reorder point at which a supplier meets its own target, if all its demand were its customers'."""
    target = network.nodes[index].fill_rate
    if target is None:
        return 0 if network.nodes[index].loses_sales else -quantity
    lone = attrs.evolve(
        network, topology="serial", nodes=[attrs.evolve(stand_in, backorder_cost=0.0, fill_rate=target)]
    )
    return approximate_batches(lone, [Terms(quantity=quantity)])[0][0]
