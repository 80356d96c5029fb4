"""A bound for a chain under a fill-rate target β, by putting a price on unfilled demand.

For any price π ≥ 0, a plan that meets the target costs at least the least of cost + π (1 − fill rate) over
all policies, less π (1 − β). Induced penalties bound that least value, with π times the unfilled share in
place of backorders. A cost rate is then flat on the far left, where nothing is stocked, and need not be
convex, so each is replaced by the highest one below it that has one valley. The bound is maximised over π.

It also holds for policies that alternate between two plans, one above the target and one below. So it is
loose where a single unit of stock moves the fill rate far, as for slow movers.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tierstock import Network
from tierstock.numerics import Curve, unfilled_curve
from tierstock_plugins.bounds.golden import Peak, maximum
from tierstock_plugins.bounds.induced_penalty import best_shift, lowered_rates, supplier_curve, suppliers_of
from tierstock_plugins.bounds.stage import demand_in_lead_time, least_cost, one_valley, solved

_REACH = math.log(2.5)  # the best price is usually within this factor of the guess
_PRICE_STEPS = 4  # of golden section: the price to 15%, which loses about 0.1% at the flat peak
_SHIFT_STEPS = 3  # a share to 0.1
_CAP = 0.98  # on a supplier's rate against the next; nearer, and lumpy demand's windows get slow and vast
_NEAR_THE_END = 0.8  # of the reach: golden section gets no nearer in so few steps
_LADDER = np.geomspace(1 / 5, 5, 24)  # factors on the guess for one node, 15% apart
_MOST_POSITIONS = 256  # for that ladder; more are thinned
_BATCH_ROOM = 1.5  # economic order quantities, since free backorders make the best batch larger
_MOST_MOVES = 12  # of the range of prices, when the peak lies at one of its ends


def service_bound(network: Network) -> float:
    """The bound at the best price and the best lowered rates found."""
    relaxed, suppliers = Relaxation(network), len(suppliers_of(network))
    if not suppliers and (price := relaxed.lone_price()) is not None:
        return max(relaxed.bound(price, []), 0.0)
    peak = _best_price(lambda price: relaxed.bound(price, [1.0] * suppliers), relaxed.likely_price())
    if suppliers:
        shift = best_shift(lambda shares: relaxed.bound(peak.place, shares), suppliers, _SHIFT_STEPS)
        if shift.bound > peak.value:
            again = _best_price(lambda price: relaxed.bound(price, shift.shares), peak.place)
            return max(shift.bound, again.value)
    return max(peak.value, network.transit_cost)


def _best_price(bound_at: Callable[[float], float], guess: float) -> Peak:
    middle, best = math.log(guess), Peak(-math.inf, guess)
    for _ in range(_MOST_MOVES):
        peak = maximum(lambda log: bound_at(math.exp(log)), middle - _REACH, middle + _REACH, _PRICE_STEPS)
        if peak.value <= best.value:
            break
        best = Peak(peak.value, math.exp(peak.place))
        if abs(peak.place - middle) < _NEAR_THE_END * _REACH:
            break
        middle += math.copysign(2 * _NEAR_THE_END * _REACH, peak.place - middle)
    return best


class Relaxation:
    """The chain with a price on unfilled demand in place of its target."""

    def __init__(self, network: Network) -> None:
        (index,) = network.retailers
        self._network, self._store = network, network.nodes[index]
        assert self._store.fill_rate is not None
        self._allowed = 1 - self._store.fill_rate
        demand = demand_in_lead_time(network, index)
        unfilled = unfilled_curve(self._store.demand, self._store.lead_time)
        self._positions = np.arange(min(demand.low, unfilled.low), max(demand.high, unfilled.high) + 1)
        self._holding = self._store.holding_cost * demand.surplus(self._positions)
        self._unfilled = unfilled(self._positions)

    def likely_price(self) -> float:
        """A first guess: the cost of batching, plus what safety stock costs at the margin."""
        nodes, store = self._network.nodes, self._store
        batching = sum(math.sqrt(2 * store.demand_rate * n.setup_cost * n.holding_cost) for n in nodes)
        variance = store.demand_rate * store.demand.variance_to_mean * sum(node.lead_time for node in nodes)
        spread = math.sqrt(variance + store.demand.mean_size**2)
        return batching + store.holding_cost * spread / (2 * self._allowed)

    def lone_price(self) -> float | None:
        """For a single node, the best of a ladder of prices against (r,Q) policies, all in one pass.

        An (r,Q) policy holds the Q cheapest positions. None if the best price may lie beyond the ladder.
        """
        store, known = self._store, self._positions
        setup_rate = store.demand_rate * store.setup_cost
        widest = len(known) + _BATCH_ROOM * math.sqrt(2 * setup_rate / store.holding_cost)
        step = math.ceil(widest / _MOST_POSITIONS)
        offsets = np.arange(0, int(widest), step)
        inside = np.minimum(offsets, len(known) - 1)
        holding = self._holding[inside] + store.holding_cost * (offsets - inside)
        prices = self.likely_price() * _LADDER
        rates = np.sort(holding + prices[:, None] * self._unfilled[inside])
        costs = ((rates.cumsum(axis=1) + setup_rate / step) / np.arange(1, len(offsets) + 1)).min(axis=1)
        best = int((np.minimum(costs, prices) - prices * self._allowed).argmax())
        return float(prices[best]) if 0 < best < len(prices) - 1 else None

    def bound(self, price: float, shares: Sequence[float]) -> float:
        """The bound at one price, with each supplier's local rate scaled by its share."""
        network, demand = self._network, self._store.demand
        rates = lowered_rates(network, shares, _CAP)
        values = self._holding + price * self._unfilled - rates[0] * self._positions
        curve = Curve(int(self._positions[0]), values, -rates[0], self._store.holding_cost - rates[0])
        total, setup_cost = network.transit_cost - price * self._allowed, self._store.setup_cost
        for node, rate, rate_above in zip(reversed(suppliers_of(network)), rates, rates[1:], strict=False):
            stage = solved(one_valley(curve), demand, setup_cost)
            total += stage.cost
            curve = supplier_curve(network, node, stage.penalty, rate, rate_above)
            setup_cost = network.nodes[node].setup_cost
        return total + least_cost(one_valley(curve), demand, setup_cost)
