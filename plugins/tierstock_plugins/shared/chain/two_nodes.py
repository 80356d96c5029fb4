"""The best echelon (R,nQ) plan for two nodes.

A candidate is (Q1, Q2/Q1, lift), with R1 = r(Q1) + lift, and is priced exactly at every R2 that can matter.
With a setup per batch the lift would be nil (Chen 2000). With a setup per shipment a higher R1 can pay, since
it sends more batches together. Lower bounds rule out all but a range of Q2, which is covered evenly; the
cheapest few candidates are then improved until no neighbour is better.
"""

import functools
import math

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, Floats, Ints, descend
from tierstock_plugins.shared.chain.levels import Given, Levels
from tierstock_plugins.shared.searching import divisors, mean_up_to, offsets, thinned
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.pricing import TIE, Pricer

Candidate = tuple[int, ...]  # Q1, Q2/Q1 and the lift


def search(network: Network, given: Given) -> Levels | None:
    """None if no plan meets the fill-rate target."""
    return _Search(network, given).best()


class _Search:
    """Prices candidates, and remembers the reorder points of each."""

    def __init__(self, network: Network, given: Given) -> None:
        self._given, self._points = given, dict[Candidate, tuple[int, int]]()
        self._stage = stage = TwoStage(network, given.points, given.quantities)
        self._pricer = Pricer(stage)
        self._spread = stage.store_demand.deviation + stage.demand.variance_to_mean - 1

    def best(self) -> Levels | None:
        stage, usual = self._stage, self._given.quantities[1] or self._stage.alone.order_quantity
        sizes = [
            (size, max(1, round(batch / size)))
            for batch in stage.likely_quantities
            for size in (batch, usual)
        ]
        seeds = self._with_lifts(sizes)
        low, high = self._pricer.promising(
            min(self._costs(seeds)) if seeds and stage.allowed is None else math.inf
        )
        starts = seeds + self._with_lifts(self._sizes(low, high)) + self._small_parts((low + high) // 2)
        found = descend(self._costs, starts, self._neighbours, beam=4 if stage.allowed is None else 8)
        candidate, cost = next(iter(found.items()))
        shipment, count, _ = candidate
        return None if math.isinf(cost) else Levels(self._points[candidate], (shipment * count, shipment))

    def _sizes(self, low: int, high: int) -> list[tuple[int, int]]:
        """(Q1, Q2/Q1) for Q2 in the range."""
        stage, (batch, shipment) = self._stage, self._given.quantities
        if self._given.power_of_two:
            powers = [1 << power for power in range(stage.largest.bit_length())]
            return [
                (size, count)
                for size in powers
                for count in powers
                if low <= 2 * size * count <= 4 * high + 2 * (shipment or 0)
            ]
        if batch is not None:
            return [(size, batch // size) for size in divisors(batch)]
        budget, usual = self._pricer.first_round, stage.alone.order_quantity
        if stage.allowed is not None:  # each size is then tried at several lifts
            budget //= 4
        parts = (
            [shipment]
            if shipment
            else thinned(max(1, min(usual, high) // 2), min(2 * usual + 1, high // 2), budget // 3)
        )
        each = max(2, budget // (len(parts) + 1))
        sizes = [(size, 1) for size in thinned(low, high, max(each, budget // 4))]
        return sizes + [
            (size, n) for size in parts for n in thinned(max(1, low // size), max(1, high // size), each)
        ]

    def _small_parts(self, batch: int) -> list[Candidate]:
        """Parts too small to ship alone can still pay, with a lift that sends most of them together."""
        if self._given.points[1] is not None or self._stage.passes_through:
            return []
        sizes = [(batch // count + up, count) for count in (2, 3, 4, 5, 6, 8) for up in (0, 1)]
        return [(size, count, -(-size // 4)) for size, count in sizes if self._allowed(size, count)]

    def _with_lifts(self, sizes: list[tuple[int, int]]) -> list[Candidate]:
        lifts = self._pricer.lifts(self._stage.largest) if self._given.points[1] is None else [0]
        return [(*size, lift) for size in sizes if self._allowed(*size) for lift in lifts]

    def _allowed(self, shipment: int, count: int) -> bool:
        admits = self._given.admits
        return admits(1, shipment) and admits(0, shipment * count) and shipment * count <= self._stage.largest

    def _neighbours(self, candidate: Candidate) -> list[Candidate]:
        if self._pricer.exhausted:
            return []
        shipment, count, lift = candidate
        sizes = [(shipment + step, count) for step in offsets(shipment / 4)]
        sizes += [(shipment, count + step) for step in offsets(count / 4)]
        sizes += [(shipment * count // n + up, n) for n in (count - 1, count + 1) if n for up in (0, 1)]
        sizes += [(size, round(shipment * count / size)) for size in (shipment - 1, shipment + 1) if size]
        if self._given.power_of_two:
            sizes = [(int(shipment * a), int(count * b)) for a in (0.5, 1, 2) for b in (0.5, 1, 2)]
        free, target = self._given.points[1] is None, self._stage.allowed is not None
        lifts = (lift - 1, lift, lift + 1) if free and target else (lift,)
        near: list[Candidate] = [(*size, each) for size in sizes if self._allowed(*size) for each in lifts]
        steps = offsets(max(shipment, self._spread, lift)) if free and (count > 1 or target) else []
        return near + [(shipment, count, lift + step) for step in steps if target or lift + step >= 0]

    def _costs(self, candidates: list[Candidate]) -> list[float]:
        stage = self._stage
        shipment, count, lift = np.array(candidates).T[:, :, None]
        usual = stage.store_points[shipment]
        point = usual + lift if self._given.points[1] is None else np.full_like(lift, self._given.points[1])

        def totals(rows: Ints, level: Ints) -> tuple[Floats, Floats | None]:
            batch = _Batch(level, point[rows], shipment[rows], count[rows])
            shipments = batch.lumpy_shipments(stage) if stage.demand.lumpy else batch.shipments()
            cost = stage.store.setup_cost * stage.demand.customer_rate * shipments + batch.total(stage.priced)
            return cost, None if stage.allowed is None else batch.total(stage.unfilled)

        cost, top = self._pricer.cheapest(
            (shipment * count)[:, 0], totals, np.maximum(usual - point, 0)[:, 0]
        )
        self._points.update(
            zip(candidates, zip(top.tolist(), point[:, 0].tolist(), strict=True), strict=True)
        )
        # Among ties, the fewest parts and the smallest lift are the plainest to follow.
        return list((cost * (1 + TIE * np.log1p(abs(lift) + 4 * count)[:, 0])).tolist())


class _Batch:
    """A batch of `count` × `size` units that finds `level`, and so supplies the levels just above it."""

    def __init__(self, level: Ints, point: Ints, size: Ints, count: Ints) -> None:
        self._level, self._point, self._size, self._count = level, point, size, count
        windows, self._odd = np.divmod(level - point, size)
        # Whole windows between the reorder point and each end of the batch.
        self._below, self._above = np.maximum(windows, 0), np.maximum(windows + count, 0)

    def total(self, curve: Curve) -> Floats:
        """The sum of the curve over the store's positions at those levels."""
        top = curve.cumulative(self._level + (self._count - self._above) * self._size)
        bottom = curve.cumulative(self._level - self._below * self._size)
        total: Floats = top - bottom + (self._above - self._below) * curve.window(self._point, self._size)
        return total

    def shipments(self) -> Ints:
        """Under unit demand: the parts that the store waits for go together, and the others singly."""
        shipments: Ints = np.maximum(np.minimum(self._above + (self._odd > 0), self._count), 1)
        return shipments

    def lumpy_shipments(self, stage: TwoStage) -> Floats:
        """The shipment rate, as a multiple of the customers' rate over Q2."""
        beyond, batch = stage.sizes.shortage, self._size * self._count

        within = functools.partial(mean_up_to, stage.sizes)  # also Σ P(size ≥ j) over j = 1 … units

        def by_customers(windows: Ints) -> Floats:
            return np.where(windows > 0, (windows - 1) * within(self._size) + within(self._odd), 0.0)

        excess = np.maximum(self._level - self._point, 0)
        rate = by_customers(self._above) - by_customers(self._below) + beyond(excess) - beyond(excess + batch)
        if stage.warehouse.lead_time == 0:  # an order may arrive as a customer's shipment leaves, and join it
            top, trigger = self._level + batch, np.minimum(self._point, self._level)
            stocked = np.clip(self._point + self._size, self._level, top)
            rate -= within(top - trigger) - within(stocked - trigger)
        return rate
