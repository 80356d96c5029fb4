"""Choosing DSP's four parameters.

A batch that finds the level R1 or more is split evenly into ⌊Q2/Q1⌋ parts (the paper's case i); any other
gets its cheapest schedule (case ii). The paper has R1 = r(Q1). Another R1, given by the user or needed for a
fill-rate target, lifts every reorder point of every schedule by the difference.
"""

import functools
import math

import attrs
import numpy as np

from tierstock import Plan
from tierstock.numerics import Floats, Ints, descend
from tierstock_plugins.shared.searching import offsets, thinned
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.pricing import TIE, Pricer
from tierstock_plugins.shared.two_stage.schedules import Schedules, Splitter, choose
from tierstock_plugins.shared.two_stage.shipping import Parameters, scheduled_plan

Candidate = tuple[int, ...]  # Q2, Q1 and the lift

_STARTS = 12  # about how many batches a search starts from, and how many candidates each gives


def _schedules(splitter: Splitter, level: Ints, batch: Ints, shipment: Ints, lift: Ints) -> Schedules:
    ample = level - lift >= splitter.points[shipment]
    return choose(
        ample, splitter.even(batch, batch // shipment), splitter.cheapest(level - lift, batch)
    ).shifted(lift)


def dsp_plan(stage: TwoStage, splitter: Splitter, parameters: Parameters) -> Plan:
    _, batch, point, shipment = np.array(parameters)
    at = functools.partial(
        _schedules, splitter, batch=batch, shipment=shipment, lift=point - splitter.points[shipment]
    )
    plan = scheduled_plan(stage, parameters, at, parameters.store_point)
    if stage.store_quantity is None:
        return plan
    order, ship = plan.instructions or ()
    note = "Sizes vary: the order quantity only sets how a batch is split when stock is ample."
    return attrs.evolve(plan, instructions=[order, f"{ship} {note}"])


@attrs.frozen
class Search:
    """Finds DSP's cheapest parameters, keeping those that the stage has been given."""

    stage: TwoStage
    splitter: Splitter
    _warehouse_points: dict[Candidate, int] = attrs.field(factory=dict, init=False)
    _pricer: Pricer = attrs.field(default=attrs.Factory(lambda self: Pricer(self.stage), True), init=False)

    def best(self) -> Parameters | None:
        """None if no plan meets the fill-rate target."""
        stage = self.stage
        free = self.stage.store_point is None and self.stage.store_quantity is None
        if free and stage.allowed is None:
            batches = self.cheapest_batches()
            (point, batch), floor = next(iter(batches.items()))
            parameters, excess = self.nearest_usual(point, batch)
            if excess <= 1e-10 * floor:
                return parameters
            starts = [start for _, batch in list(batches)[:_STARTS] for start in self._starts(batch)]
        else:
            low, high = self._pricer.promising(math.inf)
            batches_tried = {
                *stage.likely_quantities,
                *thinned(low, high, self._pricer.first_round // _STARTS + 4),
            }
            starts = [start for batch in sorted(batches_tried) for start in self._starts(batch)]
        candidate, cost = next(iter(descend(self.costs, starts, self._neighbours, beam=5).items()))
        if math.isinf(cost):
            return None
        if free and stage.allowed is None:
            return self.nearest_usual(self._warehouse_points[candidate], candidate[0])[0]
        return self.parameters(candidate)

    def cheapest_batches(self) -> dict[tuple[int, int], float]:
        """Costs by (R2, Q2), cheapest first, if every batch got its cheapest schedule: a floor for DSP."""
        stage, points = self.stage, dict[Candidate, int]()

        def costs(candidates: list[Candidate]) -> list[float]:
            batch = np.array(candidates)

            def totals(rows: Ints, level: Ints) -> tuple[Floats, None]:
                if stage.passes_through:
                    return stage.rate * stage.store.setup_cost + stage.priced.window(level, batch[rows]), None
                return self.splitter.cost(level, batch[rows]), None

            cost, point = self._pricer.cheapest(batch[:, 0], totals)
            points.update(zip(candidates, point.tolist(), strict=True))
            return list(cost.tolist())

        usual, likely = stage.alone.order_quantity, stage.likely_quantities
        seeds: list[Candidate] = [
            (q,)
            for q in (*likely, -(-likely[0] // usual) * usual)
            if q <= stage.largest and stage.quantity in (None, q)
        ]
        low, high = self._pricer.promising(min(costs(seeds)))
        step = (high - low) / self._pricer.first_round

        def neighbours(candidate: Candidate) -> list[Candidate]:
            near = [candidate[0] + offset for offset in offsets(step)] if step >= 1 else []
            return [(q,) for q in near if low <= q <= high]

        found = descend(
            costs, seeds + [(q,) for q in thinned(low, high, self._pricer.first_round)], neighbours, beam=4
        )
        return {(points[candidate], candidate[0]): cost for candidate, cost in found.items()}

    def nearest_usual(self, point: int, batch: int) -> tuple[Parameters, float]:
        """The best Q1 nearest the usual shipment, and what it costs beyond the cheapest schedules."""
        if self.stage.passes_through:
            return Parameters(point, batch, point, batch), 0.0
        splitter, supply, whole = self.splitter, self.stage.supply_demand, np.array(batch)
        levels, shipments = point - supply.values, np.arange(1, batch + 1)
        # For each Q1, how many of the levels are ample.
        ample = np.clip(point - splitter.points[shipments] - supply.low + 1, 0, len(levels))
        chance = np.append(0.0, supply.chances.cumsum())[ample]
        cheapest = np.append(0.0, (supply.chances * splitter.cost(levels, whole)).cumsum())
        excess = (chance * splitter.even_cost(whole, batch // shipments) - cheapest[ample]) / batch
        tied = shipments[excess <= excess.min() + 1e-11 * cheapest[-1] / batch]
        typical = splitter.cheapest(np.array(point - round(supply.mean)), whole)
        usual = typical.rest / typical.parts if typical.parts else batch
        shipment = int(tied[np.abs(tied - usual).argmin()])
        return Parameters(point, batch, int(splitter.points[shipment]), shipment), float(excess.min())

    def costs(self, candidates: list[Candidate]) -> list[float]:
        """Each candidate's cost at its best R2."""
        stage = self.stage
        batch, shipment, lift = np.array(candidates).T[:, :, None]
        if self.stage.store_point is not None:
            lift = self.stage.store_point - self.splitter.points[shipment]

        def totals(rows: Ints, level: Ints) -> tuple[Floats, Floats | None]:
            schedules = _schedules(self.splitter, level, batch[rows], shipment[rows], lift[rows])
            cost = stage.rate * stage.store.setup_cost * (schedules.parts + 1) + schedules.total(stage.priced)
            return cost, None if stage.allowed is None else schedules.total(stage.unfilled)

        cost, point = self._pricer.cheapest(batch[:, 0], totals, np.maximum(-lift[:, 0], 0))
        self._warehouse_points.update(zip(candidates, point.tolist(), strict=True))
        # Among ties, the smallest lift and the largest Q1 are the plainest to follow.
        return list((cost * (1 + TIE * np.log1p(abs(lift) + batch // shipment)[:, 0])).tolist())

    def parameters(self, candidate: Candidate) -> Parameters:
        (batch, shipment, lift), point = candidate, self._warehouse_points[candidate]
        store_point = int(self.splitter.points[shipment]) + lift
        if self.stage.passes_through and shipment == batch:
            store_point = min(store_point, point)
        return Parameters(
            point, batch, store_point if self.stage.store_point is None else self.stage.store_point, shipment
        )

    def _allowed(self, batch: int, shipment: int) -> bool:
        given = self.stage.quantity in (None, batch) and self.stage.store_quantity in (None, shipment)
        return given and 1 <= shipment <= batch <= self.stage.largest

    def _starts(self, batch: int) -> list[Candidate]:
        batch = max(batch, self.stage.store_quantity or 1)
        parts = int(self.splitter.best_parts(np.array(batch)))
        sizes = {
            self.stage.store_quantity or batch // count
            for count in (max(parts - 1, 1), parts, min(parts + 1, batch))
        }
        sizes |= {1, batch // (parts + 1) + 1} if self.stage.allowed is None else {batch, (batch + 1) // 2}
        return [
            (batch, size, lift)
            for size in sorted(sizes)
            for lift in (self._pricer.lifts(batch) if self.stage.store_point is None else [0])
            if self._allowed(batch, size)
        ]

    def _neighbours(self, candidate: Candidate) -> list[Candidate]:
        if self._pricer.exhausted:
            return []
        batch, shipment, lift = candidate
        parts = batch // shipment
        sizes = [(batch + step, shipment) for step in (*offsets(batch / 4), shipment, -shipment)]
        sizes += [(batch + step, (batch + step) // parts) for step in offsets(batch / 4)]
        sizes += [(batch, shipment + step) for step in offsets(shipment / 2)]
        sizes += [(batch, batch // count) for count in (parts - 1, parts + 1) if count]
        movable = self.stage.allowed is not None and self.stage.store_point is None
        lifts = (lift, lift - 1, lift + 1) if movable else (lift,)
        near: list[Candidate] = [(*size, each) for size in sizes if self._allowed(*size) for each in lifts]
        reach = max(abs(lift), self.stage.store_demand.deviation + self.stage.demand.variance_to_mean)
        return near + [(batch, shipment, lift + step) for step in offsets(reach) if movable]
