"""Checking, saving and loading result files. A file is replaced whole or not at all."""

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.results import FORMAT, Study
from tierstock.errors import InputError, TierstockError, explain
from tierstock.report.content.formatting import plain
from tierstock.report.content.reports import Reportable
from tierstock.report.writers.json_csv import write_csv, write_json
from tierstock.simulation.evaluation.trace import Trace

RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_output(
    path: Path | str, inputs: Iterable[Path] = (), suffixes: Collection[str] = RESULT_SUFFIXES
) -> None:
    """Refuse, before any work is done, a path that could not be saved to or that is one of `inputs`."""
    _suffix(path, suffixes)
    try:
        problem = _output_problem(_resolved(path), inputs)
    except (OSError, ValueError) as error:
        problem = f"it cannot be written ({_reason(error)}); choose another place"
    if problem:
        raise InputError(f"{plain(str(path))}: {problem}")


def _output_problem(path: Path, inputs: Iterable[Path]) -> str | None:
    if not path.parent.is_dir():
        return f"there is no folder {plain(str(path.parent))}; create it, or choose another"
    if path.exists():
        if not path.is_file():
            return f"it is {'a folder' if path.is_dir() else 'not an ordinary file'}; give the name of a file"
        if any(Path(source).exists() and path.samefile(source) for source in inputs):
            return "it is an input of this run and would be overwritten; choose another name"
        path.open("r+b").close()  # fails if it is read-only, or locked by a spreadsheet program
    probe = _draft_beside(path)
    probe.touch(exist_ok=False)
    probe.unlink()
    return None


def suffixes_for(kind: type[Reportable] | type[Trace]) -> tuple[str, ...]:
    """The kinds of file in which a kind of result can be saved."""
    if issubclass(kind, Trace):
        return (*PICTURE_SUFFIXES, ".csv")
    return (*RESULT_SUFFIXES, *PICTURE_SUFFIXES) if issubclass(kind, Backtest) else RESULT_SUFFIXES


def save(result: Reportable | Trace, path: Path | str) -> None:
    """Write the result in the format that the path's suffix names. A picture is of its first chart."""
    suffix = _suffix(path, suffixes_for(type(result)))
    with _replacing(path) as draft:
        if suffix == ".csv":
            # Without a byte-order mark, Excel reads UTF-8 as the local code page.
            with draft.open("w", encoding="utf-8-sig", newline="") as stream:
                write_csv(result, stream)
        elif suffix in PICTURE_SUFFIXES or isinstance(result, Trace):
            from tierstock.report.charts.choice import first_picture

            draft.write_bytes(first_picture(result, suffix.removeprefix(".")))
        elif suffix == ".xlsx":
            from tierstock.report.writers.workbook import write_workbook

            write_workbook(result, draft)
        elif suffix == ".html":
            from tierstock.report.writers.page import render_page

            draft.write_text(render_page(result), encoding="utf-8")
        else:
            with draft.open("w", encoding="utf-8") as stream:
                write_json(result, stream)


def load_result(path: Path | str) -> Reportable:
    """Read a JSON result back: that of a run, or of a back-test."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'path: {path!r} is not a file\'s name; give one such as "result.json"')
    name = plain(str(path))
    try:
        saved = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{name}: it cannot be read ({_reason(error)})") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: it is not JSON ({error}); give a result saved as .json") from None
    if not isinstance(saved, dict) or "format" not in saved:
        raise InputError(f"{name}: it is not a tierstock result; give one saved with --output result.json")
    if saved["format"] != FORMAT:
        raise InputError(
            f"{name}: it has format {saved['format']!r}, and this version reads format {FORMAT}; "
            "use the version that wrote it, or run the scenario again"
        )
    try:
        return (Backtest if "totals" in saved else Study).from_dict(saved)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{name}: the result is damaged ({explain(error)}); run the scenario again"
        ) from None


def _suffix(path: Path | str, suffixes: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(
            f"{plain(str(path))}: the kind of file is unknown; end its name with {', '.join(suffixes)}"
        )
    return suffix


def _resolved(path: Path | str) -> Path:
    """Where the path leads, so that a link is written through and not replaced."""
    return Path(os.path.realpath(path))


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".tierstock-{uuid.uuid4().hex[:12]}.tmp")


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


@contextlib.contextmanager
def _replacing(path: Path | str) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` once it is complete and on disk."""
    target = _resolved(path)
    draft = _draft_beside(target)
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        with contextlib.suppress(OSError):  # a new file, or a file system without permissions
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise TierstockError(f"{plain(str(path))}: it could not be saved ({_reason(error)})") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
