"""Classes of item, by how often and how evenly they sell (Syntetos, Boylan and Croston 2005)."""

import numpy as np

from tierstock.model.arrays import Floats

CLASSES = ("smooth", "erratic", "intermittent", "lumpy", "no earlier sales")
SMOOTH, ERRATIC, INTERMITTENT, LUMPY, UNSOLD = CLASSES

_RARE = 1.32  # periods from one sale to the next
_UNEVEN = 0.49  # the squared coefficient of variation of the sales that there are


def class_of(quantity: Floats) -> str:
    """`quantity` is by node and period, and NaN where that is unknown."""
    known = ~np.isnan(quantity)
    totals = quantity.sum(axis=0, where=known)
    sold = totals[totals > 0]
    if not len(sold):
        return UNSOLD
    uneven = len(sold) * (sold @ sold) / sold.sum() ** 2 - 1 >= _UNEVEN
    if np.count_nonzero(known.any(axis=0)) >= _RARE * len(sold):
        return LUMPY if uneven else INTERMITTENT
    return ERRATIC if uneven else SMOOTH
