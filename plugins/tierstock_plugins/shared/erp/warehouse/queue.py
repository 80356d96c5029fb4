"""The warehouse's queue: which of each retailer's batches are still waiting.

The warehouse's side is counted in levels of q units, the common divisor of all quantities.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Network
from tierstock.numerics import Demand, Distribution, Floats, Ints, demand_during
from tierstock_plugins.shared.erp.stage import stage_of
from tierstock_plugins.shared.erp.warehouse.retailer import Retailer, Waiting
from tierstock_plugins.shared.erp.warehouse.tables import Losses, fast_length
from tierstock_plugins.shared.erp.warehouse.timing import Moments, Timing
from tierstock_plugins.shared.terms import Terms

_MOST_REMEMBERED = 4_000_000  # entries in the transforms of retailers' orders


class Precision(NamedTuple):
    """The chances that are left out, as a share of the rarest that matters; and points for integrals."""

    tolerance: float
    least_points: float
    points_per_deviation: float

    def points(self, customers: float) -> int:
        """For a stretch of time in which so many customers come."""
        return math.ceil(self.least_points + self.points_per_deviation * math.sqrt(customers))


EXACT, FOR_SEARCH = Precision(1e-9, 7, 1.7), Precision(2e-4, 3, 0.75)


class Turn(NamedTuple):
    """One retailer's part of the queue. `others` is what the rest order before an order that it places now."""

    retailer: Retailer
    batch: int
    waiting: Waiting
    others: Distribution


