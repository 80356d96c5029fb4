"""One stocking point with an ample supplier: its cost rate, its service and its best (r,Q) policy."""

import math

import numpy as np

from tierstock.model.demand import Demand
from tierstock.model.network import Network
from tierstock.numerics.curve import Curve, SingleStage
from tierstock.numerics.distribution import Distribution
from tierstock.numerics.lead_time import demand_during

_LEAST_HOLDING_SHARE = 1 / 20  # of the local rate; an echelon rate near zero would call for endless stock


def newsvendor_curve(demand: Distribution, holding_cost: float, backorder_cost: float) -> Curve:
    """G(y) = h E(y − D)⁺ + p E(D − y)⁺: the cost rate that a position y brings one lead time later."""
    levels = demand.values
    values = holding_cost * demand.surplus(levels) + backorder_cost * demand.shortage(levels)
    return Curve(demand.low, values, -backorder_cost, holding_cost)


def unfilled_curve(
    demand: Demand, lead_time: float, *, lead_time_sd: float = 0.0, review_period: float | None = None
) -> Curve:
    """The share of demanded units that a position fails to serve at once, one lead time later."""
    place_in_order = demand.sizes[:0:-1].cumsum()[::-1] / demand.mean_size
    earlier = demand_during(demand, lead_time, lead_time_sd=lead_time_sd, review_period=review_period)
    ahead = earlier.plus(Distribution(1, place_in_order))
    return Curve(ahead.low - 1, ahead.exceeds(np.arange(ahead.low - 1, ahead.high + 1)), 0.0, 0.0)


def single_stage(network: Network, node: int) -> SingleStage:
    """A node's best (r,Q) policy if it stood alone with its echelon's demand: a start for tuning.

    It holds stock at its echelon rate, or a twentieth of its local rate if that is more, and covers the
    lead times and reviews from itself to the customers. The reorder point is an echelon position. The
    quantity keeps to the node's pack and minimum.
    """
    rate = network.flow_rate(node)
    if rate == 0:
        return SingleStage(-1, 1, 0.0)
    here, below = network.nodes[node], network.echelon(node)
    backorder = sum(network.nodes[each].demand_rate * network.shortage_cost(each) for each in below) / rate
    holding = max(network.echelon_holding_cost(node), here.holding_cost * _LEAST_HOLDING_SHARE)
    supplier_rate = max(0.0, here.holding_cost - holding)
    curve = newsvendor_curve(_demand_to_customers(network, node), holding, backorder + supplier_rate)
    best = curve.optimum(rate * here.setup_cost)
    quantity = here.in_packs(best.order_quantity)
    if quantity == best.order_quantity:
        return best
    point = int(curve.reorder_points(quantity)[quantity])
    return SingleStage(
        point, quantity, float(rate * here.setup_cost + curve.window(point, quantity)) / quantity
    )


def _demand_to_customers(network: Network, node: int) -> Distribution:
    """The echelon's demand in the time that an average unit takes from the node's order to a customer."""
    here, time, variance = network.nodes[node], 0.0, 0.0
    for index in network.echelon(node):
        each, share = network.nodes[index], network.flow_rate(index) / network.flow_rate(node)
        time += share * each.lead_time
        variance += (share * each.lead_time_sd) ** 2
        if index != node:
            time += share * (each.review_period or 0) / 2
    return demand_during(
        network.echelon_demand(node),
        time,
        lead_time_sd=math.sqrt(variance),
        review_period=here.review_period,
        closing=network.charged == "period-end",
    )
