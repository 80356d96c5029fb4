"""Nested installation plans of a chain, priced and designed through their echelon twins.

A plan is nested if each quantity and reorder point is a multiple of the next node's quantity. It is then the
echelon plan with R = r + the next node's R + Q (Axsäter and Rosling 1993). Odd units in a reorder point only
lie at that node for ever.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from tierstock import Measures, Network
from tierstock.numerics import descend, first_true, lead_time_demand
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.chain.measures import cost_on_target, exact_measures
from tierstock_plugins.shared.chain.starts import SHORT, nested, quantity_moves
from tierstock_plugins.shared.erp.positions import opening_stock
from tierstock_plugins.shared.lots import Lots, harmless_lots, lots_of
from tierstock_plugins.shared.searching import TARGET_ROUNDING, offsets
from tierstock_plugins.shared.terms import Terms

Candidate = tuple[int, ...]
"""The reorder points, and then the quantities."""

_FEATURES = {"lumpy_demand", "fill_rate_targets", "pack_sizes", "minimum_orders", "bulk_demand"}
_WORK, _OVERHEAD = 2_000_000, 2_000  # bounds a search, in nodes times positions; what any node counts as
_LOTS_IN_RATIO = 10  # a search counts in lots of the variance-to-mean ratio over this
_FAR = 2**25  # beyond any reorder point


def has_formulas(network: Network) -> bool:
    return network.is_chain and network.features <= _FEATURES


def _is_nested(network: Network, quantities: Sequence[int]) -> bool:
    """Also, the customers' cases must not tie a supplier's position to the last node's."""
    in_cases = math.lcm(quantities[-1], network.nodes[-1].demand.pack)
    return math.gcd(quantities[0], in_cases) == quantities[-1] and not any(
        upper % lower for upper, lower in itertools.pairwise(quantities)
    )


def settled(network: Network, terms: Sequence[Terms]) -> tuple[list[int], Measures] | None:
    """The best reorder point of the last node, where all else is given; and the plan's exact measures."""
    quantities = tuple(each.least_quantity for each in terms)
    if any(each.quantity is None for each in terms) or not _is_nested(network, quantities):
        return None
    *upper, last = terms
    points, store = [each.point_near(0) for each in terms], network.nodes[-1]
    case = math.gcd(store.demand.pack, quantities[-1])

    @functools.cache
    def measures(point: int) -> Measures:
        return exact_measures(network, _twin((*points[:-1], point, *quantities)))

    def enough(cases: int) -> bool:
        if store.fill_rate is not None:
            return bool(measures(cases * case).fill_rate[-1] >= store.fill_rate - TARGET_ROUNDING)
        in_stock = measures(cases * case + case).in_stock[-1]  # the chance of no backorders, one case lower
        return bool(in_stock * (store.holding_cost + store.backorder_cost) >= store.backorder_cost)

    if last.point is None:
        guess = round(lead_time_demand(network, len(upper)).mean)
        points[-1] = last.point_near(case * (first_true(enough, guess // case, _FAR) or 0))
    found, opening = measures(points[-1]), opening_stock(network, points, quantities)
    odd = [units % batch for units, batch in zip(opening, quantities[1:], strict=False)]
    return points, attrs.evolve(found, on_hand=found.on_hand + np.array([*odd, 0]))


def best_nested(network: Network, terms: Sequence[Terms]) -> list[Terms]:
    """The terms with all filled in but the last reorder point; or as they are, if they cannot be nested."""
    all_given = all(each.quantity for each in terms) and all(each.point is not None for each in terms[:-1])
    if all_given or not Given.of(terms).is_nested:
        return list(terms)
    count, demand = len(network), network.nodes[-1].demand
    # Coarse lots lose little, as long as the last reorder point is set in units afterwards.
    lots = lots_of(network, terms, demand.variance_to_mean / demand.pack / _LOTS_IN_RATIO)
    if terms[-1].point is not None:
        lots = harmless_lots(network, terms) or Lots(network, terms, 1)
    if not Given.of(lots.counted_terms).is_nested:
        return list(terms)
    best, size = _search(lots.counted, lots.counted_terms), lots.size
    quantities = nested([size * quantity for quantity in best[count:]], Given.of(terms))
    chosen = [each._replace(quantity=quantity) for each, quantity in zip(terms, quantities, strict=True)]
    for node in range(count - 1):
        chosen[node] = chosen[node]._replace(
            point=terms[node].point_near(size * best[node], quantities[node + 1])
        )
    return chosen


def _search(network: Network, terms: Sequence[Terms]) -> Candidate:
    count, case = len(network), network.nodes[-1].demand.pack
    given = Given.of([each._replace(point=None) for each in terms])
    echelon = best_levels(network, given)
    cost = functools.cache(lambda candidate: cost_on_target(network, _twin(candidate)))

    def allowed(points: Sequence[int], quantities: Sequence[int]) -> Candidate:
        """Within the terms, and with the last reorder point where it just meets the target."""
        batches = [*quantities[1:], math.gcd(case, quantities[-1])]
        points = [
            each.point_near(point, batch) for each, point, batch in zip(terms, points, batches, strict=True)
        ]
        if network.has_targets and terms[-1].point is None:
            least = first_true(
                lambda last: cost((*points[:-1], last, *quantities)) < math.inf, points[-1], _FAR
            )
            points[-1] = terms[-1].point_near(least or 0)
        return (*points, *quantities)

    def neighbours(candidate: Candidate) -> Iterator[Candidate]:
        points, quantities, twin = candidate[:count], candidate[count:], _twin(candidate)
        for node, step in itertools.product(range(count), offsets(abs(points[-1]) ** 0.5)):
            moved = list(points)
            moved[node] += step * (*quantities, case)[node + 1]
            yield allowed(moved, quantities)
        for others in set(quantity_moves(quantities, given)):
            yield allowed(_own_points(twin.points, others), others)
            yield allowed(points, others)

    scaled = [nested([scale * each for each in echelon.quantities], given) for scale in (1.0, 0.7, 1.4)]
    size = count * (_OVERHEAD + echelon.quantities[0] + len(lead_time_demand(network, network.top).chances))
    found = descend(
        lambda candidates: [cost(each) for each in candidates],
        [allowed(_own_points(echelon.points, quantities), quantities) for quantities in scaled],
        lambda leader: neighbours(leader) if count <= SHORT else (),
        beam=2,
        limit=_WORK // size + 1,
    )
    return next(iter(found))


def _twin(candidate: Candidate) -> Levels:
    count = len(candidate) // 2
    quantities, points = candidate[count:], [candidate[count - 1]]
    for node in reversed(range(count - 1)):
        batch = quantities[node + 1]
        points.append(points[-1] + (candidate[node] // batch + 1) * batch)
    return Levels(tuple(reversed(points)), quantities)


def _own_points(echelon_points: Sequence[int], quantities: Sequence[int]) -> list[int]:
    gaps = zip(itertools.pairwise(echelon_points), quantities[1:], strict=True)
    return [*(upper - lower - batch for (upper, lower), batch in gaps), echelon_points[-1]]
