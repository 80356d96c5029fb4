"""Messages and progress, both on standard error."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

import typer

from tierstock.comparison.runner import Progress
from tierstock.report import plain

_QUIET_SECONDS = 0.8  # quick work shows no progress
_LOG_SECONDS = 5.0  # between lines, where there is no terminal to redraw


def complain(line: str) -> None:
    print(plain(line), file=sys.stderr)


class _Display(threading.Thread):
    """Draws from a thread of its own, since compiling or designing can go for seconds without reporting."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.state, self.finished = (0, 0, "reading"), threading.Event()

    def update(self, done: int, total: int, status: str) -> None:
        self.state = done, total, status

    def run(self) -> None:
        if self.finished.wait(_QUIET_SECONDS):
            return
        if sys.stderr.isatty():
            self._draw()
        began = time.monotonic()
        while not self.finished.wait(_LOG_SECONDS):
            complain(f"working ({time.monotonic() - began:.0f} s): {self._text()}")

    def _text(self) -> str:
        done, total, status = self.state
        return f"{done:,} of {total:,} done" if total > 1 else plain(status)

    def _draw(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = (progress.TextColumn("{task.description}", markup=False), progress.BarColumn())
        times = (progress.TimeElapsedColumn(), progress.TimeRemainingColumn())
        with progress.Progress(
            *columns, *times, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(self._text(), total=None)
            while not self.finished.wait(0.1):
                done, total, _ = self.state
                bar.update(task, description=self._text(), completed=done, total=total if total > 1 else None)


@contextlib.contextmanager
def showing_progress() -> Iterator[Progress]:
    """Also sends what plugins print to standard error, where it cannot spoil a result, and handles Ctrl-C."""
    display = _Display()
    display.start()
    try:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield display.update
        finally:
            display.finished.set()
            display.join()
    except KeyboardInterrupt:
        complain("interrupted")
        raise typer.Exit(130) from None
