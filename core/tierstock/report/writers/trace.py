"""A simulation as text, event by event."""

from collections.abc import Sequence
from typing import TextIO

from tierstock.contract.plan import watched_nodes
from tierstock.report.content.sections import Column, Section, Table
from tierstock.report.content.wording import decimals_for, listed
from tierstock.report.writers.text_layout import Console
from tierstock.simulation.evaluation.trace import Step, Trace

_SIDE_BY_SIDE = 3  # nodes; with more, a line shows only those that its event touched


def watched_positions(trace: Trace, node: int) -> list[int]:
    """After each step, the stock count that the node's reorder point is compared with."""
    if trace.plan.watches == "echelon":
        return [step.echelon_position[node] for step in trace.steps]
    counted = watched_nodes(trace.plan, trace.network, node)
    return [sum(step.position[other] for other in counted) for step in trace.steps]


def show_trace(trace: Trace, label: str, stream: TextIO) -> None:
    """Print each event, the shipments made in answer, and the stock afterwards."""
    names = trace.network.names
    legend = (
        "Stock is shown after each event as net / position. Net stock is on hand less backorders. "
        "The position is the count that the location's reorder point watches."
    )
    end = trace.steps[-1].time if trace.steps else 0
    time = Column("Time", "amount", decimals_for(end / max(len(trace.steps), 1), 2))
    table = _wide_table(trace, time) if len(names) <= _SIDE_BY_SIDE else _long_table(trace, time)
    Console(stream).show([Section(f"Trace of {label}", [legend, table])])


def _stock(step: Step, node: int, position: int) -> str:
    return f"{step.on_hand[node] - step.backorders[node]} / {position}"


def _wide_table(trace: Trace, time: Column) -> Table:
    names = trace.network.names
    positions = [watched_positions(trace, node) for node in range(len(names))]
    rows = [
        (step.time, _story(step, names), *(_stock(step, n, seen[i]) for n, seen in enumerate(positions)))
        for i, step in enumerate(trace.steps)
    ]
    return Table([time, Column("Event", "prose"), *(Column(name, "number") for name in names)], rows)


def _long_table(trace: Trace, time: Column) -> Table:
    names = trace.network.names
    positions: dict[int, list[int]] = {}
    rows = []
    for i, step in enumerate(trace.steps):
        events = {node: [_event(step)] for node in range(len(names)) if step.node in (None, node)}
        for node, units in step.shipments:
            events.setdefault(node, []).append(f"{units:,} ordered" if node == 0 else f"{units:,} sent here")
            if (supplier := trace.network.supplier(node)) is not None:
                events.setdefault(supplier, ["ships"])
        for line, (node, happened) in enumerate(events.items()):
            if node not in positions:
                positions[node] = watched_positions(trace, node)
            stock = _stock(step, node, positions[node][i])
            rows.append((None if line else step.time, names[node], "; ".join(happened), stock))
    return Table([time, Column("Location"), Column("Event", "prose"), Column("Stock", "number")], rows, 2)


def _event(step: Step) -> str:
    return "opening stock" if step.kind == "opening" else f"{step.kind} of {step.quantity:,}"


def _story(step: Step, names: Sequence[str]) -> str:
    event = _event(step) + ("" if step.node is None else f" at {names[step.node]}")
    answers = [f"{'ship' if node else 'order'} {units:,} to {names[node]}" for node, units in step.shipments]
    return f"{event}; {listed(answers)}" if answers else event
