"""The compiled engine's calendar: a binary heap of events, by time and then by rank."""

from typing import Any

from tierstock.simulation.engines.compiled.layout import entry_at, inline, state_of

SPARE_ENTRIES = 3  # for each node, the most that one event can add: a shipment, a timer and a review


@inline
def _precedes(due: float, rank: int, entry: Any) -> Any:
    return due < entry.due or (due == entry.due and rank < entry.rank)


@inline
def _copy(source: Any, target: Any) -> None:
    target.due, target.rank, target.node = source.due, source.rank, source.node
    target.units, target.sent = source.units, source.sent


def schedule(stock: Any, due: float, rank: int, node: int, units: int) -> None:
    state = state_of(stock)
    heap, slot = state.calendar, state.scheduled
    while slot > 0 and _precedes(due, rank, entry_at(heap, (slot - 1) >> 1)):
        _copy(entry_at(heap, (slot - 1) >> 1), entry_at(heap, slot))
        slot = (slot - 1) >> 1
    entry = entry_at(heap, slot)
    entry.due, entry.rank, entry.node, entry.units, entry.sent = due, rank, node, units, state.now
    state.scheduled += 1
    if state.scheduled + SPARE_ENTRIES * state.nodes > state.calendar_room:
        state.cramped = 1


@inline
def drop_first(state: Any) -> None:
    state.scheduled -= 1
    heap, count, slot = state.calendar, state.scheduled, 0
    last = entry_at(heap, count)
    while 2 * slot + 1 < count:
        child = 2 * slot + 1
        right = entry_at(heap, child + 1)
        if child + 1 < count and _precedes(right.due, right.rank, entry_at(heap, child)):
            child += 1
        if _precedes(last.due, last.rank, entry_at(heap, child)):
            break
        _copy(entry_at(heap, child), entry_at(heap, slot))
        slot = child
    _copy(last, entry_at(heap, slot))
