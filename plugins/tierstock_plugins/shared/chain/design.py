"""Which search designs which chain."""

import attrs

from tierstock import Network
from tierstock_plugins.shared.chain import one_node, two_nodes
from tierstock_plugins.shared.chain.levels import Given, Levels, is_power_of_two
from tierstock_plugins.shared.chain.polish import polished
from tierstock_plugins.shared.chain.starts import starts as chain_starts
from tierstock_plugins.shared.searching import without_target


def best_levels(network: Network, given: Given) -> Levels:
    """The cheapest plan found. It misses a fill-rate target only if what was given forces it to."""
    points, quantities = ([each for each in values if each is not None] for values in given[:2])
    if len(points) == len(quantities) == len(network):
        return Levels(tuple(points), tuple(quantities))
    found = _search(network, given) or _search(without_target(network), given)
    assert found is not None
    return given.tidied(found)


def _search(network: Network, given: Given) -> Levels | None:
    """The searches take the top position as uniform, which it is not if Q and the sizes share a divisor."""
    pack = network.nodes[-1].demand.pack
    if len(network) > 2:
        starts = chain_starts(network, given)
    else:
        found = (one_node.search if len(network) == 1 else two_nodes.search)(network, given)
        if pack == 1:
            return found
        starts = [found] if found else []
    if pack > 1 and (packed := _in_packs(network, given, pack)):
        starts.insert(0, packed)
    return polished(network, given, starts)


def _in_packs(network: Network, given: Given, pack: int) -> Levels | None:
    """The design that counts in packs, if the user's values allow it."""
    numbers = [number for number in (*given.points, *given.quantities) if number is not None]
    if any(number % pack for number in numbers) or (given.power_of_two and not is_power_of_two(pack)):
        return None
    nodes = [attrs.evolve(node, holding_cost=node.holding_cost * pack) for node in network.nodes]
    store = network.nodes[-1]
    nodes[-1] = attrs.evolve(
        nodes[-1],
        demand_rate=store.demand_rate / pack,
        backorder_cost=store.backorder_cost * pack,
        order_sizes={size // pack: share for size, share in (store.order_sizes or {}).items() if share},
    )
    points, quantities = ([number and number // pack for number in values] for values in given[:2])
    found = _search(attrs.evolve(network, nodes=nodes), Given(points, quantities, given.power_of_two))
    return found and Levels(*(tuple(number * pack for number in values) for values in found))
