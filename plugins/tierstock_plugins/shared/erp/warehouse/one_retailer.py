"""Every nested plan of a warehouse with one retailer, priced at once. Orders go out at any time.

Let F be the distribution function of demand in the warehouse's lead time, and Ψ(e, y) the sum of
F(e − u) f(u) over the positions u ≤ y. While the warehouse's position is z batches of Q, the mean of any f
over the retailer's positions is (Ψ(zQ + R + Q, R + Q) − Ψ(zQ + R, R)) / Q. So one table serves every plan.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tierstock import Network
from tierstock.numerics import Distribution, Floats, Ints, lead_time_demand
from tierstock_plugins.shared.erp.warehouse.tables import likely_reach
from tierstock_plugins.shared.one_node.batches import best_points
from tierstock_plugins.shared.one_node.stage import Stage, stage_of
from tierstock_plugins.shared.searching import mean_up_to
from tierstock_plugins.shared.terms import Terms

PAIR_FEATURES = {"lumpy_demand", "fill_rate_targets", "pack_sizes", "minimum_orders"}
_GROWTH = 1.06  # between the warehouse's quantities that are tried, once they are many batches
_LARGEST_TABLE = 1_500_000  # entries
_TAIL = 1e-15
_RARE = 0.02  # the warehouse runs out at least so often, as a share of how often the retailer may
_TIE = 1e-12


class Nested(NamedTuple):
    """In units."""

    warehouse_point: int
    warehouse_quantity: int
    retailer_point: int
    retailer_quantity: int


class _Rows(NamedTuple):
    """The rows of the tables: each of the retailer's batches, with each level of the warehouse in turn."""

    batch: Ints
    level: Ints


class _Plans(NamedTuple):
    """One entry for each plan. The warehouse's reorder point and quantity are in the retailer's batches."""

    batch: Ints
    point: Ints
    size: Ints
    row: Ints
    """That of the plan's reorder point."""


def best_nested_pair(network: Network, top: Terms, store: Terms, largest: int) -> Nested | None:
    """For terms with nothing given, and warehouse quantities up to `largest`. None if there are too many."""
    warehouse, retailer = network.nodes
    demand = retailer.demand
    reach = likely_reach(demand.rate * warehouse.lead_time, demand.variance_to_mean, _TAIL)
    if demand.pack > 1 or reach * likely_reach(0.0, demand.variance_to_mean, _TAIL) > _LARGEST_TABLE:
        return None
    stage = stage_of(network, network.customers[0])
    supply = lead_time_demand(network, network.top).trimmed(_TAIL)
    variable, chance = stage.goal(retailer)
    highest = supply.quantile_above(_RARE * chance)
    batches = np.arange(store.least_quantity, max(largest, store.least_quantity) + 1, store.pack)
    lowest = best_points(stage, retailer, store, batches)
    # No reorder point need rise by more than a warehouse that holds nothing makes it.
    count = max(2, variable.plus(supply).quantile_above(chance) - int(lowest[0]) + 3)
    if (highest + 2 * largest + count) * (count + 2 * largest) * math.log(largest + 2) > _LARGEST_TABLE:
        return None
    plans, rows = _all_plans(top, batches, largest, highest)
    row_points = lowest[batches.searchsorted(rows.batch), None] + np.arange(count)
    sums = _Sums(supply, rows.batch[:, None], rows.level[:, None], row_points)

    def mean(table: Floats, lifts: Ints) -> Floats:
        """Over each plan's levels of the warehouse."""
        start = plans.row * count + lifts
        result: Floats = (table.take(start + plans.size * count) - table.take(start)) / plans.size
        return result

    # Each plan's best reorder point, by bisection on its lift above the lowest.
    exceeded, lifts = sums.running(variable.exceeds(sums.positions)), np.zeros_like(plans.row)
    for step in (1 << power for power in reversed(range((count - 1).bit_length()))):
        tried = np.minimum(lifts + step, count - 1)
        lifts = np.where(mean(exceeded, tried - 1) > chance, tried, lifts)
    points, quantities = row_points[plans.row, lifts], plans.size * plans.batch
    # The warehouse holds the echelon's stock, less the retailer's position.
    stock, backorders = stage.charged.surplus(sums.positions), stage.charged.shortage(sums.positions)
    rates = retailer.holding_cost * stock + retailer.backorder_cost * backorders
    rates -= warehouse.holding_cost * sums.positions
    echelon = points + (plans.point + 1) * plans.batch + (quantities + 1) / 2 - supply.mean
    costs = mean(sums.running(rates), lifts) + warehouse.holding_cost * echelon
    costs += warehouse.setup_cost * stage.order_rate(quantities)
    costs += retailer.setup_cost * _shipment_rates(stage, supply, plans, rows, warehouse.lead_time)
    costs[mean(exceeded, lifts) > chance] = np.inf
    best = int((costs * (1 + _TIE * (plans.size + abs(plans.point + 1)))).argmin())
    batch = int(plans.batch[best])
    return Nested(int(plans.point[best]) * batch, int(quantities[best]), int(points[best]), batch)


