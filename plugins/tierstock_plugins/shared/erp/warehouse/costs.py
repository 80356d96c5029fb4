"""Pricing a whole table of the warehouse's plans at once, each with the retailers' best reorder points.

Waiting is linear in the distribution of the warehouse's position. So running sums over its levels, taken at
the two ends of a plan's window, give every plan by one subtraction.
"""

from collections.abc import Sequence

import numpy as np

from tierstock.numerics import Floats, Ints
from tierstock_plugins.shared.erp.batches import best_points
from tierstock_plugins.shared.erp.stage import window_exceeded
from tierstock_plugins.shared.erp.warehouse.measures import undelivered
from tierstock_plugins.shared.erp.warehouse.queue import Queue, Turn
from tierstock_plugins.shared.erp.warehouse.retailer import View
from tierstock_plugins.shared.erp.warehouse.shipments import RetailerShipments, warehouse_order_rate
from tierstock_plugins.shared.erp.warehouse.tables import sums_from
from tierstock_plugins.shared.terms import Terms

_CAUTION = 5  # tolerances, by which a search asks for more than the target, since it leaves out some chances
_PENALTY = 1e6  # times the holding cost of a time unit's demand, for a whole fill rate that is missed


def scanned(
    queue: Queue, terms: Sequence[Terms], quantities: Sequence[int], level: int, points: Ints, sizes: Ints
) -> Floats:
    """Costs without transit, with a row for each reorder point and a column for each quantity, in levels.

    `terms` and `quantities` are those of the retailers with demand.
    """
    warehouse, table = queue.timing.warehouse, _Table(points, sizes)
    points = points[:, None]
    order_rates = warehouse_order_rate(queue, quantities, level, sizes)
    shipments = RetailerShipments(queue, quantities, level, points, sizes, order_rates)
    held = level * (points + (sizes + 1) / 2) - undelivered(queue.network)
    costs: Floats = warehouse.holding_cost * held + warehouse.setup_cost * order_rates
    for index, turn in enumerate(queue.turns(quantities, level, table.edges, None)):
        retailer = turn.retailer
        owed = table.means(retailer.owed(turn.waiting))
        costs += retailer.stage.case * (
            warehouse.holding_cost * owed + _stock_costs(turn, terms[index], table)
        )
        if retailer.node.setup_cost:
            costs += retailer.node.setup_cost * shipments.rate(index, turn)
    return costs


class _Table:
    """The warehouse's plans, and the ends of their windows."""

    def __init__(self, points: Ints, sizes: Ints) -> None:
        tops = points[:, None] + sizes
        self.edges, self.sizes = np.union1d(points, tops), sizes
        self.bottoms, self.tops = self.edges.searchsorted(points)[:, None], self.edges.searchsorted(tops)

    def means(self, sums: Floats) -> Floats:
        """From sums over the levels above each edge, to means over each plan's window."""
        result: Floats = (sums[self.bottoms] - sums[self.tops]) / self.sizes
        return result

    def means_at(self, sums: Floats, columns: Ints) -> Floats:
        """The same, for one column of the sums for each plan."""
        result: Floats = (sums[self.bottoms, columns] - sums[self.tops, columns]) / self.sizes
        return result


def _stock_costs(turn: Turn, terms: Terms, table: _Table) -> Floats:
    """One retailer's holding and backorder costs, per case, at its best reorder point under each plan."""
    retailer, batch = turn.retailer, turn.batch
    stage, node = retailer.stage, retailer.node
    variable, chance = stage.goal(node)
    lowest = retailer.lowest_points.get(batch)
    if lowest is None:
        lowest = int(best_points(stage, node, terms.in_cases(stage.case), np.array([batch]))[0])
        retailer.lowest_points[batch] = lowest
    extra_backlog, extra_mean = _extra_losses(retailer.charged, turn, lowest)
    extra_losses = (
        extra_backlog if node.fill_rate is None else _extra_losses(retailer.wanted, turn, lowest)[0]
    )

    count = 1 if terms.point is not None else max(extra_losses.shape[1] - batch, 1)
    points = lowest + np.arange(count)
    room = batch * (chance - _CAUTION * retailer.tolerance) - window_exceeded(variable, points, batch)
    extra = _windows(extra_losses, count, batch)
    worst = (extra[table.bottoms[0, 0]] - extra[table.tops[0, 0]]) > table.sizes[0] * room
    count = min(count, int(worst.sum()) + 1)  # no plan needs a higher reorder point than the leanest
    room, extra = room[:count], extra[:, :count]
    short = extra[table.bottoms] - extra[table.tops] > table.sizes[:, None] * room
    lifts = np.minimum(short.sum(axis=2), count - 1)

    backlog = stage.backlog.window(points[:count], batch)[lifts]
    backlog += table.means_at(_windows(sums_from(extra_backlog), count, batch), lifts)
    level = lowest + lifts + (batch + 1) / 2 - stage.charged.mean - table.means(extra_mean)
    costs = node.holding_cost * level + (node.holding_cost + node.backorder_cost) * backlog / batch
    if node.fill_rate is not None and terms.point is not None:
        missed = np.maximum(table.means(extra[:, 0]) - room[0], 0.0) / batch
        costs += _PENALTY * node.holding_cost * stage.demand.rate * missed
    return costs  # type: ignore[no-any-return]


def _extra_losses(view: View, turn: Turn, point: int) -> tuple[Floats, Floats]:
    """What waiting adds to E(X − y)⁺, for y from just above the reorder point on; and what it adds to E X."""
    extra, skipped = view.extra(turn.waiting), point + 1 - view.low
    padded = np.zeros((len(extra), max(extra.shape[1] - skipped, 0) + turn.batch + 1))
    kept = extra[:, max(skipped, 0) :]
    padded[:, max(-skipped, 0) :][:, : kept.shape[1]] = kept
    return sums_from(padded), extra.sum(axis=1)


def _windows(sums: Floats, count: int, batch: int) -> Floats:
    """From sums over all higher positions, to sums over the first `count` windows."""
    ends = np.arange(count)
    return sums.take(ends, axis=1, mode="clip") - sums.take(ends + batch, axis=1, mode="clip")
