"""How often a position that falls in random steps visits each depth below its start."""

import numpy as np

from tierstock.numerics import Floats

_DAMPING = 1e-14  # of the series over a transform's length, so that what wraps around is lost in rounding
_PADDING = 4  # lengths; undoing the damping then magnifies rounding by no more than its fourth root


def renewal_chances(steps: Floats, count: int) -> Floats:
    """m(0) … m(count − 1), the power series 1 / (1 − P(z)). `steps[k]` is the chance of a fall by k."""
    steps, length = steps[:count], 1 << (_PADDING * count).bit_length()
    damping = _DAMPING ** (np.arange(count) / length)
    transform = np.fft.rfft(steps * damping[: len(steps)], length)
    return np.maximum(np.fft.irfft(1 / (1 - transform), length)[:count] / damping, 0.0)
