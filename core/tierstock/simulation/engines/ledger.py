"""The stock and the open orders, and what a rule may do with them. It is written once for both engines.

SimPy runs this code as it is, and Numba compiles it, so it keeps to the subset of Python that both share.
"""

import math
from collections.abc import Callable
from typing import Any

from tierstock.contract.rule import UNLIMITED
from tierstock.simulation.engines.records import ABSENT, NONE

MAX_SHIPMENT = 2**40
ENDLESS, CANNOT_SHIP, CANNOT_ORDER, OUTSIDE_REVIEW, TIMER_IN_THE_PAST, QUEUE_FULL = range(6)  # faults
_SAME_TICK = 1e-13  # a share of the time; far more than rounding errors, and far less than any real delay


class FaultError(Exception):
    """The rule asked for the impossible. The clock says what."""


class Ledger:
    """The `Stock` that a rule sees. An engine adds the underscored parts, and what looks up a name."""

    _clock: Any
    _site: Callable[[int], Any]
    _order: Callable[[int], Any]
    _schedule: Callable[[float, int, int, int], None]  # due, rank among events then, node and units

    def ship(self, node: int, quantity: int) -> None:
        site = self._site(node)
        count_call(self)
        if quantity == 0:
            return
        if not 0 < quantity <= min(self.available(node), MAX_SHIPMENT) or quantity != int(quantity):
            refuse(self, CANNOT_SHIP, node, quantity)
        if site.supplier == NONE and not self.may_order(node):
            refuse(self, OUTSIDE_REVIEW, node, quantity)
        send(self, node, int(quantity))

    def order(self, node: int, units: int, batch: int = 0) -> None:
        site = self._site(node)
        count_call(self)
        if units == 0:
            return
        if not 0 < units <= MAX_SHIPMENT or units != int(units) or batch < 0 or batch != int(batch):
            refuse(self, CANNOT_ORDER, node, units)
        if not self.may_order(node):
            refuse(self, OUTSIDE_REVIEW, node, units)
        if site.supplier == NONE or (self.owed(site.supplier) == 0 and self.available(node) >= units):
            send(self, node, int(units))
        else:
            enqueue(self, node, int(units), int(batch) if batch > 0 else site.pack_size)
            fill_orders(self, site.supplier)

    def may_order(self, node: int) -> Any:
        return self._site(node).review_period == 0 or self._clock.reviewing == node

    def in_packs(self, node: int, units: int) -> Any:
        site = self._site(node)
        raised = max(units, site.minimum_order)
        return raised if site.pack_size == 1 else -(-raised // site.pack_size) * site.pack_size

    def set_timer(self, node: int, time: float) -> None:
        site, clock = self._site(node), self._clock
        count_call(self)
        if not time >= clock.now:
            refuse(self, TIMER_IN_THE_PAST, node, 0)
        site.timer = max(on_tick(clock, float(time)), clock.now)
        touch(self, node)

    def available(self, node: int) -> Any:
        supplier = self._site(node).supplier
        return UNLIMITED if supplier == NONE else max(self._site(supplier).level, 0)

    def on_hand(self, node: int) -> Any:
        return max(self._site(node).level, 0)

    def backorders(self, node: int) -> Any:
        return max(-self._site(node).level, 0)

    def position(self, node: int) -> Any:
        site = self._site(node)
        return site.level + site.under_way

    def echelon_position(self, node: int) -> Any:
        return self._site(node).echelon

    def installation_position(self, node: int) -> Any:
        site = self._site(node)
        return site.level + site.under_way + site.unsent - site.owed

    def open_orders(self, node: int) -> Any:
        return self._site(node).unsent

    def owed(self, node: int) -> Any:
        return self._site(node).owed

    def supplier(self, node: int) -> Any:
        return self._site(node).supplier

    def reorder_point(self, node: int) -> Any:
        value = self._site(node).reorder_point
        if value == ABSENT:
            raise LookupError("the plan has no parameter 'reorder_point'")
        return value

    def order_quantity(self, node: int) -> Any:
        value = self._site(node).order_quantity
        if value == ABSENT:
            raise LookupError("the plan has no parameter 'order_quantity'")
        return value

    def pack_size(self, node: int) -> Any:
        return self._site(node).pack_size

    def minimum_order(self, node: int) -> Any:
        return self._site(node).minimum_order

    def review_period(self, node: int) -> Any:
        return self._site(node).review_period

    def demand_rate(self, node: int) -> Any:
        return self._site(node).demand_rate

    def lead_time(self, node: int) -> Any:
        return self._site(node).lead_time

    def holding_cost(self, node: int) -> Any:
        return self._site(node).holding_cost

    def backorder_cost(self, node: int) -> Any:
        return self._site(node).backorder_cost


def refuse(stock: Ledger, fault: int, node: int, quantity: int) -> None:
    clock = stock._clock
    clock.fault, clock.fault_node, clock.fault_quantity = fault, node, quantity
    raise FaultError


def count_call(stock: Ledger) -> None:
    """Stops a rule that acts without end between two customers."""
    clock = stock._clock
    clock.calls += 1
    if clock.calls > clock.most_calls:
        refuse(stock, ENDLESS, 0, 0)


def on_tick(clock: Any, time: float) -> float:
    """The time, or the review instant from which only rounding parts it."""
    if clock.tick > 0 and time < math.inf:
        nearest: float = math.floor(time / clock.tick + 0.5) * clock.tick
        if abs(nearest - time) <= _SAME_TICK * time:
            return nearest
    return time


def settle(site: Any, now: float) -> None:
    """Bring a node's integrals up to now."""
    elapsed = now - site.since
    site.since = now
    site.in_transit += site.under_way * elapsed
    if site.level > 0:
        site.on_hand += site.level * elapsed
        site.in_stock += elapsed
    else:
        site.backorders -= site.level * elapsed


def touch(stock: Ledger, node: int) -> None:
    """List the node among those that have something for the calendar."""
    site, clock = stock._site(node), stock._clock
    if not site.is_touched:
        site.is_touched = 1
        stock._site(clock.touched).touched = node
        clock.touched += 1


def send(stock: Ledger, node: int, units: int) -> None:
    """Take units that are there from the supplier. All that goes at one instant is one shipment."""
    site, now = stock._site(node), stock._clock.now
    if site.supplier != NONE:
        source = stock._site(site.supplier)
        settle(source, now)
        source.level -= units
    settle(site, now)
    site.under_way += units
    site.echelon += units
    site.outbox += units
    site.shipped += units
    if site.last_shipment != now:
        site.shipments += 1
        site.last_shipment = now
    touch(stock, node)


def enqueue(stock: Ledger, node: int, units: int, batch: int) -> None:
    """Put an order last in the supplier's queue. One that follows its like joins it."""
    site = stock._site(node)
    source = stock._site(site.supplier)
    site.unsent += units
    source.owed += units
    if source.first_order != NONE:
        last = stock._order(source.last_order)
        if last.node == node and last.batch == batch and last.units % batch == 0:
            last.units += units
            return
    index = unused_order(stock)
    order = stock._order(index)
    order.node, order.units, order.batch, order.next = node, units, batch, NONE
    if source.first_order == NONE:
        source.first_order = index
    else:
        stock._order(source.last_order).next = index
    source.last_order = index


def unused_order(stock: Ledger) -> Any:
    """A free record. With half of the room gone, the engine is asked to make more before the next event."""
    clock = stock._clock
    index = clock.free_order
    if index != NONE:
        clock.free_order = stock._order(index).next
        return index
    if clock.orders_used == clock.order_room:
        refuse(stock, QUEUE_FULL, 0, 0)
    clock.orders_used += 1
    if 2 * clock.orders_used > clock.order_room:
        clock.cramped = 1
    return clock.orders_used - 1


def fill_orders(stock: Ledger, supplier: int) -> None:
    """First come first served, so an order that must wait holds up those behind it."""
    source, clock = stock._site(supplier), stock._clock
    while source.first_order != NONE and source.level > 0:
        index = source.first_order
        order = stock._order(index)
        units = order.units if order.units <= source.level else source.level // order.batch * order.batch
        if units > 0:
            send(stock, order.node, units)
            stock._site(order.node).unsent -= units
            source.owed -= units
            order.units -= units
        if order.units > 0:
            return
        source.first_order, order.next, clock.free_order = order.next, clock.free_order, index
