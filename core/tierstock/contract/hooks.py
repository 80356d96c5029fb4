"""The three hooks. A plugin is a module that implements any of them, marked with `@tierstock.hookimpl`."""

from collections.abc import Iterable

import pluggy

from tierstock.contract.policy import Bound, Policy, RationingScheme

PROJECT = "tierstock"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def register_policies() -> Iterable[type[Policy]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of Policy."""


@_hookspec
def register_bounds() -> Iterable[type[Bound]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of Bound."""


@_hookspec
def register_rationing_schemes() -> Iterable[RationingScheme]:  # type: ignore[empty-body]
    """Return the plugin's rationing schemes."""
