"""One item planned at a ladder of fill-rate targets. A rung is known by its target."""

import json
import math
import statistics
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from tierstock.comparison.goal.rung import NOTHING, WHEN_OWED, can_stock_nothing, solve_rung, without_stock
from tierstock.comparison.tasks import Work
from tierstock.scenario import Case
from tierstock.scenario.goal import Goal
from tierstock.status import Status

TARGETS = (
    *(0.02, 0.15, 0.3, 0.45, 0.6, 0.7, 0.78, 0.84, 0.88, 0.91, 0.93),
    *(0.95, 0.965, 0.975, 0.983, 0.99, 0.994, 0.997, 0.999, 0.9999),
)
_FULL = 1 - 1e-9
_NORMAL = statistics.NormalDist()
_MOSTLY = 0.5  # below this fill rate, most customers wait


class _Effort(NamedTuple):
    """How thoroughly a ladder is tried.

    outline: the rungs tried for every item after the common target. More make the curve's far ends truer.
    worthwhile: the share of an item's spend that any other rung must promise to save.
    """

    outline: tuple[float, ...]
    worthwhile: float


_SLOW = _Effort(outline=(0.78, 0.99), worthwhile=0.01)
_QUICK = _Effort(outline=(NOTHING, 0.15, 0.84, 0.983, 0.997), worthwhile=0.002)


def common_target(goal: Goal) -> float:
    """What every item would be given if they were not chosen together."""
    return max(goal.stand_in, goal.least_fill_rate or 0.0)


def _depth(fill_rate: float) -> float:
    """The inverse of erf. Stock keeps step with it: first like the fill rate, then like safety stock."""
    return _NORMAL.inv_cdf((1 + min(fill_rate, _FULL)) / 2) / math.sqrt(2)


class Offer(NamedTuple):
    """What the plan at one rung serves and costs per time unit.

    least_fill_rate: over the nodes that are left to the goal.
    gathers: whether one of them mostly lets customers wait until there are enough for an order.
    saved: the case's result as JSON, if it is kept.
    """

    rung: float
    served: float
    cost: float
    stock_value: float | None
    least_fill_rate: float
    gathers: bool
    saved: str | None

    def spend(self, goal: Goal) -> float:
        """What the goal makes as small as it can, or holds within its budget."""
        return self.cost if goal.budget is None else self.stock_value or 0.0


@attrs.define
class Ladder:
    """One item under one policy: the plans found so far, and the rungs that may yet give another.

    The first offer is that of the common target, if the policy gave any. Plans are `quick` if they
    are exact and for one node.
    """

    demand_rate: float
    offers: list[Offer]
    untried: list[float]
    given: bool = False
    quick: bool = False

    @property
    def effort(self) -> _Effort:
        return _QUICK if self.quick else _SLOW

    def allowed(self, goal: Goal) -> list[Offer]:
        """The offers that keep to the floor; failing any, the nearest."""
        floor = min(goal.least_fill_rate or 0.0, max(offer.least_fill_rate for offer in self.offers))
        return [offer for offer in self.offers if offer.least_fill_rate >= floor]

    def wanted(self, goal: Goal, price: float) -> float | None:
        """The untried rung that promises most at this price of a unit served, if it may beat every offer."""
        if not self.untried:
            return None
        if price == math.inf:
            return self.untried[-1] if self.untried[-1] > max(offer.rung for offer in self.offers) else None
        share = 1 - self.effort.worthwhile
        to_beat = min(share * each.spend(goal) - price * each.served for each in self.allowed(goal))
        net, rung = min((spend - price * served, rung) for rung, served, spend in self._guesses(goal))
        return rung if net < to_beat else None

    def _guesses(self, goal: Goal) -> Iterator[tuple[float, float, float]]:
        """Each untried rung with what it may serve and spend, along lines through the offers and zero."""
        points = [(0.0, 0.0, 0.0)] + [
            (_depth(offer.rung), _depth(offer.served / self.demand_rate), offer.spend(goal))
            for offer in sorted(self.offers)
            if offer.rung != NOTHING
        ]
        upper = 1
        for rung in self.untried:
            depth = _depth(rung)
            while upper < len(points) - 1 and points[upper][0] < depth:
                upper += 1
            (start, reached, spend), (end, next_reached, next_spend) = points[upper - 1 : upper + 1]
            share = (depth - start) / (end - start)
            filled = math.erf(reached + share * (next_reached - reached))
            yield rung, filled * self.demand_rate, spend + share * (next_spend - spend)

    def add(self, offer: Offer) -> None:
        """A plan that passes its target is also the plan for each rung up to what it reaches."""
        self.offers.append(offer)
        reach = offer.rung if offer.rung == NOTHING else max(offer.rung, offer.least_fill_rate)
        self.untried = [rung for rung in self.untried if not offer.rung <= rung <= reach]


