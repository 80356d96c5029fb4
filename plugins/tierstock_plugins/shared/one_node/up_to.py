"""The min-max, or (s,S), plan of a single stage: its exact measures, and the best one.

Between two orders the position falls from where the last one left it until it is s or less. It visits the
level j units lower m(j) times on average, where m is the renewal density of its steps, and every visit lasts
equally long on average (Zheng and Federgruen 1991). Packs and minimums make an order leave the position at
one of several levels, which form a small Markov chain. The gap is S − s.
"""

import math
from typing import NamedTuple

import numpy as np

from tierstock import Measures, Network, Node
from tierstock.numerics import Distribution, Floats, Ints, convolve
from tierstock_plugins.shared.one_node.batches import best_batches, largest_quantity
from tierstock_plugins.shared.one_node.stage import Stage, lone_measures, stage_of
from tierstock_plugins.shared.renewal import renewal_chances
from tierstock_plugins.shared.searching import zoom
from tierstock_plugins.shared.terms import Terms

_WIDEST_TABLE = 1_500  # gaps, up to which every plan is priced in one table
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 8, 64  # gaps that are otherwise priced in each round
_LEVELS_AT_ONCE = 200_000  # in all the gaps of a round
_MOST_STARTS, _MOST_WORK = 1_500, 20_000_000  # the Markov chain's states, and those times the largest step
_TIE = 1e-11  # of plans whose costs differ by less than this share, the smallest gap is the plainest
_NOISE = 1e-13  # of a Fourier transform
_IMPATIENCE, _FORGOTTEN = (
    1e-3,
    0.05,
)  # after about a thousand orders, the shares must be this near their limit
_PATIENCE = 1e-11  # the chance that the Markov chain starts afresh, which settles where a reducible one ends


class _UpTo(NamedTuple):
    """The cost is infinite if the terms put a fill-rate target out of reach."""

    point: int
    up_to: int
    cost: float


class _Cycle(NamedTuple):
    """The position after each chance to order, counted from the reorder point; and orders per time unit."""

    height: Distribution
    order_rate: float


def lone_up_to(network: Network, terms: Terms) -> tuple[int, int] | None:
    """The best min and max for a network of one node. None if its Markov chains are too large to solve."""
    (node,), stage = network.nodes, _stage(network, terms)
    if terms.up_to is None and not (stage.demand.lumpy or stage.review_period):  # all orders are alike
        point, quantity, _ = best_batches(stage, node, terms)
        return point, point // stage.case * stage.case + quantity
    in_cases = terms.in_cases(stage.case)
    widest = largest_quantity(stage, node, in_cases) + in_cases.in_packs(1)
    if in_cases.up_to is not None:
        variable, chance = stage.goal(node)
        widest += max(0, in_cases.up_to - variable.quantile_above(chance))
    plain = in_cases.in_packs(1) == 1 and widest <= _WIDEST_TABLE
    point, up_to, cost = (_best_in_table if plain else _best_by_gap)(stage, node, in_cases, widest)
    if cost == math.inf:  # with a given max, nothing serves better than to order at every chance
        return None if terms.up_to is None else (terms.up_to - 1, terms.up_to)
    up_to = up_to * stage.case if terms.up_to is None else terms.up_to
    return min(terms.point_near(point * stage.case), up_to - 1), up_to


def up_to_measures(network: Network, point: int, up_to: int, opening: int) -> Measures | None:
    """The exact measures of a network of one node. None if its Markov chain is too large or too slow."""
    (node,) = network.nodes
    terms = Terms(point, up_to=up_to, pack=node.pack_size, minimum=node.minimum_order)
    stage = _stage(network, terms)
    in_cases, point = terms.in_cases(stage.case), point // stage.case
    gap = (in_cases.up_to or 0) - point
    height = opening // stage.case - point
    visits = _visits(stage, max(in_cases.in_packs(gap) + in_cases.pack, height))
    if (cycle := _cycle(stage, in_cases, gap, visits, height)) is None:
        return None
    position = Distribution(point + cycle.height.low, cycle.height.chances)
    return lone_measures(node, stage.service(position), cycle.order_rate)


def _stage(network: Network, terms: Terms) -> Stage:
    """Counted in the largest cases of which every order, too, is a whole number."""
    sizes = [terms.pack] if terms.pack > 1 else [terms.up_to or 0, terms.minimum if terms.minimum > 1 else 0]
    return stage_of(network, network.top, math.gcd(network.nodes[network.top].demand.pack, *sizes))


def _moves(stage: Stage) -> tuple[Floats, float]:
    """The chances of the steps that move the position, by size, and how many come per time unit."""
    steps = stage.steps
    chances = np.append(np.zeros(steps.low), steps.chances)
    chances[0] = 0.0
    moving = float(chances.sum())
    return chances / moving, stage.step_rate * moving


def _visits(stage: Stage, count: int) -> Floats:
    """m(0) … m(count − 1)."""
    return renewal_chances(_moves(stage)[0], count)


