"""What a rule sees and may do. A rule is a plain function, `rule(stock, event)`, run after every event."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from tierstock.model.arrays import Floats, Ints

UNLIMITED = 2**60
"""What the outside supplier has available."""


REVIEW, TIMER = 0, -1  # in place of the quantity, for the events that move no stock


class Event(NamedTuple):
    """What has just happened at `node`: an arrival or a demand of `quantity` units, a review or a timer.

    Rules unpack it, so it has these four fields and no more.
    """

    arrival: bool
    node: int
    quantity: int
    time: float

    @property
    def demand(self) -> bool:
        return not self.arrival and self.quantity > 0

    @property
    def review(self) -> bool:
        return self.quantity == REVIEW

    @property
    def timer(self) -> bool:
        return self.quantity == TIMER


class Stock(Protocol):
    """The network as it stands after the event. The engine owns the stock; `ship` and `order` change it."""

    @property
    def nodes(self) -> int:
        """How many nodes there are. They are numbered from 0, upstream first."""

    @property
    def memory(self) -> Any:
        """The rule's own memory: a copy of the plan's, made afresh for each replication."""

    @property
    def table(self) -> Floats:
        """A fresh copy of the plan's table, for looking things up or for remembering fractions."""

    def ship(self, node: int, quantity: int) -> None:
        """Send whole units to `node` from its supplier: at most what is available. Zero does nothing."""

    def order(self, node: int, units: int, batch: int = 0) -> None:
        """Order from the node's supplier, which ships first come first served, now or as stock arrives.

        An order that cannot go whole goes in multiples of `batch`, by default of the node's pack size.
        """

    def may_order(self, node: int) -> bool:
        """Always, or under a review period only in the node's own review."""

    def in_packs(self, node: int, units: int) -> int:
        """An order of so many units, raised to the node's minimum and then to whole packs."""

    def set_timer(self, node: int, time: float) -> None:
        """Ask for an event at that time, in place of any that the node has. Infinity cancels it."""

    def available(self, node: int) -> int:
        """What the supplier of `node` has on hand; a huge number for the outside supplier."""

    def on_hand(self, node: int) -> int: ...

    def backorders(self, node: int) -> int: ...

    def position(self, node: int) -> int:
        """On hand, plus on its way to the node, minus customers' backorders."""

    def echelon_position(self, node: int) -> int:
        """The node's position plus the positions of all nodes below it."""

    def installation_position(self, node: int) -> int:
        """The position, plus the node's open orders, minus what it owes."""

    def open_orders(self, node: int) -> int:
        """What the node has ordered and not yet been sent."""

    def owed(self, node: int) -> int:
        """What nodes below have ordered from it and not yet been sent."""

    def shipments(self, node: int) -> tuple[Floats, Ints]:
        """When each shipment under way to the node was sent, and its units, in the order of arrival."""

    def supplier(self, node: int) -> int:
        """The node that ships to `node`; −1 for the outside supplier."""

    def reorder_point(self, node: int) -> int: ...

    def order_quantity(self, node: int) -> int: ...

    def parameter(self, name: str, node: int) -> int:
        """Any of the plan's parameters. To compile, `name` must be written out as a constant."""

    def constant(self, name: str, node: int = 0) -> float:
        """Any of the plan's constants, on the same terms."""

    def pack_size(self, node: int) -> int: ...

    def minimum_order(self, node: int) -> int: ...

    def review_period(self, node: int) -> float:
        """Zero for a node that may order at any time."""

    def demand_rate(self, node: int) -> float: ...

    def lead_time(self, node: int) -> float: ...

    def holding_cost(self, node: int) -> float:
        """The local rate."""

    def backorder_cost(self, node: int) -> float:
        """The given cost or, under a fill-rate target, the one that the target implies."""

    def stockout_chance(self, node: int, position: int) -> float:
        """The chance that the node's customers take more than `position` units within its lead time."""


Rule: TypeAlias = Callable[[Stock, Event], None]
