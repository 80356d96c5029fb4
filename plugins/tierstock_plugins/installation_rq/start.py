"""Where tuning begins for an installation policy."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tierstock import Network, price
from tierstock.numerics import descend, lead_time_demand, single_stage
from tierstock_plugins.echelon_rnq.chain import SHORT, nested, quantity_moves
from tierstock_plugins.echelon_rnq.design import best_levels
from tierstock_plugins.echelon_rnq.levels import Given, Levels
from tierstock_plugins.echelon_rnq.measures import exact_measures
from tierstock_plugins.r_plus_minus.start import order_intervals, starting_values
from tierstock_plugins.searching import offsets, without_target

Values = dict[str, list[int]]


def serial_start(network: Network, given: Sequence[int | None]) -> Values:
    """The best nested plan, found exactly through its echelon twin (Axsäter and Rosling 1993).

    An installation plan whose quantities and reorder points are multiples of the next node's quantity is the
    echelon plan with R = r + the next node's R + Q.
    """
    known = [quantity for quantity in given if quantity is not None]
    in_order = all(upper % lower == 0 for upper, lower in itertools.pairwise(known))
    count = len(network)
    fixed = Given([None] * count, given if in_order else [None] * count)
    echelon = best_levels(network, fixed)
    priced = without_target(network)

    def twin(candidate: tuple[int, ...]) -> Levels:
        """From the last node's r and the others' r in batches of the next node, and then the quantities."""
        quantities, points = candidate[count:], [candidate[count - 1]]
        for node in reversed(range(count - 1)):
            points.append(points[-1] + (candidate[node] + 1) * quantities[node + 1])
        return Levels(tuple(reversed(points)), quantities)

    def near(points: Sequence[int], quantities: tuple[int, ...]) -> tuple[int, ...]:
        gaps = zip(itertools.pairwise(points), quantities[1:], strict=True)
        return (
            *(round((upper - lower) / batch) - 1 for (upper, lower), batch in gaps),
            points[-1],
            *quantities,
        )

    def neighbours(candidate: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        levels = twin(candidate)
        for node, step in itertools.product(range(count), offsets(abs(levels.points[-1]) ** 0.5)):
            yield (*candidate[:node], candidate[node] + step, *candidate[node + 1 :])
        for quantities in quantity_moves(levels.quantities, fixed):
            yield near(levels.points, quantities)
            yield (*candidate[:count], *quantities)

    scaled = [nested([scale * each for each in echelon.quantities], fixed) for scale in (1.0, 0.7, 1.4)]
    found = descend(
        lambda candidates: [price(priced, exact_measures(priced, twin(each))).total for each in candidates],
        [near(echelon.points, quantities) for quantities in scaled],
        neighbours if count <= SHORT else lambda candidate: (),
        beam=2,
        limit=2_000_000
        // (count * (2_000 + echelon.quantities[0] + len(lead_time_demand(network, 0).chances)))
        + 1,
    )
    best = next(iter(found))
    points = [batches * size for batches, size in zip(best[:count], [*best[count + 1 :], 1], strict=True)]
    return {"reorder_point": points, "order_quantity": list(best[count:])}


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
