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


def seasonal_change(
    sales: Iterable[Floats], mean: Floats, ratio: Floats, per_year: float, window: int
) -> float | None:
    """The factor from the last `window` periods to the next at this time of earlier years, if it is clear.

    It must have the same direction in every year, and stand out from both the trend and the noise.
    `sales` gives each period's, and `mean` and `ratio` describe each series.
    """
    levels, year = _levels(sales, mean, ratio), round(per_year)
    years = int((len(levels) - window) / per_year)
    if years < 1 or window > year:
        return None
    anniversaries = [len(levels) - round(ago * per_year) for ago in range(1, years + 1)]
    steps = [levels[at : at + window].sum() / levels[at - window : at].sum() for at in anniversaries]
    logs = np.log(levels)
    yearly = logs[year:] - logs[:-year]
    growth = np.median(yearly)
    changes = np.log(steps) - growth * window / year

    differences = yearly - growth if len(yearly) >= _FEW_PAIRS else np.diff(logs)
    by_chance = 1 / math.sqrt((mean / ratio).sum())  # the noise of independent series
    noise = max(np.median(np.abs(differences)) / _MEDIAN_DIFFERENCE, by_chance)
    least = max(math.log(_LEAST_CHANGE), _STANDARD_ERRORS * noise * math.sqrt(2 / (window * years)))
    change = float(changes.mean())
    return math.exp(change) if abs(change) > least and (changes * change > 0).all() else None


def _levels(sales: Iterable[Floats], mean: Floats, ratio: Floats) -> Floats:
    """Each period's sales over the usual, from the first that is known. Lumpy series count for less."""
    known: dict[int, float] = {}
    for period, sold in enumerate(sales):
        if usual := ~np.isnan(sold) @ (mean / ratio):
            known[period] = max(float(np.nansum(sold / ratio) / usual), _LEAST_LEVEL)
    if not known:
        return np.zeros(0)
    levels: Floats = np.interp(range(min(known), period + 1), list(known), list(known.values()))
    return levels
