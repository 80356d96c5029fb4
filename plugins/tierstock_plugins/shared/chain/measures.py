"""Exact measures of an echelon (R,nQ) plan under compound Poisson demand, with one setup per shipment.

The top position is uniform over its window. A node's echelon level is its position less its lead-time
demand, and fixes the next position: the level itself if that is at most the next R, or else the value in
R+1 … R+Q that equals it modulo Q.

Shipments are followed as rates by the position from which they start. One that reaches a node finds the
level at that start less the lead-time demand, and goes on at once if the next node is waiting. Others are
set off by a customer. Nodes with no lead time between them act at one instant, so they are taken together.
"""

import math

import numpy as np

from tierstock import Measures, Network, price
from tierstock.numerics import Distribution, Floats, Ints, lead_time_demand, unfilled_curve
from tierstock_plugins.shared.chain.levels import Levels
from tierstock_plugins.shared.searching import TARGET_ROUNDING

_NONE = Distribution(0, np.zeros(1))


def exact_measures(network: Network, levels: Levels) -> Measures:
    demand, count = network.nodes[-1].demand, len(network)
    sizes = Distribution(0, demand.sizes)
    on_hand, shipments = np.zeros(count), np.zeros(count)
    # The outside supplier acts as a node above the top that always has a batch in hand.
    level = _top_position(levels, demand.pack)
    level = Distribution(level.low + levels.quantities[0], level.chances)
    reach, arriving = levels.quantities[0], _NONE
    above = positions = np.arange(level.low - reach, level.high + 1)
    for node, (point, quantity) in enumerate(zip(*levels, strict=True)):
        before = positions[reach:]
        positions = np.where(positions > point, point + 1 + (positions - point - 1) % quantity, positions)
        if node:
            on_hand[node - 1] = (before - positions[reach:]) @ level.chances
        arriving = _up_to(arriving, point)
        starts = _added(
            [arriving, *_customer_starts(above, positions, level.chances * demand.customer_rate, sizes)]
        )
        shipments[node] = starts.chances.sum()
        position = _gathered(positions[reach:], level.chances)
        if network.nodes[node].lead_time > 0 and node + 1 < count:
            in_lead_time = lead_time_demand(network, node)
            level, arriving = position.minus(in_lead_time), starts.minus(in_lead_time)
            reach = levels.quantities[node + 1]
            above = positions = np.arange(level.low - reach, level.high + 1)

    in_lead_time, chances = lead_time_demand(network, count - 1), position.chances
    on_hand[-1] = in_lead_time.surplus(position.values) @ chances
    unfilled = unfilled_curve(demand, network.nodes[-1].lead_time)(position.values) @ chances
    return Measures(
        on_hand=on_hand,
        in_transit=[demand.rate * node.lead_time for node in network.nodes],
        backorders=[0.0] * (count - 1) + [in_lead_time.shortage(position.values) @ chances],
        shipment_rate=shipments,
        fill_rate=[1.0] * (count - 1) + [max(0.0, 1 - unfilled)],
        in_stock=[1.0] * (count - 1) + [max(0.0, 1 - in_lead_time.exceeds(position.values - 1) @ chances)],
    )


def cost_on_target(network: Network, levels: Levels) -> float:
    """The exact cost, or infinity if the plan misses the fill-rate target."""
    measures = exact_measures(network, levels)
    meets = measures.fill_rate[-1] >= (network.nodes[-1].fill_rate or 0) - TARGET_ROUNDING
    return price(network, measures).total if meets else math.inf


def _top_position(levels: Levels, pack: int) -> Distribution:
    """If Q and all order sizes share a divisor, the position is always a multiple of it."""
    stride = math.gcd(pack, levels.quantities[0])
    chances = np.zeros(levels.quantities[0])
    chances[-(levels.points[0] + 1) % stride :: stride] = stride / len(chances)
    return Distribution(levels.points[0] + 1, chances)


def _customer_starts(above: Ints, positions: Ints, rates: Floats, sizes: Distribution) -> list[Distribution]:
    """Rates of the shipments that customers set off, by starting position.

    `positions` is the node's position at each level `above`, and `rates` the customers' rate at the last of
    those levels. A customer sets off a shipment by taking the level to where less stock is held in between.
    """
    held, skipped = above - positions, len(above) - len(rates)
    steps = np.flatnonzero(np.diff(held)) + 1
    if not len(steps):
        return []
    last_step = steps.searchsorted(np.arange(skipped, len(above)), "right") - 1
    triggers, positions = (positions[steps] - 1)[last_step], positions[skipped:]
    in_reach = (last_step >= 0) & (held[skipped:] > 0) & (positions <= triggers + sizes.high)
    starts = []
    for trigger in sorted(set(triggers[in_reach].tolist())):
        near = in_reach & (triggers == trigger)
        if rates[near].any():
            starts.append(_up_to(_gathered(positions[near], rates[near]).minus(sizes), trigger))
    return starts


def _gathered(values: Ints, weights: Floats) -> Distribution:
    low = int(values.min())
    return Distribution(low, np.bincount(values - low, weights).astype(np.float64, copy=False))


def _up_to(rates: Distribution, limit: int) -> Distribution:
    return Distribution(rates.low, rates.chances[: limit - rates.low + 1]) if limit >= rates.low else _NONE


def _added(parts: list[Distribution]) -> Distribution:
    parts = [part for part in parts if part is not _NONE]
    if len(parts) < 2:
        return parts[0] if parts else _NONE
    return _gathered(
        np.concatenate([part.values for part in parts]), np.concatenate([part.chances for part in parts])
    )
