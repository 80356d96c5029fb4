"""A catalogue's proposed plans beside today's settings: what every part of its report compares."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from tierstock.comparison.plan_result import NodeResult, Result
from tierstock.comparison.results import CaseResult
from tierstock.report.content.totals import Total

_TODAY = "today"


@attrs.frozen
class Change:
    """One item's proposed plan, and its settings of today. Either may be lacking."""

    case: CaseResult
    today: Result | None
    proposed: Result | None

    @property
    def dead(self) -> bool:
        """Whether the item has no demand, or sold nothing in its whole history."""
        fits = self.case.fitted.values()
        unsold = bool(fits) and all(fit.get("mean") == 0 for fit in fits)
        return self.proposed is not None and (unsold or self.proposed.fill_rate is None)

    def locations(self) -> Iterator["Location"]:
        if self.proposed is not None:
            today = self.today.nodes if self.today else {}
            for name, node in self.proposed.nodes.items():
                yield Location(self, name, self.proposed, today.get(name), node)


@attrs.frozen
class Location:
    """The same for one location of the item. `plan` is the whole proposed one."""

    change: Change
    name: str
    plan: Result
    today: NodeResult | None
    proposed: NodeResult


@attrs.frozen(slots=False)
class Proposal:
    """Every item's change. `today` is the label of the given settings that stand for today's."""

    changes: Sequence[Change]
    today: str | None

    @classmethod
    def of(cls, cases: Sequence[CaseResult], label: str | None = None) -> "Proposal":
        """Proposes the plans with this label, or else each item's best, or else its nearest to the target."""
        labels = {result.label for case in cases for result in case.results}
        today = _label_of_today(cases) if len(labels) > 1 else None
        changes = []
        for case in cases:
            plans = {result.label: result for result in case.results}
            given = plans.get(today or "")
            if given and not (given.given or given.given_parameters):
                given = None
            best = case.best or max(case.results, key=lambda result: result.fill_rate or 0, default=None)
            changes.append(Change(case, given, plans.get(label or "", best)))
        return cls(changes, today)

    @functools.cached_property
    def plans(self) -> list[Result]:
        return [change.proposed for change in self.changes if change.proposed]

    @functools.cached_property
    def locations(self) -> list[Location]:
        return [location for change in self.changes for location in change.locations()]

    @functools.cached_property
    def total(self) -> Total:
        return Total.of(self.plans)

    @functools.cached_property
    def pairs(self) -> list[tuple[CaseResult, Result, Result]]:
        """The items that have both, each with today's plan and then the proposed one.

        Settings that are known only in part are left out, since nobody runs the plan that completes them.
        """
        known = [(each, each.today) for each in self.changes if each.today and each.today.given]
        return [(each.case, today, each.proposed) for each, today in known if each.proposed]

    @functools.cached_property
    def before(self) -> Total:
        """Today's settings, over the items that have both."""
        return Total.of([today for _, today, _ in self.pairs])

    @functools.cached_property
    def after(self) -> Total:
        """The proposed plans, over the same items."""
        return Total.of([proposed for _, _, proposed in self.pairs])

    @property
    def priced(self) -> bool:
        """Whether stock is counted in money. Otherwise it is counted in units."""
        return self.total.stock_value is not None


def _label_of_today(cases: Sequence[CaseResult]) -> str | None:
    """The label "today", even if it is given only in part; or else the one most often given in full."""
    given: Counter[str] = Counter()
    for case in cases:
        for result in case.results:
            if result.label.casefold() == _TODAY and (result.given or result.given_parameters):
                return result.label
            given[result.label] += result.given
    return next((label for label, count in given.most_common(1) if count), None)