@attrs.frozen(eq=False, slots=False)
class Queue:
    """Serves any quantities that are whole numbers of these `cases`, one for each retailer with demand."""

    network: Network
    cases: Sequence[int]
    precision: Precision

    @classmethod
    def of(cls, network: Network, terms: Sequence[Terms], precision: Precision) -> "Queue":
        """For quantities in the customers' whole cases, as far as given ones allow."""
        cases = [math.gcd(network.nodes[i].demand.pack, terms[i].quantity or 0) for i in network.customers]
        return cls(network, cases, precision)

    @functools.cached_property
    def timing(self) -> Timing:
        return Timing.of(self.network)

    @functools.cached_property
    def tolerance(self) -> float:
        network = self.network
        rarest = min(network.nodes[each].holding_cost / network.shortage_cost(each) for each in self._indices)
        return max(self.precision.tolerance * min(rarest, 1.0), 1e-14)

    @functools.cached_property
    def moments(self) -> Moments:
        return self.timing.within(self.precision.points(self._customer_rate * self.timing.longest))

    @functools.cached_property
    def retailers(self) -> list[Retailer]:
        network, closing = self.network, self.network.charged == "period-end"
        return [
            Retailer(
                network.nodes[i],
                stage_of(network, i, case),
                self.timing,
                self.moments,
                closing,
                self.tolerance,
            )
            for i, case in zip(self._indices, self.cases, strict=True)
        ]

    def turns(
        self, quantities: Sequence[int], level: int, edges: Ints, weights: Floats | None
    ) -> Iterator[Turn]:
        """Each retailer's waiting batches, added up over all the warehouse's positions above each edge.

        `weights` combines the edges into a single case. Quantities are in units, and so is one `level`.
        """
        recent = self._recent.others(quantities, level)
        depth = -1 - int(edges.min())
        earlier = self._earlier(quantities, depth * level) if depth > 0 else None
        old = earlier.others(quantities, level) if earlier else itertools.repeat(None)

        def combined(table: Floats) -> Floats:
            return table if weights is None else table @ weights[:, None]

        for index, (retailer, quantity, before, after) in enumerate(
            zip(self.retailers, quantities, recent, old, strict=False)
        ):
            batch, size = quantity // retailer.stage.case, quantity // level
            own = size * np.arange(1, retailer.most_batches(batch) + 1)[:, None]
            waiting = retailer.recent_waiting(batch, combined(before.shortage(edges + 1 - own)[:-1]))
            still = None
            if earlier and after:
                ages = earlier.ages(index, batch, (depth - 1) // size + 1)
                own = size * np.arange(len(ages))[:, None]
                uncovered = combined(after.surplus(-1 - edges - own))
                still = (
                    (uncovered.transpose(1, 2, 0) @ ages).transpose(1, 0, 2).reshape(uncovered.shape[2], -1)
                )
            others = Distribution(int(before.lows[-1]), before.chances[-1])
            yield Turn(retailer, batch, Waiting(waiting, still), others)

    def size(self, quantities: Sequence[int], level: int, lowest_edge: int) -> tuple[int, int]:
        """About how many entries the largest table of one retailer has, and those of all orders together."""
        network, timing = self.network, self.timing
        moments = (
            timing.longest / timing.period + 1
            if timing.period
            else self.precision.points(self._customer_rate * timing.longest)
        )
        time = timing.longest + timing.period
        if lowest_edge < -1 and len(self._indices) > 1:
            horizon = self._horizon(quantities, -lowest_edge * level)
            earlier = horizon / timing.period if timing.period else self._earlier_points(horizon)
            moments, time = max(moments, earlier), max(time, horizon)
        own = max(_likely_reach(network.nodes[index].demand, time, self.tolerance) for index in self._indices)
        variance = sum(
            network.nodes[i].demand_rate * network.nodes[i].demand.variance_to_mean for i in self._indices
        )
        spread = 2 * self.deviations * math.sqrt(variance * time + _rounding(quantities)) + own
        return int(moments * own), int(moments * len(self._indices) * spread / level)

    @property
    def deviations(self) -> float:
        """Beyond so many, a variable with a normal tail has less than the tolerance."""
        return math.sqrt(-2 * math.log(self.tolerance))

    @property
    def _indices(self) -> Sequence[int]:
        return self.network.customers

    @functools.cached_property
    def _customer_rate(self) -> float:
        return sum(self.network.nodes[index].demand.customer_rate for index in self._indices)

    @functools.cached_property
    def _recent(self) -> "_Orders":
        """Of retailers that order at one review, those listed later come first."""
        times = np.append(self.moments.times, self.timing.before_now)
        return _Orders(self, Moments(times, times), listed_later=self.timing.period, listed_earlier=0.0)

    @functools.cached_property
    def _earlier_known(self) -> dict[float, "_Orders"]:
        return {}

    def _earlier(self, quantities: Sequence[int], depth: int) -> "_Orders":
        """Moments as far back as orders of `depth` units may have been placed."""
        alone = len(self._indices) == 1
        horizon = 0.0 if alone else 1.3 ** math.ceil(math.log(self._horizon(quantities, depth), 1.3))
        if horizon not in self._earlier_known:
            if len(self._earlier_known) >= 3:
                self._earlier_known.clear()
            moments, count = Moments(np.zeros(1), np.ones(1)), self._earlier_points(horizon)
            if not alone:
                moments = self.timing.earlier(
                    horizon, count, math.inf if self.precision is EXACT else 2 * count
                )
            self._earlier_known[horizon] = _Orders(self, moments, 0.0, self.timing.period)
        return self._earlier_known[horizon]

    def _earlier_points(self, horizon: float) -> int:
        return self.precision.points(2 * self._customer_rate * horizon)

    def _horizon(self, quantities: Sequence[int], depth: int) -> float:
        """The time within which the retailers are all but sure to order `depth` units and a batch more."""
        network, square = self.network, self.deviations**2
        ratio = max(network.nodes[index].demand.variance_to_mean for index in self._indices)
        needed = depth + max(quantities)
        margin = square * ratio / 2
        units = needed + margin + math.sqrt(margin**2 + square * (ratio * needed + _rounding(quantities)))
        return (
            min(
                units,
                needed + sum(quantities) + 2 * margin + math.sqrt(2 * margin * (needed + sum(quantities))),
            )
            / network.demand_rate
            + self.timing.period
        )


def _rounding(quantities: Sequence[int]) -> float:
    """At most, the variance that ordering in batches adds to the demand."""
    return sum(quantity**2 - 1 for quantity in quantities) / 4


def _likely_reach(demand: Demand, time: float, tolerance: float) -> float:
    """Roughly the most that is demanded within the time."""
    return (
        math.sqrt(demand.rate * time) + math.sqrt(-math.log(tolerance) * demand.variance_to_mean / 2)
    ) ** 2


class _Orders:
    """What the retailers order within each of several times. Those on one side may have a period longer."""

    def __init__(self, queue: Queue, moments: Moments, listed_later: float, listed_earlier: float) -> None:
        self._retailers, self._moments = queue.retailers, moments
        self._tolerance, self._deviations = queue.tolerance, queue.deviations
        self._extra_times = listed_later, listed_earlier
        self._network = queue.network
        self._longest = float(moments.times.max()) + max(self._extra_times)
        self._remember = queue.precision is not EXACT
        self._demands: dict[tuple[int, float], Losses] = {}
        self._ages: dict[int, Floats] = {}
        self._transforms: dict[tuple[int, ...], list[Floats]] = {}

    def others(self, quantities: Sequence[int], level: int) -> Iterator[Losses]:
        """For each retailer in turn, the levels that all the others order."""
        count = len(self._moments.times)
        if len(quantities) == 1:
            yield Losses(np.zeros(count, np.int64), np.ones((count, 1)))
            return
        lows, length = self._range(quantities, level)
        transforms = [self._transform(index, each, level, length) for index, each in enumerate(quantities)]
        # Only the values from each low on are kept, so the transforms may wrap around.
        shift = np.exp(2j * np.pi / length * np.arange(length)).take(
            lows[:, None] * np.arange(length // 2 + 1) % length
        )
        later = list(
            itertools.accumulate((each[0] for each in transforms[:0:-1]), np.multiply, initial=shift)
        )
        earlier: Floats | float = 1.0
        for each in transforms:
            yield Losses(lows, np.fft.irfft(earlier * later.pop(), length))
            earlier = earlier * each[-1]

    def ages(self, index: int, batch: int, batches: int) -> Floats:
        """[k, moment, j]: the chance that the (k·batch + j + 1)-th last unit was demanded at the moment."""
        if len(self._retailers) == 1:  # nobody else orders, so the moment does not matter
            return np.ones((batches, 1, batch))
        ages = self._ages.get(index)
        if ages is None:
            ages = self._retailers[index].ages(self._moments, self._demand(index, 0.0).chances)
            if self._remember:
                self._ages[index] = ages
        batches = min(batches, -(-ages.shape[1] // batch))
        padded = np.zeros((len(ages), batches * batch))
        padded[:, : ages.shape[1]] = ages[:, : batches * batch]
        return padded.reshape(len(ages), batches, batch).transpose(1, 0, 2)

    def _range(self, quantities: Sequence[int], level: int) -> tuple[Ints, int]:
        """The least that the others can order in each time, and a length that holds all they can."""
        network, times = self._network, self._moments.times
        demand = network.echelon_demand(network.top)
        rates = [retailer.node.demand_rate for retailer in self._retailers]
        rounding = _rounding(quantities)
        spread = np.sqrt(demand.rate * demand.variance_to_mean * times + rounding)
        lows = np.maximum((demand.rate - max(rates)) * times - self._deviations * spread, 0.0) // level
        above = (
            demand_during(demand, self._longest).quantile_above(self._tolerance) - demand.rate * self._longest
        )
        above = min(
            above + sum(quantities),
            math.hypot(above, self._deviations * math.sqrt(rounding)) + max(quantities),
        )
        highs = (demand.rate * (times + max(self._extra_times)) + above) / level
        return lows.astype(np.int64), fast_length(int((highs - lows).max()) + 2)

    def _demand(self, index: int, extra: float) -> Losses:
        demand = self._demands.get((index, extra))
        if demand is None:
            retailer, times = self._retailers[index], self._moments.times + extra
            demand = Losses(
                np.zeros(len(times), np.int64), retailer.during(times, retailer.reach(self._longest))
            )
            if self._remember:
                self._demands[index, extra] = demand
        return demand

    def _transform(self, index: int, quantity: int, level: int, length: int) -> list[Floats]:
        """Of a retailer's orders as seen by those listed before it, and by those after it if that differs."""
        key = index, quantity, level, length
        if key not in self._transforms:
            if (
                not self._remember
                or len(self._transforms) * len(self._moments.times) * length > _MOST_REMEMBERED
            ):
                self._transforms.clear()
            batch = quantity // self._retailers[index].stage.case
            self._transforms[key] = [
                np.fft.rfft(
                    _wrapped(batches_ordered(self._demand(index, extra), batch), quantity // level, length)
                )
                for extra in dict.fromkeys(self._extra_times)
            ]
        return self._transforms[key]


def batches_ordered(demand: Losses, batch: int) -> Floats:
    """For each row of demand, the chances that it sets off 0, 1, 2 … batches from a uniform position."""
    edges = batch * np.arange(-1, demand.chances.shape[1] // batch + 3)
    surplus = demand.surplus(edges[None])[:, 0]
    return (surplus[:, 2:] - 2 * surplus[:, 1:-1] + surplus[:, :-2]) / batch


def _wrapped(chances: Floats, step: int, length: int) -> Floats:
    """The chances of 0, step, 2·step …, with each value taken modulo the length."""
    rows, count = chances.shape
    turns = (count - 1) * step // length + 1
    spaced = np.zeros((rows, turns * length))
    spaced[:, : count * step : step] = chances
    return spaced if turns == 1 else spaced.reshape(rows, turns, length).sum(axis=1)
