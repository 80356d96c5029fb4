"""Two policies of the first release: one with a name that a built-in has since taken, one with formulas."""

from collections.abc import Mapping

import attrs
import numpy as np

import tierstock
from tierstock.numerics import lead_time_demand, single_stage


def raise_to_high(stock, event):
    arrival, node, quantity, time = event
    stock.memory[0] += 0 if arrival else quantity
    for each in range(stock.nodes):
        position = stock.echelon_position(each)
        if position <= stock.parameter("low", each):
            stock.ship(each, min(stock.parameter("high", each) - position, stock.available(each)))


@attrs.frozen(kw_only=True)
class MinMax(tierstock.Policy):
    name = "min-max"
    lumpy_demand = True
    fill_rate_targets = True
    low: Mapping[str, int] = attrs.field(factory=dict)
    high: Mapping[str, int] = attrs.field(factory=dict)

    def unfit(self, network):
        return None if network.topology == "serial" else "needs a chain"

    def design(self, network, tools):
        def build(values):
            if any(low >= high for low, high in zip(values["low"], values["high"], strict=True)):
                return None
            return tierstock.Plan(raise_to_high, values, memory=np.zeros(1, dtype=int), watches="echelon")

        alone = [single_stage(network, node) for node in range(len(network))]
        lows = [stage.reorder_point for stage in alone]
        highs = [stage.reorder_point + stage.order_quantity for stage in alone]
        return tools.tune(build, {"low": lows, "high": highs})


def replace_sales(stock, event):
    stock.ship(0, max(stock.parameter("level", 0) - stock.position(0), 0))


@attrs.frozen(kw_only=True)
class BaseStock(tierstock.Policy):
    name = "base-stock"
    level: int = 6

    def unfit(self, network):
        return None if len(network) == 1 else "needs one node"

    def design(self, network, tools):
        demand = lead_time_demand(network, 0)
        exact = tierstock.Measures(
            on_hand=[demand.surplus(self.level)],
            in_transit=[demand.mean],
            backorders=[demand.shortage(self.level)],
            shipment_rate=[network.demand_rate],
            fill_rate=[1 - demand.exceeds(self.level - 1)],
        )
        return tierstock.Plan(replace_sales, {"level": [self.level]}, exact=exact)


@tierstock.hookimpl
def register_policies():
    return [MinMax, BaseStock]
