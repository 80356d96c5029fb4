"""Messages and progress, both on standard error."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from types import FrameType

import typer

from tierstock.comparison.runner import Progress
from tierstock.report import plain
from tierstock.status import Notice

_QUIET_SECONDS = 0.8  # quick work shows no progress
_LOG_SECONDS = 5.0  # between lines, where there is no terminal to redraw
_REDRAW_SECONDS = 0.1
_MOST_NOTICES = 5  # a catalogue could have one for every item; the result carries them all
_STDOUT, _STDERR = 1, 2
_SIGNAL_STATUS = 128  # shells report a process that a signal ended as this plus the signal's number


def complain(line: str) -> None:
    print(plain(line), file=sys.stderr, flush=True)


class _Display(threading.Thread):
    """Draws from a thread of its own, since compiling or designing can go for seconds without reporting."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self._done, self._total, self._status = 0, 0, "reading"
        self._notices: set[str] = set()
        self._stage_began = time.monotonic()

    def update(self, done: int, total: int, status: str) -> None:
        if not isinstance(status, Notice):
            if done < self._done or total != self._total:
                self._stage_began = time.monotonic()
            self._done, self._total, self._status = done, total, status
        elif status not in self._notices and len(self._notices) < _MOST_NOTICES:
            self._notices.add(status)
            complain(f"note: {status}")

    def run(self) -> None:
        if self.finished.wait(_QUIET_SECONDS):
            return
        if sys.stderr.isatty():
            self._draw()
        began = time.monotonic()
        while not self.finished.wait(_LOG_SECONDS):
            complain(f"working ({time.monotonic() - began:.0f} s): {self._text()}")

    def _text(self) -> str:
        if self._total <= 1:
            return plain(self._status)
        text = f"{self._done:,} of {self._total:,} done"
        if self._done:
            left = (time.monotonic() - self._stage_began) * (self._total / self._done - 1)
            text += f", about {left:,.0f} s left"
        return f"{text}; {plain(self._status)}" if self._status else text

    def _draw(self) -> None:
        from rich import progress
        from rich.console import Console

        text = progress.TextColumn("{task.description}", markup=False)
        with progress.Progress(
            progress.BarColumn(bar_width=20),
            progress.TimeElapsedColumn(),
            text,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task(self._text(), total=None)
            while not self.finished.wait(_REDRAW_SECONDS):
                total = self._total if self._total > 1 else None
                bar.update(task, description=self._text(), completed=self._done, total=total)


class _Stopped(KeyboardInterrupt):
    """A signal asked the program to end. As after Ctrl-C, workers stop and finished work is kept."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextlib.contextmanager
def showing_progress() -> Iterator[Progress]:
    """Show progress while plugins' code runs, keep its prints out of the result, and stop it cleanly."""
    display = _Display()
    display.start()
    try:
        try:
            with _prints_to_standard_error(), _stopping_on_signals():
                yield display.update
        finally:
            display.finished.set()
            display.join()
    except KeyboardInterrupt as stop:
        complain("interrupted")
        number = stop.number if isinstance(stop, _Stopped) else signal.SIGINT
        raise typer.Exit(_SIGNAL_STATUS + number) from None


@contextlib.contextmanager
def _prints_to_standard_error() -> Iterator[None]:
    """Those of compiled libraries and child processes too, which know only the file descriptor."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # either stream may be closed
            kept = os.dup(_STDOUT)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, _STDOUT)
            os.dup2(_STDERR, _STDOUT)
        stack.callback(sys.stdout.flush)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


@contextlib.contextmanager
def _stopping_on_signals() -> Iterator[None]:
    def stop(number: int, frame: FrameType | None) -> None:
        raise _Stopped(number)

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in signal.Signals:
                # Under nohup a hang-up is ignored, and stays so.
                if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
                    stack.callback(signal.signal, number, signal.signal(number, stop))
        yield
