"""The compiled event loop. One copy serves every rule, which it calls through a pointer."""

from typing import Any

from numba import from_dtype, types

from tierstock.contract.rule import Event
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.compiled.layout import (
    RULE,
    SHIPMENT,
    as_stock,
    inline,
    settle,
    site_of,
    state_of,
)
from tierstock.simulation.engines.compiled.stock import EndlessError

_WHOLE = types.int64[::1]
SERVE = types.int64(
    types.FunctionType(RULE),
    types.int64,
    from_dtype(SHIPMENT)[::1],
    types.Tuple((types.float64[::1], _WHOLE, _WHOLE, _WHOLE)),
)


def serve(rule: Any, address: int, heap: Any, customers: Any) -> int:
    """Serve customers until none is left or the heap needs more room. Returns how many were served."""
    gaps, nodes, sizes, positions = customers
    stock, state = as_stock(address), state_of(address)
    done = 0
    while state.under_way + state.nodes <= len(heap):
        time = state.last_customer + (gaps[done] if done < len(gaps) else 0.0)
        if state.under_way > 0 and heap[0].due <= time:
            event = _arrival(stock, heap)
        elif done == len(gaps):
            break
        else:
            site = site_of(stock, nodes[done])
            positions[done] = site.level + site.under_way
            _demand(state, site, sizes[done], time)
            event = Event(False, nodes[done], sizes[done], time)
            done += 1
        rule(stock, event)
        if state.touched > 0:
            _dispatch(stock, heap)
    return done


@inline
def _demand(state: Any, site: Any, size: int, time: float) -> None:
    state.now, state.last_customer, state.ship_calls, state.arrivals_at_once = time, time, 0, 0
    settle(site, time)
    site.demanded += size
    site.served += min(size, max(site.level, 0))
    site.level -= size
    state.demanded += size


@inline
def _arrival(stock: Any, heap: Any) -> Event:
    """Take the first shipment off the heap, and put it into stock."""
    state, due, node, quantity = state_of(stock), heap[0].due, heap[0].node, heap[0].quantity
    state.under_way -= 1
    last, slot = state.under_way, 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        child += child + 1 < last and _earlier(heap[child + 1], heap[child])
        if not _earlier(heap[child], heap[last]):
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = heap[last]
    state.arrivals_at_once = state.arrivals_at_once + 1 if due == state.now else 0
    if state.arrivals_at_once > engine.MAX_ARRIVALS_AT_ONCE or last > engine.MAX_UNDER_WAY:
        raise EndlessError
    state.now, site = due, site_of(stock, node)
    settle(site, due)
    site.under_way -= quantity
    site.level += quantity
    return Event(True, node, quantity, due)


@inline
def _earlier(first: Any, second: Any) -> Any:
    return first.due < second.due or (first.due == second.due and first.serial < second.serial)


@inline
def _dispatch(stock: Any, heap: Any) -> None:
    """Put what the rule has shipped on the heap of shipments under way."""
    state = state_of(stock)
    for index in range(state.touched):
        node = site_of(stock, index).touched
        site = site_of(stock, node)
        due, slot = state.now + site.lead_time, state.under_way
        while slot > 0 and heap[(slot - 1) // 2].due > due:
            heap[slot] = heap[(slot - 1) // 2]
            slot = (slot - 1) // 2
        entry = heap[slot]
        entry.due, entry.serial, entry.node, entry.quantity = due, state.sent, node, site.outbox
        site.outbox = 0
        state.sent += 1
        state.under_way += 1
    state.touched = 0
