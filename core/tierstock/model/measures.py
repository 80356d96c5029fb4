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


def price(network: Network, measures: Measures) -> Breakdown:
    """What the measures cost per time unit. A retailer with a fill-rate target pays nothing for backorders."""
    nodes = network.nodes
    return Breakdown(
        holding=float(measures.on_hand @ [node.holding_cost for node in nodes]),
        in_transit=float(measures.in_transit @ [network.transit_holding_cost(i) for i in range(len(nodes))]),
        backorder=float(measures.backorders @ [node.backorder_cost for node in nodes]),
        setup=float(measures.shipment_rate @ [node.setup_cost for node in nodes]),
    )
