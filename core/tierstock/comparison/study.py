"""Every case of a scenario, each solved as a task."""

from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.comparison.goal.choosing import choose
from tierstock.comparison.goal.rung import Rungs, solve_chosen
from tierstock.comparison.results import CaseResult, Study
from tierstock.comparison.runner import Runner
from tierstock.comparison.tasks import Work, placed
from tierstock.scenario import Case, Scenario
from tierstock.status import Status


@attrs.frozen
class CaseTask:
    """Unless `whole`, plans and networks are left out, or a catalogue's results would not fit in memory."""

    case: Case
    rungs: Rungs | None
    whole: bool

    def solve(self, work: Work, status: Status) -> CaseResult:
        found = solve_chosen(self.case, self.rungs, work, status, bounded=True)
        if self.whole:
            return found
        results = tuple(attrs.evolve(result, plan=None) for result in found.results)
        return attrs.evolve(found, results=results, network=None)

    def lost(self, reason: str) -> CaseResult:
        return CaseResult(item=self.case.item, sweep=self.case.sweep, error=placed(self.case, reason))

    def restore(self, saved: Mapping[str, Any]) -> CaseResult:
        return CaseResult.from_dict(saved)


def run_study(scenario: Scenario, runner: Runner) -> Study:
    whole = scenario.case_count == 1 and runner.is_local
    chosen = choose(scenario, runner, keep=not whole)
    tasks = (CaseTask(case, rungs, whole) for case, rungs in zip(scenario.cases(), chosen.rungs, strict=True))
    cases = tuple(runner.solve(tasks, scenario.case_count))
    warnings = (*runner.warnings, *scenario.warnings, *chosen.warnings)
    return Study(scenario.resolved, cases, warnings, catalogue=chosen.catalogue)
