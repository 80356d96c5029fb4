"""The rules of installation (R,nQ) and min-max, which differ only in how much they order, and their plans."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from tierstock import Event, Network, Plan, Stock
from tierstock_plugins.shared.erp.positions import opening_stock, stride
from tierstock_plugins.shared.wording import IDLE, breaches, or_more, source_of


def order_batches(stock: Stock, event: Event) -> None:
    """From the event's node up, each that may order lifts its position above R by whole batches.

    A supplier leaves out odd units that no order can take. The table has each node's `_counted_in`.
    """
    node = event.node
    while not event.arrival and node >= 0 and stock.may_order(node):
        position, step = stock.installation_position(node), int(stock.table[0, node])
        short = stock.reorder_point(node) - (position if step == 1 else position // step * step)
        if short >= 0:
            batch = stock.order_quantity(node)
            stock.order(node, (short // batch + 1) * batch, batch)
        elif event.demand:
            return
        node = stock.supplier(node)


def order_up_to(stock: Stock, event: Event) -> None:
    """From the event's node up, each that may order and is at or below its min orders up to its max."""
    node = event.node
    while not event.arrival and node >= 0 and stock.may_order(node):
        position = stock.installation_position(node)
        if position <= stock.reorder_point(node):
            stock.order(node, stock.in_packs(node, stock.parameter("order_up_to", node) - position))
        elif event.demand:
            return
        node = stock.supplier(node)


def batch_plan(network: Network, points: Sequence[int], quantities: Sequence[int]) -> Plan:
    """Without instructions or measures."""
    return Plan(
        order_batches,
        {"reorder_point": points, "order_quantity": quantities},
        opening_stock=opening_stock(network, points, quantities),
        watches="own",
        table=np.array(
            [[_counted_in(network, node, quantities) for node in range(len(network))]], np.float64
        ),
    )


def _counted_in(network: Network, node: int, quantities: Sequence[int]) -> int:
    """Customers can use any unit, but batches only multiples of their common divisor."""
    return 1 if network.nodes[node].demand_rate else stride(network, node, quantities)


def up_to_plan(network: Network, points: Sequence[int], levels: Sequence[int]) -> Plan:
    """Without instructions or measures. Each node opens with its max, raised to whole packs or cases."""
    packs = [node.pack_size for node in network.nodes]
    opening = []
    for index, (node, level) in enumerate(zip(network.nodes, levels, strict=True)):
        sizes = packs.copy()
        if node.pack_size == 1:  # an order may then be of any size, or always of the minimum
            sizes[index] = node.minimum_order if node.minimum_order > 1 else 0
        step = stride(network, index, sizes)
        opening.append(max(-(-level // step) * step, 0))
    return Plan(
        order_up_to, {"reorder_point": points, "order_up_to": levels}, opening_stock=opening, watches="own"
    )


def with_instructions(network: Network, plan: Plan) -> Plan:
    """The plan with what each node should do, and with warnings where it breaks a pack or a minimum."""
    instructions = [_instruction(network, plan, node) for node in range(len(network))]
    return attrs.evolve(plan, instructions=instructions, warnings=(*plan.warnings, *_breaches(network, plan)))


def _instruction(network: Network, plan: Plan, index: int) -> str:
    node, point = network.nodes[index], plan.parameters["reorder_point"][index]
    if not network.flow_rate(index) and point < 0 and not any((plan.opening_stock or ())[index : index + 1]):
        return IDLE
    owed = (
        ["backorders"] if not node.loses_sales and (node.demand_rate or not network.supplied(index)) else []
    )
    if network.supplied(index):
        owed.append("unfilled orders from below")
    counts = f"on hand plus on order, less {' and '.join(owed)}" if owed else "on hand plus on order"
    when = "When"
    if node.review_period:
        units = "time unit" if node.review_period == 1 else f"{node.review_period:g} time units"
        when = f"At each review, once every {units}, if"
    low = f"{when} {node.name}'s own position ({counts}) is {point} or less"
    source = source_of(network, index)
    if "order_quantity" in plan.parameters:
        quantity = plan.parameters["order_quantity"][index]
        packs, broken = divmod(quantity, node.pack_size)
        size = f" ({packs} × {node.pack_size})" if node.pack_size > 1 and packs > 1 and not broken else ""
        step = _counted_in(network, index, plan.parameters["order_quantity"])
        odd = (
            f" Round the position down to a multiple of {step}, since no order can take the rest."
            if step > 1
            else ""
        )
        return f"{low}, order {quantity}{size} from {source}{or_more(quantity)}.{odd}"
    limits = [f"at least {node.minimum_order}"] if node.minimum_order > node.pack_size else []
    if node.pack_size > 1:
        limits.append(f"in whole packs of {node.pack_size}")
    rounding = f", but {' and '.join(limits)}" if limits else ""
    return f"{low}, order from {source} what lifts it to {plan.parameters['order_up_to'][index]}{rounding}."


def _breaches(network: Network, plan: Plan) -> Iterator[str]:
    for index, quantity in enumerate(plan.parameters.get("order_quantity", ())):
        if network.flow_rate(index):
            yield from breaches(network.nodes[index], quantity)
