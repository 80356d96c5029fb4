"""What a plan means for a planner's stock: the safety stock, the surplus, and what to order now."""

from collections.abc import Sequence

from tierstock.contract.plan import Plan, watched_nodes
from tierstock.errors import TierstockError
from tierstock.model.network import Network
from tierstock.simulation.evaluation.waking import opening_orders


def watched(plan: Plan, network: Network, node: int) -> Sequence[int] | None:
    """The nodes whose stock the node's reorder point counts; None if there is none, or it is not said."""
    if "reorder_point" not in plan.parameters or (plan.watches is None and network.supplied(node)):
        return None
    return watched_nodes(plan, network, node)


def safety_stock(plan: Plan, network: Network, node: int, mean_positions: Sequence[float]) -> float | None:
    """The reorder point less the mean demand over the lead time and the review period.

    Where the reorder point counts other nodes' stock too, their mean position is taken off as well.
    """
    counted, here = watched(plan, network, node), network.nodes[node]
    if counted is None or not network.flow_rate(node):
        return None
    elsewhere = sum(mean_positions[other] for other in counted if other != node)
    demand = network.flow_rate(node) * (here.lead_time + (here.review_period or 0))
    return float(plan.parameters["reorder_point"][node] - elsewhere - demand)


def surpluses(plan: Plan, network: Network) -> dict[int, float]:
    """By node, today's units on hand beyond the highest position that the plan orders up to."""
    stock = {i: node.stock_on_hand for i, node in enumerate(network.nodes) if node.stock_on_hand is not None}
    surplus: dict[int, float] = {}
    for node in reversed(stock):
        counted, highest = watched(plan, network, node), _highest_position(plan, node)
        if not network.flow_rate(node) and (counted is None or highest is None):
            surplus[node] = float(stock[node])
        elif counted is not None and highest is not None and all(other in stock for other in counted):
            wanted = sum(stock[other] - surplus.get(other, 0) for other in counted)
            surplus[node] = float(min(max(wanted - highest, 0), stock[node]))
    return surplus


def _highest_position(plan: Plan, node: int) -> float | None:
    parameters = plan.parameters
    if "order_up_to" in parameters:
        return parameters["order_up_to"][node]
    if "reorder_point" in parameters and "order_quantity" in parameters:
        return parameters["reorder_point"][node] + parameters["order_quantity"][node]
    return None


def orders_now(plan: Plan, network: Network) -> dict[int, int]:
    """By node, what the plan's own rule orders on today's stock, where all that the node watches is known.

    Stock on order counts as if it had come. A node of unknown stock is taken to be full, and orders nothing.
    """
    stock = {
        index: int(node.stock_on_hand + (node.stock_on_order or 0))
        for index, node in enumerate(network.nodes)
        if node.stock_on_hand is not None
    }
    counts = {node: watched(plan, network, node) for node in stock}
    positions = {
        node: sum(stock[other] for other in counted)
        for node, counted in counts.items()
        if counted is not None and all(other in stock for other in counted)
    }
    if all(position > plan.parameters["reorder_point"][node] for node, position in positions.items()):
        return dict.fromkeys(positions, 0)
    full = [max(int(_highest_position(plan, node) or 0), 0) for node in range(len(network))]
    try:
        orders = opening_orders(network, plan, [stock.get(node, units) for node, units in enumerate(full)])
    except TierstockError:  # a rule need not work from stock that it could never have built up
        return {}
    return {node: orders[node] for node in positions}
