"""Sending batches of tasks to other processes, and the workers on this computer's own cores."""

import atexit
import contextlib
import functools
import gc
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from tierstock._version import __version__
from tierstock.comparison.case import one_thread
from tierstock.comparison.tasks import Batch, Solved, Work
from tierstock.errors import TierstockError, explain
from tierstock.status import Notice, Status, quiet

_POLL_SECONDS = 0.2
_STDOUT, _STDERR = 1, 2


def packed(work: Work, batch: Batch, announce: Callable[[str], None]) -> tuple[Any, str, bytes]:
    """A function for a worker to call, and its arguments. Plugins from a file or a notebook travel as code.

    The worker passes each `Notice` to `announce`.
    """
    import cloudpickle

    try:
        return _solve_packed, __version__, cloudpickle.dumps((work, batch, announce))
    except Exception as error:
        raise TierstockError(f"a plugin cannot be sent to workers ({explain(error)}); use one job") from error


def _solve_packed(version: str, contents: bytes) -> Solved:
    """Every release has this function under this name, so that a worker with another can say so."""
    if version != __version__:
        raise TierstockError(f"a worker has tierstock {__version__}; install {version} there")
    work, batch, announce = pickle.loads(contents)

    def status(text: str) -> None:
        if isinstance(text, Notice):
            announce(str(text))

    with one_thread():
        return {index: task.solve(work, status) for index, task in batch.items()}


def killed(batch: Batch) -> Solved:
    """The outcomes of tasks that kill whichever worker is given them."""
    reason = "the worker died on this case; it may have run out of memory, or a plugin may have crashed"
    return {index: task.lost(reason) for index, task in batch.items()}


def on_local_cores(work: Work, batches: Iterator[Batch], jobs: int, status: Status) -> Iterator[Solved]:
    """If a worker dies, the tasks that were under way are tried again one at a time, to find the culprit."""
    from concurrent.futures.process import BrokenProcessPool

    import joblib

    under_way: Batch = {}

    def calls(some: Iterable[Batch]) -> Iterator[Any]:
        for batch in some:
            under_way.update(batch)
            function, *arguments = packed(work, batch, announce)
            yield joblib.delayed(function)(*arguments)

    def solve(some: Iterable[Batch]) -> Iterator[Solved]:
        start = {"initializer": _start_worker, "initargs": (os.getpid(),)}
        with _deaf_to_interrupts():
            results = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1, **start)(
                calls(some)
            )
        try:
            for solved in results:
                for index in solved:
                    del under_way[index]
                yield solved
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the tasks that it cancels
                results.close()

    with _relaying_notices(status) as announce:
        while True:
            try:
                yield from solve(batches)
                return
            except BrokenProcessPool:
                for index, task in list(under_way.items()):
                    try:
                        yield from solve([{index: task}])
                    except BrokenProcessPool:
                        yield killed({index: under_way.pop(index)})


def _start_worker(parent: int) -> None:
    """Keep a worker's prints out of the result, and its life within that of the run."""
    with contextlib.suppress(OSError):
        os.dup2(_STDERR, _STDOUT)
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()
    atexit.register(gc.freeze)  # the run waits for its workers, so they skip the interpreter's last sweep


def _exit_after(parent: int) -> None:
    """A process whose parent has died is given another. Windows does not do that, so there it goes on."""
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        os._exit(1)


@contextlib.contextmanager
def _relaying_notices(status: Status) -> Iterator[Callable[[str], None]]:
    """A function by which workers reach `status` in mid-task, through a file that a thread follows."""
    with contextlib.ExitStack() as stack:
        try:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tierstock-"))) / "notices"
            file = stack.enter_context(path.open("w+", encoding="utf-8", errors="replace"))
        except OSError:  # the results carry the same notes as warnings
            yield quiet
            return
        finished = threading.Event()

        def follow() -> None:
            last_look = False
            while not last_look:
                last_look = finished.wait(_POLL_SECONDS)
                for line in file.readlines():
                    status(Notice(line.rstrip()))

        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        stack.callback(follower.join)
        stack.callback(finished.set)
        yield functools.partial(_append_line, path)


def _append_line(path: Path, text: str) -> None:
    with contextlib.suppress(OSError), path.open("a", encoding="utf-8", errors="replace") as file:
        file.write(" ".join(text.splitlines()) + "\n")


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
