"""The least cost of one stage against a cost rate G of its position: that of the best (s,S) policy.

With m(k) the chance that demand since an order ever totals exactly k, and μ the customers' rate, (s,S) costs
(μK + Σ m(k) G(S − k)) / Σ m(k) over k < S − s. If G falls and then rises, no policy is cheaper (Zheng and
Federgruen 1991). For a trial cost c the best s is where G falls to c, and one convolution gives the best S;
that policy's cost is the next trial.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, Demand, Distribution, Floats, convolve, demand_during
from tierstock_plugins.shared.renewal import renewal_chances

_WIDEST = 1 << 19  # positions in a window; a wider one would take seconds
_MOST_TRIALS = 100  # each is a Newton step, so a handful is usual
_ROUNDING = 1e-12  # as a share of the cost
_FLAT = 1e-12  # a smaller slope, as a share of the other side's, is what rounding left of zero


class Stage(NamedTuple):
    """A node solved alone: its least cost, and what it charges its supplier at each level."""

    cost: float
    penalty: Curve


def demand_in_lead_time(network: Network, node: int) -> Distribution:
    """With nothing added for a review period, since stock may be shipped to a node between its reviews."""
    return demand_during(network.echelon_demand(node), network.nodes[node].lead_time)


def solved(curve: Curve, demand: Demand, setup_cost: float) -> Stage:
    """The stage against a curve that falls and then rises, and may be flat on the far left."""
    cost = least_cost(curve, demand, setup_cost)
    if not _is_flat(curve):
        return Stage(cost, curve.penalty(cost))
    excess = np.maximum(curve.values[: curve.minimum - curve.low] - cost, 0.0)
    return Stage(cost, Curve(curve.low, np.append(excess, 0.0), 0.0, 0.0))


def least_cost(curve: Curve, demand: Demand, setup_cost: float) -> float:
    """The optimal cost or, if the window is too wide to handle, a cost that is known to be no higher."""
    if _is_flat(curve):  # either the best window avoids the flat part, or it is best never to order
        walled = Curve(curve.low, curve.values, -curve.right_slope, curve.right_slope)
        return min(least_cost(walled, demand, setup_cost), float(curve.values[0]))
    setup_rate = demand.customer_rate * setup_cost
    if demand.lumpy and setup_cost > 0 and (cost := _lumpy_cost(curve, demand, setup_rate)) is not None:
        return cost
    return curve.optimum(setup_rate).cost  # as if each customer took one unit, which lengthens every cycle


def one_valley(curve: Curve) -> Curve:
    """The highest curve under this one that only falls and then rises."""
    bottom = curve.minimum - curve.low
    falling = np.minimum.accumulate(curve.values[:bottom])
    rising = np.minimum.accumulate(curve.values[bottom:][::-1])[::-1]
    return Curve(curve.low, np.concatenate((falling, rising)), curve.left_slope, curve.right_slope)


def _is_flat(curve: Curve) -> bool:
    return curve.left_slope > -_FLAT * curve.right_slope


def _lumpy_cost(curve: Curve, demand: Demand, setup_rate: float) -> float | None:
    steepness = 1 / (1 / curve.right_slope - 1 / curve.left_slope)
    economic = math.sqrt(2 * setup_rate * demand.mean_size * steepness)
    cost = float(curve.values.min()) + min(economic, setup_rate)
    for _ in range(_MOST_TRIALS):
        low, high = curve.span(cost)
        if high - low > _WIDEST:
            break
        visits = _visits(demand, 1 << (high - low).bit_length())[: high - low]
        savings = convolve(cost - curve(np.arange(low + 1, high + 1)), visits)[: high - low]
        top = int(savings.argmax())
        change = float((setup_rate - savings[top]) / visits[: top + 1].sum())
        if abs(change) <= _ROUNDING * (abs(cost) + setup_rate):
            return cost + min(change, 0.0)
        cost += change
    return None


@functools.lru_cache(maxsize=16)
def _visits(demand: Demand, length: int) -> Floats:
    """Kept, since one bound asks for the same at many prices and rates."""
    return renewal_chances(demand.sizes, length)
