"""The best nested installation plan of a chain, found on the exact cost of its echelon twin.

A plan is nested if each quantity and reorder point is a multiple of the next node's quantity. It is then the
echelon plan with R = r + the next node's R + Q (Axsäter and Rosling 1993). A candidate lists the suppliers'
reorder points in batches of the next node, the last node's in units, and then the quantities.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

from tierstock import Network, Parameters
from tierstock.numerics import descend, first_true, lead_time_demand
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.chain.measures import cost_on_target
from tierstock_plugins.shared.chain.starts import SHORT, nested, quantity_moves
from tierstock_plugins.shared.searching import offsets

Candidate = tuple[int, ...]


def best_nested(network: Network, given: Sequence[int | None]) -> tuple[Parameters, float]:
    """The plan and its cost. It keeps the given quantities if they are nested."""
    known, count = [quantity for quantity in given if quantity is not None], len(network)
    in_order = all(upper % lower == 0 for upper, lower in itertools.pairwise(known))
    fixed = Given([None] * count, given if in_order else [None] * count)
    echelon = best_levels(network, fixed)

    def neighbours(candidate: Candidate) -> Iterator[Candidate]:
        levels = _twin(candidate)
        for node, step in itertools.product(range(count), offsets(abs(levels.points[-1]) ** 0.5)):
            yield (*candidate[:node], candidate[node] + step, *candidate[node + 1 :])
        for quantities in quantity_moves(levels.quantities, fixed):
            yield _near(levels.points, quantities)
            yield (*candidate[:count], *quantities)

    scaled = [nested([scale * each for each in echelon.quantities], fixed) for scale in (1.0, 0.7, 1.4)]
    size = count * (2_000 + echelon.quantities[0] + len(lead_time_demand(network, 0).chances))
    found = descend(
        lambda candidates: [_cost(network, each) for each in candidates],
        [_on_target(network, _near(echelon.points, quantities)) for quantities in scaled],
        lambda leader: (
            _on_target(network, each) for each in set(neighbours(leader) if count <= SHORT else ())
        ),
        beam=2,
        limit=2_000_000 // size + 1,
    )
    best, cost = next(iter(found.items()))
    points = [batches * batch for batches, batch in zip(best[:count], [*best[count + 1 :], 1], strict=True)]
    return {"reorder_point": points, "order_quantity": best[count:]}, cost


def _twin(candidate: Candidate) -> Levels:
    count = len(candidate) // 2
    quantities, points = candidate[count:], [candidate[count - 1]]
    for node in reversed(range(count - 1)):
        points.append(points[-1] + (candidate[node] + 1) * quantities[node + 1])
    return Levels(tuple(reversed(points)), quantities)


def _near(points: Sequence[int], quantities: tuple[int, ...]) -> Candidate:
    """The candidate whose twin is nearest these echelon reorder points."""
    gaps = zip(itertools.pairwise(points), quantities[1:], strict=True)
    return (*(round((upper - lower) / batch) - 1 for (upper, lower), batch in gaps), points[-1], *quantities)


def _cost(network: Network, candidate: Candidate) -> float:
    return cost_on_target(network, _twin(candidate))


def _on_target(network: Network, candidate: Candidate) -> Candidate:
    """With the last node's reorder point where it just meets the target, if there is one."""
    if not network.has_targets:
        return candidate
    last = len(network) - 1

    def at(point: int) -> Candidate:
        return (*candidate[:last], point, *candidate[last + 1 :])

    return at(first_true(lambda point: _cost(network, at(point)) < math.inf, candidate[last], 2**23) or 0)
