"""What the retailers order within given times. Over a time τ each orders Q ⌊(D(τ) + U)/Q⌋, with U uniform."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tierstock.numerics import Demand, Floats, Ints, demand_during
from tierstock_plugins.shared.erp.warehouse.retailer import Retailer
from tierstock_plugins.shared.erp.warehouse.tables import (
    Losses,
    Transform,
    batches_ordered,
    deviations,
    fast_length,
)
from tierstock_plugins.shared.erp.warehouse.timing import Moments

_MOST_REMEMBERED = 4_000_000  # entries in the transforms of retailers' orders


def rounding_variance(quantities: Sequence[int]) -> float:
    """At most, the variance that ordering in batches adds to the demand."""
    return sum(quantity**2 - 1 for quantity in quantities) / 4


class Orders:
    """Serves any quantities. If it `remembers`, it keeps its tables for the next ones.

    Retailers that share a review take turns, so that those listed after a retailer, or those listed before
    it, may have had one more period: `extra_times` says so for each of the two.
    """

    def __init__(
        self,
        retailers: Sequence[Retailer],
        demand: Demand,
        moments: Moments,
        extra_times: tuple[float, float],
        remembers: bool,
    ) -> None:
        self._retailers, self._demand, self._moments = retailers, demand, moments
        self._extra_times, self._remembers = extra_times, remembers
        self._longest = float(moments.times.max()) + max(extra_times)
        self._demands: dict[tuple[int, float], Losses] = {}
        self._ages: dict[int, Floats] = {}
        self._transforms: dict[tuple[int, ...], list[Transform]] = {}

    def of_others(self, quantities: Sequence[int], level: int) -> Iterator[Losses]:
        """For each retailer in turn, the levels that all the others order."""
        count = len(self._moments.times)
        if len(quantities) == 1:
            yield Losses(np.zeros(count, np.int64), np.ones((count, 1)))
            return
        lows, length = self._range(quantities, level)
        transforms = [self._transform(index, each, level, length) for index, each in enumerate(quantities)]
        # Only the values from each low on are kept, so the transforms may wrap around.
        roots = np.exp(2j * np.pi / length * np.arange(length))
        shift = roots.take(lows[:, None] * np.arange(length // 2 + 1) % length)
        later = list(
            itertools.accumulate((each[0] for each in transforms[:0:-1]), np.multiply, initial=shift)
        )
        earlier: Transform | float = 1.0
        for each in transforms:
            yield Losses(lows, np.fft.irfft(earlier * later.pop(), length))
            earlier = earlier * each[-1]

    def ages(self, index: int, batch: int, batches: int) -> Floats:
        """[k, moment, j]: the chance that a retailer's (k·batch + j + 1)-th last unit was demanded then."""
        if len(self._retailers) == 1:  # nobody else orders, so the moment does not matter
            return np.ones((batches, 1, batch))
        if (ages := self._ages.get(index)) is None:
            ages = self._retailers[index].ages(self._moments, self._own_demand(index, 0.0).chances)
            if self._remembers:
                self._ages[index] = ages
        batches = min(batches, -(-ages.shape[1] // batch))
        padded = np.zeros((len(ages), batches * batch))
        padded[:, : ages.shape[1]] = ages[:, : batches * batch]
        return padded.reshape(len(ages), batches, batch).transpose(1, 0, 2)

    def _range(self, quantities: Sequence[int], level: int) -> tuple[Ints, int]:
        """The least that the others can order in each time, and a length that holds all they can."""
        demand, times, tolerance = self._demand, self._moments.times, self._retailers[0].tolerance
        rounding, reach = rounding_variance(quantities), deviations(tolerance)
        others_rate = demand.rate - max(retailer.node.demand_rate for retailer in self._retailers)
        spread = np.sqrt(demand.rate * demand.variance_to_mean * times + rounding)
        lows = np.maximum(others_rate * times - reach * spread, 0.0) // level
        above = demand_during(demand, self._longest).quantile_above(tolerance) - demand.rate * self._longest
        above = min(above + sum(quantities), math.hypot(above, reach * math.sqrt(rounding)) + max(quantities))
        highs = (demand.rate * (times + max(self._extra_times)) + above) / level
        return lows.astype(np.int64), fast_length(int((highs - lows).max()) + 2)

    def _own_demand(self, index: int, extra: float) -> Losses:
        if (demand := self._demands.get((index, extra))) is None:
            retailer, times = self._retailers[index], self._moments.times + extra
            demand = Losses(
                np.zeros(len(times), np.int64), retailer.during(times, retailer.reach(self._longest))
            )
            if self._remembers:
                self._demands[index, extra] = demand
        return demand

    def _transform(self, index: int, quantity: int, level: int, length: int) -> list[Transform]:
        """Of a retailer's orders as seen by those listed before it, and by those after it if that differs."""
        key, known = (index, quantity, level, length), self._transforms
        if key not in known:
            if not self._remembers or len(known) * len(self._moments.times) * length > _MOST_REMEMBERED:
                known.clear()
            batch = quantity // self._retailers[index].stage.case
            tables = (
                batches_ordered(self._own_demand(index, extra), batch)
                for extra in dict.fromkeys(self._extra_times)
            )
            known[key] = [np.fft.rfft(_wrapped(table, quantity // level, length)) for table in tables]
        return known[key]


def _wrapped(chances: Floats, step: int, length: int) -> Floats:
    """The chances of 0, step, 2·step …, with each value taken modulo the length."""
    rows, count = chances.shape
    turns = (count - 1) * step // length + 1
    spaced = np.zeros((rows, turns * length))
    spaced[:, : count * step : step] = chances
    return spaced if turns == 1 else spaced.reshape(rows, turns, length).sum(axis=1)
