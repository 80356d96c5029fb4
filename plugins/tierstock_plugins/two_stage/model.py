"""Two nodes in series, the upper one following echelon (R2, Q2).

Every batch of Q2 finds the echelon level v = R2 − D2 when it arrives. If φ(v) is what shipping that batch
costs the store, in setups and in the sum of G over the positions that it supplies, a policy costs

    λK2/Q2 + h2 (R2 + (Q2+1)/2 − λL2) + E[φ(R2 − D2)] / Q2.

So one convolution prices all reorder points R2 at once. Costs here include stock in transit.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from tierstock import Network
from tierstock.numerics import (
    Curve,
    Distribution,
    Floats,
    Ints,
    first_true,
    lead_time_demand,
    newsvendor_curve,
    unfilled_curve,
)

BatchTotals: TypeAlias = Callable[[Ints, Ints], tuple[Floats, Floats | None]]
"""From candidates' row numbers and a row of levels v for each: φ(v), and under a fill-rate target the sum of
the unfilled shares over the batch's positions."""

_TABLE_SIZE = 500_000  # entries priced at once
_FIRST_ROUND = 60_000  # entries that a search spends on its first, evenly spread, candidates
_MOST_ENTRIES = 60_000_000
_LARGEST = 6_000_000


def two_node_objection(network: Network) -> str | None:
    if network.topology != "serial":
        return "needs a serial network"
    return None if len(network) == 2 else f"needs two nodes, and this chain has {len(network)}"


def without_target(network: Network) -> Network:
    """The chain with its fill-rate target replaced by the backorder cost that the target suggests."""
    last = len(network) - 1
    store = attrs.evolve(network.nodes[last], fill_rate=None, backorder_cost=network.shortage_cost(last))
    return attrs.evolve(network, nodes=(*network.nodes[:last], store))


def offsets(size: float) -> list[int]:
    """Steps in both directions, from one unit up to about `size`."""
    steps = [1, *(2 * 3**power for power in range(15) if 2 * 3**power <= size)]
    return steps + [-step for step in steps]


