"""The scenarios that ship with the package."""

import os
from collections.abc import Iterable
from pathlib import Path

import attrs

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError, suggest
from tierstock.scenario.document import read_document
from tierstock.tables.source import split_sheet

_PACKAGE = Path(__file__).parent.parent
_FOLDERS = (_PACKAGE / "examples", _PACKAGE.parent.parent / "scenarios")  # in a wheel; in a checkout
_RESEARCH = "findings-"  # these run by name, and some take minutes


@attrs.frozen
class Example:
    """`title` is the scenario's own name, and `summary` its first comment line."""

    name: str
    title: str
    summary: str
    path: Path


def list_examples() -> list[Example]:
    """The shipped examples, in the order of their names, but for the scenarios behind the findings."""
    examples = []
    for name, path in _paths().items():
        if name.startswith(_RESEARCH):
            continue
        comments = (line for line in path.read_text("utf-8-sig").splitlines() if line.startswith("#"))
        title = read_document(path, Diagnostics()).content.get("name", name)
        examples.append(Example(name, title, next(comments, "").lstrip("#").strip(), path))
    return examples


def copy_example(name: str, folder: str | Path) -> list[Path]:
    """Copy an example and its tables into the folder: all of them or none, and never over another file."""
    paths = _paths()
    source = paths.get(name.removesuffix(".toml"))
    if source is None:
        raise InputError(f"there is no example {name!r}; {suggest(name, paths)}")
    content = read_document(source, Diagnostics()).content
    named = filter(None, [content.get("items"), content.get("history")])
    tables = [each if isinstance(each, str) else each["file"] for each in named]
    files = dict.fromkeys([source.name, *(split_sheet(table)[0] for table in tables)])
    copies = {Path(folder) / file: (source.parent / file).read_bytes() for file in files}
    write_new(copies)
    return list(copies)


def refuse_existing(paths: Iterable[Path], remedy: str) -> None:
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise InputError(*(f"{path}: the file exists already; {remedy}" for path in taken))


def write_new(copies: dict[Path, bytes]) -> None:
    """Write all of the files or none, and never over another."""
    refuse_existing(copies, "move it, or use another folder")
    written = []
    try:
        for path, content in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for each in written:
            each.unlink()
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror}); use another folder"
        ) from None


def scenario_path(source: str | Path) -> Path:
    """The file that `source` names, with or without .toml, or else the example of that name."""
    path = Path(source)
    for file in (path, Path(f"{path}.toml")):
        if os.path.isfile(file):  # noqa: PTH113 - Path.is_file raises if the name is too long
            return file
    examples = _paths()
    name = str(source).removesuffix(".toml")
    if name in examples:
        return examples[name]
    if name == path.name and not os.path.lexists(path):
        known = [*examples, *(file.name for file in Path().glob("*.toml"))]
        raise InputError(f"{name[:80]}: there is no such file or example; {suggest(name[:80], known)}")
    return path


def _paths() -> dict[str, Path]:
    for folder in _FOLDERS:
        if paths := {path.stem: path for path in folder.glob("*.toml")}:
            return dict(sorted(paths.items()))
    return {}
