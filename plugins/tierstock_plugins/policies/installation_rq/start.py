"""Where tuning begins for a warehouse and its retailers."""

import math
from collections.abc import Sequence

import numpy as np

from tierstock import Network
from tierstock.numerics import lead_time_demand, single_stage
from tierstock_plugins.shared.order_intervals import order_intervals, starting_values

Values = dict[str, list[int]]


def warehouse_start(network: Network, given: Sequence[int | None]) -> Values:
    """Retailers as if alone, and a warehouse that covers their orders in its lead time."""
    warehouse = network.nodes[0]
    quantities = starting_values(network, ())["order_quantity"]
    quantities = [
        quantity if fixed is None else fixed for quantity, fixed in zip(quantities, given, strict=True)
    ]
    points = [0, *(single_stage(network, node).reorder_point for node in network.retailers)]
    active = [node for node in network.retailers if network.flow_rate(node)]
    mean = network.demand_rate * warehouse.lead_time
    batches = sum(
        min(network.flow_rate(n) * warehouse.lead_time * quantities[n], quantities[n] ** 2 / 6)
        for n in active
    )
    spread = math.sqrt(lead_time_demand(network, 0).deviation ** 2 + batches)
    if given[0] is None:
        quantities[0] = max(1, round(network.demand_rate * order_intervals(network).warehouse))
    points[0] = round(mean + spread / 2 - 0.15 * quantities[0])
    return {"reorder_point": points, "order_quantity": quantities}


def likely_packs(network: Network, start: Values) -> list[int]:
    """Sizes of which all quantities might be multiples. The warehouse is then never left with odd units."""
    sizes = [start["order_quantity"][node] for node in network.retailers if network.flow_rate(node)]
    return sorted({1, min(sizes), max(1, round(min(sizes) / 2)), round(float(np.median(sizes)))})