def _all_plans(top: Terms, batches: Ints, largest: int, highest: int) -> tuple[_Plans, _Rows]:
    """The plans whose warehouse position reaches zero at least, and the rows that they need."""
    steps = np.lcm(batches, top.pack) // batches
    fewest = -(-top.least_quantity // (batches * steps))
    most = np.maximum(largest // batches // steps, fewest)
    ladder = np.unique((_GROWTH ** np.arange(math.log(most.max() + 1, _GROWTH) + 1)).astype(np.int64))
    which, rung = np.nonzero(ladder + (fewest - 1)[:, None] <= most[:, None])
    sizes = (ladder[rung] + fewest[which] - 1) * steps[which]
    lows, highs = -sizes, highest // batches[which] + 1
    if top.lowest_point is not None:
        lows = np.maximum(lows, -(-top.lowest_point // batches[which]))
        highs = np.maximum(highs, lows)
    pair, points = _ranges(lows, highs)
    deepest, tallest = -most * steps, np.zeros_like(batches)
    np.maximum.at(tallest, which, highs + sizes)
    owner, levels = _ranges(deepest, tallest)
    zero_rows = np.flatnonzero(levels == 0)
    plans = _Plans(batches[which[pair]], points, sizes[pair], zero_rows[which[pair]] + points)
    return plans, _Rows(batches[owner], levels)


def _ranges(lows: Ints, highs: Ints) -> tuple[Ints, Ints]:
    """All whole numbers from each low to its high, with the index of the range that each comes from."""
    counts = highs - lows + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (highs + 1 - counts.cumsum())[owners]


class _Sums:
    """Means of a function of the retailer's position, by row and reorder point, added up down the rows."""

    def __init__(self, supply: Distribution, batches: Ints, levels: Ints, points: Ints) -> None:
        starts = levels * batches + points
        least, most = int(starts.min()), int((starts + batches).max())
        first, last = int(points.min()), int((points + batches).max())
        self.positions = np.arange(min(least - supply.high - 1, first), last + 1)
        self._skipped, self._batches = first - int(self.positions[0]), batches
        below = 1 - supply.exceeds(np.arange(least - last, most - self.positions[0] + 1))
        width = most - least + 1
        self._shares = sliding_window_view(below, width)[::-1]  # F(e − u), with a row for each position u
        self._below = below[last - first :]
        self._lower = (points - first) * width + starts - least
        self._upper = self._lower + batches * (width + 1)

    def running(self, values: Floats) -> Floats:
        """For the function's values at the `positions`. Those below every window go into the first row."""
        skipped = self._skipped
        table = self._shares[skipped:] * values[skipped:, None]
        table[0] = np.convolve(self._below, values[: skipped + 1], "valid")
        table.cumsum(axis=0, out=table)
        sums: Floats = ((table.take(self._upper) - table.take(self._lower)) / self._batches).cumsum(axis=0)
        return sums


def _shipment_rates(
    stage: Stage, supply: Distribution, plans: _Plans, rows: _Rows, lead_time: float
) -> Floats:
    """An order's first batch may leave at once; and a delivery sets off a shipment if the retailer waits."""
    batch, quantity = plans.batch, plans.size * plans.batch
    before = np.arange(stage.sizes.trimmed(_TAIL).high)[:, None]  # units ahead of one in its order
    every, levels = len(before), np.arange(supply.low - 1, supply.high + len(before) + 1)
    reached = np.zeros((every + 1, len(levels)))
    reached[1:] = (stage.sizes.exceeds(before) * supply.exceeds(levels - 1 - before)).cumsum(axis=0)

    def customers(places: Ints | int, level: Ints) -> Floats:
        """Σ P(size > o) P(D + o ≥ level), over the first places o within an order."""
        column = np.minimum(np.maximum(level - levels[0], 0), len(levels) - 1)
        found: Floats = reached[np.minimum(places, every), column]
        return found

    first_waits = customers(rows.batch, rows.level * rows.batch).cumsum()
    waits = (first_waits[plans.row + plans.size] - first_waits[plans.row]) / plans.size
    orders = mean_up_to(stage.sizes, batch) / batch
    short = (plans.point + 1) * batch  # the demand in a lead time from which a delivery finds it waiting
    deliveries = (
        customers(every, short) - customers(every, short + quantity) + customers(quantity, short + quantity)
    )
    shipments: Floats = orders - waits / batch + deliveries / quantity
    if lead_time == 0:  # a delivery then joins what the same order has sent at once
        shipments = np.minimum(shipments, orders)
    return stage.demand.customer_rate * shipments
