"""The least cost of one stage under compound Poisson demand: that of the best (s,S) policy.

With m(k) the chance that demand since an order ever totals exactly k, and μ the customers' rate, (s,S) costs
(μK + Σ m(k) G(S − k)) / Σ m(k) over k < S − s (Zheng and Federgruen 1991). For a trial cost c the best s is
where G falls to c, and one convolution gives the best S; that policy's cost is the next trial.
"""

import functools

import numpy as np

from tierstock.numerics import Curve, Demand, Floats, convolve

_WIDEST = 1 << 19  # positions


def least_cost(curve: Curve, demand: Demand, setup_cost: float) -> float:
    """The optimal cost or, if the window is too wide to handle, a cost that is known to be no higher."""
    setup_rate = demand.customer_rate * setup_cost
    least = curve.optimum(setup_rate).cost  # as if each customer took one unit, which lengthens every cycle
    if setup_cost == 0:
        return least
    cost = min(curve.optimum(demand.rate * setup_cost).cost, float(curve.values.min()) + setup_rate)
    for _ in range(100):
        low, high = curve.span(cost)
        if high - low > _WIDEST:
            break
        visits = _visits(demand, 1 << (high - low).bit_length())[: high - low]
        savings = convolve(cost - curve(np.arange(low + 1, high + 1)), visits)[: high - low]
        top = int(savings.argmax())
        change = (setup_rate - savings[top]) / visits[: top + 1].sum()
        if abs(change) <= 1e-13 * abs(cost) + 1e-300:
            return cost + min(change, 0.0)
        cost += change
    return least


@functools.lru_cache(maxsize=16)
def _visits(demand: Demand, length: int) -> Floats:
    """m(k) for k < length: the power series 1 / (1 − P(z)), by Newton's doubling."""
    if length == 1:
        return np.ones(1)
    half = _visits(demand, length // 2)
    missing = np.zeros(length // 2)
    reached = convolve(half, demand.sizes[:length])[length // 2 : length]
    missing[: len(reached)] = reached
    return np.concatenate((half, convolve(half, missing)[: length // 2]))
