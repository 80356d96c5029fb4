"""The SimPy engine. It runs any rule, with any Python in it."""

import contextlib
import copy
from collections.abc import Callable, Generator
from typing import Any

import attrs
import numpy as np
import simpy

from tierstock.contract.plan import Plan
from tierstock.contract.rule import UNLIMITED, Event
from tierstock.errors import RuleError, explain_with_place
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines import engine
from tierstock.simulation.evaluation.streams import Customers


@attrs.define
class _Site:
    """One node's stock, and its totals up to the time `since`."""

    supplier: "_Site | None"
    level: int  # on hand less backorders
    inflow: int  # the echelon's opening stock, and all that was sent to it
    under_way: int = 0
    last_shipment: float = -1.0
    since: float = 0.0
    totals: list[float] = attrs.field(factory=lambda: [0.0] * engine.COLUMNS)

    def settle(self, now: float) -> None:
        elapsed, totals = now - self.since, self.totals
        self.since = now
        totals[engine.IN_TRANSIT] += self.under_way * elapsed
        if self.level > 0:
            totals[engine.ON_HAND] += self.level * elapsed
            totals[engine.IN_STOCK] += elapsed
        else:
            totals[engine.BACKORDERS] -= self.level * elapsed


class _Sites(dict[int, _Site]):
    def __missing__(self, node: object) -> _Site:
        raise IndexError(f"there is no node {node!r}; nodes are numbered from 0 to {len(self) - 1}")


