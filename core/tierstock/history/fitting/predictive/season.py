"""Noticing that the whole catalogue is about to enter or leave a season."""

import math
from collections.abc import Iterable

import numpy as np

from tierstock.model.arrays import Floats

_LEAST_CHANGE = 1.2  # a factor, up or down
_STANDARD_ERRORS = 3.0
_MEDIAN_DIFFERENCE = 0.954  # between two normal values, in standard deviations
_LEAST_LEVEL = 0.05  # of the usual sales; stands in for a period with none, which has no logarithm
_FEW_PAIRS = 8


def catalogue_levels(periods: Iterable[Floats], mean: Floats, ratio: Floats) -> Floats:
    """Each period's sales as a multiple of the usual, counting customers rather than units."""
    levels = []
    for sold in periods:
        usual = ~np.isnan(sold) @ (mean / ratio)
        levels.append(np.nansum(sold / ratio) / usual if usual else math.nan)
    return np.array(levels)


def seasonal_change(levels: Floats, per_year: float, window: int) -> float | None:
    """The factor from the last `window` periods to the next at this time of earlier years, if it is clear.

    It must have the same direction in every year, and stand out from both the trend and the noise.
    """
    year, known = round(per_year), np.flatnonzero(~np.isnan(levels))
    if not len(known) or window > year:
        return None
    levels = np.maximum(np.interp(np.arange(known[0], len(levels)), known, levels[known]), _LEAST_LEVEL)
    anniversaries = [
        len(levels) - round(years * per_year)
        for years in range(1, int((len(levels) - window) / per_year) + 1)
    ]
    if not anniversaries:
        return None
    logs = np.log(levels)
    yearly = logs[year:] - logs[:-year]
    growth = np.median(yearly)
    steps = np.array(
        [levels[at : at + window].sum() / levels[at - window : at].sum() for at in anniversaries]
    )
    changes = np.log(steps) - growth * window / year
    differences = yearly - growth if len(yearly) >= _FEW_PAIRS else np.diff(logs)
    noise = np.median(np.abs(differences)) / _MEDIAN_DIFFERENCE
    least = max(math.log(_LEAST_CHANGE), _STANDARD_ERRORS * noise * math.sqrt(2 / (window * len(changes))))
    change = float(changes.mean())
    return math.exp(change) if abs(change) > least and (changes * change > 0).all() else None
