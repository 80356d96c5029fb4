"""Finished tasks kept on disk, so that an interrupted run can go on where it stopped."""

import contextlib
import hashlib
import json
import re
import time
from pathlib import Path

from tierstock._version import __version__
from tierstock.comparison.plugin_code import code_of
from tierstock.comparison.tasks import Outcome, OutcomeT_co, Task, Work
from tierstock.errors import InputError

_HEADING = b"tierstock: finished cases\n"
_ENTRY = re.compile(rb"[0-9a-f]{64} ")
_WRITE_EVERY = 1.0  # seconds


class Journal:
    """One line per task, under a digest of all that its outcome depends on. Without a path it keeps nothing.

    A changed row, option or plugin file gives another digest, so nothing stale is ever taken up.
    """

    def __init__(self, path: Path | None, work: Work) -> None:
        self.path, self.warnings = path, list[str]()
        self._kept = _read(path) if path else {}
        self._work = work
        self._common: hashlib._Hash | None = None
        self._unwritten: list[bytes] = []
        self._written_at = time.monotonic()

    def key(self, task: Task[Outcome]) -> bytes | None:
        if self.path is None:
            return None
        if self._common is None:
            self._common = hashlib.sha256(f"{__version__}{self._work.settings}".encode())
            for code in code_of(self._work.registry):
                self._common.update(code)
        digest = self._common.copy()
        digest.update(repr(task).encode(errors="replace"))
        return digest.hexdigest().encode()

    def find(self, key: bytes | None, task: Task[OutcomeT_co]) -> OutcomeT_co | None:
        try:
            return None if key is None else task.restore(json.loads(self._kept[key]))
        except (KeyError, TypeError, ValueError):  # not there, or cut short by a crash
            return None

    def add(self, key: bytes | None, outcome: Outcome) -> None:
        if key is not None and not outcome.failed:
            self._unwritten.append(key + b" " + json.dumps(outcome.to_dict()).encode() + b"\n")
            if time.monotonic() > self._written_at + _WRITE_EVERY:
                self.write()

    def write(self) -> None:
        if self.path and self._unwritten:
            try:
                with self.path.open("ab") as file:
                    opening = b"\n"  # ends a line that a crash may have cut short
                    if file.tell() < len(_HEADING):
                        file.truncate(0)
                        opening = _HEADING
                    file.write(opening + b"".join(self._unwritten))
            except OSError as error:
                self.warnings.append(f"{self.path}: finished cases could not be kept ({error.strerror})")
                self.path = None
        self._unwritten, self._written_at = [], time.monotonic()

    def discard(self) -> None:
        if self.path:
            with contextlib.suppress(OSError):
                self.path.unlink()


def _read(path: Path) -> dict[bytes, bytes]:
    try:
        with path.open("rb") as file:
            heading = file.readline(len(_HEADING))
            if not _HEADING.startswith(heading):
                # Release 0.1 went on writing after a heading that was cut short.
                entry = file.readline()
                if not (_HEADING.startswith(heading.rstrip(b"\n")) and _ENTRY.match(entry)):
                    raise InputError(
                        f"{path}: this is not a record of finished cases; move it, or name another file"
                    )
            return {key: saved for key, _, saved in (line.partition(b" ") for line in file)}
    except OSError:
        return {}
