"""From figures by period to scores, with their uncertainty.

A tally is an array with a row for each of the figures below and a column for each held-out period. A period
that is not scored has zeros. Neighbouring periods share stock, and items share good and bad times, so
intervals come from the scatter between a few long blocks of periods.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tierstock.model.arrays import Floats
from tierstock.simulation.evaluation.estimate import student

FIGURES = 11
# How many items were scored, and then units within the period.
SCORED, FORECAST, PROMISED, DEMANDED, SERVED = range(5)
# Means over the period.
PROMISED_COST, COST, PROMISED_ON_HAND, ON_HAND, PROMISED_VALUE, VALUE = range(5, FIGURES)

_BLOCKS = 6
_FEWEST_BLOCKS = 3
_RULE_OF_THREE = 3  # if n trials show no miss, the chance of one is under 3 / n with 95% confidence

_student = functools.cache(student)


def summed_up(tally: Floats) -> Floats:
    """One item's figures over all its periods: the sums of the units, and the means of the rest."""
    figures: Floats = tally.sum(axis=1)
    figures[PROMISED_COST:] /= figures[SCORED]
    return figures


def score_fields(figures: Floats, priced: bool) -> dict[str, Any]:
    """The fields of a `Score` for one column of figures, without the half-widths."""
    numbers: list[float] = figures.tolist()
    forecast, demanded = numbers[FORECAST], numbers[DEMANDED]
    return {
        "promised_fill_rate": min(numbers[PROMISED] / forecast, 1.0) if forecast else None,
        "fill_rate": numbers[SERVED] / demanded if demanded else None,
        "promised_cost": numbers[PROMISED_COST],
        "cost": numbers[COST],
        "promised_on_hand": numbers[PROMISED_ON_HAND],
        "on_hand": numbers[ON_HAND],
        "promised_stock_value": numbers[PROMISED_VALUE] if priced else None,
        "stock_value": numbers[VALUE] if priced else None,
        "forecast": forecast,
        "demanded": demanded,
        "served": numbers[SERVED],
    }


def half_widths(tally: Floats, items: Floats | None = None) -> dict[str, Any]:
    """For the achieved fill rate and cost of a tally, which may be the sum of several.

    `items` then has each one's figures in a column. Their scatter gives a second interval for the fill
    rate, and the wider counts.
    """
    scored = tally[:, tally[SCORED] > 0]
    periods = scored.shape[1]
    count = min(periods, _BLOCKS)
    blocks = np.add.reduceat(scored, [block * periods // count for block in range(count)], axis=1).tolist()
    widths, cost_width = [], None
    if count >= _FEWEST_BLOCKS:
        widths.append(_ratio_half_width(blocks[SERVED], blocks[DEMANDED]))
        # The excess over the promise, since the promise itself changes from plan to plan.
        excess = [cost - promised for cost, promised in zip(blocks[COST], blocks[PROMISED_COST], strict=True)]
        cost_width = _ratio_half_width(excess, blocks[SCORED]) * (1 if items is None else items.shape[1])
    if items is not None and items.shape[1] > _BLOCKS:
        widths.append(_ratio_half_width(items[SERVED].tolist(), items[DEMANDED].tolist()))
    if not (widths and any(blocks[DEMANDED])):
        return {"fill_rate_half_width": None, "cost_half_width": cost_width}
    if blocks[SERVED] == blocks[DEMANDED]:
        widths.append(_RULE_OF_THREE / np.minimum(scored[DEMANDED], scored[SCORED]).sum())
    return {"fill_rate_half_width": float(min(max(widths), 1.0)), "cost_half_width": cost_width}


def _ratio_half_width(tops: Sequence[float], bottoms: Sequence[float]) -> float:
    """Of the 95% interval for the ratio of two sums, from independent pairs of their terms."""
    count, whole = len(tops), sum(bottoms)
    if not whole:
        return 0.0
    ratio = sum(tops) / whole
    squares = sum((top - ratio * bottom) ** 2 for top, bottom in zip(tops, bottoms, strict=True))
    return _student(count) * math.sqrt(squares * count / (count - 1)) / whole
