"""Counting very large demand in lots, so that the formulas' arrays stay small.

A lot is a small share of a customer's order. Demand keeps its mean and its variance, and a position in lots
stands for the units within half a lot of it, so errors are of the order of that share squared.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

import attrs

from tierstock import Measures, Network, Node
from tierstock_plugins.shared.terms import Terms

# Lots in a typical order. Fine ones serve given values, which are rounded to lots, and plans that may hold
# next to no stock: those for a low target, and those of a lone node without one.
_USUAL, _FINE, _LOW_TARGET = 100, 2_000, 0.5
_VARIANCE_SHARE = 0.001  # of that which a random lead time brings, that whole lots may add
_ROUNDING = 1e-9
_SMALLEST = 5  # units; counting in smaller lots is not worth a note


@attrs.frozen(slots=False)
class Lots:
    """A network and its terms, to be counted in lots of `size` units."""

    network: Network
    terms: Sequence[Terms]
    size: float

    @property
    def note(self) -> str:
        return (
            f"demand is so large that it was counted in lots of {self.size:,.0f} units; "
            "figures are in units, and within about 0.1% of exact"
        )

    @functools.cached_property
    def counted(self) -> Network:
        if self.size == 1:
            return self.network
        nodes = zip(self.network.nodes, self.counted_terms, strict=True)
        return attrs.evolve(self.network, nodes=[self._node(node, terms) for node, terms in nodes])

    @functools.cached_property
    def counted_terms(self) -> list[Terms]:
        return list(self.terms if self.size == 1 else map(self._terms, range(len(self.terms))))

    def point(self, node: int, lots: int, quantity_in_lots: int | None = None) -> int:
        """A reorder point in units. With the quantity, it is the one that gives the same mean position."""
        if self.size == 1:
            return self.terms[node].point_near(lots)
        return self.terms[node].point_near(
            math.ceil(self.size * lots + self._offset(node, quantity_in_lots) - _ROUNDING)
        )

    def quantity(self, node: int, lots: int) -> int:
        """An order quantity in units. A lone node that orders single lots after each sale has base stock."""
        lone, demand = len(self.network) == 1, self.network.nodes[node].demand
        base_stock = lone and lots == 1 and self.size < demand.mean_size
        return self.terms[node].quantity_near(common_case(self.network) if base_stock else self.size * lots)

    def up_to(self, node: int, lots: int) -> int:
        """An order-up-to level in units."""
        return math.ceil(self.size * lots + self._up_to_offset(node) - _ROUNDING)

    def measures(self, counted: Measures) -> Measures:
        amounts = ("on_hand", "in_transit", "backorders", "lost_rate")
        return attrs.evolve(counted, **{name: self.size * getattr(counted, name) for name in amounts})

    def _offset(self, node: int, quantity_in_lots: int | None) -> float:
        """The units between a whole number of lots and the reorder point that it stands for."""
        rounding = (
            self.size * quantity_in_lots - self.quantity(node, quantity_in_lots) if quantity_in_lots else 0
        )
        return (self.size - common_case(self.network) + rounding) / 2

    def _up_to_offset(self, node: int) -> float:
        """Keeps the mean order, where customers take less than a lot and so undershoot the min by less."""
        return max(self.size - self.network.nodes[node].demand.variance_to_mean, 0) / 2

    def _terms(self, node: int) -> Terms:
        terms = self.terms[node]
        quantity = terms.quantity and max(1, round(terms.quantity / self.size))
        offset, lowest = self._offset(node, quantity), terms.lowest_point
        point = None if terms.point is None else round((terms.point - offset) / self.size)
        up_to = None if terms.up_to is None else round((terms.up_to - self._up_to_offset(node)) / self.size)
        return Terms(
            point=point,
            quantity=quantity,
            up_to=up_to if up_to is None or point is None else max(up_to, point + 1),
            lowest_point=None if lowest is None else math.ceil((lowest - offset) / self.size),
            pack=max(1, round(terms.pack / self.size)),
            minimum=math.ceil(terms.minimum / self.size),
        )

    def _node(self, node: Node, terms: Terms) -> Node:
        listed = node.order_sizes and self._order_sizes(node)
        geometric = node.demand_rate > 0 and not listed
        return attrs.evolve(
            node,
            demand_rate=node.demand_rate / self.size,
            order_sizes=listed or None,
            variance_to_mean=max(1.0, node.demand.variance_to_mean / self.size) if geometric else None,
            demand_sd=None,
            holding_cost=node.holding_cost * self.size,
            backorder_cost=node.backorder_cost * self.size,
            lost_sale_cost=node.lost_sale_cost and node.lost_sale_cost * self.size,
            pack_size=terms.pack,
            minimum_order=terms.minimum,
        )

    def _order_sizes(self, node: Node) -> dict[int, float]:
        """Each size is shared between the two nearest numbers of lots, so that it keeps its mean."""
        shares: dict[int, float] = defaultdict(float)
        for units, share in (node.order_sizes or {}).items():
            lots, rest = divmod(units / self.size, 1)
            shares[int(lots)] += share * (1 - rest)
            shares[int(lots) + 1] += share * rest
        shares = {lots: share for lots, share in shares.items() if lots and share}
        total = sum(shares.values())
        return {lots: share / total for lots, share in shares.items()}


def common_case(network: Network) -> int:
    """The largest number of units of which every customer takes a multiple."""
    return math.gcd(*(network.nodes[node].demand.pack for node in network.customers)) or 1


def lots_of(network: Network, terms: Sequence[Terms], most: float) -> Lots:
    """Lots of up to so many units, that go evenly into the packs and given quantities, or those into them."""
    if most < 2:
        return Lots(network, terms, 1)
    sizes = [common_case(network), *(each.quantity or each.pack for each in terms)]
    common = math.gcd(*(size for size in sizes if size > 1))
    if common > most:
        return Lots(network, terms, common / math.ceil(common / most))
    if common > 1:
        return Lots(network, terms, common * (most // common))
    # An odd lot has a middle unit, so that whole lots stand for a whole reorder point.
    step = _SMALLEST if most >= _SMALLEST else 1
    return Lots(network, terms, step * max(1, (most // step - 1) // 2 * 2 + 1))


def harmless_lots(network: Network, terms: Sequence[Terms]) -> Lots | None:
    """Lots that lose under 0.1%. None if units serve as well."""
    most = min(_harmless_size(network, index, terms[index]) for index in network.customers)
    return lots_of(network, terms, most) if most >= _SMALLEST * common_case(network) else None


def _harmless_size(network: Network, index: int, terms: Terms) -> float:
    node = network.nodes[index]
    if node.order_sizes and "bulk_demand" not in network.features:
        return 1.0
    lean = len(network) == 1 if node.fill_rate is None else node.fill_rate < _LOW_TARGET
    fine = lean or terms.point is not None or terms.up_to is not None
    size = node.demand.variance_to_mean / 2 / (_FINE if fine else _USUAL)
    if node.lead_time_sd:
        size += _VARIANCE_SHARE * node.demand_rate * node.lead_time_sd**2 / node.lead_time
    return size
