"""The installation (R,nQ) rule: each node sees only its own stock, its open orders and what it owes."""

from collections.abc import Sequence

import numpy as np

from tierstock import Event, Network, Stock
from tierstock.numerics import Ints, lead_time_demand

# The rule's memory. It opens with the head and the length of the warehouse's queue of retailers' orders.
# Then come two fields for each node: what it has ordered and not been sent, and what it owes to nodes below.
# The rest is the queue, a ring of (retailer, units).
_HEAD, _LENGTH, _HEADER = range(3)
_UNSENT, _OWED = range(2)


def _field(node: int, which: int) -> int:
    return _HEADER + 2 * node + which


def opening_memory(network: Network, points: Sequence[int], quantities: Sequence[int]) -> Ints:
    """With room for every order that the warehouse's deepest backlog could hold."""
    orders = 0
    if network.topology == "one-warehouse":
        backlog = max(lead_time_demand(network, 0).high - points[0], 0) + quantities[0]
        orders = backlog // min(quantities[node] for node in network.retailers if network.flow_rate(node))
        orders += 2 * len(network) + 16
    return np.zeros(_field(len(network) + orders, 0), dtype=np.int64)


def _order(stock: Stock, node: int) -> int:
    """Place the node's order, if one is due, and return its size."""
    memory = stock.memory
    position = stock.position(node) + memory[_field(node, _UNSENT)] - memory[_field(node, _OWED)]
    short = stock.reorder_point(node) - position
    if short < 0:
        return 0
    units = int((short // stock.order_quantity(node) + 1) * stock.order_quantity(node))
    if node == 0:
        stock.ship(0, units)
    else:
        memory[_field(node, _UNSENT)] += units
        memory[_field(stock.supplier(node), _OWED)] += units
    return units


def _send(stock: Stock, node: int, wanted: int) -> int:
    """Ship as many whole batches of what is wanted as the supplier has."""
    batch = stock.order_quantity(node)
    units = min(wanted, stock.available(node) // batch * batch)
    stock.ship(node, units)
    stock.memory[_field(node, _UNSENT)] -= units
    stock.memory[_field(stock.supplier(node), _OWED)] -= units
    return units


def in_series(stock: Stock, event: Event) -> None:
    node = event.node
    if event.arrival:
        if node + 1 < stock.nodes:
            _send(stock, node + 1, stock.memory[_field(node + 1, _UNSENT)])
        return
    while _order(stock, node) > 0 and node > 0:
        _send(stock, node, stock.memory[_field(node, _UNSENT)])
        node -= 1


def from_warehouse(stock: Stock, event: Event) -> None:
    """Orders are filled first come first served, so one that must wait holds up those behind it."""
    if event.arrival:
        if event.node == 0:
            _fill_orders(stock)
        return
    units = _order(stock, event.node)
    if units > 0:
        memory = stock.memory
        room = (len(memory) - _HEADER) // 2 - stock.nodes
        if memory[_LENGTH] == room:
            raise OverflowError("the warehouse's queue of orders is full")
        slot = _field(stock.nodes + (memory[_HEAD] + memory[_LENGTH]) % room, 0)
        memory[slot], memory[slot + 1] = event.node, units
        memory[_LENGTH] += 1
        _order(stock, 0)
        _fill_orders(stock)


def _fill_orders(stock: Stock) -> None:
    memory = stock.memory
    while memory[_LENGTH] > 0:
        slot = _field(stock.nodes + memory[_HEAD], 0)
        memory[slot + 1] -= _send(stock, memory[slot], memory[slot + 1])
        if memory[slot + 1] > 0:
            return
        memory[_HEAD] = 0 if slot + 2 == len(memory) else memory[_HEAD] + 1
        memory[_LENGTH] -= 1
