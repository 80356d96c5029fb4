"""What a rule sees and may do. A rule is a plain function, `rule(stock, event)`, run after every event."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from tierstock.model.arrays import Floats

UNLIMITED = 2**60
"""What the outside supplier has available."""


class Event(NamedTuple):
    """A customer took `quantity` units at `node`, or, if `arrival` is true, a shipment reached it."""

    arrival: bool
    node: int
    quantity: int
    time: float


class Stock(Protocol):
    """The network as it stands after the event. The engine owns the stock; `ship` alone changes it."""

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

    def available(self, node: int) -> int:
        """What the supplier of `node` has on hand; a huge number for the outside supplier."""

    def on_hand(self, node: int) -> int: ...

    def backorders(self, node: int) -> int: ...

    def position(self, node: int) -> int:
        """On hand, plus on its way to the node, minus customers' backorders."""

    def echelon_position(self, node: int) -> int:
        """The node's position plus the positions of all nodes below it."""

    def supplier(self, node: int) -> int:
        """The node that ships to `node`; −1 for the outside supplier."""

    def reorder_point(self, node: int) -> int: ...

    def order_quantity(self, node: int) -> int: ...

    def parameter(self, name: str, node: int) -> int:
        """Any of the plan's parameters. To compile, `name` must be written out as a constant."""

    def demand_rate(self, node: int) -> float: ...

    def lead_time(self, node: int) -> float: ...

    def holding_cost(self, node: int) -> float:
        """The local rate."""

    def backorder_cost(self, node: int) -> float:
        """The given cost or, under a fill-rate target, the one that the target implies."""

    def stockout_chance(self, node: int, position: int) -> float:
        """The chance that the node's customers take more than `position` units within its lead time."""


Rule: TypeAlias = Callable[[Stock, Event], None]
