"""Where tuning begins: the partition from the deterministic problem, and values from single-stage models.

The deterministic problem (Roundy 1985) chooses order intervals that minimise K0/T0 plus, for each retailer,
K/T + λ(h T + h0 max(T0, T))/2. Retailers with T > T0 belong in R−; those with T = T0 may go either way.
Once the partition is fixed, T can be no longer than T0 in R+, and no shorter in R−.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import demand_during, lead_time_demand, newsvendor_curve, single_stage

_LEAST_EXTRA = 1e-9  # of its local rate, for a retailer that holds no dearer than the warehouse
_SHORTEST, _LONGEST, _HALVINGS = 1e-20, 1e20, 60  # a bisection in logs that spans any input, to rounding
# Starting values only have to be in the right valley, so these allowances are rough.
_QUANTITY_ROOM = 1.3  # on an R+ retailer's deterministic quantity, since random demand favours larger ones
_EARLY_SHORTAGE = 0.1  # the share of its batch by which the warehouse starts short


class Intervals(NamedTuple):
    """T0; and the retailers with demand from the longest own interval down, of which `slower` have T > T0."""

    warehouse: float
    retailers: list[int]
    slower: int
    equal: int


def order_intervals(network: Network, minus: Collection[int] | None = None) -> Intervals:
    """The solution for the partition with these retailers in R−; by default, for the best partition."""
    active = [node for node in network.retailers if network.flow_rate(node)]
    setups, rates, local = np.array(
        [(n.setup_cost, n.demand_rate, n.holding_cost) for n in (network.nodes[node] for node in active)]
    ).T
    warehouse = network.nodes[network.top]
    extra = np.maximum(local - warehouse.holding_cost, _LEAST_EXTRA * local)
    # Each retailer's T is T0 clipped to this range, so the cost is convex in T0.
    shortest, longest = np.sqrt(2 * setups / (rates * local)), np.sqrt(2 * setups / (rates * extra))
    if minus is not None:
        in_minus = np.isin(active, list(minus))
        shortest, longest = np.where(in_minus, shortest, 0.0), np.where(in_minus, np.inf, longest)

    def slope(interval: float) -> float:
        tied = (shortest <= interval) & (interval <= longest)
        holding = rates @ np.select([tied, longest < interval], [local, warehouse.holding_cost]) / 2
        return float(holding - (warehouse.setup_cost + setups[tied].sum()) / interval**2)

    low, high = _SHORTEST, _LONGEST
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if slope(middle) < 0 else (low, middle)
    order = np.lexsort((-longest, -shortest))
    slower = int((shortest > high).sum())
    return Intervals(high, [active[index] for index in order], slower, int((longest >= high).sum()) - slower)


def starting_values(network: Network, minus: Collection[int], interval: float) -> dict[str, list[int]]:
    """Retailers start as if alone. The warehouse serves the R+ retailers, and orders at this interval."""
    warehouse = network.nodes[network.top]
    plus = [node for node in network.retailers if node not in minus and network.flow_rate(node)]
    rate = sum(network.flow_rate(node) for node in plus)
    points, quantities = [0], [max(1, round(rate * interval))]
    for node in network.retailers:
        point, quantity, _ = single_stage(network, node)
        here = network.nodes[node]
        if node in minus and here.demand_rate:  # it also waits for the next order to arrive
            demand = demand_during(here.demand, here.lead_time + interval / 2)
            curve = newsvendor_curve(demand, here.holding_cost, network.shortage_cost(node))
            point, quantity, _ = curve.optimum(here.demand_rate * here.setup_cost)
        elif here.demand_rate:
            alone = math.sqrt(2 * here.demand_rate * here.setup_cost / here.holding_cost)
            quantity = min(quantity, max(1, round(_QUANTITY_ROOM * max(alone, here.demand_rate * interval))))
        points.append(point)
        quantities.append(quantity)
    held = sum(points[node] + quantities[node] / 2 for node in plus)
    spread = lead_time_demand(network, network.top).deviation * math.sqrt(rate / network.demand_rate)
    safety = spread / 2 - _EARLY_SHORTAGE * quantities[network.top]
    points[network.top] = round(rate * warehouse.lead_time + held + safety)
    return {"reorder_point": points, "order_quantity": quantities}


def other_starts(network: Network, minus: Collection[int]) -> list[dict[str, list[int]]]:
    """Two valleys that lie far from the usual start.

    In one the warehouse keeps its own cycle, and slow R+ retailers get their batches in parts. In the other
    it holds nothing: the retailers are always due, so each delivery is rationed out among them.
    """
    own_cycle = starting_values(network, minus, order_intervals(network).warehouse)
    passed_on = starting_values(network, minus, order_intervals(network, minus).warehouse)
    for node in set(filter(network.flow_rate, network.retailers)).difference(minus):
        passed_on["reorder_point"][node] += passed_on["order_quantity"][node]
    return [own_cycle, passed_on]
