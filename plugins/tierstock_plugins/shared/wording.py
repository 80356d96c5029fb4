"""Sentences that the built-in policies share."""

from collections.abc import Sequence

from tierstock import Network

IDLE = "Stock nothing: there is no demand here."


def source_of(network: Network, node: int) -> str:
    supplier = network.supplier(node)
    return "the outside supplier" if supplier is None else network.names[supplier]


def when_low(network: Network, watched: Sequence[int], reorder_point: int) -> str:
    return f"When {network.describe_position(watched)} is {reorder_point} or less"


def order_batches(network: Network, node: int, reorder_point: int, quantity: int) -> str:
    """The instruction for a node that follows echelon (R,nQ)."""
    when = when_low(network, network.echelon(node), reorder_point)
    return f"{when}, order {quantity} from {source_of(network, node)}{or_multiple(network, node, quantity)}."


def or_multiple(network: Network, node: int, quantity: int) -> str:
    """Only lumpy demand or a supplier's shortage can leave a position more than one batch short."""
    if node == 0 and not network.lumpy:
        return ""
    return f", or as many {'units' if quantity == 1 else 'such batches'} as lift it above that"
