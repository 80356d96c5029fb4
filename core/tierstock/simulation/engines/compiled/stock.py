"""The `Stock` that a compiled rule sees. Importing this module teaches Numba its methods."""

import functools
import zlib
from collections.abc import Callable
from typing import Any

from numba import carray, types
from numba.extending import overload_attribute, overload_method

from tierstock.contract.rule import UNLIMITED
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.compiled.layout import (
    ABSENT,
    FACTS,
    StockType,
    inline,
    real_numbers_at,
    settle,
    site_of,
    state_of,
    whole_numbers_at,
)

_INLINE = {"forceinline": True}


class RefusedError(Exception):
    """An impossible shipment. The state says which."""


class EndlessError(Exception):
    """The rule ships without end."""


def name_code(name: str) -> int:
    """A number that stands for a parameter's name."""
    return zlib.crc32(name.encode())


def _taught(overload: Any, function: Callable[..., Any], name: str | None = None) -> None:
    function.__qualname__ = name or function.__name__

    @functools.wraps(function)  # Numba requires the two signatures to match
    def choose(stock: Any, *arguments: Any, **keywords: Any) -> Any:
        whole = all(isinstance(kind, types.Integer) for kind in (*arguments, *keywords.values()))
        return function if whole else None

    overload(StockType, function.__qualname__, jit_options=_INLINE)(choose)


_method = functools.partial(_taught, overload_method)
_attribute = functools.partial(_taught, overload_attribute)


@inline
def _site(stock: Any, node: int) -> Any:
    if not 0 <= node < state_of(stock).nodes:
        raise IndexError("there is no such node")
    return site_of(stock, types.int64(node))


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
def ship(stock: Any, node: int, quantity: int) -> None:
    state, site = state_of(stock), _site(stock, node)
    state.ship_calls += 1
    if state.ship_calls > engine.MAX_SHIP_CALLS:
        raise EndlessError
    if quantity == 0:
        return
    if not 0 < quantity <= min(stock.available(node), engine.MAX_SHIPMENT):
        state.refused_node, state.refused_quantity = node, quantity
        raise RefusedError
    if site.supplier >= 0:
        source = site_of(stock, site.supplier)
        settle(source, state.now)
        source.level -= quantity
    settle(site, state.now)
    site.under_way += quantity
    site.inflow += quantity
    site.shipments += site.last_shipment != state.now
    site.last_shipment = state.now
    if site.outbox == 0:
        site_of(stock, state.touched).touched = node
        state.touched += 1
    site.outbox += quantity


@_method
def available(stock: Any, node: int) -> Any:
    supplier = _site(stock, node).supplier
    return UNLIMITED if supplier < 0 else site_of(stock, supplier).level


@_method
def on_hand(stock: Any, node: int) -> Any:
    return max(_site(stock, node).level, 0)


@_method
def backorders(stock: Any, node: int) -> Any:
    return max(-_site(stock, node).level, 0)


@_method
def position(stock: Any, node: int) -> Any:
    site = _site(stock, node)
    return site.level + site.under_way


@_method
def echelon_position(stock: Any, node: int) -> Any:
    state, site = state_of(stock), _site(stock, node)
    return site.inflow - state.demanded if node < state.first_retailer else site.level + site.under_way


@_method
def stockout_chance(stock: Any, node: int, position: int) -> Any:
    site = _site(stock, node)
    index = min(site.first_tail + max(position - site.lowest_demand, 0), site.last_tail)
    return real_numbers_at(state_of(stock).tails)[index]


def _field_reader(name: str) -> Callable[..., Any]:
    message = f"the plan has no parameter {name!r}"

    def read(stock: Any, node: int) -> Any:
        value = _site(stock, node)[name]
        if value == ABSENT:
            raise LookupError(message)
        return value

    return read


for _name in ("supplier", "reorder_point", "order_quantity", *FACTS):
    _method(_field_reader(_name), _name)


@overload_method(StockType, "parameter", prefer_literal=True, jit_options=_INLINE)  # type: ignore[untyped-decorator]
def _parameter(stock: Any, name: Any, node: Any) -> Any:
    if not isinstance(name, types.StringLiteral) or not isinstance(node, types.Integer):
        return None
    code, message = name_code(name.literal_value), f"the plan has no parameter {name.literal_value!r}"

    def read(stock: Any, name: Any, node: Any) -> Any:
        _site(stock, node)
        state = state_of(stock)
        values = whole_numbers_at(state.parameters)
        for row in range(state.parameter_count):
            if values[row * (state.nodes + 1) + state.nodes] == code:
                return values[row * (state.nodes + 1) + node]
        raise LookupError(message)

    read.__qualname__ = f"parameter_{code}"
    return read
