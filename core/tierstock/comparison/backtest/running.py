"""The back-test of a whole scenario."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tierstock.comparison.backtest import scoring
from tierstock.comparison.backtest.assumptions import assumptions
from tierstock.comparison.backtest.classes import CLASSES
from tierstock.comparison.backtest.item import Dated, Replayed, ReplayTask
from tierstock.comparison.backtest.results import Backtest, Score, TotalScore
from tierstock.comparison.backtest.schedule import Schedule
from tierstock.comparison.goal.choosing import choose
from tierstock.comparison.runner import Runner
from tierstock.comparison.sweeps import SweepPoint, sweep_points
from tierstock.errors import InputError, suggest
from tierstock.scenario import Scenario


def cases_of(scenario: Scenario, item: str | None) -> Sequence[int]:
    """The places of one item's cases, or of all."""
    if item is None:
        return range(scenario.case_count)
    names = [case.item for case in scenario.cases()]
    if item not in names:
        raise InputError(f"item: there is no item {item!r}; {suggest(str(item), filter(None, names))}")
    return [index for index, name in enumerate(names) if name == item]


def run_backtest(scenario: Scenario, schedule: Schedule, cases: Sequence[int], runner: Runner) -> Backtest:
    """Replay some of the cases. The fits, and any goal, are those of the whole catalogue."""
    assert scenario.sales is not None
    known = {date: scenario.as_of(date) for date in schedule.dates}
    latest = known[schedule.dates[-1]]
    chosen = {
        date: choose(then, runner, keep=False, occasion=f" for {schedule.labels[date]}")
        for date, then in known.items()
    }
    points = sweep_points(latest)

    def tasks() -> Iterator[ReplayTask]:
        for index in cases:
            dated = tuple(Dated(date, known[date].case(index), chosen[date].rungs[index]) for date in known)
            sales = scenario.item_sales(dated[0].case.item)
            yield ReplayTask(dated, sales, schedule, timeline=len(cases) == len(points))

    replayed = dict(zip(cases, runner.solve(tasks(), len(cases)), strict=True))
    totals: dict[str, TotalScore] = {}
    warnings = [*runner.warnings, *latest.warnings]
    for point in points:
        own = [outcome for index, outcome in replayed.items() if index in point.cases]
        scores = [score for label in point.labels if (score := _total(own, label, point, schedule))]
        totals |= {point.key(score.label): score for score in scores}
        if len({score.items for score in scores}) > 1:
            counts = ", ".join(f"{point.key(score.label)} {score.items:,}" for score in scores)
            warnings.append(
                f"the totals cover different numbers of items, so compare them with care: {counts}"
            )
    said = set(map(_without_figures, warnings))
    for date, then in reversed(known.items()):
        for warning in (*then.warnings, *chosen[date].warnings):
            if _without_figures(warning) not in said:
                warnings.append(f"planning for {schedule.labels[date]}: {warning}")
        said.update(map(_without_figures, (*then.warnings, *chosen[date].warnings)))
    return Backtest(
        scenario=latest.resolved,
        periods=schedule.labels[schedule.dates.start :],
        planning_dates=tuple(schedule.labels[date] for date in schedule.dates),
        totals=totals,
        cases=tuple(outcome.case for outcome in replayed.values()),
        assumptions=tuple(assumptions(scenario.sales, schedule)),
        warnings=tuple(warnings),
    )


def _without_figures(warning: str) -> str:
    """What a warning has in common with the same one at another planning date."""
    return re.sub(r"[\d.,]+", "", warning)


def _total(replayed: list[Replayed], label: str, point: SweepPoint, schedule: Schedule) -> TotalScore | None:
    scored = [each for each in replayed if label in each.tallies]
    if not scored:
        return None
    priced = any(each.case.totals[label].stock_value is not None for each in scored)
    tallies = np.array([each.tallies[label] for each in scored])
    items = np.array([scoring.summed_up(tally) for tally in tallies]).T
    classes = np.array([each.case.item_class for each in scored])

    def fields(among: Any) -> dict[str, Any]:
        own, tally = items[:, among], tallies[among].sum(axis=0)
        return scoring.score_fields(own.sum(axis=1), priced) | scoring.half_widths(tally, own)

    return TotalScore(
        **fields(slice(None)),
        label=label,
        sweep=point.sweep,
        given=all(each.case.totals[label].given for each in scored),
        items=len(scored),
        periods={
            schedule.labels[period]: Score(**scoring.score_fields(figures, priced))
            for period, figures in zip(schedule.held_out, tallies.sum(axis=0).T, strict=True)
            if figures[scoring.SCORED]
        },
        classes={name: Score(**fields(classes == name)) for name in CLASSES if name in classes},
    )
