"""Turning recorded sales into customers.

A period's total is split as the demand model would have made it, given that total, and its customers come
at uniform times. So sales that were drawn from the model become customers of that very model.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tierstock.history.sales import ItemSales
from tierstock.model.arrays import Floats, Ints
from tierstock.model.demand import Demand, GeometricDemand
from tierstock.model.network import Network

_MOST_CUSTOMERS = 2_000_000  # made from one set of totals; past that each stands for several
_DEVIATIONS = 6  # from the likeliest number of customers, beyond which no number is drawn
_TRIES = 2_000  # at listed sizes that sum to a total
_TILT_HALVINGS = 30
_MARGIN = 1e-7  # of a period, so that rounding moves no customer into the next
_NOBODY, _ONE_UNIT = np.zeros(0, dtype=np.int64), np.ones(1, dtype=np.int64)


class Visits(NamedTuple):
    """Customers in order of time, which is counted in periods from the start of the history."""

    times: Floats
    nodes: Ints
    sizes: Ints

    def then(self, later: "Visits") -> "Visits":
        return Visits(
            np.concatenate((self.times, later.times)),
            np.concatenate((self.nodes, later.nodes)),
            np.concatenate((self.sizes, later.sizes)),
        )

    def in_units(self) -> "Visits":
        """For a rule that knows only customers of one unit: so many of them at one instant."""
        ones = np.ones(self.sizes.sum(), dtype=np.int64)
        return Visits(self.times.repeat(self.sizes), self.nodes.repeat(self.sizes), ones)


class Splitter:
    """Makes one item's customers, for one range of periods after another.

    nodes: the network's number for each series of the sales. `length` is a period in time units.
    """

    def __init__(
        self, sales: ItemSales, nodes: Sequence[int], length: float, random: np.random.Generator
    ) -> None:
        self._sales, self._nodes, self._length, self._random = sales, nodes, length, random
        self._totals = _whole(np.fmax(sales.quantity, 0))

    def visits(self, periods: range, demands: Sequence[Demand]) -> Visits:
        """The customers of some periods. `demands` is the model for each series."""
        times, sizes = [], []
        for series, demand in enumerate(demands):
            if self._sales.lines is not None and self._sales.nodes[series] in self._sales.lines:
                starts, units, spread = *self._lines(series, periods), self._sales.day
            else:
                starts, units, spread = *self._split(series, periods, demand), 1.0
            later = starts + self._random.uniform(_MARGIN, spread - _MARGIN, len(starts))
            times.append(np.minimum(later, np.floor(starts) + (1 - _MARGIN)))  # days differ between months
            sizes.append(units)
        return _in_order(np.concatenate(times), self._nodes, sizes)

    def _lines(self, series: int, periods: range) -> tuple[Floats, Ints]:
        assert self._sales.lines is not None
        days, quantities = self._sales.lines[self._sales.nodes[series]]
        units = _whole(quantities)
        kept = (days >= periods.start) & (days < periods.stop) & (units > 0)
        return days[kept], units[kept]

    def _split(self, series: int, periods: range, demand: Demand) -> tuple[Floats, Ints]:
        totals = self._totals[series, periods.start : periods.stop]
        starts, most = np.arange(periods.start, periods.stop, dtype=np.float64), self._most(periods)
        if not demand.lumpy and totals.max(initial=0) <= most:
            return starts.repeat(totals), np.ones(totals.sum(), dtype=np.int64)
        customers, sold = demand.customer_rate * self._length, totals.nonzero()[0]
        sizes = [split(total, demand, customers, self._random, most) for total in totals[sold].tolist()]
        return starts[sold].repeat([len(each) for each in sizes]), np.concatenate([_NOBODY, *sizes])

    def _most(self, periods: range) -> int:
        return max(_MOST_CUSTOMERS // max(len(periods) * len(self._nodes), 1), 1)


def drawn_visits(
    network: Network, start: float, end: float, length: float, random: np.random.Generator
) -> Visits:
    """Customers of the network's own demand between two times, in periods of `length` time units."""
    sizes = []
    for node in network.customers:
        demand = network.nodes[node].demand
        count = random.poisson(demand.customer_rate * length * (end - start))
        if isinstance(demand, GeometricDemand):
            sizes.append(random.geometric(1 - demand.chance_of_more, count))
        else:
            sizes.append(random.choice(len(demand.sizes), count, p=demand.sizes))
    times = random.uniform(start, end, sum(map(len, sizes)))
    return _in_order(times, network.customers, sizes)


