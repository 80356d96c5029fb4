"""The dominance programme, solved through its dual so that no solver's tolerance can overstate it.

The programme chooses a distribution π for each echelon position. It pays the expected holding and backorder
costs, and μK for each unit of max(0, π(y) − E π(y + size)). Each position must be stochastically no larger
than the level above it. The dual gives each supplier a function w of its level, whose slope is at most its
local holding rate, and each node a function u with values from 0 to μK. A node is then charged

    φ(y) = E w(y − D) − w_above(y),

with the retailer's own cost rate in place of the first term, and the bound is the transit cost plus the sum
over nodes of the least φ(y) + u(y) − E u(y − size). That holds for any such w and u. The solver only
proposes them, on a grid; they are made feasible, extended as constants, and priced on all whole numbers.
Under unit demand the best u for a given w is found directly, so a wide grid may also be a coarse one.
"""

import itertools
import math

import numpy as np

from tierstock import Network
from tierstock.numerics import (
    Curve,
    Distribution,
    Floats,
    convolve,
    demand_during,
    newsvendor_curve,
)
from tierstock_plugins.bounds.proposal import Grid, propose
from tierstock_plugins.bounds.stage import demand_in_lead_time

_FINE, _COARSE = 110, 72  # levels: up to so many are taken one by one, and more are thinned to so many
_RARE = 1e-5  # demand this unlikely does not widen the grid
_WINDOWS = 1.25  # of the whole chain's order quantity: a supplier's own may be somewhat larger
_SPARE = 2  # levels at each end of the grid, for demand so slow that all else rounds to nothing
_SOLVER_ZERO = 1e-9  # the solver drops smaller coefficients


class Programme:
    """For a serial chain of two nodes or more. `step` is the grid's, in units; by default as size demands."""

    def __init__(self, network: Network, step: int | None = None) -> None:
        self._network, store = network, network.nodes[-1]
        self._demands = [demand_in_lead_time(network, node) for node in range(len(network))]
        self._cost = newsvendor_curve(self._demands[-1], store.holding_cost, store.backorder_cost)
        self._sizes = Distribution(0, store.demand.sizes)
        self._setups = [store.demand.customer_rate * node.setup_cost for node in network.nodes]
        low, high = self._level_range()
        self._step = step or (
            1 if network.lumpy or high - low <= _FINE else math.ceil((high - low) / _COARSE)
        )
        passed = itertools.accumulate(demand.mean for demand in self._demands[:-1])
        self.grid = Grid(
            [range(int((low - mean) // self._step), int((high - mean) // self._step) + 2) for mean in passed],
            [_coarse(demand, self._step) for demand in self._demands[:-1]],
            _coarse(self._sizes, self._step),
            self._cost.minimum // self._step,
        )

    def _level_range(self) -> tuple[float, float]:
        """Around the window of the whole chain taken as one node, before lead-time demand is taken off."""
        nodes, store = self._network.nodes, self._network.nodes[-1]
        total = demand_during(store.demand, sum(node.lead_time for node in nodes))
        setup_rate = store.demand_rate * sum(node.setup_cost for node in nodes)
        curve = newsvendor_curve(total, min(node.holding_cost for node in nodes), store.backorder_cost)
        point, quantity, _ = curve.optimum(setup_rate)
        likely = total.trimmed(_RARE)
        backlog = math.sqrt(2 * setup_rate / store.backorder_cost)
        low = min(point, total.mean - backlog) - (likely.high - total.mean)
        high = point + 1 + _WINDOWS * quantity + max(total.mean - likely.low, total.deviation)
        return low - _SPARE, high + _SPARE

    def solve(self) -> float:
        """The bound; zero if the solver fails."""
        step, grid = self._step, self.grid
        rises = [node.holding_cost for node in self._network.nodes[:-1]]
        scale = self._cost.optimum(sum(self._setups)).cost or 1.0
        retailer = self._cost(step * np.array(grid.positions(len(rises)))) / scale
        proposal = propose(grid, retailer, np.multiply(rises, step / scale), np.divide(self._setups, scale))
        if proposal is None:
            return 0.0
        charges = [
            Curve(
                step * levels.start,
                np.append(0.0, np.minimum(np.diff(w) * scale / step, rise).repeat(step).cumsum()),
                0.0,
                0.0,
            )
            for levels, w, rise in zip(grid.levels, proposal.charges, rises, strict=True)
        ]
        own = [charge.after(demand) for charge, demand in zip(charges, self._demands, strict=False)]
        total = self._network.transit_cost
        for node, (paid, refunded) in enumerate(zip([*own, self._cost], [None, *charges], strict=True)):
            present = [paid] if refunded is None else [paid, refunded]
            # Beyond this range φ is constant, or at the retailer grows outwards.
            low = min(grid.positions(node).start * step, *(curve.low for curve in present)) - 1
            positions = np.arange(
                low, max(grid.positions(node).stop * step, *(curve.high for curve in present)) + 2
            )
            charged = paid(positions) - (0.0 if refunded is None else refunded(positions))
            total += self._value(
                node, charged, proposal.credits[node] * scale, grid.positions(node).start - low
            )
        return total

    def _value(self, node: int, charged: Floats, credit: Floats, offset: int) -> float:
        """The least φ(y) + u(y) − E u(y − size), with u nil on the left and μK on the right."""
        setup, tails = self._setups[node], float(min(charged[0], charged[-1]))
        if not self._network.lumpy:
            return _cheapest_window(charged, setup, tails)
        saved = np.concatenate(([0.0], credit.clip(0, setup), [setup]))
        saved = saved.take(np.arange(len(charged)) - offset + 1, mode="clip")
        return min(float((charged + saved - convolve(saved, self._sizes.chances)[: len(saved)]).min()), tails)


def _cheapest_window(charged: Floats, setup_rate: float, ceiling: float) -> float:
    """The least (λK + Σ φ) / Q over all windows, or `ceiling` if that is less. φ need not be convex."""
    if setup_rate == 0:
        return min(ceiling, float(charged.min()))
    ceiling = min(ceiling, float(charged.min()) + setup_rate)
    while True:
        # Capping each loss can only lower the result, and keeps huge tails out of the running sums.
        sums = np.append(0.0, np.maximum(ceiling - charged, -setup_rate).cumsum())
        stop = int((sums - np.minimum.accumulate(sums)).argmax())
        start = int(sums[: stop + 1].argmin())
        cheaper = ceiling - float(sums[stop] - sums[start] - setup_rate) / max(stop - start, 1)
        if cheaper >= ceiling:
            return ceiling
        ceiling = cheaper


def _coarse(units: Distribution, step: int) -> Distribution:
    """In steps, with each chance split between the two nearest, and without what a solver would drop."""
    units = units.trimmed(10 * _SOLVER_ZERO)
    steps, odd = np.divmod(units.values - units.low // step * step, step)
    upper = units.chances * odd / step
    chances = np.bincount(np.append(steps, steps + 1), np.append(units.chances - upper, upper))
    return Distribution(units.low // step, chances / chances.sum()).trimmed(_SOLVER_ZERO)
