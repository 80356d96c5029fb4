"""One stocking point with an ample supplier: its cost rate, its service and its best (r,Q) policy."""

import numpy as np

from tierstock.model.demand import Demand
from tierstock.model.network import Network
from tierstock.numerics.curve import Curve, SingleStage
from tierstock.numerics.distribution import Distribution, demand_during, lead_time_demand


def newsvendor_curve(demand: Distribution, holding_cost: float, backorder_cost: float) -> Curve:
    """G(y) = h E(y − D)⁺ + p E(D − y)⁺: the cost rate that a position y brings one lead time later."""
    levels = demand.values
    values = holding_cost * demand.surplus(levels) + backorder_cost * demand.shortage(levels)
    return Curve(demand.low, values, -backorder_cost, holding_cost)


def unfilled_curve(demand: Demand, lead_time: float) -> Curve:
    """The share of demanded units that a position fails to serve at once, one lead time later."""
    place_in_order = demand.sizes[:0:-1].cumsum()[::-1] / demand.mean_size
    ahead = demand_during(demand, lead_time).plus(Distribution(1, place_in_order))
    return Curve(ahead.low - 1, ahead.exceeds(np.arange(ahead.low - 1, ahead.high + 1)), 0.0, 0.0)


def single_stage(network: Network, node: int) -> SingleStage:
    """A node's best (r,Q) policy if it stood alone with its echelon's demand: a start for tuning.

    It holds stock at its echelon rate, or a twentieth of its local rate if that is more, and covers the
    lead times from itself to the customers. The reorder point is an echelon position.
    """
    if network.flow_rate(node) == 0:
        return SingleStage(-1, 1, 0.0)
    here, below = network.nodes[node], network.echelon(node)
    shares = {i: network.nodes[i].demand_rate / network.flow_rate(node) for i in below}
    backorder = sum(share * network.shortage_cost(i) for i, share in shares.items())
    holding = max(network.echelon_holding_cost(node), here.holding_cost / 20)
    supplier_rate = max(0.0, here.holding_cost - holding)
    if len(below) == 1:
        demand = lead_time_demand(network, node)
    else:
        time = sum(network.flow_rate(i) * network.nodes[i].lead_time for i in below) / network.flow_rate(node)
        demand = demand_during(network.echelon_demand(node), time)
    curve = newsvendor_curve(demand, holding, backorder + supplier_rate)
    return curve.optimum(network.flow_rate(node) * here.setup_cost)
