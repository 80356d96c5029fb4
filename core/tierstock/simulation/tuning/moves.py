"""The steps by which tuning changes a plan's parameters."""

import enum
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from tierstock.model.limits import MAX_REORDER_POINT
from tierstock.simulation.tuning.outlets import lead_time_variance
from tierstock.simulation.tuning.roles import Roles
from tierstock.simulation.tuning.space import Space, Values, copy_of

_NEAR_ZERO = 1 / 8  # of its start: a real parameter changes sign only after it has shrunk to about this


class Role(enum.Enum):
    """A change that the parameters' roles make possible."""

    LEVELS = "more stock, in orders of the same size"
    TRANSFER = "more stock, and that much less at the supplier"
    BATCH = "larger orders"
    SPREAD = "larger orders, with the same mean stock"
    LATER = "larger orders, up to the same level"


_OF_LEVELS = (Role.LEVELS, Role.TRANSFER)


class Change(NamedTuple):
    """A role, or one parameter by its name, changed at some nodes together; downwards if `sign` is −1."""

    what: Role | str
    nodes: tuple[int, ...]
    sign: int = 1


Direction: TypeAlias = tuple[Change, ...]


class Moves:
    """Changes to the parameters that the user left free."""

    def __init__(self, space: Space, roles: Roles) -> None:
        self.space, self.roles, self._network = space, roles, space.network
        free = [set(space.free[name]) for name in roles.levels]
        self.free_levels = set.intersection(*free) if free else set()
        """The nodes at which all levels are free."""
        self.free_batches = set(space.free[roles.batch]) if roles.batch else set()
        self.liftable = [
            node
            for node in self._network.customers
            if self.free_levels.issuperset((node, *roles.watchers[node]))
            and (not self._network.supplied(node) or self._network.nodes[node].fill_rate is not None)
        ]
        """The nodes whose levels follow from their own customers' needs, so that they need no search."""

    def least_lifts(self, values: Values) -> dict[int, int]:
        """How far down each liftable node may go. A supplier is only lifted up, to meet its own target."""
        lows = {name: max(self.space.range_of(name)[0], -MAX_REORDER_POINT) for name in self.roles.levels}
        return {
            node: 0
            if self._network.supplied(node)
            else math.ceil(max(low - values[name][node] for name, low in lows.items()))
            for node in self.liftable
        }

    def lifted(self, values: Values, lifts: Mapping[int, int]) -> Values:
        """With more stock at these nodes, and as much as before at all others."""
        moved = copy_of(values)
        for node, units in lifts.items():
            self._lift(moved, node, units)
        return self.space.within_ranges(moved)

    def step(self, values: Values, direction: Direction, share: float, stride: int = 1) -> Values:
        """Moved `stride` times by about `share` of each parameter's natural scale, and at least one unit."""
        moved = copy_of(values)
        for what, nodes, sign in direction:
            steps = [sign * share * self._scale(values, what, node) for node in nodes]
            if what not in self.space.real:
                units = [self._unit(what, node) for node in nodes]
                steps = [round(step / unit) * unit for step, unit in zip(steps, units, strict=True)]
                if not any(steps):
                    steps = [int(math.copysign(unit, sign * share)) for unit in units]
            for node, step in zip(nodes, steps, strict=True):
                self._apply(moved, what, node, stride * step)
        return self.space.within_ranges(moved)

    def in_cases(self, values: Values) -> Values:
        """The nearest values in the packs that customers buy. Steps are whole packs, and keep them so."""
        moved = copy_of(values)
        for node in range(len(self._network)):
            if (pack := self._network.echelon_demand(node).pack) > 1:
                self.round_batch(moved, node, pack)
        for node in self.free_levels:
            self.round_levels(moved, node, self._network.echelon_demand(node).pack)
        return self.space.within_ranges(moved)

    def round_batch(self, values: Values, node: int, grain: int) -> None:
        """In place, to the nearest multiple of `grain`."""
        self.resize(values, node, grain * max(1, round(self.batch_size(values, node) / grain)))

    def round_levels(self, values: Values, node: int, grain: int) -> None:
        """In place and together, so that the highest is a multiple of `grain`."""
        if grain > 1 and node in self.free_levels:
            level = max(values[name][node] for name in self.roles.levels)
            self.raise_levels(values, [node], grain * round(level / grain) - level)

    def batch_size(self, values: Values, node: int) -> int:
        """About what the node orders at a time; 1 if no parameter sets that."""
        batch, levels = self.roles.batch, self.roles.levels
        if batch is None:
            return 1
        base = min(values[name][node] for name in levels) if batch in levels else 0
        return max(1, round(values[batch][node] - base))

    def resize(self, values: Values, node: int, size: int) -> int:
        """Set the node's batch, in place, as near to `size` as it may be. Returns the change in its stock."""
        batch = self.roles.batch
        if batch is None or node not in self.free_batches:
            return 0
        if batch not in self.roles.levels:  # it is the order itself
            size = self._network.nodes[node].in_packs(max(size, 1))
        change = max(size, self._network.echelon_demand(node).pack) - self.batch_size(values, node)
        values[batch][node] += change
        added = int(change * self.roles.batch_stock)
        self.raise_levels(values, self.roles.watchers[node], added)  # they must not take it for their own
        return added

    def raise_levels(self, values: Values, nodes: Iterable[int], units: float) -> None:
        """In place, at those of the nodes where the levels are free."""
        for node in self.free_levels.intersection(nodes):
            for name in self.roles.levels:
                values[name][node] += units

    def _lift(self, values: Values, node: int, units: float) -> None:
        self.raise_levels(values, (node, *self.roles.watchers[node]), units)

    def _apply(self, values: Values, what: Role | str, node: int, step: float) -> None:
        if isinstance(what, str):
            values[what][node] += step
        elif what in _OF_LEVELS:
            self._lift(values, node, step)
            if what is Role.TRANSFER and (supplier := self._network.supplier(node)) is not None:
                self._lift(values, supplier, -step)
        else:
            before = self.batch_size(values, node)
            added = self.resize(values, node, before + int(step))
            if what is Role.SPREAD:
                self._lift(values, node, -added)
            elif what is Role.LATER:
                self.raise_levels(values, self.roles.watchers[node], -added)
                if self.roles.batch_stock > 0:  # the batch grew upwards
                    self.raise_levels(values, [node], before - self.batch_size(values, node))

    def _unit(self, what: Role | str, node: int) -> int:
        """Stock moves in the packs that customers buy, and an order in the node's own packs too."""
        if isinstance(what, str):
            return 1
        pack = self._network.echelon_demand(node).pack
        is_order = what not in _OF_LEVELS and self.roles.batch not in self.roles.levels
        return math.lcm(pack, self._network.nodes[node].pack_size) if is_order else pack

    def _scale(self, values: Values, what: Role | str, node: int) -> float:
        """A change that would matter: for levels, about two deviations of the node's stock."""
        network = self._network
        if what in _OF_LEVELS or what in self.roles.levels:
            batches = sum(self.batch_size(values, each) ** 2 for each in network.echelon(node))
            lump = network.echelon_demand(node).variance_to_mean
            return math.sqrt(4 * lead_time_variance(network, node) + batches / 4 + lump**2)
        if not isinstance(what, str):
            per_review = network.flow_rate(node) * (network.nodes[node].review_period or 0)
            return max(self.batch_size(values, node), per_review) + 0.5
        size: float = abs(values[what][node])
        if what not in self.space.real:
            return size + 0.5
        low, high = self.space.range_of(what)
        usual = abs(self.space.start[what][node]) or (high - low if high - low < math.inf else 1 / _NEAR_ZERO)
        return float(max(size, _NEAR_ZERO * usual))
