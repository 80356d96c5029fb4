"""The R+/R− rule. Its work per customer does not grow with the number of retailers."""

import functools
from collections.abc import Callable, Collection

import numpy as np

from tierstock import Event, RationingScheme, Stock
from tierstock.numerics import Ints

_WAREHOUSE = 0  # the top node

# The rule's memory. It opens with whether the rule has run, what the subsystem position leaves out (the
# positions and earmarks of the R− retailers) and the number of retailers at or below their reorder points.
# Four fields follow for each node; the last field of the first nodes lists those retailers.
_STARTED, _EXCLUDED, _DUE_COUNT, _HEADER = range(4)
_IN_MINUS, _EARMARK, _IS_DUE, _DUE, _FIELDS = range(5)


def field(node: int, which: int) -> int:
    return _HEADER + _FIELDS * node + which


def opening_memory(nodes: int, minus: Collection[int]) -> Ints:
    memory = np.zeros(_HEADER + _FIELDS * nodes, dtype=np.int64)
    memory[[field(node, _IN_MINUS) for node in minus]] = 1
    return memory


def _need(stock: Stock, node: int) -> int:
    return stock.reorder_point(node) + stock.order_quantity(node) - stock.position(node)


def _take_stock(stock: Stock) -> None:
    """Fill the memory from the stock as it stands, which another plan may have left in any state."""
    stock.memory[_STARTED] = 1
    for node in range(stock.nodes):
        if stock.memory[field(node, _IN_MINUS)]:
            stock.memory[_EXCLUDED] += stock.position(node)
        if node != _WAREHOUSE:
            _serve_customer(stock, node, 0)


def _serve_customer(stock: Stock, node: int, units: int) -> None:
    memory = stock.memory
    in_minus = memory[field(node, _IN_MINUS)]
    if in_minus:
        memory[_EXCLUDED] -= units
    if stock.position(node) > stock.reorder_point(node):
        return
    if not in_minus:
        stock.ship(node, min(_need(stock, node), stock.on_hand(_WAREHOUSE)))
    if stock.position(node) <= stock.reorder_point(node) and not memory[field(node, _IS_DUE)]:
        _mark_due(stock, node)


def _mark_due(stock: Stock, node: int) -> None:
    memory = stock.memory
    memory[field(node, _IS_DUE)] = 1
    memory[field(memory[_DUE_COUNT], _DUE)] = node
    memory[_DUE_COUNT] += 1


def _due_retailers(stock: Stock) -> Ints:
    """In the order listed. Sorted by insertion, since the list is kept in that order but for its newest."""
    retailers = np.empty(stock.memory[_DUE_COUNT], np.int64)
    for index in range(len(retailers)):
        node, slot = stock.memory[field(index, _DUE)], index
        while slot > 0 and retailers[slot - 1] > node:
            retailers[slot] = retailers[slot - 1]
            slot -= 1
        retailers[slot] = node
    return retailers


def _send(stock: Stock, node: int, units: int) -> None:
    """Ship on an order's arrival. An earmark shrinks by the units, and ends once the retailer is not due."""
    memory = stock.memory
    stock.ship(node, units)
    due = stock.position(node) <= stock.reorder_point(node)
    if memory[field(node, _IN_MINUS)]:
        earmark = max(memory[field(node, _EARMARK)] - units, 0) if due else 0
        memory[_EXCLUDED] += units + earmark - memory[field(node, _EARMARK)]
        memory[field(node, _EARMARK)] = earmark
    memory[field(node, _IS_DUE)] = 0
    if due:
        _mark_due(stock, node)


def _send_without_rationing(stock: Stock) -> bool:
    """Serve the due retailers if there is enough for all, or only one of them. Says whether it did."""
    memory = stock.memory
    count, wanted = memory[_DUE_COUNT], 0
    for index in range(count):
        wanted += _need(stock, memory[field(index, _DUE)])
    if count > 1 and wanted > stock.on_hand(_WAREHOUSE):
        return False
    memory[_DUE_COUNT] = 0
    for index in range(count):
        node = memory[field(index, _DUE)]
        _send(stock, node, min(_need(stock, node), stock.on_hand(_WAREHOUSE)))
    return True


def _order(stock: Stock) -> None:
    memory = stock.memory
    short = stock.reorder_point(_WAREHOUSE) - (stock.echelon_position(_WAREHOUSE) - memory[_EXCLUDED])
    if short < 0:
        return
    batch = stock.order_quantity(_WAREHOUSE)
    units = (short // batch + 1) * batch
    for index in range(memory[_DUE_COUNT]):
        node = memory[field(index, _DUE)]
        earmark = memory[field(node, _EARMARK)]
        if memory[field(node, _IN_MINUS)] and stock.position(node) + earmark <= stock.reorder_point(node):
            extra = _need(stock, node) - earmark
            memory[field(node, _EARMARK)] += extra
            memory[_EXCLUDED] += extra
            units += extra
    stock.ship(_WAREHOUSE, units)


def _is_fair(shares: Ints, needs: Ints, supply: int) -> bool:
    if len(shares) != len(needs):
        return False
    for index in range(len(needs)):
        if not 0 <= shares[index] <= needs[index] or shares[index] != int(shares[index]):
            return False
        supply -= int(shares[index])
    return supply == 0


@functools.lru_cache(maxsize=32)
def rule_with(scheme: RationingScheme) -> Callable[[Stock, Event], None]:
    share = scheme.share
    complaint = (
        f"the rationing scheme {scheme.name!r} must hand out all of the supply, in whole units, "
        "and give no retailer more than it needs"
    )

    def ration(stock: Stock) -> None:
        retailers, supply = _due_retailers(stock), stock.on_hand(_WAREHOUSE)
        needs = np.empty_like(retailers)
        for index in range(len(retailers)):
            needs[index] = _need(stock, retailers[index])
        shares = share(stock, retailers.copy(), needs.copy(), supply)
        if not _is_fair(shares, needs, supply):
            raise ValueError(complaint)
        stock.memory[_DUE_COUNT] = 0
        for index in range(len(retailers)):
            _send(stock, retailers[index], int(shares[index]))

    def r_plus_minus(stock: Stock, event: Event) -> None:
        if not stock.memory[_STARTED]:
            _take_stock(stock)
        elif not event.arrival:
            _serve_customer(stock, event.node, event.quantity)
        if event.arrival and event.node == _WAREHOUSE and not _send_without_rationing(stock):
            ration(stock)
        _order(stock)

    return r_plus_minus
