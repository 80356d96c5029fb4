"""Sentences that the built-in policies share."""

from collections.abc import Iterator, Sequence

from tierstock import Network, Node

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
    return "" if node == network.top and not network.lumpy else or_more(quantity)


def or_more(quantity: int) -> str:
    return f", or as many {'units' if quantity == 1 else 'such batches'} as lift it above that"


def breaches(node: Node, quantity: int) -> Iterator[str]:
    """A warning, if a given order quantity breaks the node's pack or minimum."""
    broken = [f"is not a multiple of its pack_size of {node.pack_size}"] if quantity % node.pack_size else []
    if quantity < node.minimum_order:
        broken.append(f"is below its minimum_order of {node.minimum_order}")
    if broken:
        yield (
            f"the order_quantity of {quantity} at {node.name} {' and '.join(broken)}; it is priced as given, "
            f"and {node.in_packs(quantity)} would be allowed"
        )