@attrs.frozen
class Ladders:
    """One item's ladders, by label. A policy that gave no plan has none."""

    by_label: dict[str, Ladder]
    failed: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {label: attrs.asdict(ladder, recurse=False) for label, ladder in self.by_label.items()}


@attrs.frozen
class LadderTask:
    """Outline an item's ladders or, given `known` ones, fill them in around the `prices` by label.

    keep: save each result that would be slow to find again.
    whole: try every rung at once, if that is quick.
    """

    case: Case
    keep: bool
    known: Ladders | None = None
    prices: dict[str, float] = attrs.field(factory=dict)
    whole: bool = False

    def solve(self, work: Work, status: Status) -> Ladders:
        if self.case.network is None:
            return Ladders({})
        climber = _Climber(self.case, self.keep, work, status)
        if self.known is None:
            ladders = {label: climber.outline(label, self.whole) for label in self.case.policies}
        else:
            ladders = dict(self.known.by_label)
            for label in ladders.keys() & self.prices.keys():
                ladders[label] = climber.filled_in(label, ladders[label], self.prices[label])
        planned = {label: ladder for label, ladder in ladders.items() if ladder.offers}
        return Ladders(planned, climber.failed)

    def lost(self, reason: str) -> Ladders:
        """The item keeps the plans that it has, and is not tried again."""
        known = self.known or Ladders({})
        closed = {label: attrs.evolve(ladder, untried=[]) for label, ladder in known.by_label.items()}
        return Ladders(closed, failed=True)

    def restore(self, saved: Mapping[str, Any]) -> Ladders:
        by_label = {
            label: Ladder(**ladder | {"offers": [Offer(*offer) for offer in ladder["offers"]]})
            for label, ladder in saved.items()
        }
        return Ladders(by_label)


class _Climber:
    """Plans one case at the rungs of its ladders."""

    def __init__(self, case: Case, keep: bool, work: Work, status: Status) -> None:
        assert case.goal is not None and case.network is not None
        self._network, self._goal, self._work, self._status = case.network, case.goal, work, status
        self._case, self._keep = case, keep
        self.failed = False

    def outline(self, label: str, whole: bool) -> Ladder:
        common, floor = common_target(self._goal), self._goal.least_fill_rate
        lowest = floor or (NOTHING if can_stock_nothing(self._case.policies[label]) else TARGETS[0])
        rungs = sorted({lowest, common, *(rung for rung in TARGETS if rung > lowest)})
        ladder = Ladder(self._network.demand_rate, [], rungs)
        self._try(label, ladder, common)
        if ladder.given or not (ladder.offers and self._case.open_nodes and ladder.demand_rate):
            ladder.untried = []
        for rung in ladder.untried if whole and ladder.quick else ladder.effort.outline:
            self._try(label, ladder, max(rung, lowest))
        return ladder

    def filled_in(self, label: str, known: Ladder, price: float) -> Ladder:
        ladder = attrs.evolve(known, offers=list(known.offers))
        while (rung := ladder.wanted(self._goal, price)) is not None:
            self._try(label, ladder, rung)
        return ladder

    def _try(self, label: str, ladder: Ladder, rung: float) -> None:
        if rung not in ladder.untried:
            return
        ladder.untried = [other for other in ladder.untried if other != rung]
        case = self._case if self._keep and not ladder.quick else without_stock(self._case)
        found = solve_rung(case, label, rung, self._work, self._status)
        self.failed |= found.failed
        for result in found.results:
            nodes = [result.nodes[name] for name in self._case.open_nodes]
            least = min((node.fill_rate for node in nodes if node.fill_rate is not None), default=1.0)
            gathers = least < _MOSTLY and any((node.reorder_point or 0) < WHEN_OWED for node in nodes)
            served = (result.fill_rate or 0.0) * result.demand_rate
            if not ladder.offers:
                ladder.given = result.given
                ladder.quick = len(result.nodes) == 1 and result.method == "analytic"
            saved = json.dumps(found.to_dict()) if self._keep and not ladder.quick else None
            ladder.add(Offer(rung, served, result.cost, result.stock_value, least, gathers, saved))
