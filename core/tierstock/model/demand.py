"""Compound Poisson demand: customers come at random, and each takes a random number of units."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from tierstock.model.arrays import Floats

_NEGLIGIBLE = 1e-16


@attrs.frozen(eq=False)
class Demand:
    """`rate` is in units per time unit, and `sizes[k]` is the chance that a customer takes k units."""

    rate: float
    sizes: Floats
    mean_size: float = attrs.field(init=False)
    variance_to_mean: float = attrs.field(init=False)
    pack: int = attrs.field(init=False)
    """The greatest common divisor of the sizes."""

    def __attrs_post_init__(self) -> None:
        units = np.flatnonzero(self.sizes)
        mean = float(units @ self.sizes[units])
        object.__setattr__(self, "mean_size", mean)
        object.__setattr__(self, "variance_to_mean", float(units**2 @ self.sizes[units]) / mean)
        object.__setattr__(self, "pack", int(np.gcd.reduce(units)))

    @property
    def customer_rate(self) -> float:
        return self.rate / self.mean_size

    @property
    def lumpy(self) -> bool:
        """Whether a customer may take more than one unit."""
        return self.rate > 0 and len(self.sizes) > 2


def pooled(demands: Sequence[Demand]) -> Demand:
    """Independent streams of customers, seen as one."""
    if not demands:
        return demand_of(0.0, None, None)
    customers = np.zeros(max(len(demand.sizes) for demand in demands))
    for demand in demands:
        customers[: len(demand.sizes)] += demand.customer_rate * demand.sizes
    return Demand(sum(demand.rate for demand in demands), customers / customers.sum())


def demand_of(rate: float, order_sizes: Mapping[int, float] | None, variance_to_mean: float | None) -> Demand:
    """The demand that a node's fields describe."""
    if order_sizes:
        sizes = np.trim_zeros(np.bincount(list(order_sizes), list(order_sizes.values())), "b")
    elif variance_to_mean is not None and variance_to_mean > 1 + 1e-12:
        # Geometric sizes, P(k) ∝ q^(k−1), have a variance-to-mean ratio of (1 + q) / (1 − q).
        q = (variance_to_mean - 1) / (variance_to_mean + 1)
        sizes = np.append(0.0, q ** np.arange(math.ceil(math.log(_NEGLIGIBLE) / math.log(q)) + 1))
    else:
        sizes = np.array([0.0, 1.0])
    shares_by_size: Floats = sizes / sizes.sum()
    shares_by_size.flags.writeable = False
    return Demand(rate, shares_by_size)
