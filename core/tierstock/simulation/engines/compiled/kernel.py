"""The compiled event loop. One copy serves every rule, which it calls by its address."""

import math
from typing import Any

from numba import types

from tierstock.simulation.engines import events
from tierstock.simulation.engines.compiled.calendar import drop_first
from tierstock.simulation.engines.compiled.layout import (
    as_stock,
    call_rule,
    entry_at,
    inline,
    site_at,
    state_of,
)
from tierstock.simulation.engines.ledger import on_tick
from tierstock.simulation.engines.records import NONE

_WHOLE, _REAL = types.int64[::1], types.float64[::1]


def serve(address: int, gaps: Any, nodes: Any, sizes: Any, positions: Any, marks: Any, totals: Any) -> int:
    """Go on until the customers and the marks are done, or more room is needed. Returns the customers served.

    At each mark the totals are written. Without any, the run ends with the last customer's instant.
    """
    stock, state = as_stock(address), state_of(address)
    done, first = 0, entry_at(state.calendar, 0)
    while not state.cramped:
        if done < len(gaps):
            time = state.last_customer + gaps[done]
        elif state.marked < len(marks):
            time = math.inf
        elif len(marks) == 0:
            time = state.last_customer
        else:
            break
        if state.scheduled > 0 and first.due <= time:
            due, rank, node, units = first.due, first.rank, first.node, first.units
            drop_first(state)
            event = events.happen(stock, due, rank, node, units)
            if rank == events.MARKS:
                _mark(stock, marks, totals)
            if event.node == NONE:
                continue
        elif done == len(gaps):
            break
        else:
            site = site_at(state.sites, nodes[done])
            positions[done] = site.level + site.under_way
            event = events.demand(stock, nodes[done], sizes[done], time)
            done += 1
        call_rule(state.rule, stock, event)
        state.reviewing = NONE
        if state.touched > 0:
            events.dispatch(stock)
    return done


@inline
def _mark(stock: Any, marks: Any, totals: Any) -> None:
    state = state_of(stock)
    events.tally(stock, totals[state.marked])
    state.marked += 1
    if state.marked < len(marks):
        stock._schedule(max(on_tick(state, marks[state.marked]), state.now), events.MARKS, 0, 0)


def first_mark(address: int, time: float) -> None:
    stock, state = as_stock(address), state_of(address)
    stock._schedule(max(on_tick(state, time), state.now), events.MARKS, 0, 0)


def begin(address: int, first: bool, wake: bool) -> None:
    events.begin(as_stock(address), first, wake)


def tally(address: int, totals: Any) -> None:
    events.tally(as_stock(address), totals)


SIGNATURES = {
    serve: types.int64(types.int64, _REAL, _WHOLE, _WHOLE, _WHOLE, _REAL, types.float64[:, :, ::1]),
    first_mark: types.void(types.int64, types.float64),
    begin: types.void(types.int64, types.boolean, types.boolean),
    tally: types.void(types.int64, types.float64[:, ::1]),
}
