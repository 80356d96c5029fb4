"""Physical long-run averages, and the cost model that alone turns them into money."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tierstock.model.arrays import Floats
from tierstock.model.network import Network


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


@attrs.frozen(kw_only=True, eq=False)
class Measures:
    """One value per node in each field. Formulas and both engines return this type.

    `in_transit` is stock on its way to the node, and `shipment_rate` counts shipments to it per time unit.
    `in_stock` is the share of time with stock on hand; under unit demand it equals the fill rate, which
    is its default. Both shares are 1 at a node without customers.
    """

    on_hand: Floats = attrs.field(converter=_floats)
    in_transit: Floats = attrs.field(converter=_floats)
    backorders: Floats = attrs.field(converter=_floats)
    shipment_rate: Floats = attrs.field(converter=_floats)
    fill_rate: Floats = attrs.field(converter=_floats)
    in_stock: Floats = attrs.field(converter=_floats)

    @in_stock.default
    def _same_as_fill_rate(self) -> Floats:
        return self.fill_rate


@attrs.frozen
class Breakdown:
    """Cost per time unit, by part."""

    holding: float
    in_transit: float
    backorder: float
    setup: float

    @property
    def total(self) -> float:
        return self.holding + self.in_transit + self.backorder + self.setup


def unit_prices(network: Network) -> Floats:
    """A row for each part of a `Breakdown`: what one unit of its measure costs at each node.

    A retailer with a fill-rate target has no backorder cost, and so pays nothing for backorders.
    """
    rows = [
        (node.holding_cost, network.transit_holding_cost(index), node.backorder_cost, node.setup_cost)
        for index, node in enumerate(network.nodes)
    ]
    return np.array(rows, dtype=np.float64).T


def price(network: Network, measures: Measures) -> Breakdown:
    """What the measures cost per time unit."""
    amounts = np.array((measures.on_hand, measures.in_transit, measures.backorders, measures.shipment_rate))
    return Breakdown(*(amounts * unit_prices(network)).sum(axis=1).tolist())
