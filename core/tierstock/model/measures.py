"""Physical long-run averages, and the cost model that alone turns them into money."""

from typing import NamedTuple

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
    is its default. Both shares are 1 at a node without customers. `lost_rate` is in units per time unit.
    Where costs are charged at each period's end, `on_hand`, `backorders` and `in_stock` are those of then.
    """

    on_hand: Floats = attrs.field(converter=_floats)
    in_transit: Floats = attrs.field(converter=_floats)
    backorders: Floats = attrs.field(converter=_floats)
    shipment_rate: Floats = attrs.field(converter=_floats)
    fill_rate: Floats = attrs.field(converter=_floats)
    in_stock: Floats = attrs.field(converter=_floats)
    lost_rate: Floats = attrs.field(converter=_floats)

    @in_stock.default
    def _same_as_fill_rate(self) -> Floats:
        return self.fill_rate

    @lost_rate.default
    def _none_lost(self) -> Floats:
        return np.zeros(self.fill_rate.shape)


@attrs.frozen
class Breakdown:
    """Cost per time unit, by part."""

    holding: float
    in_transit: float
    backorder: float
    setup: float
    lost_sales: float = 0.0

    @property
    def total(self) -> float:
        return self.holding + self.in_transit + self.backorder + self.setup + self.lost_sales


class Prices(NamedTuple):
    """What one unit of each measure costs at each node. Under a fill-rate target, shortages cost nothing."""

    on_hand: Floats
    in_transit: Floats
    backorders: Floats
    shipment_rate: Floats
    lost_rate: Floats


def prices_of(network: Network) -> Prices:
    nodes = network.nodes
    return Prices(
        on_hand=_floats([node.holding_cost for node in nodes]),
        in_transit=_floats([network.transit_holding_cost(index) for index in range(len(nodes))]),
        backorders=_floats([node.backorder_cost for node in nodes]),
        shipment_rate=_floats([node.setup_cost for node in nodes]),
        lost_rate=_floats([node.lost_sale_cost or 0.0 for node in nodes]),
    )


def price(network: Network, measures: Measures) -> Breakdown:
    """What the measures cost per time unit."""
    prices = prices_of(network)
    return Breakdown(
        holding=float(measures.on_hand @ prices.on_hand),
        in_transit=float(measures.in_transit @ prices.in_transit),
        backorder=float(measures.backorders @ prices.backorders),
        setup=float(measures.shipment_rate @ prices.shipment_rate),
        lost_sales=float(measures.lost_rate @ prices.lost_rate),
    )


def with_reserves(network: Network, measures: Measures) -> Measures:
    """From the measures of `network.as_planned`: what is in transit there for a safety time is on hand."""
    if network.as_planned is network:
        return measures
    shares = [
        node.safety_time and node.safety_time / (node.lead_time + node.safety_time) for node in network.nodes
    ]
    reserves = measures.in_transit * shares
    return attrs.evolve(
        measures, on_hand=measures.on_hand + reserves, in_transit=measures.in_transit - reserves
    )