def _in_order(times: Floats, nodes: Sequence[int], sizes: Sequence[Ints]) -> Visits:
    """`sizes` has the customers of each of the nodes, and `times` the same customers end to end."""
    order = times.argsort()
    numbers = np.array(nodes).repeat([len(each) for each in sizes])
    return Visits(times[order], numbers[order], np.concatenate(sizes)[order])


def _whole(quantities: Floats) -> Ints:
    """Whole units along the last axis, with each fraction carried forward so that none is lost."""
    running: Ints = np.floor(quantities.cumsum(axis=-1) + 0.5).astype(np.int64)
    running[..., 1:] = running[..., 1:] - running[..., :-1]
    return running


def split(total: int, demand: Demand, customers: float, random: np.random.Generator, most: int) -> Ints:
    """The order sizes in a period that sold `total` units, where so many `customers` were expected."""
    if total == 1:
        return _ONE_UNIT
    if not isinstance(demand, GeometricDemand):
        return _listed_sizes(total, demand.sizes, customers, random)
    count = _geometric_count(total, demand.chance_of_more, customers, random) if demand.lumpy else total
    if count > most:
        return np.diff(np.arange(most + 1) * total // most)
    # Geometric sizes make every way of cutting the total equally likely.
    ends = np.empty(count + 1, dtype=np.int64)
    ends[0], ends[count] = 0, total
    if count > 1:
        ends[1:count] = np.sort(random.choice(total - 1, count - 1, replace=False, shuffle=False)) + 1
    return ends[1:] - ends[:-1]


def _geometric_count(total: int, chance_of_more: float, customers: float, random: np.random.Generator) -> int:
    """Given the total T, P(n + 1 customers) / P(n) = θ (T − n) / (n (n + 1)), with θ = λ (1 − q) / q."""
    theta = customers * (1 - chance_of_more) / chance_of_more
    likeliest = 2 * theta * total / (1 + theta + math.sqrt((1 + theta) ** 2 + 4 * theta * total))
    reach = _DEVIATIONS * math.sqrt(likeliest + 1)
    lowest, highest = max(int(likeliest - reach), 1), min(int(likeliest + reach), total)
    weights = [1.0]
    for count in range(lowest, highest):
        weights.append(weights[-1] * theta * (total - count) / (count * (count + 1)))
    left = random.random() * sum(weights)
    for count, weight in enumerate(weights, lowest):
        left -= weight
        if left < 0:
            return count
    return highest


def _listed_sizes(total: int, shares: Floats, customers: float, random: np.random.Generator) -> Ints:
    """Draw the customers of each size until they sum to the total. If none do, the rest is one odd order.

    Multiplying the rate of size k by t^k changes nothing given the total, so t is set to make it likely.
    """
    sizes = np.flatnonzero(shares[: total + 1])
    if not len(sizes):
        return np.array([total])
    logs = np.log(shares[sizes] * (customers or 1.0))
    reach = float(np.abs(logs).max()) + math.log(total * len(sizes))
    low, high = -reach, float(((math.log(total) - logs) / sizes).min())
    for _ in range(_TILT_HALVINGS):
        tilt = (low + high) / 2
        rates = np.exp(logs + tilt * sizes)
        low, high = (tilt, high) if rates @ sizes < total else (low, tilt)
    counts = random.poisson(rates, (_TRIES, len(sizes)))
    counts[-1] = 0  # so that one try is surely not too much
    rest = total - counts @ sizes
    nearest = np.where(rest >= 0, rest, total + 1).argmin()
    drawn = sizes.repeat(counts[nearest])
    return np.append(drawn, rest[nearest]) if rest[nearest] else drawn
