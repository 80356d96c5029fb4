"""Getting tasks done, here or by workers, with progress and resume. The outcomes are the same anywhere."""

import contextlib
import itertools
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import Any, Self, TypeAlias

from tierstock.comparison.case import one_thread
from tierstock.comparison.cluster import Cluster
from tierstock.comparison.resume import Journal
from tierstock.comparison.tasks import Batch, OutcomeT_co, Solved, Task, Work
from tierstock.comparison.workers import on_local_cores
from tierstock.errors import InputError
from tierstock.status import Notice, Status

Progress: TypeAlias = Callable[[int, int, str], None]
"""Told the cases finished, the cases in all, and what is being worked on."""

_Numbered: TypeAlias = Iterator[tuple[int, Task[Any]]]

_EVERY_CORE = -1
_MOST_JOBS = 512
_TRIAL_SECONDS = 0.5  # of work in this process, from which the rest is foretold
_WORTH_WORKERS = 4.0  # seconds of work left
_CLUSTER_WORKERS = 8  # assumed when sizing batches, since a cluster may grow
_LARGEST_BATCH = 50
_BATCHES_PER_WORKER = 20


class Runner:
    """Does one set of tasks after another, inside a `with` block.

    jobs: a number of local workers; −1 for one per core; or None for that only if the work is long.
    scheduler: the address of a Dask cluster, which takes their place.
    resume: a file in which finished tasks are kept.
    """

    def __init__(
        self,
        work: Work,
        jobs: int | None = 1,
        scheduler: str | None = None,
        resume: str | Path | None = None,
        progress: Progress | None = None,
    ) -> None:
        if jobs not in (None, _EVERY_CORE) and not (isinstance(jobs, Integral) and 1 <= jobs <= _MOST_JOBS):
            raise InputError(f"jobs: {jobs!r} is out of range; give 1 to {_MOST_JOBS}, or -1 for every core")
        self.work, self.journal = work, Journal(Path(resume) if resume else None, work)
        self._jobs, self._progress = jobs, progress
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self._stack = contextlib.ExitStack()
        self._seconds_here = 0.0  # on earlier sets of tasks, which suggest that more will follow

    def __enter__(self) -> Self:
        if self._cluster is not None:
            self._stack.enter_context(self._cluster.connected())
        self._stack.enter_context(one_thread())
        self._stack.callback(self.journal.write)
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    @property
    def is_local(self) -> bool:
        return self._cluster is None

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the plugins and the record of finished tasks."""
        return (*self.work.registry.warnings, *self.journal.warnings)

    def solve(self, tasks: Iterable[Task[OutcomeT_co]], total: int, stage: str = "") -> list[OutcomeT_co]:
        """The outcomes of the `total` tasks, in order. A `stage` is reported in place of their own status."""
        outcomes: dict[int, OutcomeT_co] = {}
        keys: dict[int, bytes | None] = {}

        def status(text: str) -> None:
            if self._progress is not None:
                self._progress(len(outcomes), total, text if isinstance(text, Notice) else stage or text)

        def unfinished() -> _Numbered:
            for index, task in enumerate(tasks):
                key = self.journal.key(task) if total > 1 else None
                if (kept := self.journal.find(key, task)) is not None:
                    outcomes[index] = kept
                else:
                    keys[index] = key
                    yield index, task

        with contextlib.closing(self._solving(unfinished(), total, status)) as solving:
            for solved in solving:
                for index, outcome in solved.items():
                    outcomes[index] = outcome
                    self.journal.add(keys.pop(index), outcome)
                status("")
        return [outcomes[index] for index in range(total)]

    def _solving(self, tasks: _Numbered, total: int, status: Status) -> Generator[Solved, None, None]:
        if self._cluster is not None:
            yield from self._cluster.solve(self.work, _batches(tasks, total, _CLUSTER_WORKERS), status)
            return
        if self._jobs is None:
            yield from self._while_short(tasks, total, status)
        jobs = self._jobs or 1
        if jobs == _EVERY_CORE:
            import joblib

            jobs = joblib.cpu_count()
        if min(jobs, total) <= 1:
            yield from ({index: task.solve(self.work, status)} for index, task in tasks)
        else:
            yield from on_local_cores(self.work, _batches(tasks, total, jobs), min(jobs, total), status)

    def _while_short(self, tasks: _Numbered, total: int, status: Status) -> Iterator[Solved]:
        """Work in this process until it is clear that starting workers would pay."""
        began, spent = time.monotonic(), 0.0
        for done, (index, task) in enumerate(tasks, 1):
            yield {index: task.solve(self.work, status)}
            spent, left = time.monotonic() - began, total - index - 1
            ahead = spent / done * left + self._seconds_here
            if spent > _TRIAL_SECONDS and left > 1 and ahead > _WORTH_WORKERS:
                self._jobs = _EVERY_CORE
                return
        self._seconds_here += spent


def _batches(tasks: _Numbered, total: int, workers: int) -> Iterator[Batch]:
    """Large enough to hide the cost of sending them, and small enough to keep all workers busy to the end."""
    left, most = total, min(total // (_BATCHES_PER_WORKER * workers), _LARGEST_BATCH)
    while batch := dict(itertools.islice(tasks, max(min(most, left // (4 * workers)), 1))):
        left = total - max(batch) - 1
        yield batch
