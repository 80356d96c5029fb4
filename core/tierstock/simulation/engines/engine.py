"""Reading a run's totals, and stopping a run that grows without end."""

import functools
import math

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import UnstableError
from tierstock.model.arrays import Floats, Ints
from tierstock.model.measures import Measures, prices_of
from tierstock.model.network import Network
from tierstock.simulation.engines.events import BACKORDERS as BACKORDERS
from tierstock.simulation.engines.events import COLUMNS as COLUMNS
from tierstock.simulation.engines.events import DEMANDED as DEMANDED
from tierstock.simulation.engines.events import IN_STOCK as IN_STOCK
from tierstock.simulation.engines.events import IN_TRANSIT as IN_TRANSIT
from tierstock.simulation.engines.events import LOST as LOST
from tierstock.simulation.engines.events import ON_HAND as ON_HAND
from tierstock.simulation.engines.events import SERVED as SERVED
from tierstock.simulation.engines.events import SHIPMENTS as SHIPMENTS
from tierstock.simulation.engines.events import SHIPPED as SHIPPED
from tierstock.simulation.engines.events import TIME as TIME
from tierstock.simulation.engines.run import Customers
from tierstock.simulation.engines.run import Run as Run

COLUMN_OF = {
    "on_hand": ON_HAND,
    "in_transit": IN_TRANSIT,
    "backorders": BACKORDERS,
    "shipment_rate": SHIPMENTS,
    "lost_rate": LOST,
}
"""The measures that cost money, and the totals of which they are the averages over time."""

_CEILING = 100  # times every scale in the problem


def measures_of(totals: Floats, network: Network) -> Measures:
    """Averages over the time that the totals cover. Without a customer, time in stock is the fill rate."""
    averages = totals / totals[0, TIME]
    demanded = totals[:, DEMANDED]
    has_customers = np.array([node.demand_rate > 0 for node in network.nodes])
    in_stock = np.where(has_customers, averages[:, IN_STOCK], 1.0)
    return Measures(
        **{name: averages[:, column] for name, column in COLUMN_OF.items()},
        fill_rate=np.where(demanded > 0, totals[:, SERVED] / np.maximum(demanded, 1), in_stock),
        in_stock=in_stock,
    )


def column_prices(network: Network) -> Floats:
    """In the shape of the totals, so that the sum of their product is the cost."""
    prices = np.zeros((len(network), COLUMNS))
    for name, values in prices_of(network)._asdict().items():
        prices[:, COLUMN_OF[name]] = values
    return prices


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


def advance(run: Run, customers: Customers, ceiling: float) -> Ints:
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
