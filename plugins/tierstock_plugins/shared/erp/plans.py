"""The rules of installation (R,nQ) and min-max, which differ only in how much they order, and their plans.

A supplier counts its position in multiples of what divides every order to and from it. Odd units, which an
earlier plan may have left, can serve no order and would make it reorder late for ever. The plan's table holds
that divisor for each node.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from tierstock import Event, Network, Node, Plan, Stock
from tierstock.numerics import Floats
from tierstock_plugins.shared.erp.positions import opening_stock, stride
from tierstock_plugins.shared.wording import IDLE, breaches, or_more, source_of


def _position(stock: Stock, node: int) -> int:
    position, step = stock.installation_position(node), int(stock.table[0, node])
    return position if step == 1 else position // step * step


def order_batches(stock: Stock, event: Event) -> None:
    """From the event's node up, each that may order lifts its position above R by whole batches."""
    node = event.node
    while not event.arrival and node >= 0 and stock.may_order(node):
        short = stock.reorder_point(node) - _position(stock, node)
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
        position = _position(stock, node)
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
        table=_divisors(network, quantities),
    )


def up_to_plan(network: Network, points: Sequence[int], levels: Sequence[int]) -> Plan:
    """Without instructions or measures. Each node opens with its max, raised to whole packs or cases."""
    packs = [node.pack_size for node in network.nodes]
    opening = []
    for index, (node, level) in enumerate(zip(network.nodes, levels, strict=True)):
        sizes = packs
        if node.pack_size == 1:  # an order may then be of any size, or always of the minimum
            sizes = [*packs[:index], node.minimum_order if node.minimum_order > 1 else 0, *packs[index + 1 :]]
        step = stride(network, index, sizes)
        opening.append(max(-(-level // step) * step, 0))
    return Plan(
        order_up_to,
        {"reorder_point": points, "order_up_to": levels},
        opening_stock=opening,
        watches="own",
        table=_divisors(network, packs),
    )


def _divisors(network: Network, sizes: Sequence[int]) -> Floats:
    """A node's own customers can use any unit."""
    steps = [1 if node.demand_rate else stride(network, i, sizes) for i, node in enumerate(network.nodes)]
    return np.array([steps], np.float64)


def with_instructions(network: Network, plan: Plan) -> Plan:
    """The plan with what each node should do, and with warnings where it breaks a pack or a minimum."""
    instructions = [_instruction(network, plan, node) for node in range(len(network))]
    return attrs.evolve(plan, instructions=instructions, warnings=(*plan.warnings, *_breaches(network, plan)))


def _instruction(network: Network, plan: Plan, index: int) -> str:
    assert plan.opening_stock is not None and plan.table is not None
    node, source = network.nodes[index], source_of(network, index)
    settings = {name: values[index] for name, values in plan.parameters.items()}
    if not network.flow_rate(index) and not plan.opening_stock[index]:
        return IDLE
    if "order_quantity" in settings:
        order = _batches(node, settings["order_quantity"], source)
    else:
        order = _up_to(node, settings["order_up_to"], source)
    instruction = f"{_when_low(network, index, settings['reorder_point'])}, order {order}."
    if (step := int(plan.table[0, index])) > 1:
        instruction += f" Round the position down to a multiple of {step}, since no order can take the rest."
    return instruction


def _when_low(network: Network, index: int, point: int) -> str:
    node, supplies, owed = network.nodes[index], network.supplied(index), []
    if not node.loses_sales and (node.demand_rate or not supplies):
        owed.append("backorders")
    if supplies:
        owed.append("unfilled orders from below")
    counts = f"on hand plus on order, less {' and '.join(owed)}" if owed else "on hand plus on order"
    when = "When"
    if node.review_period:
        units = "time unit" if node.review_period == 1 else f"{node.review_period:g} time units"
        when = f"At each review, once every {units}, if"
    return f"{when} {node.name}'s own position ({counts}) is {point} or less"


def _batches(node: Node, quantity: int, source: str) -> str:
    packs, broken = divmod(quantity, node.pack_size)
    size = ""
    if node.pack_size > 1 and not broken:
        size = f" ({packs} packs of {node.pack_size})" if packs > 1 else " (one pack)"
    elif quantity == node.minimum_order > 1:
        size = " (the minimum order)"
    return f"{quantity}{size} from {source}{or_more(quantity)}"


def _up_to(node: Node, level: int, source: str) -> str:
    limits = [f"at least {node.minimum_order}"] if node.minimum_order > node.pack_size else []
    if node.pack_size > 1:
        limits.append(f"in whole packs of {node.pack_size}")
    rounding = f", but {' and '.join(limits)}" if limits else ""
    return f"from {source} what lifts it to {level}{rounding}"


def _breaches(network: Network, plan: Plan) -> Iterator[str]:
    for index, quantity in enumerate(plan.parameters.get("order_quantity", ())):
        if network.flow_rate(index):
            yield from breaches(network.nodes[index], quantity)
