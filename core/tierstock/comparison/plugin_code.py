"""The code that plugins are made of, so that any edit to it is noticed."""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from tierstock.contract.registry import Registry

_WORD = re.compile(rb"\w+")
_SHARED_FOLDERS = ("site-packages", "dist-packages")  # what lies beside a module here is not its own


def code_of(registry: Registry) -> Iterator[bytes]:
    """Each plugin's name, and the contents of the files that it may use."""
    import cloudpickle

    roots: set[Path] = set()
    for entry in registry.entries:
        yield f"{entry.kind} {entry.name} {entry.package}".encode()
        defined = getattr(entry.provided, "share", entry.provided)
        if found := _roots(getattr(defined, "__module__", "")):
            roots.update(found)
        else:  # typed into a notebook, say
            with contextlib.suppress(Exception):
                yield cloudpickle.dumps(defined)
    for root in sorted(roots):
        yield from _contents(root)


def _roots(module_name: str) -> list[Path]:
    """The folders of the whole package to which a module belongs, or else its own file."""
    top = sys.modules.get(module_name.partition(".")[0])
    places = getattr(top, "__path__", None) or [getattr(top, "__file__", None)]
    return [Path(place) for place in places if place and Path(place).exists()]


def _contents(root: Path) -> Iterator[bytes]:
    """All the Python in a package. For a lone file, that beside it too, and in the folders that any names."""
    if root.is_dir() or root.parent.name in _SHARED_FOLDERS:
        files, folders = sorted(root.rglob("*.py")) or [root], {}
    else:
        files = sorted(root.parent.glob("*.py"))
        folders = {folder.name.encode(errors="replace"): folder for folder in root.parent.glob("*/")}
    while files:
        with contextlib.suppress(OSError):
            code = files.pop().read_bytes()
            yield code
            for name in sorted(folders.keys() & _WORD.findall(code)) if folders else ():
                files += sorted(folders.pop(name).rglob("*.py"))
