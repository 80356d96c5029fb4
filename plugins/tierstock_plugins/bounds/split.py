"""The split bound for one warehouse: slow retailers stand alone, and the others share the warehouse.

Whatever the warehouse does, a retailer costs at least its own best (r,Q) policy at its local holding rate.
To the other retailers, shipments to that one are free disposals, which cannot lower a bound that rests on
level crossing. But stock that is disposed of when it arrives is as good as an order cancelled at the last
moment. So the others cost at least their shifted induced-penalty bound with no lead time at the warehouse.
"""

import functools

import numpy as np

from tierstock import Network
from tierstock.numerics import newsvendor_curve
from tierstock_plugins.bounds.induced_penalty import (
    ALMOST_ALL,
    FINE_STEPS,
    best_shift,
    cheapest_spread,
    retailer_stage,
)
from tierstock_plugins.bounds.stage import demand_in_lead_time

_MOST_CUTS = 24  # the bound changes smoothly with the cut, so among more retailers some cuts are passed over
_SCREENING_SHARES = (1.0, 0.7, 0.3)  # of the warehouse's rate; the retailers' work is shared by all cuts
_FINALISTS = 2  # cuts whose share is searched in full


def split_bound(network: Network) -> float:
    """The best over the cuts in the order of the retailers' own cycle times."""
    bounds = Cuts(network)
    count = len(bounds.retailers)
    cuts = np.unique(np.linspace(1, count, min(count, _MOST_CUTS)).round().astype(int)).tolist()
    cuts.sort(key=lambda cut: max(bounds.bound(cut, share) for share in _SCREENING_SHARES))

    def searched(cut: int) -> float:
        return best_shift(lambda shares: bounds.bound(cut, shares[0]), 1, FINE_STEPS).bound

    return max(map(searched, cuts[-_FINALISTS:]))


class Cuts:
    """The bound for each cut. `retailers` are those with demand, from the shortest own cycle up."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._stage = functools.cache(functools.partial(retailer_stage, network))
        self._alone, cycles = {}, {}
        for index in filter(network.flow_rate, network.retailers):
            node = network.nodes[index]
            curve = newsvendor_curve(
                demand_in_lead_time(network, index), node.holding_cost, node.backorder_cost
            )
            best = curve.optimum(node.demand_rate * node.setup_cost)
            self._alone[index], cycles[index] = best.cost, best.order_quantity / node.demand_rate
        self.retailers = sorted(cycles, key=cycles.__getitem__)

    def bound(self, cut: int, share: float) -> float:
        """When the first `cut` retailers share the warehouse, which pays this share of its holding rate."""
        network, sharing = self._network, self.retailers[:cut]
        warehouse, nodes = network.nodes[network.top], [network.nodes[node] for node in sharing]
        rate = share * min(warehouse.holding_cost, ALMOST_ALL * min(node.holding_cost for node in nodes))
        stages = [self._stage(node, rate) for node in sharing]
        curve = cheapest_spread([stage.penalty for stage in stages]).tilted(rate)
        ordering = curve.optimum(warehouse.setup_cost * sum(node.demand_rate for node in nodes)).cost
        apart = sum(self._alone[node] for node in self.retailers[cut:])
        return network.transit_cost + ordering + sum(stage.cost for stage in stages) + apart
