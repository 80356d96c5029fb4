"""Whole-unit cycles in which every shipment but the first has the store's reorder point and quantity."""

import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Plan
from tierstock.numerics import Ints, descend
from tierstock_plugins.policies.cyclic.continuous import ContinuousModel, ContinuousPolicy
from tierstock_plugins.shared.searching import offsets
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.schedules import Schedules
from tierstock_plugins.shared.two_stage.shipping import Parameters, scheduled_plan


class Cycle(NamedTuple):
    """The first shipment is what the others leave of the batch. In the class S it lifts r2 to r1 + Q1."""

    warehouse_point: int
    warehouse_quantity: int
    store_point: int
    store_quantity: int
    shipments: int

    @property
    def parameters(self) -> Parameters:
        return Parameters(
            self.warehouse_point, self.warehouse_quantity, self.store_point, self.store_quantity
        )


def _schedules(cycles: Ints) -> Schedules:
    low, batch, point, quantity, shipments = cycles.T
    rest = (shipments - 1) * quantity
    return Schedules(np.minimum(low, point), batch - rest, rest, shipments - 1, point, point)


def cycle_plan(stage: TwoStage, cycle: Cycle) -> Plan:
    schedule = _schedules(np.array([cycle]))
    plan = scheduled_plan(stage, cycle.parameters, lambda levels: schedule, cycle.warehouse_point)
    return attrs.evolve(plan, details={"shipments_per_order": cycle.shipments, **plan.details})


def _costs(stage: TwoStage, candidates: list[tuple[int, ...]]) -> list[float]:
    """Infinite for a cycle that cannot be run as described, or that misses the target."""
    cycles = np.array(candidates)
    (low, batch, point, quantity, shipments), schedules = cycles.T, _schedules(cycles)
    lifted = schedules.first_point + schedules.first_quantity
    valid = (quantity >= 1) & (shipments >= 1) & (batch >= 1) & ((shipments == 1) | (lifted > point))
    if stage.allowed is not None:
        valid &= schedules.total(stage.unfilled) <= stage.allowed * batch
    setups = stage.rate * (stage.warehouse.setup_cost + shipments * stage.store.setup_cost)
    cost = (setups + schedules.total(stage.priced)) / np.maximum(batch, 1) + stage.holding * (
        low + (batch + 1) / 2
    )
    return list(np.where(valid, cost, np.inf).tolist())


def rounded(stage: TwoStage, model: ContinuousModel, policies: set[ContinuousPolicy]) -> Cycle:
    """The cheapest plan next to (r2, r1, r1 + Q1), at each power of two. The nearest one can be very dear."""

    def beside(value: float) -> range:
        return range(math.floor(value) - 1, math.floor(value) + 2)  # sums sit half a unit below integrals

    if model.combine:
        point, quantity, _ = stage.combined
        return Cycle(point, quantity, point, quantity, 1)
    candidates = []
    powers = [(each, power) for each in sorted(policies) for power in range(each.shipments.bit_length() + 2)]
    for policy, power in powers:
        member = model.member(policy.store_quantity, 1 << power)
        tops = beside(member.store_point + member.store_quantity)
        lows = {*beside(member.warehouse_point), *beside(policy.warehouse_point)}
        for low, point, top in itertools.product(sorted(lows), beside(member.store_point), tops):
            if low <= point:
                batch = point + member.shipments * (top - point) - low
                candidates.append((low, batch, point, top - point, member.shipments))
    return Cycle(*candidates[int(np.argmin(_costs(stage, list(candidates))))])


def searched(stage: TwoStage, start: Parameters) -> Cycle | None:
    """The cheapest cycle found that keeps the given parameters; None if none meets the target."""
    given = stage.given

    def variants(values: tuple[int, ...]) -> list[tuple[int, ...]]:
        """With the given values put in, at each number of shipments that could be best."""
        low, batch, point, quantity = (v if g is None else g for v, g in zip(values, given, strict=True))
        count, odd = divmod(min(low, point) + batch - point, max(quantity, 1))
        in_class = None not in given and odd == 0 and count >= 1 and low <= point
        counts = {count} if in_class else {1, max(count - 1, 1), max(count, 1), max(count + 1, 1)}
        return [(low, batch, point, quantity, shipments) for shipments in sorted(counts)]

    def neighbours(cycle: tuple[int, ...]) -> list[tuple[int, ...]]:
        _, batch, _, quantity, shipments = cycle
        directions = [
            *itertools.product((-1, 0, 1), repeat=4),
            (0, shipments - 1, 0, 1),  # each later shipment grows
            (0, shipments, 0, 1),  # each shipment grows
            (0, quantity, 0, 0),  # one more shipment
        ]
        lengths = [1, *(step for step in offsets(batch / 2) if step > 1)]
        moves = [
            [sign * length * d for d in each] for each in directions for length in lengths for sign in (1, -1)
        ]
        return [
            each
            for move in moves
            for each in variants(tuple(v + m for v, m in zip(cycle, move, strict=False)))
        ]

    low, batch, point, quantity = start
    lifts = [0] if stage.allowed is None else [0, 1, stage.unfilled.high - stage.curve.minimum + batch]
    starts = [each for up in lifts for each in variants((low + up, batch, point + up, quantity))]
    best, cost = next(iter(descend(lambda cycles: _costs(stage, cycles), starts, neighbours, beam=3).items()))
    return None if math.isinf(cost) else Cycle(*best)
