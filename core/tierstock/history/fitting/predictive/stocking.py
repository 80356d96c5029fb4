"""How each series is stocked: what the fit needs to know of the networks, with all times in periods."""

from typing import NamedTuple

import attrs
import numpy as np

from tierstock.history.fitting.sales import Observed
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network


class _Terms(NamedTuple):
    """One series' entries of `Stocking`. The defaults serve an item that has no network."""

    lead_time: float = 1.0
    review_period: float = 0.0
    target: float = 0.95
    setup_to_holding: float = 0.0
    holding_cost: float = 1.0
    least_order: float = 1.0


@attrs.frozen
class Supplier:
    """A node that serves several series of one item. `cover` is its lead time and review period."""

    item: int
    name: str
    cover: float
    series: list[int]


@attrs.frozen(kw_only=True)
class Stocking:
    """One value per series.

    lead_time: the node's own, and its share of those above it, which is the whole in a chain.
    target: the fill rate asked for, or the newsvendor's share for a cost of shortages.
    setup_to_holding: the cost of an order over that of holding one unit for a period.
    """

    lead_time: Floats
    review_period: Floats
    target: Floats
    setup_to_holding: Floats
    holding_cost: Floats
    least_order: Floats

    @property
    def cover(self) -> Floats:
        """The time for which an order has to provide."""
        return self.lead_time + self.review_period

    def of(self, series: Ints) -> "Stocking":
        return Stocking(**{name: getattr(self, name)[series] for name in _Terms._fields})


def read_networks(observed: Observed) -> tuple[Stocking, list[Supplier]]:
    terms = [_Terms()] * len(observed.items)
    suppliers = []
    for item in np.unique(observed.items).tolist():
        if (network := observed.network_of(item)) is None:
            continue
        index_of = {name: index for index, name in enumerate(network.names)}
        named = ((series, observed.nodes[series]) for series in observed.series_of(item))
        node_of = {series: index_of[name] for series, name in named if name in index_of}
        served: dict[int, list[int]] = {}
        for series, node in node_of.items():
            for each in (node, *network.above(node)):
                served.setdefault(each, []).append(series)
        for series, node in node_of.items():
            waiting = sum(_cover(network, each) / len(served[each]) for each in network.above(node))
            terms[series] = _terms(network, node, waiting, observed.length)
        suppliers += [
            Supplier(item, network.names[node], _cover(network, node) / observed.length, below)
            for node, below in served.items()
            if len(below) > 1
        ]
    columns = np.array(terms, dtype=float).reshape(len(terms), len(_Terms._fields)).T
    return Stocking(**dict(zip(_Terms._fields, columns, strict=True))), suppliers


def _cover(network: Network, node: int) -> float:
    return network.nodes[node].lead_time + (network.nodes[node].review_period or 0.0)


def _terms(network: Network, index: int, waiting: float, length: float) -> _Terms:
    node, shortage = network.nodes[index], network.shortage_cost(index)
    return _Terms(
        lead_time=(node.lead_time + waiting) / length,
        review_period=(node.review_period or 0.0) / length,
        target=shortage / (shortage + node.holding_cost),
        setup_to_holding=node.setup_cost / (node.holding_cost * length),
        holding_cost=node.holding_cost,
        least_order=node.in_packs(1),
    )
