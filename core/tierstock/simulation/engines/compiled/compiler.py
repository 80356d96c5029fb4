"""Compiling a plain rule together with the plain functions that it calls."""

import builtins
import contextlib
import functools
import hashlib
import linecache
import re
import sys
import types
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from tierstock.contract import rule as rule_contract
from tierstock.contract.rule import Rule
from tierstock.errors import RuleError
from tierstock.simulation.engines.compiled import kernel, stock
from tierstock.simulation.engines.compiled.fingerprint import fingerprint, names_in, own_function, own_module
from tierstock.simulation.engines.compiled.layout import RULE
from tierstock.simulation.engines.compiled.pipeline import RulePipeline


class CompiledRule(NamedTuple):
    """A rule's machine code, which `dispatcher` keeps alive.

    names: the attributes and globals that its code mentions.
    built_in: whether all of that code is tierstock's own, which the tests run on both engines.
    """

    address: int
    names: frozenset[str]
    built_in: bool
    dispatcher: Any


_COMPILED: dict[str, CompiledRule | str] = {}  # by fingerprint: the compiled rule, or why Numba refused it
_BUILT_IN: dict[Rule, CompiledRule] = {}  # these never change, so they need no fingerprint again
_target: Any = None  # stands for the rule in `_entry`


def _entry(stock: Any, event: Any) -> None:
    """Copies of this function are what Numba caches, so even a rule typed into a notebook has a file."""
    _target(stock, event)


@functools.cache
def _engine_digest() -> str:
    files = [*sorted(Path(stock.__file__).parent.parent.rglob("*.py")), Path(rule_contract.__file__)]
    versions = f"{sys.version}{numba.__version__}{np.__version__}".encode()
    return hashlib.sha256(versions + b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


@functools.cache
def compiled_kernel() -> types.SimpleNamespace:
    """The functions of `kernel`, by name."""
    return types.SimpleNamespace(
        **{
            function.__name__: _compile(
                _copy(function, vars(kernel), _engine_digest()), signature, cache=True
            )
            for function, signature in kernel.SIGNATURES.items()
        }
    )


def compiled_rule(rule: Rule) -> CompiledRule:
    """The rule as machine code, or a RuleError that says which line Numba refused."""
    function = own_function(rule)
    if function is None:
        raise RuleError(f"the rule is a {type(rule).__name__}, and only a plain function can be compiled")
    if function in _BUILT_IN:
        return _BUILT_IN[function]
    found = fingerprint(function, _engine_digest())
    if found.digest not in _COMPILED:
        space = {"__name__": __name__, "_target": _Jitter(found.digest).jit(function)}
        try:
            with _indexes_checked():
                entry = _compile(_copy(_entry, space, found.digest), RULE, found.lasting)
            code = entry.overloads[RULE.args]
            address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
            _COMPILED[found.digest] = CompiledRule(address, found.names, found.built_in, entry)
        except Exception as error:
            _COMPILED[found.digest] = _refusal(error, function)
    compiled = _COMPILED[found.digest]
    if isinstance(compiled, str):
        raise RuleError(compiled)
    if compiled.built_in:
        _BUILT_IN[function] = compiled
    return compiled


@contextlib.contextmanager
def _indexes_checked() -> Iterator[None]:
    """NUMBA_BOUNDSCHECK=0 would overrule the checks that a rule is compiled with."""
    numba.config.reload_config()  # now, so that compiling does not read the environment again
    setting, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, None
    try:
        yield
    finally:
        numba.config.BOUNDSCHECK = setting


def _compile(function: types.FunctionType, signature: Any, cache: bool) -> Any:
    """A cache that is damaged or cannot be written costs time, and changes nothing else."""
    if numba.config.DISABLE_JIT:
        raise RuleError("Numba is switched off by NUMBA_DISABLE_JIT")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        try:
            return numba.njit(signature, cache=cache)(function)
        except numba.core.errors.TypingError:
            raise
        except Exception:
            return numba.njit(signature)(function)


def _copy(function: Any, space: dict[str, Any], digest: str, closure: Any = None) -> types.FunctionType:
    """The function with other globals, under a name that no other code has."""
    copy = types.FunctionType(function.__code__, space, function.__name__, function.__defaults__, closure)
    copy.__qualname__, copy.__kwdefaults__ = f"{function.__name__}_{digest}", function.__kwdefaults__
    return copy


class _Jitter:
    """Makes compiled copies of a rule and its helpers. The originals stay plain Python for SimPy."""

    def __init__(self, digest: str) -> None:
        self._digest = digest
        self._copies: dict[object, Any] = {}

    def jit(self, function: types.FunctionType) -> Any:
        if function not in self._copies:
            names = names_in(function.__code__)
            space: dict[str, Any] = {"__name__": __name__, "__builtins__": vars(builtins)}
            cells = tuple(types.CellType() for _ in function.__closure__ or ())
            copy = _copy(function, space, f"{self._digest}_{len(self._copies)}", cells or None)
            self._copies[function] = numba.njit(boundscheck=True, pipeline_class=RulePipeline)(copy)
            space.update(self._members(function.__globals__, names))
            for cell, original in zip(cells, function.__closure__ or (), strict=True):
                cell.cell_contents = self._value(original.cell_contents, names)
        return self._copies[function]

    def _members(self, space: dict[str, Any], names: list[str]) -> dict[str, Any]:
        return {name: self._value(space[name], names) for name in names if name in space}

    def _value(self, value: Any, names: list[str]) -> Any:
        if function := own_function(value):
            return self.jit(function)
        if not own_module(value):
            return value
        key = (value, *names)
        if key not in self._copies:
            self._copies[key] = types.ModuleType(value.__name__)
            vars(self._copies[key]).update(self._members(vars(value), names))
        return self._copies[key]


def _refusal(error: Exception, rule: types.FunctionType) -> str:
    """Numba's long message, cut down to the innermost line of the author's code and the first reason."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    foreign = (str(Path(numba.__file__).parent), str(Path(__file__).parent.parent))
    found = re.findall(r'File "([^"]+)", line (\d+)', text) + re.findall(r"Raised from (.+) \((\d+)\)", text)
    places = [(name, int(line)) for name, line in found if not str(Path(name).resolve()).startswith(foreign)]
    name, line = places[0] if places else (rule.__code__.co_filename, rule.__code__.co_firstlineno)
    text = re.sub(r"Function\(<.*?>\) found for signature:\s+>>> ", "", text).partition(". Raised from")[0]
    reasons = [
        each for each in text.splitlines() if each.strip() and not each.startswith(("Failed in", "- "))
    ]
    reason = reasons[0].strip()[:160] if reasons else type(error).__name__
    source = linecache.getline(name, line).strip()
    quoted = f", `{source}`" if source else ""
    return f"Numba refused {Path(name).name}, line {line}{quoted} ({reason})"
