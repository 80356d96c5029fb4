"""What each event does to the ledger. Like the ledger, this runs as it is on SimPy and compiled otherwise.

At one instant the closing stock is recorded, shipments arrive, timers go off, nodes review from downstream
up, and then customers come. An event's rank says so: its kind, and then its turn within that kind.
"""

import math
from typing import Any

from tierstock.contract.rule import REVIEW, TIMER, Event
from tierstock.model.arrays import Floats
from tierstock.simulation.engines.ledger import ENDLESS, Ledger, fill_orders, on_tick, refuse, settle
from tierstock.simulation.engines.records import DELAY_MODULI, NONE
from tierstock.simulation.engines.totals import (
    BACKORDERS,
    DEMANDED,
    IN_STOCK,
    IN_TRANSIT,
    LOST,
    ON_HAND,
    SERVED,
    SHIPMENTS,
    SHIPPED,
    TIME,
)

_TURNS = 2**56
CLOSINGS, MARKS, ARRIVALS, TIMERS, REVIEWS, CUSTOMERS = range(0, 6 * _TURNS, _TURNS)  # each kind's first rank

MAX_AT_ONCE = 100_000  # events at one instant
_MULTIPLIERS = (40_014, 40_692)


def demand(stock: Ledger, node: int, units: int, time: float) -> Event:
    """A customer takes what there is, and waits for the rest or goes without."""
    clock, site = stock._clock, stock._site(node)
    clock.now, clock.last_customer, clock.calls, clock.at_once = time, time, 0, 0
    settle(site, time)
    served = min(units, max(site.level, 0))
    site.demanded += units
    site.served += served
    taken = served if site.loses_sales else units
    site.level -= taken
    site.echelon -= taken
    while site.supplier != NONE:
        site = stock._site(site.supplier)
        site.echelon -= taken
    return Event(False, node, units, time)


def happen(stock: Ledger, time: float, rank: int, node: int, units: int) -> Event:
    """An event from the calendar. If the rule is not to hear of it, the event has no node."""
    clock, site = stock._clock, stock._site(node)
    clock.at_once = clock.at_once + 1 if time == clock.now else 0
    if clock.at_once > MAX_AT_ONCE:
        refuse(stock, ENDLESS, 0, 0)
    clock.now = time
    if ARRIVALS <= rank < TIMERS:  # the node's own customers have first call on it
        settle(site, time)
        site.under_way -= units
        site.level += units
        if site.owed > 0:
            fill_orders(stock, node)
        return Event(True, node, units, time)
    if rank >= REVIEWS:
        clock.reviewing, clock.calls = node, 0
        if site.review_period > 0:
            site.reviews += 1
            stock._schedule(site.reviews * site.review_ticks * clock.tick, rank, node, 0)
        return Event(False, node, REVIEW, time)
    if rank >= TIMERS and site.timer == time:  # or else it was set anew since
        site.timer, site.timer_on_calendar = math.inf, math.inf
        return Event(False, node, TIMER, time)
    if rank == CLOSINGS:
        close_period(stock)
    return Event(False, NONE, 0, time)


def dispatch(stock: Ledger) -> None:
    """After the rule: put the shipments and timers of this event on the calendar."""
    clock = stock._clock
    for index in range(clock.touched):
        node = stock._site(index).touched
        site = stock._site(node)
        clock.serial += 1
        if site.outbox > 0:
            stock._schedule(due_time(clock, site), ARRIVALS + clock.serial, node, site.outbox)
        if site.timer != site.timer_on_calendar and site.timer < math.inf:
            stock._schedule(site.timer, TIMERS + clock.serial, node, 0)
        site.outbox, site.is_touched, site.timer_on_calendar = 0, 0, site.timer
    clock.touched = 0


def due_time(clock: Any, site: Any) -> Any:
    """When what is shipped now arrives.

    Random times are lognormal, never overtake, and do not depend on the orders. Each draw covers a stretch
    of time, and all that is shipped within it arrives together (Zipkin 1986).
    """
    if site.delay_spread == 0:
        return max(on_tick(clock, clock.now + site.lead_time), clock.now)
    while site.cut_off <= clock.now:
        width = math.exp(site.delay_spread * math.sqrt(-2 * math.log(uniform(site))))
        site.due = site.cut_off + site.delay_mode * width
        site.cut_off += site.delay_mode * (width - 1 / width)
    return site.due


def uniform(site: Any) -> Any:
    """The node's next random number, by L'Ecuyer's (1988) generator, whose arithmetic fits in 64 bits."""
    site.first_seed = site.first_seed * _MULTIPLIERS[0] % DELAY_MODULI[0]
    site.second_seed = site.second_seed * _MULTIPLIERS[1] % DELAY_MODULI[1]
    return ((site.first_seed - site.second_seed) % (DELAY_MODULI[0] - 1) + 1) / DELAY_MODULI[0]


def close_period(stock: Ledger) -> None:
    """Charge the closing stock for the period that ends."""
    clock = stock._clock
    for node in range(clock.nodes):
        site = stock._site(node)
        site.closing_level = site.level
        site.closing_on_hand += max(site.level, 0) * clock.closing_period
        site.closing_backorders += max(-site.level, 0) * clock.closing_period
        site.closing_in_stock += (site.level > 0) * clock.closing_period
    clock.closings += 1
    clock.last_closing = clock.now
    stock._schedule((clock.closings + 1) * clock.tick, CLOSINGS, 0, 0)


def tally(stock: Ledger, totals: Floats) -> None:
    """Write the totals up to now, a row for each node."""
    clock = stock._clock
    for node in range(clock.nodes):
        site = stock._site(node)
        settle(site, clock.now)
        on_hand, backorders, in_stock = site.on_hand, site.backorders, site.in_stock
        if clock.closing_period > 0:  # the last closing stands in for that of the open period
            open_time = clock.now - clock.last_closing
            on_hand = site.closing_on_hand + max(site.closing_level, 0) * open_time
            backorders = site.closing_backorders + max(-site.closing_level, 0) * open_time
            in_stock = site.closing_in_stock + (site.closing_level > 0) * open_time
        totals[node, ON_HAND] = on_hand
        totals[node, IN_TRANSIT] = site.in_transit
        totals[node, BACKORDERS] = backorders
        totals[node, IN_STOCK] = in_stock
        totals[node, SHIPMENTS] = site.shipments
        totals[node, DEMANDED] = site.demanded
        totals[node, SERVED] = site.served
        totals[node, TIME] = clock.now
        totals[node, LOST] = site.demanded - site.served if site.loses_sales else 0.0
        totals[node, SHIPPED] = site.shipped


def begin(stock: Ledger, first: bool, wake: bool) -> None:
    """Put a plan's first events on the calendar. A later plan takes over the reviews of the `first`."""
    clock = stock._clock
    if first and clock.closing_period > 0:
        stock._schedule(clock.tick, CLOSINGS, 0, 0)
    for node in range(clock.nodes):
        site = stock._site(node)
        if (first and site.review_period > 0) or (wake and site.review_period == 0 and site.is_retailer):
            stock._schedule(clock.now, REVIEWS + clock.nodes - node, node, 0)
        site.timer, site.timer_on_calendar = math.inf, math.inf
