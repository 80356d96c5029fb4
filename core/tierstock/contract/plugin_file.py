"""Running a plugin that is a plain file, so that an edit to it or to a module beside it always counts."""

import contextlib
import importlib
import sys
import types
import zlib
from collections.abc import Iterator
from pathlib import Path

from tierstock.errors import InputError


def read_plugin(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the plugin cannot be read ({error.strerror}); give a Python file"
        ) from None


def run_plugin(path: Path, source: bytes) -> types.ModuleType:
    """From its source, never from bytecode that a quick edit could leave stale."""
    import cloudpickle

    module = types.ModuleType(f"_tierstock_file_{zlib.crc32(bytes(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    cloudpickle.register_pickle_by_value(module)  # workers get the code itself, and need no copy of the file
    return module


@contextlib.contextmanager
def neighbours_of(path: Path) -> Iterator[None]:
    """Lets the file import the modules beside it, and then forgets them: each load gets its own, afresh."""
    known, folder, setting = set(sys.modules), str(path.parent), sys.dont_write_bytecode
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = setting
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)  # for imports inside functions
        for name in set(sys.modules) - known:
            top, file = path.parent / name.partition(".")[0], getattr(sys.modules[name], "__file__", None)
            if file and (Path(file) == top.with_suffix(".py") or Path(file).is_relative_to(top)):
                del sys.modules[name]
