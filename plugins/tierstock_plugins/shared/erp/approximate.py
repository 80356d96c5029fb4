"""Settings of installation (R,nQ) that are near the best for any network, for simulation to polish.

From downstream up, each supplier is planned with the nodes that it supplies as one warehouse. It then stands
in its own supplier's plan as a retailer, with its echelon's demand and with the backorder cost at which it
would choose the service that it has just been given. On the way down again, each supplier's waiting becomes
extra lead time, and it is planned anew. Lost sales are planned as backorders.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import attrs

from tierstock import Network, Node
from tierstock_plugins.shared.chain.levels import Given
from tierstock_plugins.shared.chain.starts import SHORT, economic_quantities, nested
from tierstock_plugins.shared.erp.warehouse.coarse import coarse
from tierstock_plugins.shared.erp.warehouse.measures import delayed_stages
from tierstock_plugins.shared.erp.warehouse.queue import FOR_SEARCH, Queue
from tierstock_plugins.shared.erp.warehouse.search import best_quantities
from tierstock_plugins.shared.erp.warehouse.timing import Timing
from tierstock_plugins.shared.lots import Lots, harmless_lots
from tierstock_plugins.shared.one_node.batches import best_point, lone_batches
from tierstock_plugins.shared.terms import Terms

_LEAST_SERVICE, _MOST_SERVICE = 0.8, 0.995  # the chance of being in stock that a supplier is credited with
_LONGEST, _LONGEST_REVIEWED = 1_500, 20_000  # entries in a retailer's table, when its reorder point is set
_EFFORT = 0.3  # of the search for quantities
_UNEVEN = (0.01, 1.5)  # the deviation of a lead time with waiting is kept within these shares of it


def approximate_starts(network: Network, terms: Sequence[Terms]) -> list[tuple[list[int], list[int]]]:
    """One or more sets of reorder points and quantities.

    Planning two tiers at a time overlooks that a long chain may send one batch through several nodes.
    """
    ordering = [each for index, each in enumerate(terms) if network.flow_rate(index)]
    if all(each.point is not None and each.quantity for each in ordering):
        return [([each.point_near(-1) for each in terms], [each.least_quantity for each in terms])]
    starts = [_approximate(network, terms)]
    if network.is_chain and 2 < len(network) <= SHORT and network.nodes[-1].demand_rate:
        starts.append(_approximate(network, _with_nested_quantities(network, terms)))
    return starts


def _with_nested_quantities(network: Network, terms: Sequence[Terms]) -> list[Terms]:
    """Those of the deterministic problem, as far as the given ones allow."""
    given = Given.of(terms)
    if not given.is_nested:
        return list(terms)
    quantities = nested(economic_quantities(network, network.shortage_cost(len(network) - 1)), given)
    return [each._replace(quantity=quantity) for each, quantity in zip(terms, quantities, strict=True)]


def _approximate(network: Network, terms: Sequence[Terms]) -> tuple[list[int], list[int]]:
    terms = [_ordering(node, each) for node, each in zip(network.nodes, terms, strict=True)]
    if len(network) == 1:
        point, quantity = _alone(network, _with_backorders(network, network.top), terms[network.top])
        return [point], [quantity]
    tree = _Tree(network, terms)
    suppliers = [index for index in range(len(network)) if tree.below(index)]
    for supplier in reversed(suppliers):
        if supplier != network.top or network.nodes[supplier].demand_rate:
            tree.stand_in(supplier)
    for supplier in suppliers:
        tree.settle(supplier)
    return tree.points, tree.quantities


class _Tree:
    """The settings so far, and each node as its supplier sees it and as the nodes below it do."""

    def __init__(self, network: Network, terms: list[Terms]) -> None:
        self._network, self._terms = network, terms
        self.points = [each.point_near(-1) for each in terms]
        self.quantities = [each.least_quantity for each in terms]
        self._as_retailers = [_with_backorders(network, index) for index in range(len(network))]
        self._as_suppliers = self._as_retailers.copy()

    def below(self, supplier: int) -> list[int]:
        return [index for index in self._network.supplied(supplier) if self._network.flow_rate(index)]

    def stand_in(self, supplier: int) -> None:
        """Plan it as if its own supplier were ample, to learn what kind of retailer it is."""
        self._keep(supplier, best_quantities(*self._star(supplier), _EFFORT))
        self._as_retailers[supplier] = self._as_retailer(supplier)

    def settle(self, supplier: int) -> None:
        """Choose its settings and those of the nodes that it supplies, once those above it are known."""
        own = self._as_suppliers[supplier]
        if own.demand_rate and own.fill_rate is not None:  # as if all its demand were its own customers'
            keys = {"lead_time": own.lead_time, "lead_time_sd": own.lead_time_sd, "fill_rate": own.fill_rate}
            alone = attrs.evolve(self._as_retailers[supplier], backorder_cost=0.0, **keys)  # type: ignore[arg-type]
            terms = self._terms[supplier]
            self._terms[supplier] = terms._replace(lowest_point=_alone(self._network, alone, terms)[0])
        star, terms_in_star = self._star(supplier)
        chosen = best_quantities(star, terms_in_star, _EFFORT)
        self._keep(supplier, chosen)
        small = coarse(star, chosen, _LONGEST_REVIEWED if Timing.of(star).period else _LONGEST)
        counted, (top, *rest) = small.lots.counted, small.lots.counted_terms
        queue = Queue(counted, small.lots.counted_terms, FOR_SEARCH)
        stages = delayed_stages(
            queue, [each.least_quantity for each in rest], top.point_near(0), top.least_quantity
        )
        for index, place, retailer, (stage, *_), each in zip(
            self.below(supplier), star.customers, queue.retailers, stages, rest, strict=False
        ):
            self.points[index] = small.retailer_point(
                place, best_point(stage, retailer.node, each), each.least_quantity
            )
            extra, demand = stage.met.mean - retailer.stage.met.mean, stage.demand
            variance = (
                stage.met.deviation**2 - retailer.stage.met.deviation**2 - extra * demand.variance_to_mean
            )
            self._add_waiting(index, max(extra, 0) / demand.rate, math.sqrt(max(variance, 0)) / demand.rate)

    def _keep(self, supplier: int, chosen: Sequence[Terms]) -> None:
        self.points[supplier] = chosen[0].point_near(0)
        for index, each in zip((supplier, *self.below(supplier)), chosen, strict=False):
            self.quantities[index] = each.least_quantity

    def _add_waiting(self, index: int, mean: float, deviation: float) -> None:
        """Its quantity has been chosen for its setups, and may only grow to suit the nodes below it."""
        self._terms[index] = self._terms[index]._replace(minimum=self.quantities[index])
        node = self._as_suppliers[index]
        time, (least, most) = round(node.lead_time + mean, 6), _UNEVEN
        deviation = min(math.hypot(node.lead_time_sd, deviation), most * time)
        deviation = deviation if deviation > least * time else 0.0
        self._as_suppliers[index] = attrs.evolve(node, lead_time=time, lead_time_sd=deviation, setup_cost=0.0)

    def _star(self, supplier: int) -> tuple[Network, list[Terms]]:
        """The supplier's own customers become a last retailer, next door, that holds nothing."""
        own, below = self._as_suppliers[supplier], self.below(supplier)
        retailers = [self._as_retailers[index] for index in below]
        terms = [self._terms[index] for index in (supplier, *below)]
        if own.demand_rate:
            counter = attrs.evolve(
                own,
                name=" and ".join(node.name for node in (own, *retailers)),
                lead_time=0.0,
                lead_time_sd=0.0,
                setup_cost=0.0,
                fill_rate=None,
                backorder_cost=self._network.shortage_cost(supplier),
                review_period=retailers[0].review_period,
            )
            retailers.append(counter)
            terms.append(Terms(point=-own.demand.pack, quantity=own.demand.pack))
        nodes = [_with_demand(own, 0.0, None, 0.0), *retailers]
        return attrs.evolve(self._network, topology="one-warehouse", nodes=nodes), terms

    def _as_retailer(self, index: int) -> Node:
        network, node, quantity = self._network, self._as_suppliers[index], self.quantities[index]
        rate, time = network.flow_rate(index), node.lead_time + (node.review_period or 0) / 2
        demands = (network.nodes[each].demand for each in network.echelon(index))
        ratio = sum(each.rate * each.variance_to_mean for each in demands) / rate
        for each in self.below(index):  # ordering in batches makes its demand lumpier
            share, batch = network.flow_rate(each) / rate, self.quantities[each]
            ratio += min(share * (batch - 1), (batch**2 - 1) / 6 / (rate * time) if time else math.inf)
        spread = math.sqrt(rate * ratio * time + (rate * node.lead_time_sd) ** 2 + quantity**2 / 12)
        service = NormalDist(rate * time, spread).cdf(self.points[index] + (quantity + 1) / 2)
        service = min(max(service, _LEAST_SERVICE), _MOST_SERVICE)
        return _with_demand(node, rate, max(ratio, 1.0), node.holding_cost * service / (1 - service))


