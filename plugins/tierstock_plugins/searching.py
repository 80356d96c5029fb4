"""Small parts that several of the searches share."""

import attrs

from tierstock import Network


def without_target(network: Network) -> Network:
    """The chain with its fill-rate target replaced by the backorder cost that the target suggests."""
    last = len(network) - 1
    store = attrs.evolve(network.nodes[last], fill_rate=None, backorder_cost=network.shortage_cost(last))
    return attrs.evolve(network, nodes=(*network.nodes[:last], store))


def offsets(size: float) -> list[int]:
    """Steps in both directions, from one unit up to about `size`."""
    steps = [1, *(2 * 3**power for power in range(15) if 2 * 3**power <= size)]
    return steps + [-step for step in steps]


def thinned(low: int, high: int, count: int) -> list[int]:
    """The whole numbers from low to high, or `count` of them evenly spread."""
    if high - low < count:
        return list(range(low, high + 1))
    return [low + (high - low) * index // max(count - 1, 1) for index in range(count)]
