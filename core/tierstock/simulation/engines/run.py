"""One replication of one plan: what the two engines have in common."""

import abc
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError, UnstableError
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines import ledger
from tierstock.simulation.engines.records import described
from tierstock.simulation.engines.totals import COLUMNS

MAX_CALLS = 20_000_000  # between two customers: the most that a unit-by-unit loop could need
MAX_ON_CALENDAR = 5_000_000  # shipments under way, and timers

_NO_MARKS = np.zeros(0)


class Customers(NamedTuple):
    """For each customer in turn: the time since the last one, the node, and the units taken."""

    gaps: Floats
    nodes: Ints
    sizes: Ints


class Run(abc.ABC):
    """A plan at work, from its opening stock."""

    _network: Network

    def advance(self, customers: Customers) -> Ints:
        """Serve the customers. Returns the position that each one found at their node."""
        return self._serve(customers, _NO_MARKS, np.empty((0, len(self._network), COLUMNS)))

    def record(self, customers: Customers, times: Floats) -> Floats:
        """Serve the customers, go on to the last of the rising times, and return the totals at each.

        They are taken after the closing stock of that instant, and before all else that happens in it.
        """
        totals = np.empty((len(times), len(self._network), COLUMNS))
        self._serve(customers, np.ascontiguousarray(times, dtype=np.float64), totals)
        return totals

    def switch(self, network: Network, plan: Plan, rule: Any, *, wake: bool = True) -> None:
        """Go on under a new plan, made for this network with new demand. `rule` is its `Simulator`'s.

        Stock, shipments and open orders stay. Parameters, memory and table are the new plan's, and
        timers are cancelled. To `wake` the rule is to send it a review, so that it does not wait for a sale.
        """
        self._network = network
        self._write(described(network))
        self._adopt(plan, rule)
        self._begin(first=False, wake=wake)

    @abc.abstractmethod
    def totals(self) -> Floats:
        """A row for each node, with the columns of `totals`, from the start until now."""

    @abc.abstractmethod
    def column(self, field: str) -> Ints:
        """A whole-numbered field of the sites, such as "level"."""

    @abc.abstractmethod
    def kept(self) -> tuple[Any, Floats]:
        """The rule's memory and table as they are now."""

    def units(self) -> int:
        """All that is on hand, under way, backordered or owed just now."""
        return int((np.abs(self.column("level")) + self.column("under_way") + self.column("unsent")).sum())

    @abc.abstractmethod
    def _serve(self, customers: Customers, marks: Floats, totals: Floats) -> Ints: ...

    @abc.abstractmethod
    def _clock_field(self, field: str) -> Any: ...

    @abc.abstractmethod
    def _write(self, columns: Mapping[str, Sequence[Any]]) -> None: ...

    @abc.abstractmethod
    def _adopt(self, plan: Plan, rule: Any) -> None: ...

    @abc.abstractmethod
    def _begin(self, first: bool, wake: bool) -> None: ...

    def _fault(self) -> RuleError:
        """The error for what the ledger refused."""
        fault, node, quantity, now = map(self._clock_field, ("fault", "fault_node", "fault_quantity", "now"))
        name, supplier = self._network.names[int(node)], self._network.supplier(int(node))
        if fault == ledger.ENDLESS:
            return endless()
        if fault == ledger.QUEUE_FULL:
            return RuleError("the rule placed too many separate orders in one event")
        if fault == ledger.TIMER_IN_THE_PAST:
            return RuleError(f"the rule set the timer of {name!r} to a time before {now:g}, now")
        if fault == ledger.OUTSIDE_REVIEW:
            return RuleError(f"the rule ordered for {name!r} between its reviews; ask stock.may_order(node)")
        verb, noun = ("ship", "a shipment") if fault == ledger.CANNOT_SHIP else ("order", "an order")
        attempt = f"the rule tried to {verb} {quantity:,} units {'to' if verb == 'ship' else 'for'} {name!r}"
        if quantity < 0:
            return RuleError(f"{attempt}; {noun} cannot be negative")
        if quantity > ledger.MAX_SHIPMENT and (supplier is None or fault == ledger.CANNOT_ORDER):
            return UnstableError(f"unstable: {attempt}, which is ordering without end")
        if supplier is None or fault == ledger.CANNOT_ORDER or quantity % 1:
            return RuleError(f"{attempt}; {noun} is a whole number, and so is its batch")
        on_hand = max(int(self.column("level")[supplier]), 0)
        return RuleError(f"{attempt}, but {self._network.names[supplier]!r} has only {on_hand:,} on hand")


def endless() -> UnstableError:
    return UnstableError("unstable: the rule ships without end")
