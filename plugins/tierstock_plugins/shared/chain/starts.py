"""Starting plans for a chain of any length.

For given quantities, Chen's (2000) recursion finds the reorder points that minimise holding and backorder
costs, one node at a time from the customer up. The quantities start from the deterministic problem, and are
improved by local search on that cost plus a setup per batch.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, Distribution, demand_during, descend, lead_time_demand
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.searching import divisors, mean_up_to, offsets, quantity_for_target
from tierstock_plugins.shared.terms import LARGEST_QUANTITY

Quantities = tuple[int, ...]
WORK = 6_000_000  # bounds a search, in nodes times the positions that its evaluations handle
OVERHEAD = 1_500  # positions that take as long to handle as any node does
_SMALL, _FEW = 6, 4  # units in the top quantity, and nodes, up to which all nested quantities are tried
_KEPT = 8  # starts of a short chain
SHORT = 12  # nodes; in longer chains only some are moved one at a time


def starts(network: Network, given: Given) -> list[Levels]:
    """The most promising plans, best first."""
    shortage, count = network.shortage_cost(len(network) - 1), len(network)
    sizes = Distribution(0, network.nodes[-1].demand.sizes)
    setups = np.array([node.setup_cost for node in network.nodes]) * network.demand_rate / sizes.mean

    def costs(candidates: list[Quantities]) -> list[float]:
        orders = [mean_up_to(sizes, each) / each for each in candidates]
        held = [reorder_points(network, given, each, shortage)[1] for each in candidates]
        return [float(cost + setups @ rates) for cost, rates in zip(held, orders, strict=True)]

    economic = economic_quantities(network, shortage)
    scales = (0.7, 0.85, 1.0, 1.2, 1.5, 2.0) if setups.any() else (1.0,)
    shapes = [economic]
    if count <= SHORT:  # every node may also send whole batches on
        shapes.append([math.sqrt(economic[0] * economic[-1])] * count)
    first = [nested([scale * each for each in wishes], given) for scale in scales for wishes in shapes]
    if (pack := math.lcm(*given.packs)) > 1:  # a last quantity that fits every pack leaves the others free
        fitting = [*divisors(pack), pack * max(1, round(economic[-1] / pack))]
        first += [nested([*economic[:-1], each], given) for each in fitting]
    demands = (lead_time_demand(network, node) for node in range(min(count, SHORT)))
    size = count * (OVERHEAD + first[0][0] + sum(len(demand.chances) for demand in demands))
    found = descend(
        costs,
        first,
        lambda each: quantity_moves(each, given) if setups.any() else (),
        beam=3,
        limit=max(1, WORK // size),
    )
    best = list(found)[: _KEPT if count <= SHORT else 1]
    tries = [(each, 1.0) for each in best]
    if network.has_targets:
        tries += _tries_for_target(network, given, best[0])
    return [
        Levels(reorder_points(network, given, each, shortage * f)[0], each)
        for each, f in dict.fromkeys(tries)
    ]


def _tries_for_target(network: Network, given: Given, usual: Quantities) -> list[tuple[Quantities, float]]:
    """More quantities, each with a factor on the implied backorder cost.

    Backorders cost nothing under a target, which favours larger orders, and the cost is jagged.
    """
    (top, *rest), count = usual, len(usual)
    wishes = [
        [top * growth, *(each * scale for each in rest)]
        for growth in np.linspace(1, 2.4, 11).tolist()
        for scale in (1, growth, 0.5, 0)
    ]
    if count > SHORT:
        del wishes[1:]
    tries = [(nested(wish, given), factor) for wish in wishes for factor in (0.4, 1.0, 3.0)]
    if top <= _SMALL and count <= _FEW:
        for each in itertools.combinations_with_replacement(range(2 * top + 3, 0, -1), count):
            if all(upper % lower == 0 for upper, lower in itertools.pairwise(each)):
                tries += [(nested(each, given), factor) for factor in (1.0, 4.0, 30.0)]
    needed = max(quantity_for_target(network, node, point) for node, point in enumerate(given.points))
    ample = [nested([max(each, needed * scale) for each in usual], given) for scale in (1, 1.3, 2)]
    return tries + [(each, factor) for each in ample for factor in (3.0, 30.0, 1e4)]


def reorder_points(
    network: Network, given: Given, quantities: Quantities, shortage: float
) -> tuple[tuple[int, ...], float]:
    """The best free reorder points, and the holding and backorder cost. Curves are averages over a window."""
    all_demand = demand_during(network.nodes[-1].demand, sum(node.lead_time for node in network.nodes))
    never_reached = max(all_demand.high, *(point or 0 for point in given.points)) + quantities[0]
    steepest = shortage + network.nodes[-1].holding_cost
    curve, point, step = Curve(-1, np.zeros(1), -steepest, 0.0), -1, 1
    points: list[int] = []
    for node in reversed(range(len(network))):
        demand, quantity = lead_time_demand(network, node), quantities[node]
        rate = network.echelon_holding_cost(node)
        curve = _averaged(curve, point, step, quantity // step).after(demand)
        curve = curve.tilted(rate, rate * ((quantity + 1) / 2 - demand.mean))
        free = curve.minimum if rate > 1e-9 * network.nodes[node].holding_cost else never_reached
        point, step = free if (fixed := given.points[node]) is None else fixed, quantity
        points.append(point)
    return tuple(reversed(points)), float(curve(point))


def _averaged(curve: Curve, cap: int, step: int, count: int) -> Curve:
    """The mean of curve(min(x + k·step, cap)) over k = 0 … count − 1."""
    low = min(curve.low, cap) - (count - 1) * step
    rows = -(-(cap - low + 1) // step)
    at_cap = float(curve(cap))
    excess = curve(np.minimum(np.arange(low, low + rows * step), cap)) - at_cap
    sums = excess.reshape(rows, step)[::-1].cumsum(axis=0)[::-1].ravel()
    sums[: max(0, len(sums) - count * step)] -= sums[count * step :].copy()
    return Curve(low, at_cap + sums[: cap - low + 1] / count, curve.left_slope, 0.0)


def economic_quantities(network: Network, shortage: float) -> list[float]:
    """The deterministic optimum without whole multiples: neighbours merge until they are in order."""
    groups: list[tuple[float, float, int]] = []  # setup cost, echelon rate and nodes
    for index, node in enumerate(network.nodes):
        setup, rate, count = node.setup_cost, network.echelon_holding_cost(index), 1
        while groups and (rate <= 0 or setup * groups[-1][1] >= groups[-1][0] * rate):
            upper = groups.pop()
            setup, rate, count = setup + upper[0], rate + upper[1], count + upper[2]
        groups.append((setup, rate, count))
    flow = 2 * network.demand_rate
    return [
        math.sqrt(flow * setup * (1 / rate + 1 / shortage)) for setup, rate, n in groups for _ in range(n)
    ]


def nested(wishes: Sequence[float], given: Given) -> Quantities:
    """Quantities near the wishes that keep to what is given, and are each a multiple of the next."""
    ceilings: list[int | None] = []  # the given quantity at or above each node
    for quantity in given.quantities:
        ceilings.append(quantity or (ceilings[-1] if ceilings else None))
    quantities, below = [], 1
    for node in reversed(range(len(wishes))):
        step, ceiling = math.lcm(below, given.packs[node]), ceilings[node]
        fewest = max(1, -(-given.minimums[node] // step))
        ratio = max(min(wishes[node], 2 * LARGEST_QUANTITY) / step, fewest)
        if quantity := given.quantities[node]:
            below = quantity
        elif ceiling:
            ratios = [each for each in divisors(ceiling // step) if each >= fewest]
            below = step * min(ratios, key=lambda each: abs(math.log(each / ratio)))
        elif given.power_of_two:
            below = step << max(round(math.log2(ratio)), (fewest - 1).bit_length())
        else:
            below = step * round(ratio)
        quantities.append(below)
    return tuple(reversed(quantities))


def movable_nodes(count: int) -> range:
    """Every node of a short chain; a few, evenly spread and ending with the last, of a long one."""
    return range(count - 1, -1, -1 if count <= SHORT else -(count // 3))


def quantity_moves(quantities: Quantities, given: Given) -> Iterator[Quantities]:
    """One quantity changed, while those above and those below it either stay near or change in proportion."""
    for node in movable_nodes(len(quantities)):
        here, unit = quantities[node], math.lcm((*quantities, 1)[node + 1], given.packs[node])
        steps = [unit * step for step in offsets(here / unit / 3)] + [here, -here // 2]
        for wish in (here + step for step in steps if here + step > 0):
            above, below = quantities[:node], quantities[node + 1 :]
            yield nested([*above, wish, *(min(each, wish) for each in below)], given)
            yield nested([*(each * wish / here for each in above), wish, *below], given)
            if wish % unit == 0 and below:
                yield nested([*above, here, *(each * here / wish for each in below)], given)
