"""Where an installation plan's stock opens. A node keeps for ever the odd units that nothing can take."""

import math
from collections.abc import Sequence

from tierstock import Network
from tierstock_plugins.shared.lots import common_case


def stride(network: Network, node: int, sizes: Sequence[int]) -> int:
    """The node's stock moves only in multiples of this, if each node's orders are multiples of its size."""
    taken = [sizes[each] for each in network.supplied(node) if network.flow_rate(each)]
    if network.nodes[node].demand_rate:
        taken.append(network.nodes[node].demand.pack)
    return math.gcd(sizes[node], *taken) if taken else 1


def opening_stock(network: Network, points: Sequence[int], quantities: Sequence[int]) -> list[int]:
    """As just after an order. A supplier keeps the remainder of its reorder point, if that is whole cases."""
    opening, case = [], common_case(network)
    for node, (point, quantity) in enumerate(zip(points, quantities, strict=True)):
        step = stride(network, node, quantities)
        odd = 0 if network.nodes[node].demand_rate else point % step - point % math.gcd(step, case)
        opening.append(max((point + quantity) // step * step, 0) + odd)
    return opening
