"""Slow, plain implementations of the two-stage formulas, written apart from the product's own."""

import functools
import itertools

import numpy as np
from scipy.stats import poisson


def demand_chances(mean, sizes=None, length=None):
    """Poisson, or compound Poisson by summing over the number of customers. `mean` is in units."""
    sizes = sizes or {1: 1.0}
    one = np.bincount(list(sizes), list(sizes.values()))
    customers = mean / (one @ np.arange(len(one)))
    length = length or int(poisson.isf(1e-13, customers) + 2) * max(sizes) if mean else 1
    total, power = np.zeros(length), np.ones(1)
    for count in range(length):
        total[: len(power)] += poisson.pmf(count, customers) * power
        power = np.convolve(power, one)[:length]
    return total


class Model:
    """The paper's model for a row of its symbols. G is tabulated from −SPAN to SPAN."""

    SPAN = 400

    def __init__(self, row):
        self.row = row
        chances = demand_chances(row["rate"] * row["L1"])
        gaps = np.arange(-self.SPAN, self.SPAN + 1)[:, None] - np.arange(len(chances))
        self.costs = (
            row["h1"] * np.maximum(gaps, 0) + (row["p"] + row["h2"]) * np.maximum(-gaps, 0)
        ) @ chances
        self.sums = self.costs.cumsum()
        self.bottom = int(self.costs.argmin()) - self.SPAN
        self.supply = demand_chances(row["rate"] * row["L2"])
        self.best_point = functools.cache(self._best_point)
        self.cheapest = functools.cache(self._cheapest)
        self.free_split = functools.cache(self._free_split)

    def shipment(self, point, size):
        start = point + self.SPAN
        return self.row["rate"] * self.row["K1"] + self.sums[start + size] - self.sums[start]

    def _best_point(self, size):
        return min(
            range(self.bottom, self.bottom - size - 1, -1), key=lambda point: self.shipment(point, size)
        )

    def upper(self, point, batch):
        row = self.row
        return row["rate"] * row["K2"] / batch + row["h2"] * (
            point + (batch + 1) / 2 - row["rate"] * row["L2"]
        )

    def _free_split(self, units):
        """Any split, even or not, with each part at its best reorder point."""
        parts = (
            self.shipment(self.best_point(q), q) + self.free_split(units - q) for q in range(1, units + 1)
        )
        return min(parts, default=0.0)

    def _cheapest(self, level, batch):
        points = {size: min(level, self.best_point(size)) for size in range(1, batch + 1)}
        return min(
            self.shipment(point, size) + self.free_split(batch - size)
            for size, point in points.items()
            if size == batch or point + size >= self.bottom
        )

    def dsp_cost(self, point, batch, size):
        count = batch // size
        parts = [(batch + index) // count for index in range(count)]
        even = sum(self.shipment(self.best_point(part), part) for part in parts)
        levels = point - np.arange(len(self.supply))
        costs = [even if level >= self.best_point(size) else self.cheapest(level, batch) for level in levels]
        return self.upper(point, batch) + self.supply @ costs / batch

    def p0_optimum(self, largest, points):
        """Problem P0 as stated: any sizes, any reorder points, each below the top of the shipment before."""

        @functools.cache
        def rest(top, units, low):
            if units == 0:
                return 0.0 if top > low else np.inf
            return min(
                self.shipment(point, size) + rest(point + size, units - size, low)
                for size in range(1, units + 1)
                for point in range(min(points.start, top - 1), min(top, points.stop))
            )

        return min(
            self.upper(low, batch) + (self.shipment(low, size) + rest(low + size, batch - size, low)) / batch
            for low, batch in itertools.product(points, range(1, largest + 1))
            for size in range(1, batch + 1)
        )

    def rnq_costs(self, store_point, size, batch, points):
        """Echelon (R,nQ) at each of the warehouse's reorder points, following one batch unit by unit."""
        levels = np.arange(points.start - len(self.supply) + 1, points.stop)[:, None]
        units = levels + np.arange(1, batch + 1)
        positions = np.where(units > store_point, store_point + 1 + (units - store_point - 1) % size, units)
        waiting = (levels + np.arange(0, batch, size) <= store_point).sum(axis=1)
        shipments = batch // size - waiting + (waiting > 0)
        per_batch = (
            self.costs[positions + self.SPAN].sum(axis=1) + self.row["rate"] * self.row["K1"] * shipments
        )
        return self.upper(np.array(points), batch) + np.convolve(per_batch, self.supply, "valid") / batch

    def best_rnq(self, largest, store_points, points):
        return min(
            self.rnq_costs(store_point, size, batch, points).min()
            for batch in range(1, largest + 1)
            for size in range(1, batch + 1)
            if batch % size == 0
            for store_point in store_points
        )


def one_node_chain(mean, sizes, lead_time, order, lowest, highest, opening):
    """Stock, backorders, fill rate and order rate of one node with continuous review, from its Markov chain.

    `order(position)` is what the rule orders, and the position stays from `lowest` to `highest`.
    """
    customers = mean / sum(size * share for size, share in sizes.items())
    positions = np.arange(lowest, highest + 1)
    moves, orders = np.zeros((len(positions), len(positions))), np.zeros(len(positions))
    for (row, position), (size, share) in itertools.product(enumerate(positions), sizes.items()):
        units = order(position - size)
        moves[row, position - size + units - lowest] += share
        orders[row] += share * (units > 0)
    shares = np.linalg.matrix_power((moves + np.eye(len(moves))) / 2, 1 << 16)[opening - lowest]
    demand = demand_chances(mean * lead_time, sizes)
    levels = positions[:, None] - np.arange(len(demand))
    served = sum(share * np.clip(levels, 0, size) for size, share in sizes.items()) * customers / mean
    on_hand, backorders, fill_rate = (
        shares @ each @ demand for each in (np.maximum(levels, 0), np.maximum(-levels, 0), served)
    )
    return on_hand, backorders, fill_rate, customers * shares @ orders
