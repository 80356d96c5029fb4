"""A simulation in words and in rows, event by event."""

import functools

from tierstock.comparison.records import Row
from tierstock.contract.plan import watched_nodes
from tierstock.model.network import Network
from tierstock.report.content.formatting import decimals_for, listed
from tierstock.report.content.sections import Column, Section, Table
from tierstock.simulation.evaluation.trace import Step, Trace

_SIDE_BY_SIDE = 3  # nodes; with more, a line shows only those that its event touched


def watched_positions(trace: Trace, node: int) -> list[int]:
    """After each step, the stock count that the node's reorder point is compared with."""
    if trace.plan.watches == "echelon":
        return [step.echelon_position[node] for step in trace.steps]
    if trace.plan.watches == "own":
        return [step.installation_position[node] for step in trace.steps]
    counted = watched_nodes(trace.plan, trace.network, node)
    return [sum(step.position[other] for other in counted) for step in trace.steps]


def trace_section(trace: Trace) -> Section:
    """Each event, the shipments made in answer, and the stock afterwards."""
    names = trace.network.names
    legend = (
        "Stock is shown after each event as net / position. Net stock is on hand less backorders. "
        "The position is the count that the location's reorder point watches."
    )
    end = trace.steps[-1].time if trace.steps else 0
    time = Column("Time", "amount", decimals_for(end / max(len(trace.steps), 1), 2))
    table = _wide_table(trace, time) if len(names) <= _SIDE_BY_SIDE else _long_table(trace, time)
    return Section(f"Trace of {trace.label}", [legend, table])


def trace_rows(trace: Trace) -> list[Row]:
    """A row for each event and each node that it touched, with the node's stock afterwards."""
    rows = []
    for number, step in enumerate(trace.steps):
        ordered, shipped = dict(step.orders), dict(step.shipments)
        for node in _happenings(trace.network, step):
            here = node == step.node
            rows.append(
                {
                    "step": number,
                    "time": step.time,
                    "event": step.kind,
                    "node": trace.network.names[node],
                    "demanded": step.quantity if here and step.kind == "demand" else 0,
                    "lost": step.lost if here else 0,
                    "arrived": step.quantity if here and step.kind == "arrival" else 0,
                    "ordered": ordered.get(node, 0),
                    "shipped_here": shipped.get(node, 0),
                    "on_hand": step.on_hand[node],
                    "backorders": step.backorders[node],
                    "position": step.position[node],
                    "installation_position": step.installation_position[node],
                    "echelon_position": step.echelon_position[node],
                }
            )
    return rows


def _stock(step: Step, node: int, position: int) -> str:
    return f"{step.on_hand[node] - step.backorders[node]} / {position}"


def _wide_table(trace: Trace, time: Column) -> Table:
    network = trace.network
    positions = [watched_positions(trace, node) for node in range(len(network))]
    rows = [
        (step.time, _story(network, step), *(_stock(step, n, seen[i]) for n, seen in enumerate(positions)))
        for i, step in enumerate(trace.steps)
    ]
    return Table([time, Column("Event", "prose"), *(Column(name, "number") for name in network.names)], rows)


def _long_table(trace: Trace, time: Column) -> Table:
    positions = functools.cache(functools.partial(watched_positions, trace))
    rows = []
    for i, step in enumerate(trace.steps):
        for line, (node, happened) in enumerate(_happenings(trace.network, step).items()):
            stock = _stock(step, node, positions(node)[i])
            rows.append((None if line else step.time, trace.network.names[node], "; ".join(happened), stock))
    return Table([time, Column("Location"), Column("Event", "prose"), Column("Stock", "number")], rows, 2)


def _happenings(network: Network, step: Step) -> dict[int, list[str]]:
    """The nodes that the step touched, each with what happened there."""
    events = {node: [_event(step)] for node in (range(len(network)) if step.node is None else [step.node])}
    for node, units in _placed_orders(network, step):
        events.setdefault(node, []).append(f"{units:,} ordered")
    for node, units in step.shipments:
        supplier = network.supplier(node)
        events.setdefault(node, []).append(f"{units:,} {'ordered' if supplier is None else 'sent here'}")
        if supplier is not None:
            events.setdefault(supplier, ["ships"])
    return events


def _placed_orders(network: Network, step: Step) -> list[tuple[int, int]]:
    """The orders on other nodes. One on the outside supplier is told as its shipment, which is the same."""
    return [(node, units) for node, units in step.orders if network.supplier(node) is not None]


def _event(step: Step) -> str:
    if step.kind not in ("demand", "arrival"):
        return "opening stock" if step.kind == "opening" else step.kind
    return f"{step.kind} of {step.quantity:,}" + (f" ({step.lost:,} lost)" if step.lost else "")


def _story(network: Network, step: Step) -> str:
    names = network.names
    event = _event(step) + ("" if step.node is None else f" at {names[step.node]}")
    answers = [f"{names[node]} orders {units:,}" for node, units in _placed_orders(network, step)]
    for node, units in step.shipments:
        answers.append(f"{'order' if network.supplier(node) is None else 'ship'} {units:,} to {names[node]}")
    return f"{event}; {listed(answers)}" if answers else event
