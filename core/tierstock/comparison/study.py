"""Every case of a scenario, wherever it is solved."""

import contextlib
import itertools
import time
from collections.abc import Callable, Generator, Iterator
from numbers import Integral
from typing import TypeAlias

import attrs

from tierstock.comparison.case import one_thread, solve_case
from tierstock.comparison.results import CaseResult, Study
from tierstock.comparison.resume import Journal
from tierstock.comparison.workers import Batch, Solved, Work, cluster, on_cluster, on_local_cores
from tierstock.errors import InputError
from tierstock.scenario import Case, Scenario

Progress: TypeAlias = Callable[[int, int, str], None]
"""Told the cases finished, the cases in all, and what is being worked on."""

_MOST_JOBS = 512
_WORTH_WORKERS = 4.0  # seconds of work left


@attrs.frozen
class Workforce:
    """`jobs` is a number of local workers; −1 for one per core; or None for that only if the work is long."""

    jobs: int | None = None
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        jobs = self.jobs
        if jobs is not None and not (isinstance(jobs, Integral) and (jobs == -1 or 1 <= jobs <= _MOST_JOBS)):
            raise InputError(f"jobs: {jobs!r} is out of range; give 1 to {_MOST_JOBS}, or -1 for every core")


def run_study(
    scenario: Scenario, work: Work, workforce: Workforce, journal: Journal, progress: Progress
) -> Study:
    total = scenario.case_count
    results: dict[int, CaseResult] = {}
    keys: dict[int, bytes] = {}

    def status(text: str) -> None:
        progress(len(results), total, text)

    def unfinished() -> Iterator[tuple[int, Case]]:
        for index, case in enumerate(scenario.cases()):
            key = journal.key(case)
            if (kept := journal.find(key)) is not None:
                results[index] = kept
            else:
                keys[index] = key
                yield index, case

    with one_thread(), contextlib.ExitStack() as stack:
        stack.callback(journal.write)
        if workforce.scheduler is not None:
            client = stack.enter_context(cluster(workforce.scheduler))
            solving = on_cluster(work, _batches(unfinished(), total, 8), client, status)
        elif total == 1:
            solving = iter([{0: solve_case(next(scenario.cases()), work.registry, work.settings, status)}])
        else:
            solving = stack.enter_context(
                contextlib.closing(_locally(work, unfinished(), total, workforce.jobs, status))
            )
        for solved in solving:
            for index, result in solved.items():
                results[index] = result
                if index in keys:
                    journal.add(keys.pop(index), result)
            status("")
    warnings = (*work.registry.faults, *scenario.warnings, *journal.warnings)
    return Study(scenario.resolved, tuple(results[index] for index in range(total)), warnings)


def _locally(
    work: Work, cases: Iterator[tuple[int, Case]], total: int, jobs: int | None, status: Callable[[str], None]
) -> Generator[Solved, None, None]:
    if jobs is None:  # begin here, to see whether starting workers would pay
        began = time.monotonic()
        for done, (index, case) in enumerate(cases, 1):
            yield work.solve({index: case}, status)
            spent = time.monotonic() - began
            if spent > 0.5 and total - index > 2 and spent / done * (total - index - 1) > _WORTH_WORKERS:
                break
        else:
            return
    if jobs in (None, -1):
        import joblib

        jobs = joblib.cpu_count()
    assert jobs is not None
    if jobs == 1:
        yield from (work.solve({index: case}, status) for index, case in cases)
    else:
        yield from on_local_cores(work, _batches(cases, total, jobs), min(jobs, total))


def _batches(cases: Iterator[tuple[int, Case]], total: int, workers: int) -> Iterator[Batch]:
    """Large enough to hide the cost of sending them, and small enough to keep all workers busy to the end."""
    left, most = total, min(total // (20 * workers), 25)
    while batch := dict(itertools.islice(cases, max(min(most, left // (4 * workers)), 1))):
        left = total - max(batch) - 1
        yield batch
