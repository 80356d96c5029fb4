"""What the two engines have in common: a run's inputs, its totals and its limits."""

import functools
import math
from typing import Protocol

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError, UnstableError
from tierstock.model.arrays import Floats, Ints
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.numerics.distribution import lead_time_demand
from tierstock.simulation.evaluation.streams import Customers

# The columns of a run's totals. The first four are integrals over time.
ON_HAND, IN_TRANSIT, BACKORDERS, IN_STOCK, SHIPMENTS, DEMANDED, SERVED, TIME = range(8)
COLUMNS = 8

MAX_SHIPMENT = 2**40
MAX_SHIP_CALLS = 20_000_000  # between two customers: the most that a unit-by-unit loop could need
MAX_ARRIVALS_AT_ONCE = 100_000  # at one instant
MAX_UNDER_WAY = 5_000_000  # shipments


class Run(Protocol):
    """One replication of one plan, from its opening stock."""

    def advance(self, customers: Customers) -> Ints:
        """Serve the customers. Returns the position that each one found at their retailer."""

    def totals(self) -> Floats:
        """A row for each node, with the columns above, from the start until the last customer."""

    def units(self) -> int:
        """All that is on hand, under way or backordered just now."""


def measures_of(totals: Floats, network: Network) -> Measures:
    """Averages over the time that the totals cover."""
    averages = totals / totals[0, TIME]
    demanded = totals[:, DEMANDED]
    has_customers = np.array([node.demand_rate > 0 for node in network.nodes])
    return Measures(
        on_hand=averages[:, ON_HAND],
        in_transit=averages[:, IN_TRANSIT],
        backorders=averages[:, BACKORDERS],
        shipment_rate=averages[:, SHIPMENTS],
        fill_rate=np.where(demanded > 0, totals[:, SERVED] / np.maximum(demanded, 1), 1.0),
        in_stock=np.where(has_customers, averages[:, IN_STOCK], 1.0),
    )


def unit_ceiling(network: Network, plan: Plan) -> float:
    """More units than a stable plan will ever hold or owe: a hundred times every scale in the problem."""
    numbers = [*(plan.opening_stock or ()), *(n for values in plan.parameters.values() for n in values)]
    return 100 * (sum(map(abs, numbers)) + _natural_scale(network))


@functools.lru_cache(maxsize=4)
def _natural_scale(network: Network) -> float:
    scale = 10.0
    for index, node in enumerate(network.nodes):
        flow = network.flow_rate(index)
        scale += flow * node.lead_time + math.sqrt(2 * flow * node.setup_cost / node.holding_cost)
        if flow and index in network.retailers:
            scale += math.sqrt(2 * flow * node.setup_cost / network.shortage_cost(index))
            scale += len(node.demand.sizes)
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


def endless() -> UnstableError:
    return UnstableError("unstable: the rule ships without end")


def refusal(network: Network, node: int, quantity: int, available: int) -> RuleError:
    """The error for a shipment that cannot be made."""
    attempt = f"the rule tried to ship {quantity:,} units to {network.names[node]!r}"
    supplier = network.supplier(node)
    if quantity < 0:
        return RuleError(f"{attempt}; a shipment cannot be negative")
    if supplier is None:
        return UnstableError(f"unstable: {attempt}, which is ordering without end")
    return RuleError(f"{attempt}, but {network.names[supplier]!r} has only {available:,} on hand")


@attrs.frozen(eq=False)
class Facts:
    """What a rule may ask about the nodes, as arrays."""

    suppliers: Ints
    numbers: Floats  # a row per node: demand rate, lead time, holding cost and backorder cost
    tails: Floats  # each retailer's P(D > y) for y from its lowest lead-time demand less one, end to end
    tail_places: Ints  # a row per node: the first index into `tails`, the last, and the y of the first


@functools.lru_cache(maxsize=4)
def facts_of(network: Network) -> Facts:
    suppliers = [-1 if (supplier := network.supplier(i)) is None else supplier for i in range(len(network))]
    numbers = [
        (node.demand_rate, node.lead_time, node.holding_cost, network.shortage_cost(index))
        for index, node in enumerate(network.nodes)
    ]
    tails, places, used = [np.array([1.0, 0.0])], [], 2
    for index, node in enumerate(network.nodes):
        if node.demand_rate == 0:
            places.append((0, 1, -1))
            continue
        demand = lead_time_demand(network, index)
        tails.append(demand.exceeds(np.arange(demand.low - 1, demand.high + 1)))
        places.append((used, used + len(tails[-1]) - 1, demand.low - 1))
        used += len(tails[-1])
    return Facts(np.array(suppliers), np.array(numbers, dtype=float), np.concatenate(tails), np.array(places))


def table_of(plan: Plan) -> Floats:
    """The plan's table as both engines show it: a copy for one replication, in two dimensions."""
    table = np.array([[]] if plan.table is None else plan.table, dtype=np.float64, ndmin=2, order="C")
    if table.ndim != 2:
        raise RuleError(f"the plan's table has {table.ndim} dimensions; give it two")
    return table
