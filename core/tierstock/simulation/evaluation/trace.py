"""A simulation, event by event."""

import itertools
from typing import Any, Literal, TypeAlias

import attrs

from tierstock.contract.plan import Plan
from tierstock.contract.rule import Event
from tierstock.model.network import Network
from tierstock.simulation.engines.streams import EVALUATION, Stream
from tierstock.simulation.evaluation.horizon import lead_customers, planned_cycle

Kind: TypeAlias = Literal["opening", "demand", "arrival", "review", "timer"]

_CYCLES = 4  # of the top node, that a trace follows by default
_FEWEST, _MOST = 30, 3_000  # customers recorded
_MOST_THINNED = 300_000  # customers followed
_MOST_FIGURES = 1_000_000  # steps times nodes


@attrs.frozen
class Step:
    """One event, the orders and shipments made in answer, and every node's stock afterwards."""

    time: float
    kind: Kind
    node: int | None
    quantity: int
    shipments: tuple[tuple[int, int], ...]  # (to node, units)
    on_hand: tuple[int, ...]
    backorders: tuple[int, ...]
    position: tuple[int, ...]
    echelon_position: tuple[int, ...]
    installation_position: tuple[int, ...] = ()
    orders: tuple[tuple[int, int], ...] = ()  # (by node, units)
    lost: int = 0


@attrs.frozen
class Trace:
    """The first events of a plan's simulation, starting from its opening stock."""

    network: Network
    plan: Plan
    steps: tuple[Step, ...]
    label: str = "plan"
    time_unit: str = "time unit"


def trace_plan(
    network: Network, plan: Plan, seed: int, demands: int | None = None, *, thin: bool = False
) -> Trace:
    """Follow the plan for `demands` customers: by default a few order cycles, up to 3,000 customers.

    `thin` is for pictures of fast movers. It follows more customers, and records only some of them.
    """
    if network.demand_rate == 0:
        return Trace(network, plan, tuple(_Recorder(network, plan, 0).steps))
    stream, most, stride = Stream(network, seed, EVALUATION), min(_MOST, _MOST_FIGURES // len(network)), 1
    if demands is None:
        wanted = _CYCLES * planned_cycle(network, plan, [network.top]) + lead_customers(network)
        demands = int(min(max(wanted, _FEWEST), _MOST_THINNED if thin else most))
        stride = -(-demands // most)
    recorder = _Recorder(network, plan, stream.delay_seed, stride)
    recorder.run.advance(stream.take(demands))
    return Trace(network, plan, tuple(recorder.steps))


class _Recorder:
    """Watches a run, and keeps a step for every `stride`-th customer and for all that moves stock.

    Reviews at which nothing is ordered are kept too, until the trace is long.
    """

    def __init__(self, network: Network, plan: Plan, delay_seed: int, stride: int = 1) -> None:
        from tierstock.simulation.engines.simpy_engine import SimpyRun

        self.run, self._stride, self._customers = (
            SimpyRun(network, plan, delay_seed),
            stride,
            itertools.count(),
        )
        self._network, self._room = network, min(_MOST, _MOST_FIGURES // len(network))
        self._lost = [0] * len(network)
        self.steps = [Step(0.0, "opening", None, 0, (), *self._stock())]
        self.run.observer = self._observe

    def _stock(self) -> list[Any]:
        stock, nodes = self.run.stock, range(len(self._network))
        counts = (
            stock.on_hand,
            stock.backorders,
            stock.position,
            stock.echelon_position,
            stock.installation_position,
        )
        return [tuple(map(count, nodes)) for count in counts]

    def _observe(self, event: Event, shipments: dict[int, int]) -> None:
        orders, lost = tuple(self.run.orders), self.run.lost(event.node) - self._lost[event.node]
        self.run.orders.clear()
        self._lost[event.node] += lost
        if event.demand and next(self._customers) % self._stride == 0:
            kept = True
        elif shipments or orders or event.arrival:
            kept = self._stride == 1 or len(self.steps) < 3 * self._room
        else:
            kept = not event.demand and len(self.steps) < self._room
        if kept:
            step = Step(
                event.time,
                _kind(event),
                event.node,
                max(event.quantity, 0),
                tuple(shipments.items()),
                *self._stock(),
            )
            self.steps.append(attrs.evolve(step, orders=orders, lost=lost))


def _kind(event: Event) -> Kind:
    if event.arrival:
        return "arrival"
    if event.demand:
        return "demand"
    return "review" if event.review else "timer"
