"""A node with customers who wait: what its position after ordering means for its stock and its service.

If customers buy whole cases and every order is whole cases too, the stock is whole cases. A stage then
counts in cases, as do the positions and quantities that its methods take.
"""

import functools
from collections.abc import Hashable
from typing import NamedTuple

import attrs
import numpy as np

from tierstock import Measures, Network, Node
from tierstock.numerics import Curve, Demand, Distribution, Floats, Ints, demand_during, newsvendor_curve
from tierstock_plugins.shared.searching import TARGET_ROUNDING, mean_up_to

_REMEMBERED = 4  # stages; an item is often planned for many targets in a row


class Service(NamedTuple):
    """A node's averages, in units."""

    on_hand: float
    backorders: float
    fill_rate: float
    in_stock: float


@attrs.frozen(eq=False, slots=False)
class Stage:
    """Stock is the position less `charged` when it is priced, and less `met` as a customer finds it."""

    demand: Demand
    review_period: float | None
    charged: Distribution
    met: Distribution
    case: int = 1

    @functools.cached_property
    def sizes(self) -> Distribution:
        return Distribution(0, self.demand.sizes)

    @functools.cached_property
    def wanted(self) -> Distribution:
        """The least position from which a demanded unit is served at once."""
        if not self.demand.lumpy:
            return Distribution(self.met.low + 1, self.met.chances)
        return self.met.plus(place_in(self.sizes))

    @functools.cached_property
    def steps(self) -> Distribution:
        """By how much the position falls between two chances to order."""
        return demand_during(self.demand, self.review_period) if self.review_period else self.sizes

    @property
    def step_rate(self) -> float:
        return 1 / self.review_period if self.review_period else self.demand.customer_rate

    @functools.cached_property
    def stock(self) -> Curve:
        """Stock on hand, by position."""
        return newsvendor_curve(self.charged, 1.0, 0.0)

    @functools.cached_property
    def backlog(self) -> Curve:
        """Backorders, by position."""
        return newsvendor_curve(self.charged, 0.0, 1.0)

    def order_rate(self, quantity: Ints | int) -> Floats:
        """Orders per time unit under (R,nQ). Batches that are ordered together are one order."""
        rate: Floats = self.step_rate * mean_up_to(self.steps, quantity) / quantity
        return rate

    def goal(self, node: Node) -> tuple[Distribution, float]:
        """The best positions are the lowest at which this variable exceeds them with only this chance."""
        if node.fill_rate is not None:
            return self.wanted, 1 - node.fill_rate + TARGET_ROUNDING
        return self.charged, node.holding_cost / (node.holding_cost + node.backorder_cost)

    def service(self, position: Distribution) -> Service:
        levels, chances = position.values, position.chances
        return Service(
            on_hand=self.case * float(self.charged.surplus(levels) @ chances),
            backorders=self.case * float(self.charged.shortage(levels) @ chances),
            fill_rate=max(0.0, 1 - float(self.wanted.exceeds(levels) @ chances)),
            in_stock=max(0.0, 1 - float(self.charged.exceeds(levels - 1) @ chances)),
        )


def place_in(sizes: Distribution) -> Distribution:
    """The place of a demanded unit within its order, counted from 1."""
    return Distribution(1, sizes.exceeds(np.arange(sizes.high)) / sizes.mean)


def window(point: int, quantity: int) -> Distribution:
    """The position under (R,nQ)."""
    return Distribution(point + 1, np.full(quantity, 1 / quantity))


def window_exceeded(variable: Distribution, points: Ints, quantities: Ints | int) -> Floats:
    """P(variable > y), added up over the positions y = R+1 … R+Q."""
    return variable.shortage(points + 1) - variable.shortage(points + 1 + quantities)


def lone_measures(node: Node, service: Service, order_rate: float) -> Measures:
    """The measures of a network of one node."""
    return Measures(
        on_hand=[service.on_hand],
        in_transit=[node.demand_rate * node.lead_time],
        backorders=[service.backorders],
        shipment_rate=[order_rate],
        fill_rate=[service.fill_rate],
        in_stock=[service.in_stock],
    )


_stages: dict[Hashable, Stage] = {}


def stage_of(network: Network, index: int, case: int = 1) -> Stage:
    """The node as it would be with an ample supplier. `case` divides every customer's order."""
    node, closing = network.nodes[index], network.charged == "period-end"
    demand, time, period = node.demand, node.lead_time, node.review_period
    sizes = tuple(node.order_sizes.items()) if node.order_sizes else demand.variance_to_mean
    key = (demand.rate, sizes, time, node.lead_time_sd, period, closing, case)
    if (stage := _stages.get(key)) is None:
        if case > 1:
            demand = Demand(demand.rate / case, demand.sizes[::case])
        during = functools.partial(
            demand_during, demand, time, lead_time_sd=node.lead_time_sd, review_period=period
        )
        stage = Stage(demand, period, during(closing=closing), during(), case)
        if len(_stages) >= _REMEMBERED:
            _stages.clear()
        _stages[key] = stage
    return stage
