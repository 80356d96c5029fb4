"""What a plan costs at a node with customers, and what lifting the node's stock by some units would do.

Under any rule, a retailer's stock one lead time from now is its position now less the demand in between.
So the positions that customers find give its holding, backorders and fill rate in expectation, free of the
noise of that demand, and at any lift. That spares the search one parameter per retailer.

The shortcut fails if sales are lost, the node also ships to others, its lead time is random, or only closing
stock is charged. There the simulated figures count, and a rough model only proposes the lift.
"""

import math
from typing import NamedTuple

import numpy as np

from tierstock.model.arrays import Floats, Ints
from tierstock.model.limits import MAX_REORDER_POINT
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.numerics import demand_during, first_true, newsvendor_curve, unfilled_curve
from tierstock.simulation.engines.totals import DEMANDED, SERVED

_FINE_BINS, _ROUGH_BINS = 512, 32  # into which positions are pooled, with the shortcut and without
_GRID = np.linspace(-1, 1, 257)  # on which the rough model is tabulated
_TAIL = 14  # scales of the logistic distribution, beyond which a chance is under one in a million


class Outlook(NamedTuple):
    """A node's cost of stock and shortages, and its unfilled share; the best lift, and the cost after it."""

    cost: float
    unfilled: float
    lift: int
    lifted_cost: float


def has_shortcut(network: Network, node: int) -> bool:
    """Whether positions give the node's costs. Bulk demand has too many of them to tabulate."""
    here = network.nodes[node]
    plain = not (here.loses_sales or here.lead_time_sd or network.supplied(node))
    return plain and not network.features & {"period_end_costs", "bulk_demand"}


def outlet_for(network: Network, node: int) -> "Outlet":
    return ExactOutlet(network, node) if has_shortcut(network, node) else Outlet(network, node)


def lead_time_variance(network: Network, node: int) -> float:
    """Of the demand at or below the node within its lead time and half a review period."""
    here, demand = network.nodes[node], network.echelon_demand(node)
    time = here.lead_time + (here.review_period or 0) / 2
    return demand.rate * demand.variance_to_mean * time + (demand.rate * here.lead_time_sd) ** 2


