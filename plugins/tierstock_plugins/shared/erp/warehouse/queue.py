"""The warehouse's queue: which of each retailer's batches are still waiting.

The warehouse's side is counted in levels of q units, the common divisor of all quantities.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import Distribution, Floats, Ints
from tierstock_plugins.shared.erp.warehouse.batch import Batch
from tierstock_plugins.shared.erp.warehouse.orders import Orders, rounding_variance
from tierstock_plugins.shared.erp.warehouse.retailer import Retailer, Waiting
from tierstock_plugins.shared.erp.warehouse.tables import deviations, likely_reach
from tierstock_plugins.shared.erp.warehouse.timing import Moments, Timing
from tierstock_plugins.shared.one_node.stage import stage_of
from tierstock_plugins.shared.terms import Terms

_LEAST_TOLERANCE = 1e-14  # just above the noise of a Fourier transform
_HORIZON_STEP, _HORIZONS_KEPT = (
    1.5,
    3,
)  # horizons are rounded up to its powers, so that their tables serve again


class Precision(NamedTuple):
    """The chances that are left out, as a share of the rarest that matters; and points for integrals."""

    tolerance: float
    least_points: float
    points_per_deviation: float

    def points(self, customers: float) -> int:
        """For a stretch of time in which so many customers come."""
        return math.ceil(self.least_points + self.points_per_deviation * math.sqrt(customers))


EXACT = Precision(1e-9, 7, 1.7)  # costs to about 1e-9
FOR_SEARCH = Precision(2e-4, 3, 0.7)  # to about 0.05%


class Turn(NamedTuple):
    """One retailer's part of the queue. `others` is what the rest order ahead of an order placed now."""

    retailer: Retailer
    batch: Batch
    waiting: Waiting
    others: Distribution


