"""The spreadsheet rule: the economic order quantity, and a safety stock from the normal distribution.

With demand of rate μ and variance σ² per time unit, lead time L of deviation s, and review period T,

    Q = √(2 K μ / h)    and    R = μ (L + T) + z √(σ² (L + T) + μ² s²),

where z is the normal quantile of the target. That is the z of a chance of not running out, which
spreadsheets use for a fill rate too. The rule is a baseline, so it is kept as it is found.
"""

import math
from statistics import NormalDist

import attrs

import tierstock
from tierstock import Network, Plan, Tools
from tierstock_plugins.shared.erp.design import installation_plan
from tierstock_plugins.shared.erp.policy import ErpPolicy

_ROUNDING = 1e-9  # so that an error in the last digit does not add a unit


@attrs.frozen(kw_only=True)
class Textbook(ErpPolicy):
    """The spreadsheet rule at each node alone: economic order quantity, and z deviations of safety stock."""

    name = "textbook"
    listed_only = True
    gives_way = True

    def design(self, network: Network, tools: Tools) -> Plan:
        points, quantities = [], []
        for node, terms in enumerate(self.terms(network)):
            quantities.append(terms.quantity_near(_economic_quantity(network, node)))
            wish = _reorder_point(network, node) if network.flow_rate(node) else -quantities[-1]
            points.append(terms.point_near(wish))
        return installation_plan(network, points, quantities)


def _economic_quantity(network: Network, index: int) -> float:
    node = network.nodes[index]
    return math.sqrt(2 * node.setup_cost * network.flow_rate(index) / node.holding_cost)


def _reorder_point(network: Network, index: int) -> int:
    """A supplier takes the customers below it as its own, and the mean of their targets by demand."""
    node, rate = network.nodes[index], network.flow_rate(index)
    demands = {each: network.nodes[each].demand for each in network.echelon(index)}
    variance = sum(demand.rate * demand.variance_to_mean for demand in demands.values())
    target = sum(demand.rate * _target(network, each) for each, demand in demands.items()) / rate
    cover = node.lead_time + (node.review_period or 0)
    deviation = math.sqrt(variance * cover + (rate * node.lead_time_sd) ** 2)
    return math.ceil(rate * cover + NormalDist().inv_cdf(target) * deviation - _ROUNDING)


def _target(network: Network, node: int) -> float:
    """The fill-rate target, or the newsvendor's share for a cost of shortages."""
    shortage = network.shortage_cost(node)
    return shortage / (shortage + network.nodes[node].holding_cost)


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [Textbook]
