"""A reserve at each supplier whose nodes surge together.

Plans take the nodes' demands as independent, so that a supplier sees the sum of their variances. A promotion
in every store at once gives it many times that. The reserve is the extra stock that then covers the
supplier's lead time with the chance of the nodes' target, with demand taken as gamma.
"""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from tierstock.history.fitting.predictive.stocking import Supplier
from tierstock.model.arrays import Floats

_STANDARD_ERRORS = 3.0  # by which the joint variance must exceed that of independent nodes
_LEAST_RESERVE = 0.01  # periods
_TINY = 1e-12


@attrs.frozen
class Surge:
    """The supplier's demand has `factor` times the variance of independent nodes. `reserve` is in periods."""

    supplier: Supplier
    factor: float
    reserve: float


def find_surges(
    suppliers: Sequence[Supplier], deviations: Iterable[Floats], rate: Floats, ratio: Floats, target: Floats
) -> list[Surge]:
    """`deviations` gives each period's sales less their means. The other arrays are by series."""
    from scipy.special import gammaincinv

    if not suppliers:
        return []
    series = np.concatenate([supplier.series for supplier in suppliers])
    owner = np.repeat(np.arange(len(suppliers)), [len(supplier.series) for supplier in suppliers])

    def summed(values: Floats) -> Floats:
        return np.bincount(owner, values[series]).astype(np.float64)

    joint, apart, periods = np.zeros((3, len(suppliers)))
    for deviation in map(np.nan_to_num, deviations):
        squares = summed(deviation**2)
        joint += summed(deviation) ** 2
        apart += squares
        periods += squares > 0
    factor = joint / np.maximum(apart, _TINY)
    together = factor > 1 + _STANDARD_ERRORS * np.sqrt(2 / np.maximum(periods, 1))

    flow = np.maximum(summed(rate), _TINY)
    cover = np.array([supplier.cover for supplier in suppliers])
    chance, usual_ratio = summed(rate * target) / flow, np.maximum(summed(rate * ratio) / flow, 1)

    def needed(ratio: Floats) -> Floats:
        units: Floats = ratio * gammaincinv(np.maximum(flow * cover, _TINY) / ratio, chance)
        return units

    reserve = (needed(usual_ratio * np.maximum(factor, 1)) - needed(usual_ratio)) / flow
    return [
        Surge(suppliers[index], float(factor[index]), float(reserve[index]))
        for index in np.flatnonzero(together & (reserve > _LEAST_RESERVE)).tolist()
    ]
