"""The `Stock` that a compiled rule sees. Importing this module teaches Numba the ledger and the events."""

import functools
import inspect
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import overload_attribute, overload_method, register_jitable

from tierstock.contract.rule import Event
from tierstock.simulation.engines import events, ledger
from tierstock.simulation.engines.compiled import calendar
from tierstock.simulation.engines.compiled.layout import (
    EVENT,
    StockType,
    entry_at,
    order_at,
    real_numbers_at,
    site_at,
    state_of,
    whole_numbers_at,
)

# None of this makes an array that lasts, and no wrapper is needed for calls from Python.
_INLINE = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def name_code(name: str) -> int:
    """A number that stands for the name of a parameter or a constant."""
    return zlib.crc32(name.encode())


def _teach(overload: Any, function: Callable[..., Any], name: str | None = None) -> None:
    """Numba would cut a fraction off where a whole number is wanted, so such a call is left to SimPy."""
    signature = inspect.signature(function)

    @functools.wraps(function)  # Numba requires the two signatures to match
    def choose(*arguments: Any, **keywords: Any) -> Any:
        for key, kind in signature.bind(*arguments, **keywords).arguments.items():
            if signature.parameters[key].annotation is int and not isinstance(
                kind, types.Integer | types.Omitted | int
            ):
                return None
        return function

    overload(StockType, name or function.__name__, jit_options=_INLINE)(choose)


_method = functools.partial(_teach, overload_method)
_attribute = functools.partial(_teach, overload_attribute)


@_attribute
def _clock(stock: Any) -> Any:
    return state_of(stock)


@_method
def _site(stock: Any, node: int) -> Any:
    state = state_of(stock)
    if np.uint64(node) >= np.uint64(state.nodes):
        raise IndexError("there is no such node")
    return site_at(state.sites, node)


@_method
def _order(stock: Any, index: int) -> Any:
    return order_at(state_of(stock).orders, index)


@_attribute
def nodes(stock: Any) -> Any:
    return state_of(stock).nodes


@_attribute
def memory(stock: Any) -> Any:
    state = state_of(stock)
    return carray(whole_numbers_at(state.memory), state.memory_size)


@_attribute
def table(stock: Any) -> Any:
    state = state_of(stock)
    return carray(real_numbers_at(state.table), (state.table_rows, state.table_columns))


@_method
def stockout_chance(stock: Any, node: int, position: int) -> Any:
    site = stock._site(node)
    index = min(site.first_tail + max(position - site.lowest_demand, 0), site.last_tail)
    return real_numbers_at(state_of(stock).tails)[index]


@_method
def shipments(stock: Any, node: int) -> Any:
    """Picked from the calendar, and sorted by insertion."""
    state, outbox, count = state_of(stock), stock._site(node).outbox, 0
    ranks, units = np.empty(state.scheduled + 1, np.int64), np.empty(state.scheduled + 1, np.int64)
    sent = np.empty(state.scheduled + 1)
    for index in range(state.scheduled):
        entry = entry_at(state.calendar, index)
        if entry.node == node and entry.units > 0:
            slot = count
            while slot > 0 and ranks[slot - 1] > entry.rank:
                ranks[slot], sent[slot], units[slot] = ranks[slot - 1], sent[slot - 1], units[slot - 1]
                slot -= 1
            ranks[slot], sent[slot], units[slot] = entry.rank, entry.sent, entry.units
            count += 1
    if outbox > 0:
        sent[count], units[count] = state.now, outbox
        count += 1
    return sent[:count], units[:count]


def _teach_look_up(what: str, numbers_at: Any) -> None:
    """`parameter` or `constant`. The name must be written out, since its code is compiled in."""
    address, rows = f"{what}s", f"{what}_count"

    def choose(stock: Any, name: Any, node: Any = 0) -> Any:
        if not isinstance(name, types.StringLiteral) or not isinstance(
            node, types.Integer | types.Omitted | int
        ):
            return None
        code, message = name_code(name.literal_value), f"the plan has no {what} {name.literal_value!r}"

        def read(stock: Any, name: Any, node: Any = 0) -> Any:
            stock._site(node)
            state = state_of(stock)
            values = numbers_at(state[address])
            for row in range(state[rows]):
                if values[row * (state.nodes + 1) + state.nodes] == code:
                    return values[row * (state.nodes + 1) + node]
            raise LookupError(message)

        read.__qualname__ = f"{what}_{code}"
        return read

    overload_method(StockType, what, prefer_literal=True, jit_options=_INLINE)(choose)


def _teach_event(name: str) -> None:
    def choose(self: Any) -> Any:
        return getattr(Event, name).fget if self == EVENT else None

    overload_attribute(types.NamedTuple, name, jit_options=_INLINE, strict=False)(choose)


_teach_look_up("parameter", whole_numbers_at)
_teach_look_up("constant", real_numbers_at)
_method(calendar.schedule, "_schedule")
for _name in ("demand", "review", "timer"):
    _teach_event(_name)
for _name, _function in inspect.getmembers(ledger.Ledger, inspect.isfunction):
    _method(_function)
for _module in (ledger, events):
    for _name, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(**_INLINE)(_function)
