"""Which steps a search tries. Their number grows with the depth of a network, and not with its width."""

import itertools
from collections.abc import Iterable

import attrs

from tierstock.model.network import Network
from tierstock.simulation.tuning.moves import Change, Direction, Moves, Role
from tierstock.simulation.tuning.outlets import has_shortcut
from tierstock.simulation.tuning.space import Values


def tiers_of(network: Network) -> list[list[int]]:
    """Nodes by their height above the retailers, from the top down. No node is below another of its tier."""
    heights = [0] * len(network)
    for node in reversed(range(len(network))):
        heights[node] = max((heights[each] + 1 for each in network.supplied(node)), default=0)
    tiers: list[list[int]] = [[] for _ in range(max(heights) + 1)]
    for node, height in enumerate(heights):
        tiers[height].append(node)
    return tiers[::-1]


def kinds_of(moves: Moves, nodes: Iterable[int], values: Values) -> list[tuple[int, ...]]:
    """The nodes, with identical retailers together so that they stay identical."""
    network, kinds = moves.space.network, dict[object, list[int]]()
    for node in nodes:
        fields = node if network.supplied(node) else attrs.evolve(network.nodes[node], name="")
        batch = moves.batch_size(values, node)
        kinds.setdefault((fields, batch, *moves.roles.watchers[node]), []).append(node)
    return [tuple(kind) for kind in kinds.values()]


def plain_directions(moves: Moves, thorough: bool = False) -> list[Direction]:
    """Each role and each other parameter, a tier at a time; then those of the whole network."""
    space = moves.space
    changes = [change for tier in tiers_of(space.network) for change in _changes_at(moves, tier, thorough)]
    changes += [
        Change(name, tuple(free)) for name, free in space.free.items() if name in space.single and free
    ]
    return [(change,) for change in changes]


def paired_directions(moves: Moves) -> list[Direction]:
    """For valleys that run across the parameters: changes that may pay only when made together."""
    changes = [change for (change,) in plain_directions(moves)]
    batches = [change for change in changes if change.what is Role.BATCH]
    found: list[Direction] = [tuple(batches)] if len(batches) > 1 else []
    for first, second in itertools.combinations(changes, 2):
        names = [change.what for change in (first, second) if isinstance(change.what, str)]
        related = first.nodes == second.nodes or moves.space.single.intersection(names)
        if names and related and not {first.what, second.what} & {Role.SPREAD, Role.LATER, Role.TRANSFER}:
            found += [(first, second), (first, second._replace(sign=-1))]
    return found


def _changes_at(moves: Moves, tier: list[int], thorough: bool) -> list[Change]:
    space, roles, network = moves.space, moves.roles, moves.space.network
    # Lifts settle a retailer's levels if they are exact, or if all that is asked of them is to meet a target.
    settled = {
        node
        for node in moves.liftable
        if not network.supplied(node) and (has_shortcut(network, node) or network.nodes[node].fill_rate)
    }
    searched = moves.free_levels - settled
    # A supplier that watches a retailer's stock may also ration it, and lifts alone can then lead astray.
    watched = {node for node in settled if roles.watchers[node]} if thorough else set()
    takers = {node for node in searched if network.supplied(node)} | watched
    places: dict[Role | str, set[int]] = {
        Role.LEVELS: searched,
        Role.TRANSFER: {node for node in takers if network.supplier(node) in moves.free_levels},
        Role.BATCH: moves.free_batches,
        Role.SPREAD: moves.free_batches & searched,
        Role.LATER: moves.free_batches & watched,
    }
    for name in [name for name in space.free if name not in space.single and name != roles.batch]:
        # Where a batch and one other level make up the levels, the roles already reach every pair of values.
        covered = name in roles.levels and len(set(roles.levels) - {roles.batch}) == 1
        places[name] = set(space.free[name]) - moves.free_levels if covered else set(space.free[name])
    changes = [Change(what, tuple(node for node in tier if node in nodes)) for what, nodes in places.items()]
    return [change for change in changes if change.nodes]
