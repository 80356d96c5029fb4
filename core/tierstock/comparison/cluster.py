"""Workers on a Dask cluster. Dask itself hands the tasks of a lost worker to the others."""

import contextlib
import functools
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from typing import Any

from tierstock.comparison.tasks import Batch, Solved, Work
from tierstock.comparison.workers import killed, packed
from tierstock.errors import InputError, TierstockError, explain
from tierstock.status import Notice, Status

_CONNECT_SECONDS = 4
_SECONDS_WITHOUT_WORKERS = 30
_BATCHES_PER_THREAD = 4  # sent ahead, so that no worker waits


class Cluster:
    """The scheduler at an address, to be used inside `with cluster.connected()`."""

    def __init__(self, address: str) -> None:
        self._address, self._topic = address, f"tierstock-{uuid.uuid4().hex}"
        self._client: Any = None
        self._workers: set[str] = set()
        self._staffed_at = 0.0
        self._other_dask: str | None = None

    @contextlib.contextmanager
    def connected(self) -> Iterator[None]:
        """Connect, or raise a prompt InputError."""
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask; install tierstock with its extra `cluster`") from None
        logger = logging.getLogger("distributed")
        with contextlib.ExitStack() as stack:
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
            try:
                with warnings.catch_warnings(action="ignore"):  # about versions, which are compared below
                    client = distributed.Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except Exception as error:
                raise InputError(
                    f"the scheduler at {self._address} cannot be reached "
                    f"({str(error) or type(error).__name__}); start one with `dask scheduler`, from Dask "
                    f"{distributed.__version__} as here, and give the address that it prints"
                ) from None
            self._client = stack.enter_context(client)
            yield

    def solve(self, work: Work, batches: Iterator[Batch], status: Status) -> Iterator[Solved]:
        try:
            self._client.subscribe_topic(self._topic, lambda event: status(Notice(event[1])))
            yield from self._solving(work, batches, status)
            self._client.unsubscribe_topic(self._topic)
        except TierstockError:
            raise
        except Exception as error:
            remedy = self._other_dask or (
                "check that the scheduler runs, and that every worker has tierstock and the same plugins "
                "installed"
            )
            raise TierstockError(f"the cluster failed ({explain(error)}); {remedy}") from error

    def _solving(self, work: Work, batches: Iterator[Batch], status: Status) -> Iterator[Solved]:
        import distributed

        announce = functools.partial(_log_event, self._topic)
        pending: dict[Any, Batch] = {}
        again: list[Batch] = []
        self._staffed_at, any_done = time.monotonic(), threading.Event()
        while True:
            room = _BATCHES_PER_THREAD * self._threads(status) + 1
            while len(pending) < room and (batch := again.pop() if again else next(batches, None)):
                future = self._client.submit(*packed(work, batch, announce), pure=False)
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
                    if self._other_dask:
                        raise
                    if len(batch) == 1:
                        yield killed(batch)
                    else:
                        again += [{index: task} for index, task in batch.items()]

    def _threads(self, status: Status) -> int:
        """How many tasks can run at once. Workers that have joined since the last look are checked."""
        threads: dict[str, int] = self._client.nthreads()
        if not threads.keys() <= self._workers:
            self._workers.update(threads)
            self._compare_versions(status)
        if threads:
            self._staffed_at = time.monotonic()
        elif time.monotonic() > self._staffed_at + _SECONDS_WITHOUT_WORKERS:
            raise TierstockError("the scheduler has no workers; start some with `dask worker ADDRESS`")
        status("" if threads else "waiting for workers")
        return sum(threads.values())

    def _compare_versions(self, status: Status) -> None:
        """Code sent to another Python crashes it. Another Dask may work, and takes the blame if not."""
        versions = self._client.get_versions()
        here = versions["client"]["packages"]
        others = {f"the worker at {address}": found for address, found in versions["workers"].items()}
        for who, found in (others | {"the scheduler": versions["scheduler"]}).items():
            there = found["packages"]
            theirs, ours = (".".join(each["python"].split(".")[:2]) for each in (there, here))
            if who in others and theirs != ours:
                raise InputError(f"{who} runs Python {theirs}, and this is Python {ours}; use one on both")
            if there["distributed"] != here["distributed"] and self._other_dask is None:
                self._other_dask = (
                    f"{who} has Dask {there['distributed']}, and this is Dask {here['distributed']}; "
                    "install one version on both"
                )
                status(Notice(self._other_dask))


def _log_event(topic: str, text: str) -> None:
    import distributed

    distributed.get_worker().log_event(topic, text)