def thinned(low: int, high: int, count: int) -> list[int]:
    """The whole numbers from low to high, or `count` of them evenly spread."""
    if high - low < count:
        return list(range(low, high + 1))
    return [low + (high - low) * index // max(count - 1, 1) for index in range(count)]


class TwoStage:
    """`point` and `quantity` are the warehouse's given R2 and Q2; `at_least` is a given Q1.

    `curve` is the store's G as it guides shipments, and `priced` is G as it is paid for. They differ under a
    fill-rate target, and where `passes_through`: the store is no dearer to stock, so G has no minimum.
    """

    def __init__(
        self, network: Network, point: int | None = None, quantity: int | None = None, at_least: int = 1
    ) -> None:
        self.network, self.point, self.quantity, self._at_least = network, point, quantity, at_least
        self.warehouse, self.store = network.nodes
        self.demand, self.rate, self.holding = (
            self.store.demand,
            network.demand_rate,
            self.warehouse.holding_cost,
        )
        self.store_demand, self.supply_demand = lead_time_demand(network, 1), lead_time_demand(network, 0)
        extra, shortage = network.echelon_holding_cost(1), network.shortage_cost(1) + self.holding
        self.passes_through = extra <= 1e-9 * self.holding
        self.curve = self.priced = self._steering = newsvendor_curve(self.store_demand, extra, shortage)
        if self.passes_through:
            self.curve = newsvendor_curve(self.store_demand, self.store.holding_cost / 1000, shortage)
        self.allowed = None if self.store.fill_rate is None else 1 - self.store.fill_rate + 1e-13
        if self.allowed is not None:
            self.priced = newsvendor_curve(self.store_demand, extra, self.holding)
        self.alone = self.curve.optimum(self.rate * self.store.setup_cost)
        """The store's best policy if the warehouse never ran out."""
        self._supply = self.supply_demand.trimmed(1e-10 * self.holding / shortage)
        self.sizes, self._entries = Distribution(0, self.demand.sizes), 0
        self.uncharged_transit = self.holding * self.rate * self.store.lead_time - network.transit_cost

    @property
    def combined(self) -> Curve:
        """G0: the cost rate of the whole chain, by the top position, if the warehouse holds nothing."""
        return self._relaxations[2][0]

    @functools.cached_property
    def unfilled(self) -> Curve:
        return unfilled_curve(self.demand, self.store.lead_time)

    @functools.cached_property
    def _relaxations(self) -> list[tuple[Curve, float, float]]:
        """Three single-stage views of the warehouse, each a curve, a setup cost and a constant.

        The store pays its induced penalty; or its least cost and one setup a batch; or it gets each batch at
        once. The first two undercut every policy. The best R2 lies among theirs or not far below.
        """
        least = float(self.curve.values.min())
        both = self.warehouse.setup_cost + self.store.setup_cost
        views = [
            (self.curve.penalty(self.alone.cost), self.warehouse.setup_cost, self.alone.cost),
            (self.curve.penalty(least), both, least),
            (self._steering, both, 0.0),
        ]
        shift = -self.holding * self.supply_demand.mean
        return [(curve.after(self._supply).tilted(self.holding, shift), *rest) for curve, *rest in views]  # type: ignore[misc]

    @functools.cached_property
    def likely_quantities(self) -> list[int]:
        """The best Q2 of each relaxation, at the given R2 if there is one."""
        if self.quantity is not None:
            return [self.quantity]
        return [self._best_quantity(curve, self.rate * setup) for curve, setup, _ in self._relaxations]

    def _best_quantity(self, curve: Curve, setup_rate: float) -> int:
        point = self.point
        if point is None:
            return min(curve.optimum(setup_rate).order_quantity, _LARGEST // 2)

        def enough(quantity: int) -> bool:
            rising = quantity > 0 and point + quantity >= curve.minimum
            return rising and bool(
                quantity * curve(point + quantity + 1) >= setup_rate + curve.window(point, quantity)
            )

        return first_true(enough, 1, _LARGEST // 2) or _LARGEST // 2

    @functools.cached_property
    def largest(self) -> int:
        """No search looks at a larger Q2."""
        wide = 2.5 * max(*self.likely_quantities, self._at_least) / math.sqrt(self.store.fill_rate or 1) + 8
        return self.quantity or min(int(wide), _LARGEST)

    @functools.cached_property
    def store_points(self) -> Ints:
        """r(Q) for the store."""
        return self.curve.reorder_points(self.largest)

    @functools.cached_property
    def _likely_points(self) -> Ints:
        return np.array([curve.reorder_points(self.largest) for curve, _, _ in self._relaxations])

    def orders(self, quantity: Ints) -> Floats:
        """Orders per time unit under (R,nQ). One customer may set off several batches as one order."""
        return self.demand.customer_rate * (self.sizes.mean - self.sizes.shortage(quantity)) / quantity

    def promising(self, cost: float) -> tuple[int, int]:
        """The range of Q2 outside which no plan is cheaper than `cost`. Under a target, a wide guess."""
        if self.quantity is not None:
            return self.quantity, self.quantity
        quantities = np.arange(1, self.largest + 1)
        orders, floor = self.orders(quantities), np.full(self.largest, -np.inf)
        # The induced penalty counts a setup for every Q1 units, which lumpy demand undercuts.
        for view in (2,) if self.passes_through else (1,) if self.demand.lumpy else (0, 1):
            curve, setup, constant = self._relaxations[view]
            held = curve.window(self._likely_points[view, 1:], quantities) / quantities
            floor = np.maximum(floor, constant + setup * orders + held)
        ceiling = cost * (1 + 1e-7) if self.allowed is None else 1.15 * floor.min()
        inside = quantities[floor <= max(ceiling, floor.min())]
        return int(inside[0]), int(inside[-1])

    @functools.cached_property
    def first_round(self) -> int:
        """How many candidates a search can afford to begin with."""
        spread = np.ptp(self._likely_points[:, self.likely_quantities[-1]])
        return max(30, _FIRST_ROUND // (len(self._supply.chances) + int(spread) + 10))

    def cheapest(self, quantities: Ints, totals: BatchTotals, lower: Ints | int = 0) -> tuple[Floats, Ints]:
        """Each candidate's cost at its best R2, and that R2. The cost is infinite if a target is missed.

        `lower` says how far below the store's usual reorder point each candidate's lies.
        """
        if self.point is not None:
            low = high = np.full(len(quantities), self.point)
        else:
            likely = self._likely_points[:, quantities]
            low, high = likely.min(axis=0) - 2 - lower, likely.max(axis=0) + 1
            if self.allowed is not None:
                high += self._supply.high - int(self._supply.mean) + self.unfilled.high - self.curve.minimum
                high = np.minimum(high, likely.max(axis=0) + self._target_reach)
        costs, points = np.full(len(quantities), np.inf), low.copy()
        rows, width = np.arange(len(quantities)), int((high - low).max()) + 1
        while len(rows):
            size = max(1, _TABLE_SIZE // (width + len(self._supply.chances)))
            for block in (rows[start : start + size] for start in range(0, len(rows), size)):
                table = self._table(block, low[block, None], width, quantities[block, None], totals)
                costs[block], points[block] = table.min(axis=1), low[block] + table.argmin(axis=1)
            # A best point at the window's low end may have better ones below it.
            rows = rows[(points[rows] == low[rows]) & np.isfinite(costs[rows]) & (self.point is None)]
            low, width = low - 2 * width, 2 * width + 2
        return costs, points

    @functools.cached_property
    def _target_reach(self) -> int:
        spread = math.hypot(self.supply_demand.deviation, self.store_demand.deviation)
        return int(3 * spread) + self._lumpy_margin + 4

    @functools.cached_property
    def _lumpy_margin(self) -> int:
        """How far above G's minimum the position that meets the target lies, as large orders must be filled."""
        meeting = self.unfilled.low + int((self.unfilled.values <= (self.allowed or 0)).argmax())
        return max(0, meeting - self.curve.minimum) + int(2 * self.demand.variance_to_mean)

    def lifts(self, batch: int) -> list[int]:
        """Heights above r(Q1) at which to begin looking for R1."""
        straight_on = batch + len(self.supply_demand.chances)  # every batch is sent on as it arrives
        if self.allowed is None:
            return [straight_on * self.passes_through]
        step = max(1, round((self.store_demand.deviation + self.demand.variance_to_mean - 1) / 3))
        return [
            -step,
            0,
            step,
            max(3 * step, self._lumpy_margin - 2),
            straight_on + self.unfilled.high - self.curve.minimum,
        ]

    @property
    def exhausted(self) -> bool:
        """Whether a search has used up its work, which only huge quantities make it do."""
        return self._entries > _MOST_ENTRIES

    def _table(self, rows: Ints, low: Ints, width: int, quantity: Ints, totals: BatchTotals) -> Floats:
        """The cost of each candidate at the reorder points low, low + 1, …"""
        supply = self._supply
        cost, unfilled = totals(rows, low + np.arange(-supply.high, width - supply.low))
        self._entries += cost.size
        level = low + np.arange(width) + (quantity + 1) / 2 - self.supply_demand.mean
        upper = self.warehouse.setup_cost * self.orders(quantity) + self.holding * level
        table = upper + _expected(cost, supply.chances) / quantity
        if unfilled is not None and self.allowed is not None:
            table[_expected(unfilled, supply.chances) > self.allowed * quantity] = np.inf
        return table


def _expected(values: Floats, chances: Floats) -> Floats:
    """Each row convolved with the chances, where the two overlap fully."""
    length, reach = values.shape[1], len(chances) - 1
    width = length - reach
    if reach == 0:
        return values
    if width <= 400 and width * length <= 2_000_000:
        padded = np.concatenate((np.zeros(width - 1), chances, np.zeros(width - 1)))
        return values @ np.lib.stride_tricks.sliding_window_view(padded, width)[::-1].copy()
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(chances, size), size)[:, reach:length]