class Outlet:
    """Takes lead-time demand to be logistic, shifted so that the shortages are those that were simulated."""

    def __init__(self, network: Network, index: int) -> None:
        self._index, self._node = index, network.nodes[index]
        node = self._node
        self.allowed = None if node.fill_rate is None else 1 - node.fill_rate
        """The share of demand that may go unfilled."""
        self._mean = network.flow_rate(index) * node.lead_time
        variance = lead_time_variance(network, index) + node.demand.variance_to_mean**2 / 4
        self._scale = math.sqrt(3 * variance) / math.pi
        transit = sum(
            network.transit_holding_cost(each) * network.nodes[each].lead_time
            for each in (index, *network.above(index))
        )
        # A unit that is lost is never shipped, which saves its share of the constant cost of transit.
        net_price = (node.lost_sale_cost or 0) - transit if node.loses_sales else 0.0
        self._loss_price = net_price * node.demand_rate

    def outlook(self, positions: Ints, measures: Measures, least_lift: int | None) -> Outlook:
        """`least_lift` is None if the node cannot be lifted."""
        node, index = self._node, self._index
        backorders, unfilled = float(measures.backorders[index]), float(1 - measures.fill_rate[index])
        cost = float(self._priced(measures.on_hand[index], backorders, unfilled))
        if least_lift is None:
            return Outlook(cost, unfilled, 0, cost)
        shifts, surpluses, shortages, tails = self._table(positions)
        costs = self._priced(surpluses, shortages, tails)
        if node.backorder_cost:
            now = _shift_at(shifts, shortages, backorders)
        else:
            now = _shift_at(shifts, tails, unfilled)
        pack = node.demand.pack
        if self.allowed is None:
            lift = pack * round((shifts[costs.argmin()] - now) / pack)
        else:
            lift = pack * math.ceil((_shift_at(shifts, tails, self.allowed) - now) / pack)
        lift = max(lift, least_lift)
        before, after = np.interp([now, now + lift], shifts, costs)
        return Outlook(cost, unfilled, lift, cost + after - before)

    def standard_error(self, positions: Ints, batches: Floats) -> float:
        """Of the unfilled share, from the node's totals in each batch of the sample."""
        demanded, served = batches[:, DEMANDED], batches[:, SERVED]
        residuals = (served - demanded * served.sum() / demanded.sum()) / demanded.mean()
        # Few customers may happen to meet no shortage at all, which is no sign of certainty.
        allowed = self.allowed or 0.0
        return max(_error_of_mean(residuals), math.sqrt(allowed * (1 - allowed) / len(positions)))

    def _priced(
        self, on_hand: float | Floats, backorders: float | Floats, unfilled: float | Floats
    ) -> Floats:
        node = self._node
        return np.asarray(
            node.holding_cost * on_hand + node.backorder_cost * backorders + self._loss_price * unfilled
        )

    def _table(self, positions: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Shifts of the positions, and at each the stock on hand, the shortage and the unfilled share."""
        levels, shares = _histogram(positions, _ROUGH_BINS)
        low, high = positions.min(), positions.max()
        shifts = self._mean - (low + high) / 2 + _GRID * ((high - low) / 2 + _TAIL * self._scale)
        net = shifts[:, None] + (levels - self._mean)
        shortage = np.logaddexp(0, -net / self._scale)
        shortages = self._scale * shortage @ shares
        return shifts, net @ shares + shortages, shortages, -np.expm1(-shortage) @ shares


def _shift_at(shifts: Floats, falling: Floats, value: float) -> float:
    """Where the tabulated figure has this value. Past the table's ends, the unshifted model knows better."""
    shift = float(np.interp(-value, -falling, shifts))
    if value <= falling[-1]:
        return max(shift, 0.0)
    return min(shift, 0.0) if value >= falling[0] else shift


class ExactOutlet(Outlet):
    """Prices the positions that customers found."""

    def __init__(self, network: Network, index: int) -> None:
        super().__init__(network, index)
        node = self._node
        demand = demand_during(node.demand, node.lead_time)  # the positions already show any reviews
        self._cost = newsvendor_curve(demand, node.holding_cost, node.backorder_cost)
        self._unfilled = unfilled_curve(node.demand, node.lead_time)

    def outlook(self, positions: Ints, measures: Measures, least_lift: int | None) -> Outlook:
        levels, shares = _histogram(positions, _FINE_BINS)
        cost = float(self._cost(levels) @ shares)
        unfilled = 0.0 if self.allowed is None else float(self._unfilled(levels) @ shares)
        if least_lift is None:
            return Outlook(cost, unfilled, 0, cost)
        pack = self._node.demand.pack

        def enough(packs: int) -> bool:
            lifted = levels + packs * pack
            if self.allowed is not None:
                return bool(self._unfilled(lifted) @ shares <= self.allowed)
            return bool((self._cost(lifted + pack) - self._cost(lifted)) @ shares >= 0)

        lift = max(pack * (first_true(enough, 0, MAX_REORDER_POINT) or 0), least_lift)
        return Outlook(cost, unfilled, lift, float(self._cost(levels + lift) @ shares) if lift else cost)

    def standard_error(self, positions: Ints, batches: Floats) -> float:
        parts = np.array_split(self._unfilled(positions), len(batches))
        return _error_of_mean(np.array([part.mean() for part in parts]))


def _error_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def _histogram(positions: Ints, most_bins: int) -> tuple[Ints, Floats]:
    """Positions and their shares. Where they are pooled, a bin stands at the mean of its own."""
    low = int(positions.min())
    width = (int(positions.max()) - low) // most_bins + 1
    if width == 1:
        counts = np.bincount(positions - low)
        return np.arange(low, low + len(counts)), counts / len(positions)
    bins = (positions - low) // width
    counts = np.bincount(bins)
    return np.rint(np.bincount(bins, positions) / np.maximum(counts, 1)).astype(np.int64), counts / len(bins)