class Queue:
    """Serves the given quantities of the retailers with demand, or any in their customers' whole cases."""

    def __init__(self, network: Network, terms: Sequence[Terms], precision: Precision) -> None:
        self.network, self.timing, self.precision = network, Timing.of(network), precision
        self._demands = [network.nodes[index].demand for index in network.customers]
        self.variance_rate = sum(each.rate * each.variance_to_mean for each in self._demands)
        self._customer_rate = sum(demand.customer_rate for demand in self._demands)
        self.cases = [
            math.gcd(network.nodes[i].demand.pack, terms[i].quantity or 0) for i in network.customers
        ]
        rarest = min(network.nodes[i].holding_cost / network.shortage_cost(i) for i in network.customers)
        self.tolerance = max(precision.tolerance * min(rarest, 1.0), _LEAST_TOLERANCE)
        self._earlier_orders: dict[float, Orders] = {}

    @functools.cached_property
    def retailers(self) -> list[Retailer]:
        network, closing = self.network, self.network.charged == "period-end"
        stages = (
            stage_of(network, index, case) for index, case in zip(network.customers, self.cases, strict=True)
        )
        return [
            Retailer(network.nodes[index], stage, self.timing, self._moments, closing, self.tolerance)
            for index, stage in zip(network.customers, stages, strict=True)
        ]

    def turns(
        self, quantities: Sequence[int], level: int, edges: Ints, weights: Floats | None
    ) -> Iterator[Turn]:
        """Each retailer's waiting batches, added up over all the warehouse's positions above each edge.

        `weights` combines the edges into a single case. Quantities are in units, and so is one `level`.
        """
        depth = -1 - int(edges.min())
        earlier = self._earlier(quantities, depth * level) if depth > 0 else None
        ahead = self._recent.of_others(quantities, level)
        behind = earlier.of_others(quantities, level) if earlier else itertools.repeat(None)

        def combined(table: Floats) -> Floats:
            return table if weights is None else table @ weights[:, None]

        for index, (retailer, before, after) in enumerate(zip(self.retailers, ahead, behind, strict=False)):
            batch, size = retailer.batch(quantities[index] // retailer.stage.case), quantities[index] // level
            own = size * np.arange(1, batch.most + 1)[:, None]
            recent, old = batch.waiting(combined(before.shortage(edges + 1 - own)[:-1])), None
            if earlier and after:
                ages = earlier.ages(index, batch.size, (depth - 1) // size + 1)
                uncovered = combined(after.surplus(-1 - edges - size * np.arange(len(ages))[:, None]))
                by_batch = uncovered.transpose(1, 2, 0) @ ages
                old = by_batch.transpose(1, 0, 2).reshape(uncovered.shape[2], -1)
            yield Turn(
                retailer, batch, Waiting(recent, old), Distribution(int(before.lows[-1]), before.chances[-1])
            )

    def table_sizes(self, quantities: Sequence[int], level: int, point: int) -> tuple[float, float]:
        """About how many entries the largest table of one retailer has, and those of all orders together."""
        period, time = self.timing.period, self.timing.longest + self.timing.period
        moments = time / period if period else self.precision.points(self._customer_rate * time)
        if point < -level and len(quantities) > 1:
            horizon = self._horizon(quantities, -point)
            moments = max(moments, horizon / period if period else self._earlier_points(horizon))
            time = max(time, horizon)
        own = max(
            likely_reach(each.rate * time, each.variance_to_mean, self.tolerance) for each in self._demands
        )
        variance = time * self.variance_rate
        spread = 2 * deviations(self.tolerance) * math.sqrt(variance + rounding_variance(quantities)) + own
        return moments * own, moments * len(quantities) * spread / level

    @functools.cached_property
    def _moments(self) -> Moments:
        return self.timing.within(self.precision.points(self._customer_rate * self.timing.longest))

    def _orders(self, moments: Moments, extra_times: tuple[float, float]) -> Orders:
        demand = self.network.echelon_demand(self.network.top)
        return Orders(self.retailers, demand, moments, extra_times, remembers=self.precision is not EXACT)

    @functools.cached_property
    def _recent(self) -> Orders:
        """Orders before each moment in the window, and before now. At a review the last listed come first."""
        times = np.append(self._moments.times, self.timing.before_now)
        return self._orders(Moments(times, np.ones(len(times))), (self.timing.period, 0.0))

    def _earlier(self, quantities: Sequence[int], depth: int) -> Orders:
        """Orders after each moment before the window, as far back as `depth` units may have been ordered."""
        horizon = self._horizon(quantities, depth) if len(quantities) > 1 else 0.0
        if horizon not in self._earlier_orders:
            if len(self._earlier_orders) >= _HORIZONS_KEPT:
                self._earlier_orders.clear()
            moments, count = Moments(np.zeros(1), np.ones(1)), self._earlier_points(horizon)
            if horizon:
                moments = self.timing.earlier(
                    horizon, count, math.inf if self.precision is EXACT else 2 * count
                )
            self._earlier_orders[horizon] = self._orders(moments, (0.0, self.timing.period))
        return self._earlier_orders[horizon]

    def _earlier_points(self, horizon: float) -> int:
        return self.precision.points(2 * self._customer_rate * horizon)

    def _horizon(self, quantities: Sequence[int], depth: int) -> float:
        """A time within which the retailers are all but sure to order `depth` units and a batch more."""
        square, rate = deviations(self.tolerance) ** 2, self.network.demand_rate
        ratio = self.variance_rate / rate

        def mean_for(units: float, variance: float) -> float:
            """The mean demand that lies so many deviations above the units, with this variance added."""
            margin = square * ratio / 2
            return units + margin + math.sqrt(margin**2 + square * (ratio * units + variance))

        needed = depth + max(quantities)
        mean = min(mean_for(needed, rounding_variance(quantities)), mean_for(needed + sum(quantities), 0.0))
        time = mean / rate + self.timing.period
        return time if self.precision is EXACT else _HORIZON_STEP ** math.ceil(math.log(time, _HORIZON_STEP))
