"""Every case of a scenario, each solved as a task."""

from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.comparison.case import Status, solve_case
from tierstock.comparison.results import CaseResult, Study
from tierstock.comparison.runner import Runner
from tierstock.comparison.tasks import Work
from tierstock.scenario import Case, Scenario


@attrs.frozen
class CaseTask:
    """Unless `whole`, plans and networks are left out, or a catalogue's results would not fit in memory."""

    case: Case
    whole: bool = False

    def solve(self, work: Work, status: Status) -> CaseResult:
        found = solve_case(self.case, work.registry, work.settings, status)
        if self.whole:
            return found
        results = tuple(attrs.evolve(result, plan=None) for result in found.results)
        return attrs.evolve(found, results=results, network=None)

    def lost(self, reason: str) -> CaseResult:
        error = f"{self.case.place}: {reason}" if self.case.place else reason
        return CaseResult(item=self.case.item, sweep=self.case.sweep, error=error)

    def restore(self, saved: Mapping[str, Any]) -> CaseResult:
        return CaseResult.from_dict(saved)


def run_study(scenario: Scenario, runner: Runner) -> Study:
    whole = scenario.case_count == 1 and runner.is_local
    cases = runner.solve((CaseTask(case, whole) for case in scenario.cases()), scenario.case_count)
    return Study(scenario.resolved, tuple(cases), (*runner.warnings, *scenario.warnings))
