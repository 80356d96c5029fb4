"""Compound Poisson demand: customers come at random, and each takes a random number of units."""

import functools
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from tierstock.model.arrays import Floats

_NEGLIGIBLE = 1e-16  # the chance of an order size
_ROUNDING = 1e-12


@attrs.frozen(eq=False, slots=False)
class Demand:
    """`rate` is in units per time unit, and `sizes[k]` is the chance that a customer takes k units."""

    rate: float
    sizes: Floats

    @functools.cached_property
    def mean_size(self) -> float:
        units = np.flatnonzero(self.sizes)
        return float(units @ self.sizes[units])

    @functools.cached_property
    def variance_to_mean(self) -> float:
        units = np.flatnonzero(self.sizes)
        return float(units**2 @ self.sizes[units]) / self.mean_size

    @functools.cached_property
    def pack(self) -> int:
        """The greatest common divisor of the sizes."""
        return int(np.gcd.reduce(np.flatnonzero(self.sizes)))

    @property
    def customer_rate(self) -> float:
        return self.rate / self.mean_size

    @property
    def lumpy(self) -> bool:
        """Whether a customer may take more than one unit."""
        return self.rate > 0 and self.variance_to_mean > 1


class GeometricDemand(Demand):
    """Sizes with P(k) ∝ q^(k−1), whose variance-to-mean ratio is (1 + q) / (1 − q). Poisson has q = 0.

    The sizes are listed only when asked for, since bulk demand has millions.
    """

    def __init__(self, rate: float, variance_to_mean: float) -> None:
        mean_size = (variance_to_mean + 1) / 2
        vars(self).update(rate=rate, variance_to_mean=variance_to_mean, mean_size=mean_size, pack=1)

    @property
    def chance_of_more(self) -> float:
        """q: the chance that a customer takes another unit."""
        return (self.variance_to_mean - 1) / (self.variance_to_mean + 1)

    @functools.cached_property
    def sizes(self) -> Floats:
        q = self.chance_of_more
        count = math.ceil(math.log(_NEGLIGIBLE) / math.log(q)) + 1 if q else 1
        return _as_shares(np.append(0.0, q ** np.arange(count)))


def pooled(demands: Sequence[Demand]) -> Demand:
    """Independent streams of customers, seen as one."""
    if len(demands) == 1:
        return demands[0]
    rate = sum(demand.rate for demand in demands)
    if not any(demand.lumpy for demand in demands):
        return GeometricDemand(rate, 1.0)
    customers = np.zeros(max(len(demand.sizes) for demand in demands))
    for demand in demands:
        customers[: len(demand.sizes)] += demand.customer_rate * demand.sizes
    return Demand(rate, _as_shares(customers))


def demand_of(rate: float, order_sizes: Mapping[int, float] | None, variance_to_mean: float | None) -> Demand:
    """The demand that a node's fields describe. What is steadier than Poisson is taken as Poisson."""
    if order_sizes:
        weights = np.bincount(list(order_sizes), list(order_sizes.values())).astype(np.float64)
        return Demand(rate, _as_shares(np.trim_zeros(weights, "b")))
    if variance_to_mean is not None and variance_to_mean > 1 + _ROUNDING:
        return GeometricDemand(rate, float(variance_to_mean))
    return GeometricDemand(rate, 1.0)


def _as_shares(weights: Floats) -> Floats:
    shares: Floats = weights / weights.sum()
    shares.flags.writeable = False
    return shares
