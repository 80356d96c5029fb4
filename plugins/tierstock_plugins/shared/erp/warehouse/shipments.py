"""Shipment rates: the warehouse's exactly, and the retailers' closely enough to choose between plans.

A retailer's batch leaves in a shipment of its own unless it goes with the one before. It does if both are in
one order and neither waits, or if both wait for the same delivery. The gap between the two in the queue is
taken as independent of how deep the batch lies in it.
"""

from collections.abc import Sequence

import numpy as np

from tierstock.numerics import Distribution, Floats, Ints, convolve
from tierstock_plugins.shared.erp.warehouse.queue import Queue, Turn
from tierstock_plugins.shared.erp.warehouse.tables import Losses
from tierstock_plugins.shared.searching import mean_up_to

_LONG = 500  # values, beyond which a distribution is worth trimming
_LEAST_RATIO = 1.001  # of a negative binomial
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
    """Takes each retailer's turn, and then estimates their shipment rates under many plans at once.

    Its tables have two rows for each retailer: the batches that are first in their order, and the rest.
    """

    def __init__(self, queue: Queue, quantities: Sequence[int], level: int) -> None:
        self._queue, self._level, self._quantities = queue, level, np.array(quantities)
        self._rates: list[float] = []
        self._depths: list[Distribution] = []

    def add(self, turn: Turn) -> None:
        """A batch's depth is all that has been ordered in the window, up to and with it."""
        size = turn.batch.size * turn.retailer.stage.case // self._level
        for rates in turn.batch.rates:
            self._rates.append(total := float(rates.sum()))
            chances = np.ones(1)
            if total > _NEGLIGIBLE * turn.batch.rates[0].sum():
                chances = convolve(turn.others.chances, _spaced(rates / total, size))
            self._depths.append(Distribution(turn.others.low + size, chances))

    def rates(self, points: Ints, sizes: Ints, order_rates: Floats) -> Floats:
        """[retailer, R, Q], for the warehouse's reorder points, and its quantities with their order rates."""
        batches, depth, places = np.array(self._rates), Losses.of(self._depths), np.arange(sizes.max())
        close, mean_gaps = self._gaps(batches[::2], places)

        def deeper(extra: Ints | int) -> Floats:
            """The chance that a batch waits behind more than so many levels."""
            first = points[:, None] + 1 + extra
            return (depth.shortage(first) - depth.shortage(first + sizes)) / sizes

        beyond = -np.diff(depth.shortage(np.arange(points[0] + 1, points[-1] + len(places) + 2)[None])[:, 0])
        by_place = beyond[:, (points - points[0])[:, None] + places] * close[:, None]
        in_one_batch = by_place.cumsum(axis=2)[:, :, sizes - 1] / sizes
        # Batches that the warehouse orders together come as one delivery, so that fewer gaps are cut.
        gaps, deliveries = (
            mean_gaps[:, None, None],
            self._queue.network.demand_rate / self._level / order_rates,
        )
        cut = np.minimum(gaps / deliveries, 1) / np.minimum(gaps / sizes, 1)
        apart = -(cut * in_one_batch + (1 - cut) * deeper(gaps))
        apart[::2] += 1
        apart[1::2] += deeper(0)[1::2]
        apart *= batches[:, None, None]
        return self._within_reviews(apart[::2] + apart[1::2], batches[::2])

    def _within_reviews(self, rates: Floats, orders: Floats) -> Floats:
        timing = self._queue.timing
        if timing.arrives_at_reviews:
            return np.minimum(rates, 1 / timing.period)
        for index, retailer in enumerate(self._queue.retailers):
            stage = retailer.stage
            if stage.review_period and not timing.period:  # it orders less often than the queue assumes
                rates[index] *= stage.order_rate(self._quantities[index] // stage.case) / orders[index]
        return rates

    def _gaps(self, orders: Floats, places: Ints) -> tuple[Floats, Ints]:
        """For each row, the chance that a gap is at most each of the places, and the mean gap.

        A gap is the batch itself. If that is its order's first, it also has what the others have ordered
        since the retailer's last order, which is taken as negative binomial.
        """
        sizes = np.repeat(self._quantities // self._level, 2)
        close, means = (places >= sizes[:, None]).astype(np.float64), sizes.copy()
        if len(orders) > 1:
            mean, ratio = self._others_between(1 / orders)
            shape = (mean / (ratio - 1))[:, None]
            growth = np.log((places + shape) / (places + 1) * (1 - 1 / ratio[:, None]))
            chances = np.exp(growth.cumsum(axis=1) - growth - shape * np.log(ratio[:, None]))
            after_own = np.maximum(places - sizes[::2, None], 0)
            close[::2] *= np.take_along_axis(chances.cumsum(axis=1), after_own, axis=1)
            means[::2] += np.rint(mean).astype(np.int64)
        return close, means

    def _others_between(self, intervals: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance-to-mean ratio of the levels that others order in each one's interval."""
        nodes, quantities = [retailer.node for retailer in self._queue.retailers], self._quantities
        rates, ratios = np.array([(node.demand_rate, node.demand.variance_to_mean) for node in nodes]).T
        means = intervals[:, None] * rates * (1 - np.eye(len(nodes)))
        rounding = np.minimum((quantities**2 - 1) / 6, means * np.maximum(quantities - ratios, 0))
        mean, variance = means.sum(axis=1), (means * ratios + rounding).sum(axis=1)
        unevenness = np.maximum(np.minimum(1 - self._queue.timing.period / intervals, ratios / quantities), 0)
        return mean / self._level, np.maximum(
            (variance / mean + unevenness * mean) / self._level, _LEAST_RATIO
        )


def _spaced(chances: Floats, step: int) -> Floats:
    """The chances of 0, 1, 2 … as those of 0, step, 2·step …"""
    spaced = np.zeros((len(chances) - 1) * step + 1)
    spaced[::step] = chances
    return spaced
