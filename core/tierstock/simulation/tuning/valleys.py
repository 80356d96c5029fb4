"""Costs have a valley wherever a supplier's batch is a whole number of the batches below it.

There the supplier is never left with odd units. Small steps lead out of such a valley and into no other. So
short searches start in several, and round every step so that they stay among nested plans.

A rule with no batch has a valley of another kind, where a supplier passes each delivery straight on.
"""

import math

from tierstock.simulation.tuning.moves import Moves
from tierstock.simulation.tuning.outlets import lead_time_variance
from tierstock.simulation.tuning.space import Values, copy_of

_FACTORS = (1, 0.6, 1.6)  # on the multiple found so far; a search finds its own way to those in between
_SMALL_MULTIPLES = (1, 2, 3)  # their valleys lie furthest apart, so each gets a start
_REACH = 4  # but not if the multiple found so far is more than so many times as large
_PASSED_DEVIATIONS = 3  # of its lead-time demand: a supplier with so much less stock is nearly always empty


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
    """The top node's batch as multiples of the busiest below it, and of all together; likeliest first."""
    network = moves.space.network
    below = sorted(filter(network.flow_rate, network.supplied(network.top)), key=network.flow_rate)
    if not below or not moves.free_batches:
        return []
    sizes = [moves.batch_size(values, node) for node in below]
    ratio = moves.batch_size(values, network.top) / sizes[-1]
    multiples = [max(1, round(factor * ratio)) for factor in _FACTORS]
    multiples += [multiple for multiple in _SMALL_MULTIPLES if ratio <= _REACH * multiple]
    choices = dict.fromkeys([*((multiple, sizes[-1]) for multiple in multiples), (1, sum(sizes))])
    return [_start_at(moves, values, multiple, size) for multiple, size in choices]


def _start_at(moves: Moves, values: Values, multiple: int, size: int) -> Values:
    """The batches meet part of the way. The top node gives way less the more it outweighs the others."""
    top, start = moves.space.network.top, copy_of(values)
    others, ratio = moves.free_batches - {top}, moves.batch_size(values, top) / size
    growth = (ratio / multiple) ** (ratio / (1 + ratio)) if others else 1.0
    for node in others:
        moves.resize(start, node, round(growth * moves.batch_size(values, node)))
    moves.raise_levels(start, [top], -moves.resize(start, top, round(multiple * growth * size)))
    return nested(moves, moves.in_cases(start))


def cross_dock_starts(moves: Moves, values: Values) -> list[Values]:
    """For a rule with no batch: the suppliers' stock moved down to the retailers, together and each alone."""
    network = moves.space.network
    if moves.roles.batch is not None:
        return []
    suppliers = [node for node in sorted(moves.free_levels) if network.supplied(node)]
    starts, together = [], values
    for supplier in suppliers:
        cycle = network.flow_rate(supplier) * (network.nodes[supplier].review_period or 0)
        units = cycle / 2 + _PASSED_DEVIATIONS * math.sqrt(1 + lead_time_variance(network, supplier))
        lifts = {
            node: math.ceil(units * network.flow_rate(node) / network.flow_rate(supplier))
            for node in network.echelon(supplier)
            if not network.supplied(node)
        }
        lifts[supplier] = -sum(lifts.values())
        starts.append(moves.lifted(values, lifts))
        together = moves.lifted(together, lifts)
    if len(suppliers) > 1:
        starts.insert(0, together)
    return [moves.in_cases(start) for start in starts]
