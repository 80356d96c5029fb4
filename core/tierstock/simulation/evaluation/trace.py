"""A simulation, event by event."""

import itertools
from typing import Literal, TypeAlias

import attrs

from tierstock.contract.plan import Plan
from tierstock.contract.rule import Event
from tierstock.model.network import Network
from tierstock.simulation.evaluation.horizon import lead_customers, planned_cycle
from tierstock.simulation.evaluation.streams import EVALUATION, Stream

Kind: TypeAlias = Literal["opening", "demand", "arrival"]


@attrs.frozen
class Step:
    """One event, the shipments that the rule made in answer, and every node's stock afterwards."""

    time: float
    kind: Kind
    node: int | None
    quantity: int
    shipments: tuple[tuple[int, int], ...]  # (to node, units)
    on_hand: tuple[int, ...]
    backorders: tuple[int, ...]
    position: tuple[int, ...]
    echelon_position: tuple[int, ...]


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
    from tierstock.simulation.engines.simpy_engine import SimpyRun

    run, nodes = SimpyRun(network, plan), range(len(network))
    stock, steps = run.stock, list[Step]()
    events, stride, most = itertools.count(), 1, min(3_000, 1_000_000 // len(network))

    def note(time: float, kind: Kind, node: int | None, quantity: int, shipments: dict[int, int]) -> None:
        counts = (stock.on_hand, stock.backorders, stock.position, stock.echelon_position)
        steps.append(
            Step(
                time, kind, node, quantity, tuple(shipments.items()), *(tuple(map(c, nodes)) for c in counts)
            )
        )

    def observe(event: Event, shipments: dict[int, int]) -> None:
        if next(events) % stride == 0 or ((shipments or event.arrival) and len(steps) < 3 * most):
            note(event.time, "arrival" if event.arrival else "demand", event.node, event.quantity, shipments)

    note(0.0, "opening", None, 0, {})
    if network.demand_rate > 0:
        if demands is None:
            wanted = 4 * planned_cycle(network, plan, [0]) + lead_customers(network)
            demands = int(min(max(wanted, 30), 300_000 if thin else most))
            stride = -(-demands // most)
        run.observer = observe
        run.advance(Stream(network, seed, EVALUATION).take(demands))
    return Trace(network, plan, tuple(steps))
