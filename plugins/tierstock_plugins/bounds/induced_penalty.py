"""The induced-penalty bound (Chen and Zheng 1994), with shifted holding rates.

Each retailer is solved alone. Where its supplier's level would keep it below its reorder point, the excess
over its optimal cost is charged to the supplier, which is solved alone in turn. The optimal costs add up to
a bound. Charging part of a supplier's echelon rate on the position below it is the same as lowering that
supplier's local rate. No plan gets dearer by that, so the bound may be maximised over the lowered rates.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, lead_time_demand, newsvendor_curve
from tierstock_plugins.bounds.lumpy_stage import least_cost

_GOLDEN = (math.sqrt(5) - 1) / 2
_ALMOST_ALL = 1 - 1e-7  # every echelon rate stays above zero, so that every node has an optimum
_SHORT = 8  # suppliers; more share one factor


def shifted_penalty_bound(network: Network) -> float:
    """The bound at the best lowered rates found."""
    suppliers = network.retailers[0]
    shares = [1.0] * suppliers
    best = penalty_bound(network, shares)
    groups = [[node] for node in range(suppliers)] if suppliers <= _SHORT else [list(range(suppliers))]
    for group in groups * (1 if len(groups) < 2 else 2):

        def bound_at(share: float, group: list[int] = group) -> float:
            kept = share if len(group) == 1 else share ** (4 / len(group))
            return penalty_bound(network, [kept if node in group else old for node, old in enumerate(shares)])

        if shares[group[0]] == 1 and not shifting_helps(bound_at, best):
            continue  # the usual case: shifting does not help
        share, value = _maximum(bound_at, 16 if len(network) <= 200 else 5)
        if value > best:
            best = value
            shares[group[0]] = share
    return best


def shifting_helps(bound_at: Callable[[float], float], unshifted: float) -> bool:
    """Judged by the bound at two shares of the rate."""
    return any(bound_at(share) > unshifted for share in (0.999, 0.5))


def _maximum(function: Callable[[float], float], steps: int) -> tuple[float, float]:
    """By golden section between 0 and 1. Any share gives a valid bound, so a near miss does no harm."""
    low, high = 0.0, 1.0
    left, right = 1 - _GOLDEN, _GOLDEN
    at_left, at_right = function(left), function(right)
    for _ in range(steps):
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            at_left = function(left := high - _GOLDEN * (high - low))
        else:
            low, left, at_left = left, right, at_right
            at_right = function(right := low + _GOLDEN * (high - low))
    return (left, at_left) if at_left > at_right else (right, at_right)


def penalty_bound(network: Network, shares: Sequence[float]) -> float:
    """`shares` scale each supplier's local rate, after that is capped at the rates just below it."""
    retailers = [node for node in network.retailers if network.flow_rate(node)]
    rates = [min(network.nodes[node].holding_cost for node in retailers)]
    for node in reversed(range(len(shares))):
        rates.append(shares[node] * min(network.nodes[node].holding_cost, _ALMOST_ALL * rates[-1]))
    rates = [*rates[1:], 0.0]  # from the last supplier up, then the outside
    total, penalties = network.transit_cost, []
    for node in retailers:
        here = network.nodes[node]
        demand = lead_time_demand(network, node)
        curve = newsvendor_curve(demand, here.holding_cost - rates[0], here.backorder_cost + rates[0])
        cost = _optimal_cost(network, node, curve)
        total += cost - rates[0] * demand.mean  # echelon rates cover transit, which is counted apart
        penalties.append(curve.penalty(cost))
    for index, node in enumerate(reversed(range(len(shares)))):
        demand, rate = lead_time_demand(network, node), rates[index] - rates[index + 1]
        curve = _cheapest_spread(penalties).after(demand).tilted(rate, -rate * demand.mean)
        cost = _optimal_cost(network, node, curve)
        total += cost - rates[index + 1] * demand.mean
        penalties = [curve.penalty(cost)]
    return total


def _optimal_cost(network: Network, node: int, curve: Curve) -> float:
    demand, setup = network.echelon_demand(node), network.nodes[node].setup_cost
    return least_cost(curve, demand, setup) if demand.lumpy else curve.optimum(demand.rate * setup).cost


def _cheapest_spread(penalties: list[Curve]) -> Curve:
    """The least total penalty at which each level can be spread over the retailers, found greedily."""
    if len(penalties) == 1:
        return penalties[0]
    slope = max(penalty.left_slope for penalty in penalties)
    steps = np.sort(np.concatenate([-np.diff(penalty.values) for penalty in penalties]))
    values = np.append(0.0, steps[steps < -slope].cumsum())[::-1]
    return Curve(sum(penalty.high for penalty in penalties) - len(values) + 1, values, slope, 0.0)
