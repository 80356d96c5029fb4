"""Stopping a run whose stock or backlog grows without end."""

import functools
import math

from tierstock.contract.plan import Plan
from tierstock.errors import UnstableError
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines.run import Customers, Run
from tierstock.simulation.engines.totals import BACKORDERS, IN_TRANSIT, ON_HAND

_CEILING = 100  # times every scale in the problem


def unit_ceiling(network: Network, plan: Plan) -> float:
    """More units than a stable plan will ever hold or owe."""
    groups = (plan.opening_stock or (), *plan.parameters.values(), *plan.constants.values())
    planned = sum(sum(map(abs, group)) if isinstance(group, tuple) else abs(group) for group in groups)
    return _CEILING * (planned + _natural_scale(network))


@functools.lru_cache(maxsize=4)
def _natural_scale(network: Network) -> float:
    scale = 10.0
    for index, node in enumerate(network.nodes):
        flow, time = network.flow_rate(index), node.lead_time + node.lead_time_sd + (node.review_period or 0)
        scale += flow * time + math.sqrt(2 * flow * node.setup_cost / node.holding_cost) + node.in_packs(1)
        if node.demand_rate:
            scale += math.sqrt(2 * flow * node.setup_cost / network.shortage_cost(index))
            scale += max(node.order_sizes) if node.order_sizes else 20 * node.demand.variance_to_mean
    return scale


def advance_within(run: Run, customers: Customers, ceiling: float) -> Ints:
    """Serve the customers, and stop a run whose stock or backlog has passed the ceiling."""
    positions = run.advance(customers)
    if run.units() > ceiling:
        raise growing(run.totals())
    return positions


def growing(totals: Floats) -> UnstableError:
    """The error for a run whose units keep rising."""
    if totals[:, BACKORDERS].sum() > totals[:, [ON_HAND, IN_TRANSIT]].sum():
        return UnstableError("unstable: the backlog grows without end, because too little is ordered or sent")
    return UnstableError("unstable: stock grows without end, because more is ordered than is sold")
