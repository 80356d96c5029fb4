"""The induced-penalty bound (Chen and Zheng 1994), with shifted holding rates.

Each retailer is solved alone. Where its supplier's level would keep it below its reorder point, the excess
over its optimal cost is charged to the supplier, which is solved alone in turn. The optimal costs add up to
a bound. Charging part of a supplier's echelon rate on the position below it is the same as lowering that
supplier's local rate. No plan gets dearer by that, so the bound may be maximised over the lowered rates.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, newsvendor_curve
from tierstock_plugins.bounds.golden import maximum
from tierstock_plugins.bounds.stage import Stage, demand_in_lead_time, solved

ALMOST_ALL = 1 - 1e-7  # every echelon rate stays above zero, so that every node has an optimum
_SHORT = 8  # suppliers; more share one factor
_COMPOUNDED = 4  # a shared factor compounds up the chain, to this power of the share at the top
_PROBES = (0.999, 0.5)  # shares: one shows the slope at no shift, the other a peak further off
FINE_STEPS, _ROUGH_STEPS = 16, 5  # of golden section: a share to 0.0002, or to 0.03
_LARGE = 200  # nodes; with more, the fine search would take seconds


class Shift(NamedTuple):
    """A bound, and the shares of the suppliers' rates that give it."""

    bound: float
    shares: list[float]


def shifted_penalty_bound(network: Network) -> float:
    """The bound at the best lowered rates found."""
    steps = FINE_STEPS if len(network) <= _LARGE else _ROUGH_STEPS
    return best_shift(lambda shares: penalty_bound(network, shares), len(suppliers_of(network)), steps).bound


def best_shift(bound_at: Callable[[list[float]], float], suppliers: int, steps: int) -> Shift:
    """Search each supplier's share in turn, twice over if there are several."""
    best = Shift(bound_at([1.0] * suppliers), [1.0] * suppliers)
    groups = [[node] for node in range(suppliers)] if suppliers <= _SHORT else [list(range(suppliers))]
    for group in groups * min(len(groups), 2):

        def with_share(share: float, group: list[int] = group, old: list[float] = best.shares) -> list[float]:
            kept = share if len(group) == 1 else share ** (_COMPOUNDED / len(group))
            return [kept if node in group else each for node, each in enumerate(old)]

        def along(share: float) -> float:
            return bound_at(with_share(share))

        if best.shares[group[0]] == 1 and not shifting_helps(along, best.bound):
            continue  # the usual case
        peak = maximum(along, 0.0, 1.0, steps)
        if peak.value > best.bound:
            best = Shift(peak.value, with_share(peak.place))
    return best


def shifting_helps(bound_at: Callable[[float], float], unshifted: float) -> bool:
    """Whether lowering a rate raises the bound, judged at two shares of it."""
    return any(bound_at(share) > unshifted for share in _PROBES)


def suppliers_of(network: Network) -> list[int]:
    """The nodes that supply another, from upstream down. In a chain or a star, each supplies the next."""
    return [node for node in range(len(network)) if node not in network.retailers]


def lowered_rates(network: Network, shares: Sequence[float], cap: float = ALMOST_ALL) -> list[float]:
    """The suppliers' local rates from the last one up, and then the outside supplier's zero.

    Each is held to `cap` times the least rate just below it, and then scaled by its share.
    """
    rate = min(network.nodes[node].holding_cost for node in network.retailers if network.flow_rate(node))
    rates = []
    for node, share in reversed(list(zip(suppliers_of(network), shares, strict=True))):
        rate = share * min(network.nodes[node].holding_cost, cap * rate)
        rates.append(rate)
    return [*rates, 0.0]


def penalty_bound(network: Network, shares: Sequence[float]) -> float:
    """The bound with each supplier's local rate scaled by its share."""
    rates = lowered_rates(network, shares)
    stages = [
        retailer_stage(network, node, rates[0]) for node in network.retailers if network.flow_rate(node)
    ]
    total, penalty = sum(stage.cost for stage in stages), cheapest_spread([stage.penalty for stage in stages])
    for node, rate, rate_above in zip(reversed(suppliers_of(network)), rates, rates[1:], strict=False):
        curve = supplier_curve(network, node, penalty, rate, rate_above)
        cost, penalty = solved(curve, network.echelon_demand(node), network.nodes[node].setup_cost)
        total += cost
    return total + network.transit_cost


def retailer_stage(network: Network, node: int, rate_above: float) -> Stage:
    """A retailer solved alone, when its supplier pays `rate_above` for each unit of its position."""
    here = network.nodes[node]
    curve = newsvendor_curve(demand_in_lead_time(network, node), here.holding_cost, here.backorder_cost)
    return solved(curve.tilted(-rate_above), here.demand, here.setup_cost)


def supplier_curve(network: Network, node: int, penalty: Curve, rate: float, rate_above: float) -> Curve:
    """What an echelon position costs: holding and the penalty on the level, less what is paid above."""
    demand = demand_in_lead_time(network, node)
    return penalty.after(demand).tilted(rate - rate_above, -rate * demand.mean)


def cheapest_spread(penalties: list[Curve]) -> Curve:
    """The least total penalty at which each level can be spread over the retailers, found greedily."""
    if len(penalties) == 1:
        return penalties[0]
    slope = max(penalty.left_slope for penalty in penalties)
    steps = np.sort(np.concatenate([-np.diff(penalty.values) for penalty in penalties]))
    values = np.append(0.0, steps[steps < -slope].cumsum())[::-1]
    return Curve(sum(penalty.high for penalty in penalties) - len(values) + 1, values, slope, 0.0)
