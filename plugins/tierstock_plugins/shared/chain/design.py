"""Which search designs which chain."""

import math

import attrs

from tierstock import Network
from tierstock_plugins.shared.chain import two_nodes
from tierstock_plugins.shared.chain.levels import Given, Levels, is_power_of_two
from tierstock_plugins.shared.chain.polish import polished
from tierstock_plugins.shared.chain.starts import starts as chain_starts
from tierstock_plugins.shared.one_node.batches import lone_batches
from tierstock_plugins.shared.searching import without_target
from tierstock_plugins.shared.terms import LARGEST_QUANTITY


def best_levels(network: Network, given: Given) -> Levels:
    """The cheapest plan found. It misses a fill-rate target only if what was given forces it to."""
    points, quantities = (
        tuple(each for each in values if each is not None) for values in (given.points, given.quantities)
    )
    if len(points) == len(quantities) == len(network):
        return Levels(points, quantities)
    found = _search(network, given) or _search(without_target(network), given)
    assert found is not None
    return given.tidied(found)


def _search(network: Network, given: Given) -> Levels | None:
    if len(network) == 1:
        return _one_node(network, given)
    case = network.nodes[-1].demand.pack
    in_cases = _in_cases(network, given, case) if case > 1 else None
    if in_cases and all(case % pack == 0 or pack % case == 0 for pack in given.packs):
        return in_cases
    if len(network) > 2 or given.restricts_sizes:
        starts = chain_starts(network, given)
    else:
        found = two_nodes.search(network, given)
        if case == 1:  # or else it is only a start, since it takes the top position as uniform
            return found
        starts = [found] if found else []
    return polished(network, given, [in_cases, *starts] if in_cases else starts)


def _one_node(network: Network, given: Given) -> Levels | None:
    options = [given.terms(network.top)]
    if given.power_of_two and options[0].quantity is None:
        powers = (1 << power for power in range(LARGEST_QUANTITY.bit_length() + 1))
        options = [options[0]._replace(quantity=each) for each in powers if given.admits(network.top, each)]
    best = min((lone_batches(network, terms) for terms in options), key=lambda each: each.cost)
    return Levels((best.point,), (best.quantity,)) if best.cost < math.inf else None


def _in_cases(network: Network, given: Given, case: int) -> Levels | None:
    """The design that counts in the customers' cases, if the given quantities allow it."""
    if any(quantity % case for quantity in given.quantities if quantity):
        return None
    if given.power_of_two and not is_power_of_two(case):
        return None
    nodes = [attrs.evolve(node, holding_cost=node.holding_cost * case) for node in network.nodes]
    store = network.nodes[-1]
    nodes[-1] = attrs.evolve(
        nodes[-1],
        demand_rate=store.demand_rate / case,
        backorder_cost=store.backorder_cost * case,
        order_sizes={size // case: share for size, share in (store.order_sizes or {}).items() if share},
    )
    terms = [given.terms(node) for node in range(len(network))]
    counted = Given.of([each.in_cases(case) for each in terms], given.power_of_two)
    if (found := _search(attrs.evolve(network, nodes=nodes), counted)) is None:
        return None
    points = (each.point_near(case * point) for each, point in zip(terms, found.points, strict=True))
    return Levels(tuple(points), tuple(case * quantity for quantity in found.quantities))
