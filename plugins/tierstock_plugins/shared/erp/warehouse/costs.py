"""Pricing a whole table of the warehouse's plans at once, each with the retailers' best reorder points.

Waiting is linear in the distribution of the warehouse's position. So running sums over its levels, taken at
the two ends of a plan's window, give every plan by one subtraction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tierstock.numerics import Floats, Ints
from tierstock_plugins.shared.erp.warehouse.measures import undelivered
from tierstock_plugins.shared.erp.warehouse.queue import Queue, Turn
from tierstock_plugins.shared.erp.warehouse.retailer import View
from tierstock_plugins.shared.erp.warehouse.shipments import RetailerShipments, warehouse_order_rate
from tierstock_plugins.shared.erp.warehouse.tables import sums_from
from tierstock_plugins.shared.one_node.batches import best_point
from tierstock_plugins.shared.one_node.stage import window_exceeded
from tierstock_plugins.shared.terms import Terms

_CAUTION = 5  # tolerances, by which a search asks for more than the target, since it leaves out some chances
_PENALTY = 1e6  # times the holding cost of a time unit's demand, for a whole fill rate that is missed


class _Unhindered(NamedTuple):
    """A retailer's reorder points from the best one up, if nothing had to wait. Both arrays end constant."""

    lowest: int
    room: Floats
    """How much more often the goal's variable may exceed the positions of each window, added up."""
    backlog: Floats
    """Backorders, added up over each window."""


class Costs:
    """Prices tables of the warehouse's plans. `terms` and quantities are the retailers' with demand."""

    def __init__(self, queue: Queue, terms: Sequence[Terms]) -> None:
        self._queue, self._terms = queue, terms
        self._known: dict[tuple[int, int], _Unhindered] = {}

    def __call__(self, quantities: Sequence[int], level: int, points: Ints, sizes: Ints) -> Floats:
        """Without transit, with a row for each reorder point and a column for each quantity, in levels."""
        queue, table, warehouse = self._queue, _Table(points, sizes), self._queue.timing.warehouse
        order_rates = warehouse_order_rate(queue, quantities, level, sizes)
        shipments = RetailerShipments(queue, quantities, level)
        costs, owed = np.zeros((len(points), len(sizes))), np.zeros(len(table.edges))
        for index, turn in enumerate(queue.turns(quantities, level, table.edges, None)):
            case = turn.retailer.stage.case
            costs += case * self._stock_costs(index, turn, table)
            owed += case * turn.retailer.owed(turn.waiting)
            shipments.add(turn)
        held = level * (points[:, None] + (sizes + 1) / 2) - undelivered(queue.network) + table.means(owed)
        costs += warehouse.holding_cost * held + warehouse.setup_cost * order_rates
        setups = np.array([retailer.node.setup_cost for retailer in queue.retailers])
        if setups.any():
            costs += np.tensordot(setups, shipments.rates(points, sizes, order_rates), 1)
        return costs

    def _unhindered(self, index: int, batch: int) -> _Unhindered:
        if (index, batch) not in self._known:
            stage, node = (retailer := self._queue.retailers[index]).stage, retailer.node
            lowest = (
                best_point(stage, node, self._terms[index]._replace(quantity=batch * stage.case))
                // stage.case
            )
            variable, chance = stage.goal(node)
            points = np.arange(lowest, max(variable.high, stage.charged.high, lowest) + 1)
            caution = _CAUTION * retailer.tolerance if retailer.timing.longest else 0.0
            room = batch * (chance - caution) - window_exceeded(variable, points, batch)
            self._known[index, batch] = _Unhindered(lowest, room, stage.backlog.window(points, batch))
        return self._known[index, batch]

    def _stock_costs(self, index: int, turn: Turn, table: "_Table") -> Floats:
        """One retailer's holding and backorder costs, per case, at its best reorder point under each plan."""
        retailer, batch, movable = turn.retailer, turn.batch.size, self._terms[index].point is None
        stage, node, (lowest, room, backlog) = retailer.stage, retailer.node, self._unhindered(index, batch)
        extra_backlog, extra_mean = _extra_losses(retailer.charged, turn, lowest)
        extra = extra_backlog if node.fill_rate is None else _extra_losses(retailer.wanted, turn, lowest)[0]
        extra = extra[:, :-batch] - extra[:, batch:]
        room, count = room.take(np.arange(extra.shape[1]), mode="clip"), 1
        if movable:  # no plan needs a higher reorder point than the leanest
            leanest = extra[table.bottoms[0, 0]] - extra[table.tops[0, 0]]
            count = min(len(room), int(np.count_nonzero(leanest > table.sizes[0] * room)) + 1)
        extra, lower = extra[:, :count], extra[:, : count - 1]
        lifts = (lower[table.bottoms] - lower[table.tops] > table.sizes[:, None] * room[: count - 1]).sum(
            axis=2
        )

        sums = sums_from(extra_backlog)
        windows = sums.take(np.arange(count), axis=1, mode="clip")
        windows -= sums.take(np.arange(batch, batch + count), axis=1, mode="clip")
        backlog = (backlog.take(lifts, mode="clip") + table.means_at(windows, lifts)) / batch
        level = lifts + (lowest + (batch + 1) / 2 - stage.charged.mean) - table.means(extra_mean)
        costs: Floats = node.holding_cost * level + (node.holding_cost + node.backorder_cost) * backlog
        if node.fill_rate is not None and not movable:
            missed = np.maximum(table.means(extra[:, 0]) - room[0], 0.0) / batch
            costs += _PENALTY * node.holding_cost * stage.demand.rate * missed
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


def _extra_losses(view: View, turn: Turn, point: int) -> tuple[Floats, Floats]:
    """What waiting adds to E(X − y)⁺, for y from just above the reorder point on; and what it adds to E X."""
    extra, skipped = view.extra(turn.waiting), point + 1 - view.low
    padded = np.zeros((len(extra), max(extra.shape[1] - skipped, 0) + turn.batch.size + 1))
    kept = extra[:, max(skipped, 0) :]
    padded[:, max(-skipped, 0) :][:, : kept.shape[1]] = kept
    return sums_from(padded), extra.sum(axis=1)
