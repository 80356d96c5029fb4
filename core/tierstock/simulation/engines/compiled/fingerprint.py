"""A digest of everything that goes into a rule's machine code: its helpers and their constants too.

Numba's own cache watches one file's date, and would miss an edited helper or constant. Here the digest is
part of the compiled function's name, so changed code can never find the old code's entry.
"""

import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}  # Numba has its own versions of their functions
_BUILT_IN = {"tierstock", "tierstock_plugins"}
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype)


def own_function(value: object) -> types.FunctionType | None:
    """The Python function behind a value, if it is one that has to be compiled along with the rule."""
    function = getattr(value, "py_func", value) if callable(value) else None
    if isinstance(function, types.FunctionType) and not _in_library(function.__module__):
        return function
    return None


def own_module(value: object) -> bool:
    return isinstance(value, types.ModuleType) and not _in_library(value.__name__)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def names_in(code: types.CodeType) -> list[str]:
    """The globals and attributes that the code, or a function nested in it, may use."""
    nested = [name for each in code.co_consts if isinstance(each, types.CodeType) for name in names_in(each)]
    return sorted({*code.co_names, *nested})


class Fingerprint(NamedTuple):
    """`lasting` is whether the digest means the same in another process. The rest is `CompiledRule`'s."""

    digest: str
    lasting: bool
    names: frozenset[str]
    built_in: bool


def fingerprint(rule: types.FunctionType, salt: str) -> Fingerprint:
    walk = _Walk()
    digest = hashlib.sha256(salt.encode())
    for part in walk.parts(rule, []):
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace"))
        digest.update(b"\0")
    return Fingerprint(
        digest.hexdigest()[:24], walk.lasting, frozenset(walk.names), walk.packages <= _BUILT_IN
    )


class _Walk:
    """Visits all that a rule refers to, and yields what identifies it."""

    def __init__(self) -> None:
        self.lasting, self.names, self.packages = True, set[str](), set[str]()
        self._seen: dict[object, int] = {}

    def parts(self, value: Any, names: list[str]) -> Iterator[str | bytes]:
        if function := own_function(value):
            yield from self._once(function, self._function(function))
        elif own_module(value):
            yield from self._once((value, *names), self._members(vars(value), names))
        elif isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield from (repr((value.dtype, value.shape)), value.tobytes())
        elif isinstance(value, tuple | frozenset):
            yield f"{getattr(value, '_fields', '')}{len(value)}"
            for member in value if isinstance(value, tuple) else sorted(value, key=repr):
                yield from self.parts(member, names)
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_exceptiontable)
            yield repr((value.co_names, value.co_varnames, value.co_freevars, value.co_argcount))
            yield from self.parts(value.co_consts, names)
        else:
            yield self._other(value)

    def _once(self, key: object, parts: Iterator[str | bytes]) -> Iterator[str | bytes]:
        if key in self._seen:
            yield f"again {self._seen[key]}"
        else:
            self._seen[key] = len(self._seen)
            yield from parts

    def _function(self, function: types.FunctionType) -> Iterator[str | bytes]:
        names = names_in(function.__code__)
        self.names.update(names)
        self.packages.add(str(function.__module__).partition(".")[0])
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        keywords = tuple((function.__kwdefaults__ or {}).items())
        yield from self.parts((function.__code__, function.__defaults__, keywords, enclosed), names)
        yield from self._members(function.__globals__, names)

    def _members(self, space: dict[str, Any], names: list[str]) -> Iterator[str | bytes]:
        for name in names:
            if name in space:
                yield name
                yield from self.parts(space[name], names)

    def _other(self, value: Any) -> str:
        if isinstance(value, types.ModuleType):
            return value.__name__
        if isinstance(value, np.ufunc) or (
            isinstance(value, type | types.FunctionType | types.BuiltinFunctionType)
            and _in_library(value.__module__)
        ):
            return f"{getattr(value, '__module__', '')}.{value.__name__}"
        self.lasting = False
        _KEPT[id(value)] = value
        return f"object {id(value)}"


_KEPT: dict[int, object] = {}  # objects known only by their address, which must not be used again
