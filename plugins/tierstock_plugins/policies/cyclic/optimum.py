"""Problem P0, solved exactly.

In an optimal cycle the first shipment leaves as the order is placed, so the cycle's cost is a term in its
lowest level r2 plus a term in its highest, r2 + Q2. For a trial cost c, the cycle that minimises its cost
less c·Q2 is then found in one pass, and its cost per unit is the next trial (Dinkelbach's method).
"""

import math

import numpy as np

from tierstock.numerics import SingleStage
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.schedules import Splitter


def optimal_cycle(stage: TwoStage, splitter: Splitter) -> SingleStage:
    """The warehouse's reorder point and quantity, and the cost of the whole chain."""
    best = stage.combined
    if stage.passes_through:
        return best
    bottom = stage.curve.minimum
    levels = np.arange(bottom - stage.largest, bottom + stage.largest)
    held = stage.holding * (levels - bottom) * (levels + bottom + 1.0) / 2
    tops = stage.rate * stage.warehouse.setup_cost + splitter.top_costs(levels) + held
    lows = np.where(levels < bottom, stage.curve.cumulative(levels) + held, -np.inf)
    point, batch, cost = 0, 0, math.inf
    trial = best.cost
    while True:
        gains = lows - trial * (levels - bottom)
        losses = (tops - trial * (levels - bottom))[1:] - np.maximum.accumulate(gains)[:-1]
        top = int(losses.argmin()) + 1
        low = int(gains[:top].argmax())
        trial = float(tops[top] - lows[low]) / (top - low)
        if trial >= cost:
            return SingleStage(point, batch, cost)
        point, batch, cost = int(levels[low]), top - low, trial
