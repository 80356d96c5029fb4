"""Shipment rates: the warehouse's exactly, and the retailers' closely enough to choose between plans.

A retailer's batch leaves in a shipment of its own unless it goes with the one before. It does if both are in
one order and neither waits, or if both wait for the same delivery. The gap between the two in the queue is
taken as independent of how deep the batch lies in it.
"""

from collections.abc import Sequence

import numpy as np

from tierstock.numerics import Distribution, Floats, Ints, convolve
from tierstock_plugins.shared.erp.stage import window_exceeded
from tierstock_plugins.shared.erp.warehouse.queue import Queue, Turn
from tierstock_plugins.shared.searching import mean_up_to

_LONG = 500  # values, beyond which a distribution is worth trimming
_NEGLIGIBLE = 0.002  # share of a retailer's batches


def warehouse_order_rate(queue: Queue, quantities: Sequence[int], level: int, sizes: Ints) -> Floats:
    """Orders per time unit for each order quantity, in levels."""
    orders = []
    for retailer, quantity in zip(queue.retailers, quantities, strict=True):
        batches = retailer.batch(quantity // retailer.stage.case).per_step
        orders.append(Distribution(0, _spaced(batches, quantity // level)))
    if period := queue.timing.period:
        together = orders[0]
        for each in orders[1:]:
            together = Distribution(together.low, convolve(together.chances, each.chances))
            if len(together.chances) > _LONG:
                together = together.trimmed(queue.tolerance)
        rate = mean_up_to(together, sizes) / sizes / period
    else:
        rates = (retailer.step_rate for retailer in queue.retailers)
        rate = mean_up_to(Distribution.mixture(zip(rates, orders, strict=True)), sizes) / sizes
    own_period = queue.timing.warehouse.review_period
    return np.minimum(rate, 1 / own_period) if own_period else rate


class RetailerShipments:
    """For one set of the retailers' quantities, and a table of the warehouse's plans in levels.

    `points` is a column, and `sizes` and their `order_rates` are rows.
    """

    def __init__(
        self,
        queue: Queue,
        quantities: Sequence[int],
        level: int,
        points: Ints,
        sizes: Ints,
        order_rates: Floats,
    ) -> None:
        self._queue, self._level, self._points, self._sizes = queue, level, points, sizes
        self._deliveries = queue.network.demand_rate / level / order_rates  # their mean sizes
        self._places = np.arange(sizes.max())
        nodes = [retailer.node for retailer in queue.retailers]
        self._rates = np.array([node.demand_rate for node in nodes])
        self._ratios = np.array([node.demand.variance_to_mean for node in nodes])
        self._quantities = np.array(quantities)

    def rate(self, index: int, turn: Turn) -> Floats:
        retailer, batch = turn.retailer, turn.batch.size
        size = batch * retailer.stage.case // self._level
        first, later = turn.batch.rates
        gap = self._others_between(index, 1 / first.sum())
        depth = self._depth(turn, first, size)
        rate: Floats = first.sum() * (1 - self._joined(depth, Distribution(size + gap.low, gap.chances)))
        if later.sum() > _NEGLIGIBLE * first.sum():
            depth = self._depth(turn, later, size)
            waiting = window_exceeded(depth, self._points, self._sizes) / self._sizes
            rate += later.sum() * (waiting - self._joined(depth, Distribution(size, np.ones(1)), size))
        timing = self._queue.timing
        if timing.arrives_at_reviews:
            return np.minimum(rate, 1 / timing.period, out=rate)
        if not timing.period and retailer.stage.review_period:  # it orders less often than the queue assumes
            rate *= retailer.stage.order_rate(batch) / first.sum()
        return rate

    def _depth(self, turn: Turn, rates: Floats, size: int) -> Distribution:
        """All that has been ordered in the window, up to and with one of these batches."""
        return Distribution(
            turn.others.low + size, convolve(turn.others.chances, _spaced(rates / rates.sum(), size))
        )

    def _joined(self, depth: Distribution, gap: Distribution, mean_gap: int | None = None) -> Floats:
        """The share of batches that wait for the same delivery as the one before."""
        points, sizes, places = self._points, self._sizes, self._places
        close = gap.chances.cumsum().take(places - gap.low, mode="clip") * (places >= gap.low)
        in_one_batch = (close * depth.exceeds(points + 1 + places)).cumsum(axis=1)[:, sizes - 1] / sizes
        # Batches that the warehouse orders together come as one delivery, so that fewer gaps are cut.
        mean = mean_gap or max(1, round(gap.mean))
        cut = np.minimum(mean / self._deliveries, 1) / np.minimum(mean / sizes, 1)
        both_wait = window_exceeded(depth, points + mean, sizes) / sizes
        joined: Floats = cut * in_one_batch + (1 - cut) * both_wait
        return joined

    def _others_between(self, index: int, interval: float) -> Distribution:
        """Levels that the others order between two of a retailer's orders, as a negative binomial."""
        if len(self._rates) == 1:
            return Distribution(0, np.ones(1))
        means, quantities = self._rates * interval, self._quantities
        rounding = np.minimum((quantities**2 - 1) / 6, means * np.maximum(quantities - self._ratios, 0))
        variances = means * self._ratios + rounding
        mean, variance = means.sum() - means[index], variances.sum() - variances[index]
        unevenness = min(1 - self._queue.timing.period / interval, self._ratios[index] / quantities[index])
        ratio = max((variance / mean + max(unevenness, 0.0) * mean) / self._level, 1.001)
        shape, counts = mean / self._level / (ratio - 1), self._places
        growth = np.log((counts + shape) / (counts + 1) * (1 - 1 / ratio))
        chances = np.exp(growth.cumsum() - growth - shape * np.log(ratio))
        return Distribution(0, np.append(chances, max(0.0, 1 - chances.sum())))


def _spaced(chances: Floats, step: int) -> Floats:
    """The chances of 0, 1, 2 … as those of 0, step, 2·step …"""
    spaced = np.zeros((len(chances) - 1) * step + 1)
    spaced[::step] = chances
    return spaced
