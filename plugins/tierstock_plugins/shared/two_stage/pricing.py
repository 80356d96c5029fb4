"""Pricing many candidate plans at once, for two nodes of which the upper follows echelon (R2, Q2).

Every batch of Q2 finds the echelon level v = R2 − D2 when it arrives. If φ(v) is what shipping that batch
costs the store, in setups and in the sum of G over the positions that it supplies, a policy costs

    λK2/Q2 + h2 (R2 + (Q2+1)/2 − λL2) + E[φ(R2 − D2)] / Q2.

So one convolution prices all reorder points R2 at once. Costs here include stock in transit.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from tierstock.numerics import Floats, Ints
from tierstock_plugins.shared.searching import mean_up_to
from tierstock_plugins.shared.two_stage.model import TwoStage

BatchTotals: TypeAlias = Callable[[Ints, Ints], tuple[Floats, Floats | None]]
"""From candidates' row numbers and a row of levels v for each: φ(v), and under a fill-rate target the sum of
the unfilled shares over the batch's positions."""

_TABLE_SIZE = 500_000  # entries priced at once
_FIRST_ROUND = 60_000  # entries that a search spends on its first, evenly spread, candidates
_MOST_ENTRIES = 60_000_000
_FEWEST_CANDIDATES = 30
_TARGET_SLACK = 1.15  # under a target, quantities are tried whose floor is within this factor of the least
_WIDEST_PRODUCT, _LARGEST_PRODUCT = 400, 2_000_000  # up to which a matrix product beats the Fourier transform
TIE = 1e-12  # the share of a cost by which a search prefers the plainer of two plans


class Pricer:
    """Prices the candidates of one search at their best R2, and says which Q2 are worth trying."""

    def __init__(self, stage: TwoStage) -> None:
        self._stage, self._entries = stage, 0

    @functools.cached_property
    def _likely_points(self) -> Ints:
        stage = self._stage
        return np.array([view.curve.reorder_points(stage.largest) for view in stage.relaxations])

    def _orders(self, quantity: Ints) -> Floats:
        """Orders per time unit under (R,nQ). One customer may set off several batches as one order."""
        stage = self._stage
        return stage.demand.customer_rate * mean_up_to(stage.sizes, quantity) / quantity

    def promising(self, cost: float) -> tuple[int, int]:
        """The range of Q2 outside which no plan is cheaper than `cost`. Under a target, a wide guess."""
        stage = self._stage
        if stage.quantity is not None:
            return stage.quantity, stage.quantity
        quantities = np.arange(1, stage.largest + 1)
        orders, floor = self._orders(quantities), np.full(stage.largest, -np.inf)
        for view, points in zip(stage.relaxations, self._likely_points, strict=True):
            if view.is_floor:
                held = view.curve.window(points[1:], quantities) / quantities
                floor = np.maximum(floor, view.constant + view.setup_cost * orders + held)
        ceiling = cost * (1 + 1e-7) if stage.allowed is None else _TARGET_SLACK * floor.min()
        inside = quantities[floor <= max(ceiling, floor.min())]
        return int(inside[0]), int(inside[-1])

    @functools.cached_property
    def first_round(self) -> int:
        """How many candidates a search can afford to begin with."""
        stage = self._stage
        spread = np.ptp(self._likely_points[:, stage.likely_quantities[-1]])
        return max(_FEWEST_CANDIDATES, _FIRST_ROUND // (len(stage.likely_supply.chances) + int(spread) + 10))

    def cheapest(self, quantities: Ints, totals: BatchTotals, lower: Ints | int = 0) -> tuple[Floats, Ints]:
        """Each candidate's cost at its best R2, and that R2. The cost is infinite if a target is missed.

        `lower` says how far below the store's usual reorder point each candidate's lies.
        """
        stage = self._stage
        if stage.point is not None:
            low = high = np.full(len(quantities), stage.point)
        else:
            likely = self._likely_points[:, quantities]
            low, high = likely.min(axis=0) - 2 - lower, likely.max(axis=0) + 1
            if stage.allowed is not None:
                high += self._target_reach
        costs, points = np.full(len(quantities), np.inf), low.copy()
        rows, width = np.arange(len(quantities)), int((high - low).max()) + 1
        while len(rows):
            size = max(1, _TABLE_SIZE // (width + len(stage.likely_supply.chances)))
            for block in (rows[start : start + size] for start in range(0, len(rows), size)):
                table = self._table(block, low[block, None], width, quantities[block, None], totals)
                costs[block], points[block] = table.min(axis=1), low[block] + table.argmin(axis=1)
            # A best point at the window's low end may have better ones below it.
            rows = rows[(points[rows] == low[rows]) & np.isfinite(costs[rows]) & (stage.point is None)]
            low, width = low - 2 * width, 2 * width + 2
        return costs, points

    @functools.cached_property
    def _target_reach(self) -> int:
        stage = self._stage
        spread = math.hypot(stage.supply_demand.deviation, stage.store_demand.deviation)
        whole = (
            stage.likely_supply.high
            - int(stage.likely_supply.mean)
            + stage.unfilled.high
            - stage.curve.minimum
        )
        return min(whole, int(3 * spread) + self._lumpy_margin + 3)

    @functools.cached_property
    def _lumpy_margin(self) -> int:
        """How far above G's minimum the target is met, since large orders must be filled too."""
        stage = self._stage
        meeting = stage.unfilled.low + int((stage.unfilled.values <= (stage.allowed or 0)).argmax())
        return max(0, meeting - stage.curve.minimum) + int(2 * stage.demand.variance_to_mean)

    def lifts(self, batch: int) -> list[int]:
        """Heights above r(Q1) at which to begin looking for R1."""
        stage = self._stage
        straight_on = batch + len(stage.supply_demand.chances)  # every batch is sent on as it arrives
        if stage.allowed is None:
            return [straight_on if stage.passes_through else 0]
        step = max(1, round((stage.store_demand.deviation + stage.demand.variance_to_mean - 1) / 3))
        return [
            -step,
            0,
            step,
            max(3 * step, self._lumpy_margin - 2),
            straight_on + stage.unfilled.high - stage.curve.minimum,
        ]

    @property
    def exhausted(self) -> bool:
        """Whether a search has used up its work, which only huge quantities make it do."""
        return self._entries > _MOST_ENTRIES

    def _table(self, rows: Ints, low: Ints, width: int, quantity: Ints, totals: BatchTotals) -> Floats:
        """The cost of each candidate at the reorder points low, low + 1, …"""
        stage = self._stage
        supply = stage.likely_supply
        cost, unfilled = totals(rows, low + np.arange(-supply.high, width - supply.low))
        self._entries += cost.size
        level = low + np.arange(width) + (quantity + 1) / 2 - stage.supply_demand.mean
        upper = stage.warehouse.setup_cost * self._orders(quantity) + stage.holding * level
        table = upper + _expected(cost, supply.chances) / quantity
        if unfilled is not None and stage.allowed is not None:
            table[_expected(unfilled, supply.chances) > stage.allowed * quantity] = np.inf
        return table


def _expected(values: Floats, chances: Floats) -> Floats:
    """Each row convolved with the chances, where the two overlap fully."""
    length, reach = values.shape[1], len(chances) - 1
    width = length - reach
    if reach == 0:
        return values
    if width <= _WIDEST_PRODUCT and width * length <= _LARGEST_PRODUCT:
        padded = np.concatenate((np.zeros(width - 1), chances, np.zeros(width - 1)))
        return values @ np.lib.stride_tricks.sliding_window_view(padded, width)[::-1].copy()
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(chances, size), size)[:, reach:length]
