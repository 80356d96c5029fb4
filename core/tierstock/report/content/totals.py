"""The figures of many cases. Items add up; sweep points are alternatives, and never do."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from tierstock.comparison.results import CaseResult, Result
from tierstock.model.measures import Breakdown
from tierstock.report.content.formatting import point_name

_PARTS = tuple(attrs.fields_dict(Breakdown))


def known_sum(values: Iterable[float | None]) -> float | None:
    """The sum of the values that are known; None if none is."""
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else None


def tied(one: Result, other: Result) -> bool:
    """Whether two different plans cannot be told apart, in cost or in meeting the target."""
    if one is other or (one.meets_target is False) != (other.meets_target is False):
        return False
    return one.label in other.tied_with or math.isclose(one.cost, other.cost, rel_tol=1e-9)


@attrs.frozen
class Saving:
    """What the best plan of a case saves against one whose parameters were all given."""

    case: CaseResult
    given: Result
    best: Result

    @property
    def amount(self) -> float:
        return self.given.cost - self.best.cost

    @property
    def share(self) -> float | None:
        return self.amount / self.given.cost if self.given.cost > 0 else None


def savings_of(case: CaseResult) -> list[Saving]:
    best = case.best
    return [Saving(case, result, best) for result in case.results if result.given and best is not None]


@attrs.frozen
class Total:
    """The costs, stock and service of some plans together.

    half_width: the sum of theirs, which holds however their errors are related. None if all are exact.
    effectiveness: the sum of their bounds over the sum of their costs. None if one has no bound.
    fill_rate: the share of all their units demanded that is served at once.
    stock_value: of the plans that have prices.
    """

    cost: float
    half_width: float | None
    effectiveness: float | None
    missed: int
    breakdown: Breakdown
    count: int
    fill_rate: float | None
    on_hand: float
    stock_value: float | None

    @classmethod
    def of(cls, results: Sequence[Result]) -> "Total":
        cost = math.fsum(result.cost for result in results)
        bounds = [r.cost * r.effectiveness for r in results if r.effectiveness is not None]
        bounded = cost > 0 and all(r.effectiveness is not None or r.cost == 0 for r in results)
        demand = math.fsum(result.demand_rate for result in results)
        served = math.fsum(result.demand_rate * (result.fill_rate or 0) for result in results)
        return cls(
            cost=cost,
            half_width=known_sum(result.half_width for result in results),
            effectiveness=math.fsum(bounds) / cost if bounded else None,
            missed=sum(result.meets_target is False for result in results),
            breakdown=Breakdown(
                **{part: math.fsum(getattr(r.breakdown, part) for r in results) for part in _PARTS}
            ),
            count=len(results),
            fill_rate=served / demand if demand else None,
            on_hand=math.fsum(result.on_hand for result in results),
            stock_value=known_sum(result.stock_value for result in results),
        )


@attrs.frozen
class Point:
    """One point of the sweep, or all cases if nothing is swept. Totals cover the comparable items."""

    sweep: dict[str, Any]
    totals: dict[str, Total]
    best: Total | None
    bound: float | None


@attrs.define
class Standing:
    """In how many cases one policy gave a plan, and how that plan fared."""

    planned: int = 0
    wins: int = 0
    ties: int = 0
    missed: int = 0
    simulated: int = 0
    partly_exact: int = 0
    given: int = 0


@attrs.frozen
class Summary:
    """What many cases add up to.

    comparable: how many items stand behind every total.
    savings: by the label of the given plan.
    """

    cases: Sequence[CaseResult]
    items: int
    swept: tuple[str, ...]
    comparable: int
    points: list[Point]
    standings: dict[str, Standing]
    savings: dict[str, list[Saving]]

    @property
    def noun(self) -> str:
        """What one case is called."""
        return "case" if self.swept or not self.items else "item"


def summarise(cases: Sequence[CaseResult]) -> Summary:
    by_point = defaultdict(list)
    savings = defaultdict(list)
    for case in cases:
        by_point[point_name(case.sweep)].append(case)
        for saving in savings_of(case):
            savings[saving.given.label].append(saving)
    groups = [(group, _compared_labels(group)) for group in by_point.values()]
    covered = [set(_items_with(labels, group)) for group, labels in groups if labels]
    comparable = set.intersection(*covered) if covered else set()
    return Summary(
        cases=cases,
        items=len({case.item for case in cases} - {None}),
        swept=tuple(dict.fromkeys(key for case in cases for key in case.sweep)),
        comparable=len(comparable),
        points=[_point(group, labels, comparable) for group, labels in groups],
        standings=_standings(cases),
        savings=dict(savings),
    )


def _compared_labels(cases: Sequence[CaseResult]) -> list[str]:
    """The policies that get a total. One that fits few items would leave little to compare on."""
    counts = Counter(result.label for case in cases for result in case.results)
    most = max(counts.values(), default=0)
    return [label for label, count in counts.items() if 2 * count > most]


def _items_with(labels: Iterable[str], cases: Iterable[CaseResult]) -> Iterator[str | None]:
    return (case.item for case in cases if {result.label for result in case.results}.issuperset(labels))


def _point(group: list[CaseResult], labels: list[str], comparable: set[str | None]) -> Point:
    cases = [case for case in group if case.item in comparable and case.results]
    if not cases:
        return Point(group[0].sweep, {}, None, None)
    best = [case.best for case in cases if case.best is not None]
    bounds = [case.bound.cost for case in cases if case.bound is not None]
    needing_bound = sum(case.bound is not None or case.results[0].cost > 0 for case in cases)
    return Point(
        group[0].sweep,
        {label: Total.of([case[label] for case in cases]) for label in labels},
        Total.of(best) if len(best) == len(cases) else None,
        math.fsum(bounds) if bounds and len(bounds) == needing_bound else None,
    )


def _standings(cases: Iterable[CaseResult]) -> dict[str, Standing]:
    standings: dict[str, Standing] = defaultdict(Standing)
    for case in cases:
        best = case.best
        leaders = [r.label for r in case.results if best is not None and (r is best or tied(r, best))]
        for result in case.results:
            standing = standings[result.label]
            standing.planned += 1
            standing.wins += leaders == [result.label]
            standing.ties += len(leaders) > 1 and result.label in leaders
            standing.missed += result.meets_target is False
            standing.given += result.given
            standing.simulated += result.method == "simulate"
            standing.partly_exact += bool(result.simulation and result.simulation.only)
    return dict(sorted(standings.items(), key=lambda entry: (-entry[1].wins, -entry[1].ties)))