def _cycle(stage: Stage, terms: Terms, gap: int, visits: Floats, opening: int = 0) -> _Cycle | None:
    """`opening` is the height at which the position first stands: by default, the gap."""
    chances, move_rate = _moves(stage)
    starts = np.array([gap])
    shares: Floats = np.ones(1)
    if terms.pack > 1 or terms.minimum > gap:
        undershoots = np.arange(len(chances) - 1)
        orders = -(-np.maximum(gap + undershoots, terms.minimum) // terms.pack) * terms.pack
        starts, start_after = np.unique(orders - undershoots, return_inverse=True)
        if len(starts) > _MOST_STARTS or len(starts) * len(chances) > _MOST_WORK:
            return None
        if (found := _start_shares(starts, start_after, chances, visits, opening or gap)) is None:
            return None
        shares = found
    weights = np.zeros(starts[-1] - starts[0] + 1)
    weights[starts[-1] - starts] = shares
    by_depth = np.maximum(convolve(weights, visits[: starts[-1]])[: starts[-1]], 0.0)
    moves_per_order = float(by_depth.sum())
    return _Cycle(Distribution(1, by_depth[::-1] / moves_per_order), move_rate / moves_per_order)


def _start_shares(
    starts: Ints, start_after: Ints, chances: Floats, visits: Floats, opening: int
) -> Floats | None:
    """The share of orders that leave the position at each start. `start_after` is by undershoot.

    Some starts may never lead to others, so the chain begins where the first order from the `opening` lands.
    None if it takes so many orders to forget that that no user would see the long run.
    """
    heights, length = np.arange(1, len(chances)), 2 << len(chances).bit_length()
    depths = np.append(starts, opening)[:, None] - heights
    near_end = np.where(depths >= 0, visits[np.maximum(depths, 0)], 0.0)
    transform = np.fft.rfft(near_end, length).conj() * np.fft.rfft(chances[1:], length)
    undershoot = np.fft.irfft(transform, length)[:, : len(heights)]
    undershoot[undershoot < _NOISE] = 0.0  # which would join states that never meet
    *moves, first = (np.bincount(start_after, row / row.sum(), len(starts)) for row in undershoot)

    def shares_within(patience: float) -> Floats:
        shares = np.linalg.solve(np.eye(len(starts)) - (1 - patience) * np.transpose(moves), first)
        return np.asarray(shares / shares.sum(), np.float64)

    shares = shares_within(_PATIENCE)
    in_cases = np.gcd.reduce(np.flatnonzero(chances > _NOISE)) > 1
    if in_cases and np.abs(shares_within(_IMPATIENCE) - shares).sum() > _FORGOTTEN:
        return None
    return shares


def _cost_rates(stage: Stage, node: Node, positions: Ints) -> Floats:
    held, owed = stage.charged.surplus(positions), stage.charged.shortage(positions)
    return stage.case * (node.holding_cost * held + node.backorder_cost * owed)


def _best_in_table(stage: Stage, node: Node, terms: Terms, widest: int) -> _UpTo:
    """Prices every plan that can be best, with a row for each gap and a column for each S."""
    variable, chance = stage.goal(node)
    enough, gaps, visits = variable.quantile_above(chance), np.arange(1, widest + 1), _visits(stage, widest)
    least = terms.point_near(enough - 1) + 1 if terms.up_to is None else terms.up_to
    tops = least + np.arange(widest if terms.up_to is None else 1)
    positions, moves = np.arange(least - widest + 1, tops[-1] + 1), visits.cumsum()[:, None]

    def mean(values: Floats) -> Floats:
        by_depth = np.lib.stride_tricks.sliding_window_view(values, len(tops))[::-1]
        means: Floats = (visits[:, None] * by_depth).cumsum(axis=0) / moves
        return means

    rates = _cost_rates(stage, node, positions)
    costs, points = mean(rates) + node.setup_cost * _moves(stage)[1] / moves, tops - gaps[:, None]
    if node.fill_rate is not None:
        costs[mean(variable.exceeds(positions)) > chance] = np.inf
    costs[terms.points_near(points) != points] = np.inf
    row, column = divmod(int((costs <= costs.min() * (1 + _TIE)).argmax()), len(tops))
    point, top, cost = int(points[row, column]), int(tops[column]), float(costs[row, column])
    if node.fill_rate is None and cost < math.inf:
        # A level that is hardly ever visited changes no digit of the cost. If cheap, it belongs above s.
        cheap = positions[rates <= cost * (1 + _TIE)]
        point = terms.point_near(min(int(cheap[0]), top) - 1)
    return _UpTo(point, top, cost)


def _best_by_gap(stage: Stage, node: Node, terms: Terms, widest: int) -> _UpTo:
    (variable, chance), points = stage.goal(node), {}
    visits = _visits(stage, terms.in_packs(widest) + terms.pack)

    def cost(gap: int) -> float:
        if (cycle := _cycle(stage, terms, gap, visits)) is None:
            return math.inf
        height, order_rate = cycle
        if terms.up_to is None:
            point = terms.point_near(variable.minus(height).quantile_above(chance))
        else:
            point = terms.up_to - gap
        points[gap], positions = point, point + height.values
        misses = node.fill_rate is not None and variable.exceeds(positions) @ height.chances > chance
        if misses or terms.point_near(point) != point:
            return math.inf
        total = _cost_rates(stage, node, positions) @ height.chances + node.setup_cost * order_rate
        return float(total) * (1 + _TIE * gap / widest)

    if terms.up_to is not None and terms.lowest_point is not None:
        widest = max(1, min(widest, terms.up_to - terms.lowest_point))
    at_once = min(max(_LEVELS_AT_ONCE // widest, _FEWEST_AT_ONCE), _MOST_AT_ONCE)
    gap, least = zoom(lambda gaps: np.array([cost(gap) for gap in gaps.tolist()]), 1, widest, at_once)
    point = points.get(gap, variable.quantile_above(chance) - 1)
    return _UpTo(point, point + gap, least)
