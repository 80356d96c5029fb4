"""Finding out what a rule's parameters do, by trying them. Their names play no part."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from tierstock.contract.plan import Plan, watched_nodes
from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.simulation.tuning.outlets import lead_time_variance
from tierstock.simulation.tuning.space import Space, Values, copy_of

Probe: TypeAlias = Callable[[Values], Measures | None]
"""Simulates the values briefly. None if they make no plan, or an unstable one."""

_NOT_A_LIFT = 0.5  # a misfit: half of the units went astray, or shipments changed by half
_CLEARLY_BETTER = 0.05  # by less misfit, a simpler explanation is kept
_FEWER_SHIPMENTS = 0.75  # a batch that is three times as large gives a third, and anything else about all


class Roles(NamedTuple):
    """What the parameters mean.

    levels: raising these together at a node, and at its watchers, lifts its stock and changes nothing else.
    batch: the parameter that enlarges orders. If it is a level too, orders are its lead over the lowest.
    batch_stock: what a unit more of that parameter adds to the node's mean stock.
    watchers: for each node, the others whose levels count its stock.
    """

    levels: tuple[str, ...]
    batch: str | None
    batch_stock: float
    watchers: list[list[int]]


def roles_of(space: Space, plan: Plan, probe: Probe) -> Roles:
    """What the hints and the plan say, and for the rest what probes show."""
    hints, network = space.hints, space.network
    values = space.values_of(plan)
    names = [name for name in values if name not in space.single]
    roles = Roles(tuple(hints.levels or ()), hints.batch, 0.5, _watchers(network, plan))
    if (hints.levels is None or hints.batch is None) and (before := probe(values)):
        prober = _Prober(space, values, before, probe)
        if hints.levels is None:
            readings = [roles.watchers]
            if plan.watches is None and len(network) > 1:
                readings.append([[] for _ in network.nodes])
            roles = prober.with_levels(roles, names, readings)
        if hints.batch is None:
            roles = prober.with_batch(roles, [name for name in names if name not in space.real])
    return roles


def _watchers(network: Network, plan: Plan) -> list[list[int]]:
    watchers: list[list[int]] = [[] for _ in network.nodes]
    for watcher in range(len(network)):
        for node in watched_nodes(plan, network, watcher):
            if node != watcher:
                watchers[node].append(watcher)
    return watchers


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """From the smallest up: each alone, pairs, threes, and all."""
    for size in sorted({1, 2, 3, len(names)} - {0}):
        yield from itertools.combinations(names, size)


def _net_stock(measures: Measures) -> Floats:
    return measures.on_hand - measures.backorders


class _Prober:
    """Changes parameters by so many units that the effect stands out from a short sample's noise."""

    def __init__(self, space: Space, values: Values, before: Measures, probe: Probe) -> None:
        self._network, self._values, self._before, self._probe = space.network, values, before, probe

    def _large(self, node: int) -> int:
        """Two of the node's shipments, and two deviations of its lead-time demand."""
        network, shipments = self._network, self._before.shipment_rate[node]
        lot = network.flow_rate(node) / shipments if shipments else 1
        pack = math.lcm(network.echelon_demand(node).pack, network.nodes[node].pack_size)
        return pack * math.ceil(2 * (lot + math.sqrt(1 + lead_time_variance(network, node))) / pack)

    def with_levels(self, roles: Roles, names: list[str], readings: list[list[list[int]]]) -> Roles:
        """The parameters, and the reading of who watches whom, that best lift the busiest retailer."""
        node = max(self._network.retailers, key=self._network.flow_rate)
        least = _NOT_A_LIFT
        for levels, watchers in itertools.product(_subsets(names), readings):
            if (misfit := self._misfit(node, levels, watchers[node])) < least:
                roles, least = roles._replace(levels=levels, watchers=watchers), misfit - _CLEARLY_BETTER
                if least <= 0:
                    break
        return roles

    def _misfit(self, node: int, levels: tuple[str, ...], watchers: list[int]) -> float:
        """How far the effect is from a pure lift, which adds stock at the node and leaves its shipments."""
        values, units, before = copy_of(self._values), self._large(node), self._before
        for name, each in itertools.product(levels, (node, *watchers)):
            values[name][each] += units
        if self._network.nodes[node].loses_sales:  # compare with a plan that loses few sales either
            if (lifted := self._probe(values)) is None:
                return math.inf
            before = lifted
            for name, each in itertools.product(levels, (node, *watchers)):
                values[name][each] += units
        if (after := self._probe(values)) is None or not before.shipment_rate[node]:
            return math.inf
        added = (_net_stock(after) - _net_stock(before)) / units
        astray = abs(added[node] - 1) + abs(added[self._network.above(node)].sum())
        return float(astray + abs(after.shipment_rate[node] / before.shipment_rate[node] - 1))

    def with_batch(self, roles: Roles, names: list[str]) -> Roles:
        """The parameter that most thins out the top node's shipments, which no shortage above splits."""
        top, before = self._network.top, self._before
        fewest, units = _FEWER_SHIPMENTS * before.shipment_rate[top], self._large(top)
        for name in names:
            values = copy_of(self._values)
            values[name][top] += units
            if (after := self._probe(values)) and after.shipment_rate[top] < fewest:
                added = np.sum(_net_stock(after) - _net_stock(before)) / units
                fewest, roles = (
                    after.shipment_rate[top],
                    roles._replace(batch=name, batch_stock=round(2 * added) / 2),
                )
        return roles
