"""The directions in which tuning changes a plan's parameters."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from tierstock.contract.plan import Plan, watched_nodes
from tierstock.model.network import Network

Values: TypeAlias = dict[str, list[int]]
POINT, QUANTITY = "reorder_point", "order_quantity"
FEW = 8  # up to so many kinds of node are moved one at a time; more are moved in groups


class Direction(NamedTuple):
    """One parameter, changed at some nodes together."""

    parameter: str
    nodes: tuple[int, ...]


class Moves:
    """Changes to the parameters that the user left free."""

    def __init__(self, network: Network, plan: Plan, free: Mapping[str, list[int]]) -> None:
        self._network, self._free = network, free
        self._free_points = set(free.get(POINT, ()))
        self._watchers: dict[int, list[int]] = {node: [] for node in range(len(network))}
        for watcher in range(len(network)):
            for node in watched_nodes(plan, network, watcher):
                if node != watcher:
                    self._watchers[node].append(watcher)
        self.liftable = {
            node for node in network.retailers if self._free_points.issuperset((node, *self._watchers[node]))
        }
        """The retailers whose reorder point can rise together with every one that watches their stock."""

    def lifted(self, values: Values, lifts: Mapping[int, int]) -> Values:
        moved = {name: list(each) for name, each in values.items()}
        for retailer, lift in lifts.items():
            for node in (retailer, *self._watchers[retailer]):
                moved[POINT][node] += lift
        return moved

    def directions(self, values: Values) -> list[Direction]:
        found: list[Direction] = []
        for parameter, free in self._free.items():
            nodes = [node for node in free if parameter != POINT or node not in self.liftable]
            below = [node for node in nodes if node > 0]
            groups = [[0] * (0 in nodes), below, nodes * (parameter == QUANTITY), *self._parts(below, values)]
            found += [Direction(parameter, tuple(group)) for group in groups if group]
        return list(dict.fromkeys(found))

    def _parts(self, nodes: list[int], values: Values) -> list[list[int]]:
        """Each kind of node apart if kinds are few; else the fastest, middle and slowest third."""
        kinds: dict[object, list[int]] = {}
        for node in nodes:
            alike = attrs.evolve(self._network.nodes[node], name=""), *self._watchers[node]
            kinds.setdefault((alike, *(each[node] for each in values.values())), []).append(node)
        if len(kinds) <= FEW:
            return list(kinds.values())
        by_cycle = sorted(nodes, key=lambda node: _quantity(values, node) / self._network.flow_rate(node))
        return [part.tolist() for part in np.array_split(by_cycle, 3)]

    def other_starts(self, values: Values) -> list[Values]:
        """The values, and the same with the top node's quantity moved against the others', both ways."""
        free = self._free.get(QUANTITY, [])
        top, below = Direction(QUANTITY, tuple(free[:1])), Direction(QUANTITY, tuple(free[1:]))
        shares = (0.15, -0.15) if len(free) > 1 else ()
        return [values, *(self.step(self.step(values, top, share), below, -share) for share in shares)]

    def step(self, values: Values, direction: Direction, share: float) -> Values:
        """The values moved by about `share` of their natural scale, and at least one pack of the demand's."""
        parameter, nodes = direction
        packs = [self._network.echelon_demand(n).pack if parameter in (POINT, QUANTITY) else 1 for n in nodes]
        steps = [
            round(share * self._scale(values, parameter, n) / pack) * pack
            for n, pack in zip(nodes, packs, strict=True)
        ]
        if not any(steps):
            steps = [int(math.copysign(pack, share)) for pack in packs]
        moved = {name: list(each) for name, each in values.items()}
        raised: dict[int, float] = {}
        for node, step in zip(nodes, steps, strict=True):
            if parameter == QUANTITY:
                step = max(step, 1 - values[QUANTITY][node])
                # The node now holds half the step more, which those who watch it must not take for theirs.
                for watcher in self._free_points.intersection(self._watchers[node]):
                    raised[watcher] = raised.get(watcher, 0.0) + step / 2
            moved[parameter][node] += step
        for watcher, units in raised.items():
            moved[POINT][watcher] += int(units)
        return moved

    def _scale(self, values: Values, parameter: str, node: int) -> float:
        if parameter != POINT:
            return abs(values[parameter][node]) + 0.5
        demand = self._network.echelon_demand(node)
        variance = demand.rate * demand.variance_to_mean * self._network.nodes[node].lead_time
        batches = sum(_quantity(values, each) ** 2 for each in self._network.echelon(node))
        return math.sqrt(4 * variance + batches / 4 + demand.variance_to_mean**2)


def _quantity(values: Values, node: int) -> int:
    return values[QUANTITY][node] if QUANTITY in values else 1
