"""Local search on the exact cost, for the chains whose starting plans rest on an approximation."""

import functools
import math
from collections.abc import Iterator

from tierstock import Network
from tierstock.numerics import descend, first_true
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.chain.measures import cost_on_target
from tierstock_plugins.shared.chain.starts import (
    OVERHEAD,
    SHORT,
    WORK,
    movable_nodes,
    quantity_moves,
    reorder_points,
)
from tierstock_plugins.shared.searching import offsets


def polished(network: Network, given: Given, starts: list[Levels]) -> Levels | None:
    """None if no plan near the starts meets the fill-rate target."""
    if not starts:
        return None
    count, store = len(network), network.nodes[-1]
    time = sum(node.lead_time for node in network.nodes)
    spread = math.sqrt(store.demand_rate * store.demand.variance_to_mean * time) + store.demand.pack
    free = [node for node in range(count) if given.points[node] is None]
    trimmed: dict[tuple[int, ...], Levels] = {}
    evaluate = functools.cache(functools.partial(cost_on_target, network))

    def just_meeting(levels: Levels, nodes: list[int]) -> Levels:
        reach = int(10 * spread) + levels.quantities[0] + 2 * len(store.demand.sizes)
        lift = first_true(lambda units: math.isfinite(evaluate(_raised(levels, nodes, units))), 0, reach)
        return _raised(levels, nodes, lift or 0)

    def cost(candidate: tuple[int, ...]) -> float:
        """Under a target, all free reorder points or the upper ones first move to where it is just met."""
        options = [Levels(candidate[:count], candidate[count:])]
        if network.has_targets and free:
            options = [just_meeting(options[0], nodes) for nodes in (free, free[:1], free[:-1]) if nodes]
        trimmed[candidate] = min(options, key=evaluate)
        return evaluate(trimmed[candidate])

    def neighbours(candidate: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        levels = given.tidied(trimmed[candidate])
        moved = set(movable_nodes(count)).intersection(free)
        groups = [
            group for node in sorted(moved) for group in ([node], [each for each in free if each <= node])
        ]
        for step in {*offsets(spread / 2), store.demand.pack, -store.demand.pack}:
            yield from (_raised(levels, group, step).points + levels.quantities for group in groups)
        for quantities in set(quantity_moves(levels.quantities, given)) if count <= SHORT else ():
            yield levels.points + quantities
            if not network.has_targets:
                yield reorder_points(network, given, quantities, store.backorder_cost)[0] + quantities

    has_setups = any(node.setup_cost for node in network.nodes)
    exact_already = not (network.has_targets or store.demand.pack > 1 or has_setups or given.restricts_sizes)
    size = count * (OVERHEAD + starts[0].quantities[0] + 20 * spread + 10 * len(store.demand.sizes))
    found = descend(
        lambda candidates: [cost(each) for each in candidates],
        [levels.points + levels.quantities for levels in starts],
        neighbours,
        beam=4,
        limit=1 if exact_already else max(1, int(WORK / size)),
    )
    best, least = next(iter(found.items()))
    return None if math.isinf(least) else trimmed[best]


def _raised(levels: Levels, nodes: list[int], units: int) -> Levels:
    points = list(levels.points)
    for node in nodes:
        points[node] += units
    return Levels(tuple(points), levels.quantities)
