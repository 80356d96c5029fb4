"""A stocking location."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.model.demand import Demand, demand_of


def _whole_if_it_is(value: Any) -> Any:
    """Tables give 12 as 12.0. Anything else is left for the network's checks to refuse."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


@attrs.frozen
class Node:
    """One location. Rates and times share one time unit; `model.fields` says what each field means."""

    name: str
    lead_time: float = attrs.field(kw_only=True)
    holding_cost: float = attrs.field(kw_only=True)
    setup_cost: float = attrs.field(default=0.0, kw_only=True)
    demand_rate: float = attrs.field(default=0.0, kw_only=True)
    backorder_cost: float = attrs.field(default=0.0, kw_only=True)
    fill_rate: float | None = attrs.field(default=None, kw_only=True)
    order_sizes: Mapping[int, float] | None = attrs.field(default=None, hash=False, kw_only=True)
    variance_to_mean: float | None = attrs.field(default=None, kw_only=True)
    supplied_by: str | None = attrs.field(default=None, kw_only=True)
    review_period: float | None = attrs.field(default=None, kw_only=True)
    lead_time_sd: float = attrs.field(default=0.0, kw_only=True)
    safety_time: float = attrs.field(default=0.0, kw_only=True)
    lost_sale_cost: float | None = attrs.field(default=None, kw_only=True)
    lost_sales: bool = attrs.field(default=False, kw_only=True)
    pack_size: int = attrs.field(default=1, converter=_whole_if_it_is, kw_only=True)
    minimum_order: int = attrs.field(default=0, converter=_whole_if_it_is, kw_only=True)
    demand_sd: float | None = attrs.field(default=None, kw_only=True)
    unit_price: float | None = attrs.field(default=None, kw_only=True)
    stock_on_hand: float | None = attrs.field(default=None, kw_only=True)
    stock_on_order: float | None = attrs.field(default=None, kw_only=True)

    @functools.cached_property
    def demand(self) -> Demand:
        return demand_of(self.demand_rate, self.order_sizes, given_variance_to_mean(self))

    @property
    def loses_sales(self) -> bool:
        """Whether customers who find no stock go away."""
        return self.lost_sales or self.lost_sale_cost is not None

    def in_packs(self, units: int) -> int:
        """An order of so many units, raised to the minimum and then to whole packs."""
        return -(-max(units, self.minimum_order) // self.pack_size) * self.pack_size


def given_variance_to_mean(node: Node) -> float | None:
    """The ratio that `variance_to_mean` or `demand_sd` states, which may be below Poisson's."""
    if node.demand_sd is not None and node.demand_rate > 0:
        return node.demand_sd**2 / node.demand_rate
    return node.variance_to_mean


def shortage_cost(node: Node, holding_cost: float) -> float:
    """The backorder cost to plan with: the given one, or one that calls for about the same stock.

    A target gives the newsvendor's. A lost sale's cost is spread over the time that it would have waited.
    """
    if node.fill_rate is not None:
        return holding_cost * node.fill_rate / (1 - node.fill_rate)
    if node.lost_sale_cost is None or node.demand_rate == 0:
        return node.lost_sale_cost or node.backorder_cost
    spread = math.sqrt(node.demand_rate * node.demand.variance_to_mean * node.lead_time)
    wait = max(node.review_period or 0, spread / node.demand_rate, 1 / node.demand.customer_rate)
    return node.lost_sale_cost / wait
