"""Choosing every item's rung, for each policy and each point of the sweep.

Every item is first planned at a few rungs. They give a price of service, around which each ladder is filled
in. That moves the price a little, and so on until no item wants another rung.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from tierstock.comparison.goal import knapsack
from tierstock.comparison.goal.ladder import Ladder, Ladders, LadderTask, Offer, common_target
from tierstock.comparison.goal.results import CatalogueResult, Point
from tierstock.comparison.goal.rung import Rung, Rungs
from tierstock.comparison.runner import Runner
from tierstock.comparison.sweeps import SweepPoint, sweep_points
from tierstock.scenario import Scenario
from tierstock.scenario.goal import Goal

_FEW_ITEMS = 12  # so few get their whole ladders, since each is then a large part of the choice
_MOST_ROUNDS = 8
# The fill rates at which the curve is kept: closer together where service gets dear.
_CURVE_AT = np.r_[0:0.8:0.01, 0.8:0.99:0.0025, 0.99:1:0.0005]


@attrs.frozen
class Chosen:
    """`rungs` has an entry for each case. Without a goal each is None, and the rest is empty."""

    rungs: Sequence[Rungs | None]
    catalogue: dict[str, CatalogueResult] = attrs.field(factory=dict)
    warnings: tuple[str, ...] = ()


def choose(scenario: Scenario, runner: Runner, *, keep: bool, occasion: str = "") -> Chosen:
    """Meet the scenario's goal, if it has one. `occasion` is added to the progress shown.

    keep: whether results that are slow to find are kept with their rungs. They come without their plans.
    """
    if scenario.case(0).goal is None:
        return Chosen([None] * scenario.case_count)
    points = sweep_points(scenario)
    ladders = _climbed(scenario, points, runner, keep, occasion)
    rungs: list[Rungs | None] = [None] * scenario.case_count
    catalogue, warnings = {}, []
    for point in points:
        decided = [problem.decide() for problem in _problems(point, ladders)]
        ranked: dict[str, dict[int, Offer]] = {}
        for result, offers in sorted(decided, key=lambda decision: _rank(decision[0])):
            key = point.key(result.label)
            catalogue[key], ranked[result.label] = result, offers
            warnings += [f"{key}: {doubt}" for doubt in _doubts(result, offers.values())]
        ranked |= {label: {} for label in point.labels if label not in ranked}
        # A policy that gave an item no plan is asked again, so that the case says why.
        unplanned = Rung(common_target(_goal_of(point)))
        for index in point.cases:
            rungs[index] = {
                label: Rung(offers[index].rung, offers[index].saved) if index in offers else unplanned
                for label, offers in ranked.items()
            }
    return Chosen(rungs, catalogue, tuple(warnings))


def _climbed(
    scenario: Scenario, points: list[SweepPoint], runner: Runner, keep: bool, occasion: str
) -> list[Ladders]:
    whole = scenario.case_count <= _FEW_ITEMS * len(points)
    outlining = (LadderTask(case, keep, whole=whole) for case in scenario.cases())
    ladders = runner.solve(outlining, scenario.case_count, f"trying targets{occasion}")
    for _ in range(_MOST_ROUNDS):
        wanting: dict[int, dict[str, float]] = {}
        for problem in (problem for point in points for problem in _problems(point, ladders)):
            price = problem.price()
            for index, ladder in problem.ladders.items():
                if ladder.wanted(problem.goal, price) is not None:
                    wanting.setdefault(index, {})[problem.label] = price
        if not wanting:
            break
        tasks = (
            LadderTask(scenario.case(index), keep, ladders[index], prices)
            for index, prices in wanting.items()
        )
        filled = runner.solve(tasks, len(wanting), f"refining targets{occasion}")
        for index, outcome in zip(wanting, filled, strict=True):
            ladders[index] = outcome
    return ladders


def _goal_of(point: SweepPoint) -> Goal:
    assert point.goal is not None  # a sweep may change the goal, but not remove it
    return point.goal


def _problems(point: SweepPoint, ladders: list[Ladders]) -> Iterator["_Problem"]:
    for label in point.labels:
        if planned := {index: own for index in point.cases if (own := ladders[index].by_label.get(label))}:
            yield _Problem(point, label, planned)


class _Problem:
    """The choice for one policy at one point of the sweep, as a knapsack.

    A budget is the same problem mirrored: stock value given up is the gain, and service given up the spend.
    """

    def __init__(self, point: SweepPoint, label: str, ladders: dict[int, Ladder]) -> None:
        self.label, self.goal, self._sweep = label, _goal_of(point), point.sweep
        self.ladders = ladders
        self._demand = math.fsum(ladder.demand_rate for ladder in ladders.values())
        self._offers = [ladder.allowed(self.goal) for ladder in self.ladders.values()]
        self._plain = [[(each.served, each.spend(self.goal)) for each in offers] for offers in self._offers]
        if self.goal.budget is None:
            self._options, self._need = self._plain, (self.goal.fill_rate or 0.0) * self._demand
        else:
            self._options = [[(-spend, -served) for served, spend in options] for options in self._plain]
            self._need = -self.goal.budget

    def price(self) -> float:
        """What one more unit served is worth spending."""
        price = knapsack.along_hulls(self._options, self._need).price
        if self.goal.budget is None:
            return price
        return 1 / price if price else math.inf

    def decide(self) -> tuple[CatalogueResult, dict[int, Offer]]:
        """The result, and the offer taken from each case that has a plan."""
        choice = knapsack.cheapest(self._options, self._need)
        picked = [offers[pick] for offers, pick in zip(self._offers, choice.picks, strict=True)]
        given = all(ladder.given for ladder in self.ladders.values())
        chosen, effectiveness = self._point(picked), None
        if choice.reached and not given:
            smaller, larger = choice.bound, chosen.cost
            if self.goal.budget is not None:
                smaller, larger = math.fsum(offer.served for offer in picked), -choice.bound
            effectiveness = smaller / larger if larger else 1.0
        result = CatalogueResult(
            **attrs.asdict(chosen),
            label=self.label,
            sweep=self._sweep,
            goal=attrs.asdict(self.goal),
            reached=choice.reached,
            given=given,
            effectiveness=effectiveness,
            curve=() if given else self._curve(),
            common_target=common_target(self.goal),
            one_target=None if given else self._point([each.offers[0] for each in self.ladders.values()]),
            items=len(picked),
        )
        return result, dict(zip(self.ladders, picked, strict=True))

    def _point(self, offers: list[Offer]) -> Point:
        values = [offer.stock_value for offer in offers if offer.stock_value is not None]
        return Point(
            fill_rate=self._share(math.fsum(offer.served for offer in offers)),
            cost=math.fsum(offer.cost for offer in offers),
            stock_value=math.fsum(values) if values else None,
        )

    def _share(self, served: float) -> float:
        return min(served / self._demand, 1.0) if self._demand else 1.0

    def _curve(self) -> tuple[Point, ...]:
        steps = knapsack.hull_steps(self._plain)
        served, cost, value = (
            steps.running_sums([[getattr(each, name) or 0.0 for each in offers] for offers in self._offers])
            for name in ("served", "cost", "stock_value")
        )
        priced = any(offers[0].stock_value is not None for offers in self._offers)
        last = len(served) - 1
        kept = sorted({last, *served.searchsorted(_CURVE_AT * self._demand).clip(max=last).tolist()})
        return tuple(
            Point(
                fill_rate=self._share(float(served[step])),
                cost=float(cost[step]),
                stock_value=float(value[step]) if priced else None,
            )
            for step in kept
        )


def _rank(result: CatalogueResult) -> tuple[Any, ...]:
    """A policy that plans more items comes first, then one that reaches the goal, or comes nearer to it."""
    if result.goal["budget"] is None:
        merit = result.cost if result.reached else -result.fill_rate
    else:
        merit = -result.fill_rate if result.reached else result.stock_value or 0.0
    return -result.items, not result.reached, merit


def _doubts(result: CatalogueResult, picked: Iterable[Offer]) -> Iterator[str]:
    if not (result.reached or result.given):
        yield _what_can_be_reached(result)
    if count := sum(offer.gathers for offer in picked if offer.rung != result.common_target):
        yield (
            f"{count:,} of the items save on orders by letting customers wait until there are enough for "
            "one, which may take very long; lowest_reorder_point = -1 in the policy orders for each at once"
        )


def _what_can_be_reached(result: CatalogueResult) -> str:
    kept = "items that keep their own target, cost or settings"
    if result.goal["budget"] is None:
        return (
            f"a fill_rate of {result.goal['fill_rate']:.2%} is out of reach, so the plans fill the most that "
            f"they can, {result.fill_rate:.2%}; lower the goal, or look at the {kept}"
        )
    return (
        f"a budget of {result.goal['budget']:,.2f} is out of reach, so the plans hold the least stock value "
        f"that they can, {result.stock_value or 0:,.2f}; raise the budget, or look at least_fill_rate, "
        f"minimum orders and the {kept}"
    )
