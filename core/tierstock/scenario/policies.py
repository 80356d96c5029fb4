"""Policies as a scenario lists them: a class from the registry, and keys checked against its fields."""

import collections.abc
import contextlib
import math
import types
import typing
from typing import Any, Literal

import attrs

from tierstock.contract.policy import Policy, node_fields, parameter_problem
from tierstock.contract.registry import POLICY, Registry
from tierstock.diagnostics import quoted
from tierstock.errors import InputError, explain, suggest

_SEQUENCES = (list, tuple, set, frozenset, collections.abc.Sequence, collections.abc.Collection)
_WANTED = {
    bool: "true or false; write one of the two, without quotes",
    str: "text; put it in quotes",
    int: "a whole number; write one such as 12, without quotes",
    float: "a finite number; write one such as 2.5, without quotes",
}


@attrs.frozen
class Listed:
    """A policy's class and its checked keys. `index` counts the scenario's [[policies]] from 0."""

    kind: type[Policy]
    keys: dict[str, Any] = attrs.field(factory=dict)
    index: int | None = None

    def build(self) -> Policy:
        fields = key_fields(self.kind)
        missing = [key for key in fields if fields[key].default is attrs.NOTHING and key not in self.keys]
        if missing:
            raise InputError(*(f"{key} is missing; this policy needs it, so add it" for key in missing))
        try:
            return self.kind(**self.keys)
        except (Exception, SystemExit) as error:
            reason = error.args[0] if len(error.args) > 1 else explain(error)  # attrs validators give several
            raise InputError(f"the policy refuses its keys ({reason}); check them") from None


def default_policies(registry: Registry) -> dict[str, Policy]:
    """By name, every registered policy that needs no keys and does not wait to be listed."""
    policies = {}
    for kind in registry.all(POLICY):
        if not kind.listed_only:
            with contextlib.suppress(InputError):
                policies[kind.name] = Listed(kind).build()
    return policies


def key_fields(kind: type[Policy]) -> "dict[str, attrs.Attribute[Any]]":
    """The policy's attrs fields, by their keys in a scenario file."""
    fields = attrs.fields(attrs.resolve_types(kind))
    return {field.alias or field.name: field for field in fields if field.init}


def key_value(kind: type[Policy], key: str, value: object) -> Any:
    """The value of a policy's key, checked against the type of its field."""
    fields = key_fields(kind)
    if key not in fields:
        raise InputError(f"{kind.name} has no such key; {suggest(key, [*fields, 'label'])}")
    if key not in node_fields(kind):
        return typed(fields[key].type, value)
    if not isinstance(value, dict):
        raise InputError(f"{quoted(value)} names no node; write a table such as {{ store = 12 }}")
    given, problems = {}, []
    for node, number in value.items():
        try:
            given[node] = parameter_value(key, number)
        except InputError as error:
            problems.append(f"at {node!r}, {error}")
    if problems:
        raise InputError(*problems)
    return given


def parameter_value(parameter: str, value: Any) -> int:
    """One node's checked value of a parameter such as reorder_point."""
    if problem := parameter_problem(parameter, _whole(value)):
        raise InputError(problem)
    return int(value)


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def typed(annotation: Any, value: Any) -> Any:
    """The value as the annotated type. What has a type unknown to scenario files passes unchanged."""
    origin, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return _either(arguments, value)
    if origin is Literal:
        if not any(type(value) is type(choice) and value == choice for choice in arguments):
            raise InputError(f"{quoted(value)} is not a choice; {suggest(str(value), map(str, arguments))}")
    elif origin in _SEQUENCES:
        if not isinstance(value, list):
            raise InputError(f"{quoted(value)} is not a list; put it in square brackets")
        alike = arguments and (len(arguments) == 1 or arguments[1] is ...)
        members = [typed(arguments[0], each) for each in value] if alike else value
        return origin(members) if origin in (list, set, frozenset) else tuple(members)
    elif origin in (dict, collections.abc.Mapping):
        if not isinstance(value, dict):
            raise InputError(f"{quoted(value)} is not a table; write one such as {{ store = 12 }}")
        return {key: typed(arguments[1] if arguments else Any, each) for key, each in value.items()}
    elif origin in _WANTED:
        return _scalar(origin, value)
    return value


def _either(annotations: tuple[Any, ...], value: object) -> Any:
    if value is None and types.NoneType in annotations:
        return None
    errors = []
    for annotation in annotations:
        if annotation is not types.NoneType:
            try:
                return typed(annotation, value)
            except InputError as error:
                errors.append(error)
    raise errors[0]


def _scalar(kind: type, value: Any) -> Any:
    if kind is int:
        value = _whole(value)
    elif kind is float and type(value) is int and abs(value) < 1e300:
        value = float(value)
    if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"{quoted(value)} is not {_WANTED[kind]}")
    return value
