"""The classic (r,Q) policy."""

import math

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, Distribution, Ints, lead_time_demand, newsvendor_curve, unfilled_curve
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.searching import mean_up_to, quantity_for_target


def search(network: Network, given: Given) -> Levels | None:
    """Prices every quantity that could be best at its best reorder point. None if none meets the target."""
    (node,), (point,), (quantity,) = network.nodes, given.points, given.quantities
    demand, shortage = lead_time_demand(network, 0), network.shortage_cost(0)
    curve = newsvendor_curve(demand, node.holding_cost, shortage)
    free = curve.optimum(node.demand_rate * node.setup_cost)
    if not (network.lumpy or network.has_targets or given.power_of_two) and point is quantity is None:
        return Levels((free.reorder_point,), (free.order_quantity,))

    largest = 2.5 * free.order_quantity / math.sqrt(node.fill_rate or 1) + 8
    if point is not None:  # a low reorder point calls for a large quantity
        depth = max(0, curve.minimum - point)
        largest += min(depth * (1 + math.sqrt(shortage / node.holding_cost)), 3e6)
        largest += quantity_for_target(network, 0, point) * (1 + given.power_of_two)
    quantities = np.arange(1, int(largest) + 1) if quantity is None else np.array([quantity])
    if given.power_of_two:
        quantities = quantities[quantities & (quantities - 1) == 0]
    points = (
        curve.reorder_points(int(quantities[-1]))[quantities]
        if point is None
        else np.full_like(quantities, point)
    )
    if node.fill_rate is not None:
        unfilled, allowed = unfilled_curve(node.demand, node.lead_time), 1 - node.fill_rate + 1e-13
        if point is None:
            points = _lowest_points(unfilled, quantities, allowed)
        meets = unfilled.window(points, quantities) <= allowed * quantities
        points, quantities = points[meets], quantities[meets]
        curve = newsvendor_curve(demand, node.holding_cost, 0.0)
    if not len(quantities):
        return None
    sizes = Distribution(0, node.demand.sizes)
    setups = node.setup_cost * node.demand.customer_rate * mean_up_to(sizes, quantities)
    best = int(((setups + curve.window(points, quantities)) / quantities).argmin())
    return Levels((int(points[best]),), (int(quantities[best]),))


def _lowest_points(unfilled: Curve, quantities: Ints, allowed: float) -> Ints:
    """For each quantity, the lowest reorder point that leaves no more than the allowed share unfilled."""
    low, high = unfilled.low - quantities, np.full_like(quantities, unfilled.high)
    while (high - low > 1).any():
        middle = (low + high) // 2
        meets = unfilled.window(middle, quantities) <= allowed * quantities
        low, high = np.where(meets, low, middle), np.where(meets, middle, high)
    return high
