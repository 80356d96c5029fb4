"""The SimPy engine. It runs any rule, with any Python in it."""

import collections
import contextlib
import copy
import sys
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import simpy

from tierstock.contract.plan import Plan
from tierstock.contract.rule import Event
from tierstock.errors import RuleError, explain_with_place
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines import events, records
from tierstock.simulation.engines.ledger import FaultError, Ledger, on_tick
from tierstock.simulation.engines.run import MAX_CALLS, MAX_ON_CALENDAR, Customers, Run, endless
from tierstock.simulation.engines.totals import COLUMNS


def _class_for(record: np.dtype[np.void]) -> Any:
    fields = {name: attrs.field(default=record[name].type(0).item()) for name in record.names or ()}
    return attrs.make_class("Record", fields, slots=True, eq=False)


_Site, _Order, _Clock = map(_class_for, (records.SITE, records.ORDER, records.CLOCK))


class _Sites(dict[int, Any]):
    def __missing__(self, node: object) -> Any:
        raise IndexError(f"there is no node {node!r}; nodes are numbered from 0 to {len(self) - 1}")


class _Instant(float):
    """A delay that ends at this very time. SimPy adds delays to its clock, which would round."""

    def __radd__(self, now: float) -> float:
        return float(self)


class _Due(simpy.Event):
    """An event at a set time, whose rank orders it among those at the same time."""

    def __init__(self, environment: simpy.Environment, time: float, rank: Any, value: Any = None) -> None:
        self.env, self.callbacks, self._ok, self._value = environment, [], True, value
        environment.schedule(self, rank, _Instant(time))


class _Stock(Ledger):
    """The ledger on Python objects."""

    memory: Any
    table: Floats

    def __init__(self, run: "SimpyRun", sites: records.Records) -> None:
        self.nodes, self._run, self._clock, self._schedule = len(sites), run, run._clock, run._schedule
        self._sites = _Sites(enumerate(_Site(*values) for values in sites.tolist()))
        self._site, self._order = (
            self._sites.__getitem__,
            collections.defaultdict[int, Any](_Order).__getitem__,
        )
        self._under_way = [collections.deque[tuple[float, int]]() for _ in sites]
        self._parameters: Mapping[str, Sequence[int]] = {}
        self._constants: Mapping[str, Sequence[float]] = {}

    def order(self, node: int, units: int, batch: int = 0) -> None:
        super().order(node, units, batch)
        if units and self._run.observer:
            self._run.orders.append((int(node), int(units)))

    def parameter(self, name: str, node: int) -> int:
        self._site(node)
        if name not in self._parameters:
            raise LookupError(f"the plan has no parameter {name!r}")
        return self._parameters[name][node]

    def constant(self, name: str, node: int = 0) -> float:
        self._site(node)
        if name not in self._constants:
            raise LookupError(f"the plan has no constant {name!r}")
        return self._constants[name][node]

    def shipments(self, node: int) -> tuple[Floats, Ints]:
        outbox, shipments = self._site(node).outbox, list(self._under_way[node])
        if outbox:
            shipments.append((self._clock.now, outbox))
        return np.array([sent for sent, _ in shipments]), np.array(
            [units for _, units in shipments], np.int64
        )

    def stockout_chance(self, node: int, position: int) -> float:
        site = self._site(node)
        if self._run._tails is None:  # few rules need them
            self._run._tails, places = records.tails_of(self._run._network)
            self._run._write(places)
        return float(
            self._run._tails[min(site.first_tail + max(position - site.lowest_demand, 0), site.last_tail)]
        )