class _Stock:
    """The `Stock` that a rule sees. Its underscored parts belong to the run."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.nodes, self.memory, self.table = len(network), copy.deepcopy(plan.memory), engine.table_of(plan)
        self._network, self._facts, self._parameters = network, engine.facts_of(network), plan.parameters
        self._first_retailer = network.retailers[0]
        self._now, self._demanded, self._ship_calls = 0.0, 0, 0
        self._outbox: dict[int, int] = {}
        self._sites = _Sites()
        opening = plan.opening_stock or (0,) * len(network)
        for node, units in enumerate(opening):
            supplier, echelon = network.supplier(node), network.echelon(node)
            inflow = sum(opening[echelon.start : echelon.stop])
            self._sites[node] = _Site(None if supplier is None else self._sites[supplier], units, inflow)

    def ship(self, node: int, quantity: int) -> None:
        site = self._sites[node]
        self._ship_calls += 1
        if self._ship_calls > engine.MAX_SHIP_CALLS // 10:  # Python is slower to get there
            raise engine.endless()
        if quantity != int(quantity):
            raise RuleError(f"the rule tried to ship {quantity!r} units; a shipment is a whole number")
        if not (quantity := int(quantity)):
            return
        if not 0 < quantity <= min(self.available(node), engine.MAX_SHIPMENT):
            raise engine.refusal(self._network, node, quantity, self.available(node))
        if site.supplier is not None:
            site.supplier.settle(self._now)
            site.supplier.level -= quantity
        site.settle(self._now)
        site.under_way += quantity
        site.inflow += quantity
        site.totals[engine.SHIPMENTS] += site.last_shipment != self._now
        site.last_shipment = self._now
        self._outbox[int(node)] = self._outbox.get(node, 0) + quantity

    def available(self, node: int) -> int:
        supplier = self._sites[node].supplier
        return UNLIMITED if supplier is None else supplier.level

    def on_hand(self, node: int) -> int:
        return max(self._sites[node].level, 0)

    def backorders(self, node: int) -> int:
        return max(-self._sites[node].level, 0)

    def position(self, node: int) -> int:
        site = self._sites[node]
        return site.level + site.under_way

    def echelon_position(self, node: int) -> int:
        site = self._sites[node]
        return site.inflow - self._demanded if node < self._first_retailer else site.level + site.under_way

    def supplier(self, node: int) -> int:
        return int(self._facts.suppliers[self._checked(node)])

    def reorder_point(self, node: int) -> int:
        return self.parameter("reorder_point", node)

    def order_quantity(self, node: int) -> int:
        return self.parameter("order_quantity", node)

    def parameter(self, name: str, node: int) -> int:
        if name not in self._parameters:
            raise LookupError(f"the plan has no parameter {name!r}")
        return self._parameters[name][node if node in self._sites else self._checked(node)]

    def demand_rate(self, node: int) -> float:
        return self._number(node, 0)

    def lead_time(self, node: int) -> float:
        return self._number(node, 1)

    def holding_cost(self, node: int) -> float:
        return self._number(node, 2)

    def backorder_cost(self, node: int) -> float:
        return self._number(node, 3)

    def stockout_chance(self, node: int, position: int) -> float:
        first, last, lowest = self._facts.tail_places[self._checked(node)].tolist()
        return float(self._facts.tails[min(first + max(position - lowest, 0), last)])

    def _number(self, node: int, column: int) -> float:
        return float(self._facts.numbers[self._checked(node), column])

    def _checked(self, node: int) -> int:
        self._sites[node]
        return node


class SimpyRun:
    """A `Run` on SimPy. `observer`, if set, is told of each event and the shipments made in answer."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.stock = _Stock(network, plan)
        self.observer: Callable[[Event, dict[int, int]], None] | None = None
        self._rule, self._environment = plan.rule, simpy.Environment()
        with contextlib.suppress(
            Exception
        ):  # an object that is a rule may keep state, which must start afresh
            self._rule = copy.deepcopy(plan.rule)
        self._lead_times = [node.lead_time for node in network.nodes]
        self._under_way, self._arrivals_at_once = 0, 0

    def advance(self, customers: Customers) -> Ints:
        positions: list[int] = []
        process = self._environment.process(self._customers(customers, positions))
        try:
            self._environment.run(until=process)
        except RuleError as error:
            raise type(error)(str(error)) from error.__cause__  # SimPy passes on a copy, chained to the first
        return np.array(positions, dtype=np.int64)

    def totals(self) -> Floats:
        for site in self.stock._sites.values():
            site.settle(self.stock._now)
            site.totals[engine.TIME] = self.stock._now
        return np.array([site.totals for site in self.stock._sites.values()])

    def units(self) -> int:
        return sum(abs(site.level) + site.under_way for site in self.stock._sites.values())

    def _customers(self, customers: Customers, positions: list[int]) -> Generator[simpy.Event, Any, None]:
        environment, stock = self._environment, self.stock
        for gap, node, size in zip(*(column.tolist() for column in customers), strict=True):
            yield environment.timeout(gap)
            while environment.peek() == environment.now:  # arrivals that are due come first
                yield environment.timeout(0)
            site = stock._sites[node]
            stock._now, stock._ship_calls, self._arrivals_at_once = environment.now, 0, 0
            positions.append(site.level + site.under_way)
            site.settle(stock._now)
            site.totals[engine.DEMANDED] += size
            site.totals[engine.SERVED] += min(size, max(site.level, 0))
            site.level -= size
            stock._demanded += size
            self._decide(Event(False, node, size, stock._now))
        while environment.peek() == environment.now:  # finish the last customer's instant
            yield environment.timeout(0)

    def _arrive(self, delivery: simpy.Event) -> None:
        node, quantity = delivery.value  # type: ignore[misc]
        stock, now = self.stock, self._environment.now
        self._arrivals_at_once = self._arrivals_at_once + 1 if now == stock._now else 0
        self._under_way -= 1
        if self._arrivals_at_once > engine.MAX_ARRIVALS_AT_ONCE or self._under_way > engine.MAX_UNDER_WAY:
            raise engine.endless()
        site, stock._now = stock._sites[node], now
        site.settle(now)
        site.under_way -= quantity
        site.level += quantity
        self._decide(Event(True, node, quantity, now))

    def _decide(self, event: Event) -> None:
        try:
            self._rule(self.stock, event)
        except RuleError:
            raise
        except (Exception, SystemExit) as error:
            raise RuleError(f"the rule raised {explain_with_place(error)}") from error
        outbox = self.stock._outbox
        if self.observer is not None:
            self.observer(event, outbox)
        if outbox:
            for node, quantity in outbox.items():
                delivery = self._environment.timeout(self._lead_times[node], (node, quantity))
                delivery.callbacks.append(self._arrive)
            self._under_way += len(outbox)
            outbox.clear()
