"""Choosing one option for each item, so that their gains reach a need at the least spend.

This is the multiple-choice knapsack problem. Steps along each item's lower convex hull, taken in order of
spend per gain, solve it if the last step may be taken in part; that bounds every whole choice, and its rate
is the price of gain. At that price an option's excess is its spend less its priced gain, over its item's
least. A choice spends the bound, plus its options' excesses, plus its priced overshoot. So only options of
little excess can improve a good choice, and a dynamic programme tries their combinations.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from tierstock.model.arrays import Floats, Ints

Option: TypeAlias = tuple[float, float]  # gain and spend

_MOST_ITEMS = 300  # that the dynamic programme may change; by then the gap is down to rounding
_MOST_STATES = 20_000
_ROUNDING = 1e-12


class Steps(NamedTuple):
    """The way from each item's cheapest option, `first`, to its greatest gain, at a rising `price` of gain.

    A step moves an `item` from one option, `before`, to another, `after`.
    """

    first: Ints
    item: Ints
    before: Ints
    after: Ints
    price: Floats

    def running_sums(self, values: Sequence[Sequence[float]]) -> Floats:
        """The total of a value that each option has: at the start, and after each step."""
        moves = zip(self.item.tolist(), self.before.tolist(), self.after.tolist(), strict=True)
        start = math.fsum(own[first] for own, first in zip(values, self.first.tolist(), strict=True))
        return np.cumsum(
            [start, *(values[item][after] - values[item][before] for item, before, after in moves)]
        )


class Choice(NamedTuple):
    """An option for each item. No choice that reaches the need spends less than `bound`."""

    picks: list[int]
    price: float
    bound: float
    reached: bool


def hull_steps(items: Sequence[Sequence[Option]]) -> Steps:
    hulls = [_lower_hull(options) for options in items]
    moves = [(item, *pair) for item, hull in enumerate(hulls) for pair in itertools.pairwise(hull)]
    prices = np.array([_slope(items[item][before], items[item][after]) for item, before, after in moves])
    order = np.argsort(prices, kind="stable")
    item, before, after = np.array(moves, dtype=np.int64).reshape(-1, 3)[order].T
    return Steps(np.array([hull[0] for hull in hulls], dtype=np.int64), item, before, after, prices[order])


def _slope(lower: Option, upper: Option) -> float:
    (gain, spend), (more_gain, more_spend) = lower, upper
    return (more_spend - spend) / (more_gain - gain)


def _lower_hull(options: Sequence[Option]) -> list[int]:
    """From the cheapest option to that of most gain, those that are best at some price."""
    by_spend = sorted((spend, -gain, index) for index, (gain, spend) in enumerate(options))
    hull: list[int] = []
    most = -math.inf
    for _, less_gain, index in by_spend:
        if -less_gain > most:
            most = -less_gain
            while len(hull) > 1 and _slope(options[hull[-2]], options[hull[-1]]) >= _slope(
                options[hull[-1]], options[index]
            ):
                hull.pop()
            hull.append(index)
    return hull


def along_hulls(items: Sequence[Sequence[Option]], need: float) -> Choice:
    """Whole steps until the need is reached; if it cannot be, the greatest gain."""
    steps = hull_steps(items)
    gains = steps.running_sums([[gain for gain, _ in options] for options in items])
    taken = int(gains.searchsorted(need - _ROUNDING * abs(need)))
    picks = steps.first.tolist()
    for item, after in zip(steps.item[:taken].tolist(), steps.after[:taken].tolist(), strict=True):
        picks[item] = after
    _, spend = _total(items, picks)
    if taken == len(gains):
        return Choice(picks, math.inf, spend, reached=False)
    price = float(steps.price[taken - 1]) if taken else 0.0
    return Choice(picks, price, spend - price * max(float(gains[taken]) - need, 0), reached=True)


def _total(items: Sequence[Sequence[Option]], picks: Sequence[int]) -> Option:
    chosen = [options[pick] for options, pick in zip(items, picks, strict=True)]
    return math.fsum(gain for gain, _ in chosen), math.fsum(spend for _, spend in chosen)


def cheapest(items: Sequence[Sequence[Option]], need: float) -> Choice:
    """The best choice. If the search had to be cut short, the bound says how far from that it may be."""
    rough = along_hulls(items, need)
    if not rough.reached or rough.price == 0:
        return rough
    gain, spend = _total(items, rough.picks)
    states = _States(rough.price, missing=need - gain - _ROUNDING * abs(need), gap=spend - rough.bound)
    changes = _changes(items, rough)
    for count, (least_excess, item) in enumerate(changes):
        if least_excess >= states.gap:
            break
        if count == _MOST_ITEMS:
            states.complete = False
            break
        states.extend(item, np.array(items[item]) - items[item][rough.picks[item]])
    picks = [states.best.get(item, pick) for item, pick in enumerate(rough.picks)]
    _, spend = _total(items, picks)
    return rough._replace(picks=picks, bound=spend if states.complete else rough.bound)


def _changes(items: Sequence[Sequence[Option]], rough: Choice) -> list[tuple[float, int]]:
    """The items that have another option, each after the least excess of those, from the smallest up."""
    changes = []
    for item, (options, pick) in enumerate(zip(items, rough.picks, strict=True)):
        net = [spend - rough.price * gain for gain, spend in options]
        picked = net.pop(pick)
        if net:
            changes.append((min(net) - picked, item))
    return sorted(changes)


class _States:
    """Combinations of changes to a choice, as the gain and spend that they add. None is beaten on both.

    best: the changes that save most while they add at least `missing` to the gain, which is negative.
    gap: how far the spend then is above the bound.
    """

    def __init__(self, price: float, missing: float, gap: float) -> None:
        self._price, self._missing, self._first_gap = price, missing, gap
        self._gain, self._spend = np.zeros(1), np.zeros(1)
        self._trail: list[tuple[int, Ints, Ints]] = []  # an item, and each state's forerunner and option
        self.best: dict[int, int] = {}
        self.gap, self.complete = gap, True

    def extend(self, item: int, changes: Floats) -> None:
        """Let one more item take any of its options, each given as the gain and spend that it adds."""
        added_gain, added_spend = changes.T
        gain = np.add.outer(self._gain, added_gain).ravel()
        spend = np.add.outer(self._spend, added_spend).ravel()
        excess = spend - self._price * gain
        kept = np.flatnonzero(excess <= max(self.gap, 0))
        kept = kept[np.lexsort((spend[kept], -gain[kept]))]
        kept = kept[spend[kept] < np.minimum.accumulate(np.append(np.inf, spend[kept][:-1]))]
        if len(kept) > _MOST_STATES:
            distance = excess[kept] + self._price * np.abs(gain[kept] - self._missing)
            kept, self.complete = kept[np.argsort(distance)[:_MOST_STATES]], False
        self._gain, self._spend = gain[kept], spend[kept]
        self._trail.append((item, kept // len(changes), kept % len(changes)))
        reaching = np.where(self._gain >= self._missing, self._spend, np.inf)
        state = int(reaching.argmin())
        if self._first_gap + reaching[state] < self.gap:
            self.gap, self.best = self._first_gap + reaching[state], {}
            for changed, forerunners, options in reversed(self._trail):
                self.best[changed], state = int(options[state]), int(forerunners[state])