def _with_backorders(network: Network, index: int) -> Node:
    node = network.nodes[index]
    cost = network.shortage_cost(index) if node.fill_rate is None else 0.0
    return attrs.evolve(node, supplied_by=None, lost_sales=False, lost_sale_cost=None, backorder_cost=cost)


def _with_demand(node: Node, rate: float, variance_to_mean: float | None, backorder_cost: float) -> Node:
    return attrs.evolve(
        node,
        demand_rate=rate,
        variance_to_mean=variance_to_mean,
        order_sizes=None,
        demand_sd=None,
        fill_rate=None,
        backorder_cost=backorder_cost,
    )


def _ordering(node: Node, terms: Terms) -> Terms:
    """Where sales are lost the position never falls below zero, so a lower point would never order."""
    return (
        terms._replace(lowest_point=terms.point_near(0))
        if node.loses_sales and terms.point is None
        else terms
    )


def _alone(network: Network, node: Node, terms: Terms) -> tuple[int, int]:
    """The node's best reorder point and quantity if its supplier were ample."""
    lone = attrs.evolve(network, topology="serial", nodes=[node])
    lots = harmless_lots(lone, [terms]) or Lots(lone, [terms], 1)
    point, quantity, _ = lone_batches(lots.counted, lots.counted_terms[lone.top])
    return lots.point(lone.top, point, quantity), lots.quantity(lone.top, quantity)
