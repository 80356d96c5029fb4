"""Solving batches of cases: here, on local cores, or on a Dask cluster. The results are the same on each."""

import atexit
import contextlib
import functools
import gc
import logging
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import attrs

from tierstock._version import __version__
from tierstock.comparison.case import Status, one_thread, quiet, solve_case
from tierstock.comparison.results import CaseResult
from tierstock.contract.registry import Registry
from tierstock.errors import InputError, TierstockError, explain
from tierstock.scenario.case import Case
from tierstock.simulation.settings import Settings

Batch: TypeAlias = dict[int, Case]  # by place in the study
Solved: TypeAlias = dict[int, CaseResult]

_CONNECT_SECONDS = 4
_SECONDS_WITHOUT_WORKERS = 30


@attrs.frozen
class Work:
    registry: Registry
    settings: Settings

    def solve(self, batch: Batch, status: Status = quiet) -> Solved:
        """Plans and networks are left out, or a catalogue's results would not fit in memory."""
        solved = {}
        for index, case in batch.items():
            found = solve_case(case, self.registry, self.settings, status)
            results = tuple(attrs.evolve(result, plan=None) for result in found.results)
            solved[index] = attrs.evolve(found, results=results, network=None)
        return solved

    def packed(self, batch: Batch) -> tuple[str, bytes]:
        """Arguments for `_solve_packed`. Plugins from a file or a notebook travel as code."""
        import cloudpickle

        try:
            return __version__, cloudpickle.dumps((self, batch))
        except Exception as error:
            raise TierstockError(
                f"a plugin cannot be sent to workers ({explain(error)}); use one job"
            ) from error


@functools.cache
def _exit_quickly() -> None:
    """The run waits for its workers to end, so they skip the interpreter's last sweep over their modules."""
    atexit.register(gc.freeze)


def _solve_packed(version: str, packed: bytes) -> Solved:
    if version != __version__:
        raise TierstockError(f"a worker has tierstock {__version__}; install {version} there")
    _exit_quickly()
    work, batch = pickle.loads(packed)
    with one_thread():
        solved: Solved = work.solve(batch)
    return solved


def _killed(batch: Batch) -> Solved:
    reason = "the worker died on this case; it may have run out of memory, or a plugin may have crashed"
    return {
        index: CaseResult(
            item=case.item, sweep=case.sweep, error=f"{case.place}: {reason}" if case.place else reason
        )
        for index, case in batch.items()
    }


def on_local_cores(work: Work, batches: Iterator[Batch], jobs: int) -> Iterator[Solved]:
    """If a worker dies, the cases that were under way are tried again one at a time, to find the culprit."""
    from concurrent.futures.process import BrokenProcessPool

    import joblib

    under_way: Batch = {}

    def solve(some: Iterable[Batch]) -> Iterator[Solved]:
        def tasks() -> Iterator[Any]:
            for batch in some:
                under_way.update(batch)
                yield joblib.delayed(_solve_packed)(*work.packed(batch))

        with _deaf_to_interrupts():
            results = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks())
        try:
            for solved in results:
                for index in solved:
                    del under_way[index]
                yield solved
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the tasks that it cancels
                results.close()

    while True:
        try:
            yield from solve(batches)
            return
        except BrokenProcessPool:
            for index, case in list(under_way.items()):
                try:
                    yield from solve([{index: case}])
                except BrokenProcessPool:
                    yield _killed({index: under_way.pop(index)})


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers started meanwhile stay deaf to Ctrl-C, so that only this process reports it, and stops them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A Dask client, or a prompt InputError."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask; install tierstock with its extra `cluster`") from None
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"the scheduler at {address} cannot be reached ({str(error) or type(error).__name__}); "
                "start one with `dask scheduler`, and give the address that it prints"
            ) from None
        with client:
            yield client
    finally:
        logger.setLevel(level)


def on_cluster(
    work: Work, batches: Iterator[Batch], client: Any, status: Callable[[str], None]
) -> Iterator[Solved]:
    """Dask itself hands the work of a lost worker to the others."""
    import distributed

    pending: dict[Any, Batch] = {}
    again: list[Batch] = []
    staffed_at, any_done = time.monotonic(), threading.Event()
    try:
        while True:
            threads = sum(client.nthreads().values())
            if threads:
                staffed_at = time.monotonic()
            elif time.monotonic() > staffed_at + _SECONDS_WITHOUT_WORKERS:
                raise TierstockError("the scheduler has no workers; start some with `dask worker ADDRESS`")
            status("" if threads else "waiting for workers")
            while len(pending) < 4 * threads + 1 and (batch := again.pop() if again else next(batches, None)):
                future = client.submit(_solve_packed, *work.packed(batch), pure=False)
                future.add_done_callback(lambda future: any_done.set())
                pending[future] = batch
            if not pending:
                return
            any_done.wait(1)
            any_done.clear()
            for future in [future for future in pending if future.done()]:
                batch = pending.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    again += [{index: case} for index, case in batch.items()] * (len(batch) > 1)
                    yield _killed(batch) if len(batch) == 1 else {}
    except TierstockError:
        raise
    except Exception as error:
        raise TierstockError(
            f"the cluster failed ({explain(error)}); check that the scheduler runs, and that every worker "
            "has tierstock and the same plugins installed"
        ) from error
