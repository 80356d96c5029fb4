"""Pricing a plan for tuning: on one fixed sample of customers, and with little noise.

Under any rule, a retailer's stock one lead time from now is its position now less the demand in between.
So the positions that customers find give its holding, backorders and fill rate in expectation, free of the
noise of that demand. They also tell what would happen if the retailer's position were lifted throughout by
some units, which spares the search one parameter per retailer.
"""

import math
from collections.abc import Container

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.arrays import Floats, Ints
from tierstock.model.limits import MAX_REORDER_POINT
from tierstock.model.measures import unit_prices
from tierstock.model.network import Network
from tierstock.numerics import first_true, lead_time_demand, newsvendor_curve, unfilled_curve
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.evaluation.horizon import Horizon
from tierstock.simulation.evaluation.streams import CHUNK, Stream

_BINS = 512  # positions are pooled into at most so many
_FEWEST_CUSTOMERS = 30  # for a retailer's positions to be worth more than its simulated averages
# A retailer that misses its target is charged so many times the lift that it needs. If it cannot be lifted,
# the whole cost is charged so many times over for each multiple of the allowed unfilled share.
_PENALTY = 3.0


@attrs.frozen(eq=False)
class Trial:
    """`cost` is the plan's own; `lifted_cost` is what is predicted once the `lifts` are made."""

    plan: Plan
    cost: float
    lifts: dict[int, int]
    lifted_cost: float
    mean_position: float


class _Retailer:
    """What positions cost at one retailer, and how much demand they leave unfilled."""

    def __init__(self, network: Network, index: int) -> None:
        node = network.nodes[index]
        self.cost = newsvendor_curve(lead_time_demand(network, index), node.holding_cost, node.backorder_cost)
        self.unfilled = unfilled_curve(node.demand, node.lead_time)
        self.allowed = None if node.fill_rate is None else 1 - node.fill_rate

    def excess(self, positions: Ints, shares: Floats) -> float:
        """By how much more than is allowed demand goes unfilled, as a multiple of what is allowed."""
        if self.allowed is None:
            return 0.0
        return max(0.0, float(self.unfilled(positions) @ shares) / self.allowed - 1)

    def best_lift(self, positions: Ints, shares: Floats) -> int:
        def enough(lift: int) -> bool:
            if self.allowed is not None:
                return self.excess(positions + lift, shares) == 0
            return bool((self.cost(positions + lift + 1) - self.cost(positions + lift)) @ shares >= 0)

        return first_true(enough, 0, MAX_REORDER_POINT) or 0


def _histogram(positions: Ints) -> tuple[Ints, Floats]:
    low = int(positions.min())
    width = (int(positions.max()) - low) // _BINS + 1
    if width == 1:
        counts = np.bincount(positions - low)
        return np.arange(low, low + len(counts)), counts / len(positions)
    bins = (positions - low) // width
    counts = np.bincount(bins)
    return np.rint(np.bincount(bins, positions) / np.maximum(counts, 1)).astype(np.int64), counts / len(bins)


class Sample:
    """Customers kept in memory, so that every plan tried meets the same ones."""

    def __init__(self, network: Network, stream: Stream, horizon: Horizon) -> None:
        self._network, self._prices = network, unit_prices(network)
        self._warm_up, self._chunks = (
            list(stream.chunks(horizon.warm_up)),
            list(stream.chunks(horizon.length)),
        )
        nodes = np.concatenate([customers.nodes for customers in self._chunks]).astype(np.int16)
        self._positions, places = np.empty((2, len(nodes)), dtype=np.int64)
        places[nodes.argsort(kind="stable")] = np.arange(len(nodes))
        self._places = np.split(places, range(CHUNK, len(nodes), CHUNK))  # in `_positions`, by retailer
        self._ends = np.bincount(nodes + 1, minlength=len(network) + 1).cumsum()
        busy = np.flatnonzero(np.diff(self._ends) >= _FEWEST_CUSTOMERS).tolist()
        self.retailers = {index: _Retailer(network, index) for index in busy}

    def trial(self, plan: Plan, simulator: Simulator, liftable: Container[int] = ()) -> Trial:
        totals, positions = self._run(plan, simulator)
        averages = totals[:, [engine.ON_HAND, engine.BACKORDERS, engine.SHIPMENTS]].T / totals[0, engine.TIME]
        averages[:2, list(self.retailers)] = 0
        averages[2] *= self._pace(totals)
        common = float((averages * self._prices[[0, 2, 3]]).sum()) + self._network.transit_cost
        cost, lifted_cost, excess, lifts = common, common, 0.0, {}
        for index, retailer in self.retailers.items():
            levels, shares = _histogram(positions[self._ends[index] : self._ends[index + 1]])
            now = later = float(retailer.cost(levels) @ shares)
            if index not in liftable:
                excess += retailer.excess(levels, shares)
            elif lift := retailer.best_lift(levels, shares):
                lifts[index], later = lift, float(retailer.cost(levels + lift) @ shares)
                if retailer.allowed is not None and lift > 0:
                    now += _PENALTY * (later - now)
            cost, lifted_cost = cost + now, lifted_cost + later
        penalty = _PENALTY * excess * (lifted_cost + float(self._prices[0].min()))
        return Trial(plan, cost + penalty, lifts, lifted_cost + penalty, float(positions.mean()))

    def add_margins(self, plan: Plan, simulator: Simulator) -> None:
        """Tighten each target by two standard errors of this sample, so that other samples meet it too."""
        positions = self._run(plan, simulator)[1]
        for index, retailer in self.retailers.items():
            if retailer.allowed is not None:
                unfilled = retailer.unfilled(positions[self._ends[index] : self._ends[index + 1]])
                batches = [batch.mean() for batch in np.array_split(unfilled, 20)]
                error = float(np.std(batches, ddof=1)) / math.sqrt(len(batches))
                retailer.allowed = max(retailer.allowed - 2 * error, retailer.allowed / 2)

    def _pace(self, totals: Floats) -> float:
        """Corrects shipment rates for a sample whose demand happened to come fast or slowly."""
        return float(self._network.demand_rate * totals[0, engine.TIME] / totals[:, engine.DEMANDED].sum())

    def _run(self, plan: Plan, simulator: Simulator) -> tuple[Floats, Ints]:
        """The totals after the warm-up, and the positions that customers found, retailer by retailer."""
        run, ceiling = simulator.start(self._network, plan), engine.unit_ceiling(self._network, plan)
        for customers in self._warm_up:
            engine.advance(run, customers, ceiling)
        before = run.totals()
        for customers, places in zip(self._chunks, self._places, strict=True):
            self._positions[places] = engine.advance(run, customers, ceiling)
        return run.totals() - before, self._positions