class SimpyRun(Run):
    """A run on SimPy. `observer`, if set, is told of each event and the shipments made in answer."""

    def __init__(self, network: Network, plan: Plan, delay_seed: int = 0) -> None:
        self._network, self._environment, self._on_calendar = network, simpy.Environment(), 0
        most_calls = MAX_CALLS // 10  # Python is slower to get there
        self._clock = _Clock(**records.opening_clock(network), most_calls=most_calls, order_room=sys.maxsize)
        self.stock = _Stock(self, records.opening_sites(network, plan, delay_seed))
        self.observer: Callable[[Event, dict[int, int]], None] | None = None
        self.orders: list[tuple[int, int]] = []
        """While there is an observer: the nodes and units of the orders placed, for it to clear."""
        self._adopt(plan, None)
        self._begin(first=True, wake=False)

    def totals(self) -> Floats:
        totals = np.empty((len(self._network), COLUMNS))
        events.tally(self.stock, totals)
        return totals

    def column(self, field: str) -> Ints:
        return np.array([getattr(site, field) for site in self.stock._sites.values()])

    def lost(self, node: int) -> int:
        """The units that the node's customers have gone without so far."""
        site = self.stock._site(node)
        return int(site.demanded - site.served) if site.loses_sales else 0

    def kept(self) -> tuple[Any, Floats]:
        return () if self.stock.memory is None else self.stock.memory, self.stock.table

    def _clock_field(self, field: str) -> Any:
        return getattr(self._clock, field)

    def _write(self, columns: Mapping[str, Sequence[Any]]) -> None:
        for field, values in columns.items():
            for site, value in zip(self.stock._sites.values(), values, strict=True):
                setattr(site, field, records.SITE[field].type(value).item())

    def _adopt(self, plan: Plan, rule: object) -> None:
        stock, self._rule = self.stock, plan.rule
        with contextlib.suppress(Exception):  # a rule that is an object may keep state, and must start afresh
            self._rule = copy.deepcopy(plan.rule)
        self._tails: Floats | None = None
        stock.memory, stock.table = copy.deepcopy(plan.memory), records.table_of(plan)
        stock._parameters, stock._constants = plan.parameters, records.constants_of(plan, stock.nodes)
        self._write(records.planned(plan, stock.nodes))

    def _begin(self, first: bool, wake: bool) -> None:
        events.begin(self.stock, first, wake)

    def _serve(self, customers: Customers, marks: Floats, totals: Floats) -> Ints:
        positions: list[int] = []
        environment = self._environment
        processes = [environment.process(self._customers(customers, positions, finish=not len(marks)))]
        processes.append(environment.process(self._marks(marks, totals)))
        try:
            environment.run(until=environment.all_of(processes))
        except FaultError:
            raise self._fault() from None
        except RuleError as error:
            raise type(error)(str(error)) from error.__cause__  # SimPy passes on a copy, chained to the first
        self._clock.last_customer = self._clock.now
        return np.array(positions, dtype=np.int64)

    def _customers(
        self, customers: Customers, positions: list[int], finish: bool
    ) -> Generator[Any, Any, None]:
        environment, stock, time = self._environment, self.stock, self._clock.last_customer
        for gap, node, size in zip(*(column.tolist() for column in customers), strict=True):
            time += gap
            yield _Due(environment, time, events.CUSTOMERS)
            positions.append(stock.position(node))
            self._decide(events.demand(stock, node, size, time))
        if finish:  # the last customer's instant
            yield _Due(environment, time, events.CUSTOMERS)

    def _marks(self, marks: Floats, totals: Floats) -> Generator[Any, Any, None]:
        for mark, rows in zip(marks.tolist(), totals, strict=True):
            time = max(on_tick(self._clock, mark), self._clock.now)
            yield _Due(self._environment, time, events.MARKS)
            self._clock.now = time
            events.tally(self.stock, rows)

    def _schedule(self, time: float, rank: int, node: int, units: int) -> None:
        self._on_calendar += 1
        if self._on_calendar > MAX_ON_CALENDAR:
            raise endless()
        if units:
            self.stock._under_way[node].append((self._clock.now, units))
        _Due(self._environment, time, rank, (time, rank, node, units)).callbacks.append(self._happen)

    def _happen(self, due: Any) -> None:
        self._on_calendar -= 1
        event = events.happen(self.stock, *due.value)
        if event.arrival:
            self.stock._under_way[event.node].popleft()
        if event.node != records.NONE:
            self._decide(event)
            self._clock.reviewing = records.NONE

    def _decide(self, event: Event) -> None:
        stock = self.stock
        try:
            self._rule(stock, event)
        except FaultError:
            raise
        except (Exception, SystemExit) as error:
            raise RuleError(f"the rule raised {explain_with_place(error)}") from error
        if self.observer is not None:
            touched = (int(stock._site(index).touched) for index in range(self._clock.touched))
            self.observer(event, {node: units for node in touched if (units := stock._site(node).outbox)})
        if self._clock.touched:
            events.dispatch(stock)
