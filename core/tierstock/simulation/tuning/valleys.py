"""Costs have a valley wherever a supplier's batch is a whole number of the batches below it.

There the supplier is never left with odd units. Small steps lead out of such a valley and into no other. So
short searches start in several, and round every step so that they stay among nested plans.
"""

from tierstock.simulation.tuning.moves import Moves
from tierstock.simulation.tuning.space import Values, copy_of

_FACTORS = (1, 0.6, 1.6)  # on the multiple found so far; a search finds its own way to those in between
_SMALL_MULTIPLES = (1, 2, 3)  # their valleys lie furthest apart, so each gets a start
_REACH = 4  # but not if the multiple found so far is more than so many times as large


def nested(moves: Moves, values: Values) -> Values:
    """The nearest values at which each supplier deals in whole batches of those below it.

    One that watches its own position sees only their orders, so all must be multiples of the smallest.
    One that watches theirs too fits its batch to the busiest.
    """
    network, roles, values = moves.space.network, moves.roles, copy_of(values)
    for supplier in reversed(range(len(network))):
        below = [node for node in network.supplied(supplier) if network.flow_rate(node)]
        if not below:
            continue
        if supplier in roles.watchers[below[0]]:
            moves.round_batch(values, supplier, moves.batch_size(values, max(below, key=network.flow_rate)))
            continue
        grain = min(moves.batch_size(values, node) for node in below)
        for node in (*(node for node in below if not network.supplied(node)), supplier):
            moves.round_batch(values, node, grain)
        moves.round_levels(values, supplier, grain)
    return moves.space.within_ranges(values)


def nested_starts(moves: Moves, values: Values) -> list[Values]:
    """Starts at which the top node's batch is various multiples of the busiest below it; likeliest first."""
    network, starts = moves.space.network, []
    top, others = network.top, moves.free_batches - {network.top}
    if not network.supplied(top) or not moves.free_batches:
        return []
    below = moves.batch_size(values, max(network.supplied(top), key=network.flow_rate))
    ratio = moves.batch_size(values, top) / below
    multiples = [max(1, round(factor * ratio)) for factor in _FACTORS]
    multiples += [multiple for multiple in _SMALL_MULTIPLES if ratio <= _REACH * multiple]
    for multiple in dict.fromkeys(multiples):
        # The batches meet part of the way, and the top node gives way less the more it outweighs the others.
        growth = (ratio / multiple) ** (ratio / (1 + ratio)) if others else 1.0
        start = copy_of(values)
        for node in others:
            moves.resize(start, node, round(growth * moves.batch_size(values, node)))
        moves.raise_levels(start, [top], -moves.resize(start, top, round(multiple * growth * below)))
        starts.append(nested(moves, moves.in_cases(start)))
    return starts
