"""Finished cases kept on disk, so that an interrupted run can go on where it stopped."""

import contextlib
import hashlib
import inspect
import json
import time
from pathlib import Path

from tierstock._version import __version__
from tierstock.comparison.results import CaseResult
from tierstock.contract.registry import Registry
from tierstock.errors import InputError
from tierstock.scenario.case import Case
from tierstock.simulation.settings import Settings

_HEADING = b"tierstock: finished cases\n"
_WRITE_EVERY = 1.0  # seconds


class Journal:
    """One line per case, under a digest of all that the result depends on. Without a path it keeps nothing.

    A changed row, option or plugin file gives another digest, so nothing stale is ever taken up.
    """

    def __init__(self, path: Path | None, registry: Registry, settings: Settings) -> None:
        self.path, self.warnings = path, list[str]()
        self._salt = f"{__version__}{settings}".encode() + (_plugin_digest(registry) if path else b"")
        self._kept = _read(path) if path else {}
        self._unwritten: list[bytes] = []
        self._written_at = time.monotonic()

    def key(self, case: Case) -> bytes:
        return hashlib.sha256(self._salt + repr(case).encode(errors="replace")).hexdigest().encode()

    def find(self, key: bytes) -> CaseResult | None:
        try:
            return CaseResult.from_dict(json.loads(self._kept.pop(key)))
        except (KeyError, TypeError, ValueError):  # not there, or cut short by a crash
            return None

    def add(self, key: bytes, result: CaseResult) -> None:
        if self.path and not result.failed:
            self._unwritten.append(key + b" " + json.dumps(result.to_dict()).encode() + b"\n")
            if time.monotonic() > self._written_at + _WRITE_EVERY:
                self.write()

    def write(self) -> None:
        if self.path and self._unwritten:
            try:
                with self.path.open("ab") as file:
                    file.write((b"\n" if file.tell() else _HEADING) + b"".join(self._unwritten))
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
            if not _HEADING.startswith(file.read(len(_HEADING))):
                raise InputError(
                    f"{path}: this is not a record of finished cases; move it, or name another file"
                )
            return dict(line.partition(b" ")[::2] for line in file)
    except OSError:
        return {}


def _plugin_digest(registry: Registry) -> bytes:
    digest = hashlib.sha256()
    for entry in registry.entries:
        digest.update(f"{entry.kind} {entry.name} {entry.package}".encode())
        with contextlib.suppress(OSError, TypeError):
            folder = Path(inspect.getfile(getattr(entry.provided, "share", entry.provided))).parent
            for file in sorted(folder.glob("*.py")):  # the plugin, and any helpers beside it
                digest.update(file.read_bytes())
    return digest.digest()
