"""Pricing plans for tuning, node by node, on one fixed sample of customers."""

import math
import statistics
from collections.abc import Mapping

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.arrays import Floats
from tierstock.model.measures import Measures, prices_of
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.engines.stability import advance_within, unit_ceiling
from tierstock.simulation.engines.streams import Stream
from tierstock.simulation.engines.totals import DEMANDED, TIME, measures_of
from tierstock.simulation.evaluation.horizon import Horizon
from tierstock.simulation.tuning.outlets import lead_time_variance, outlet_for

_FEWEST_CUSTOMERS = 30  # fewer say more about a node's opening stock than about the plan
# A node that misses its target is charged so many times the lift that it needs. If it cannot be lifted,
# the whole cost is charged so many times over for each multiple of the allowed unfilled share.
_PENALTY = 3.0
BATCHES = 20  # whose means give a fill rate's standard error
_LEAST_MARGIN = 2.0  # standard errors
_RISK = 0.1  # that any of many targets is missed, however narrowly


@attrs.frozen(eq=False)
class Trial:
    """`costs` are each node's own, with penalties; `lifted_costs` are predicted for after the `lifts`."""

    plan: Plan
    measures: Measures
    costs: Floats
    lifted_costs: Floats
    lifts: dict[int, int]
    short: set[int]  # the nodes that miss their targets

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def lifted_cost(self) -> float:
        return float(self.lifted_costs.sum())


class Sample:
    """Customers kept in memory, so that every plan tried meets the same ones."""

    def __init__(self, network: Network, stream: Stream, horizon: Horizon, batches: int = 1) -> None:
        self._network, self._delay_seed, self._prices = network, stream.delay_seed, prices_of(network)
        self._warm_up = list(stream.chunks(horizon.warm_up))
        self._batches = [list(stream.chunks(horizon.length // batches)) for _ in range(batches)]
        chunks = [customers.nodes for batch in self._batches for customers in batch]
        nodes = np.concatenate(chunks, dtype=np.int16, casting="unsafe")  # small numbers sort in linear time
        # The positions that customers find are kept node by node, each at its customer's place.
        self._positions, places = np.empty(len(nodes), dtype=np.int64), np.empty(len(nodes), dtype=np.int64)
        places[nodes.argsort(kind="stable")] = np.arange(len(nodes))
        self._places = np.split(places, np.cumsum([len(chunk) for chunk in chunks[:-1]], dtype=int))
        self._found = np.split(self._positions, np.bincount(nodes, minlength=len(network)).cumsum()[:-1])
        busy = [node for node in network.customers if len(self._found[node]) >= _FEWEST_CUSTOMERS]
        self.outlets = {node: outlet_for(network, node) for node in busy}
        self._usual_cost = _usual_cost(network)

    def trial(self, plan: Plan, simulator: Simulator, least_lifts: Mapping[int, int]) -> Trial:
        """`least_lifts` has the nodes that can be lifted, and how far down each may go."""
        network, prices, totals = self._network, self._prices, self._run(plan, simulator).sum(axis=0)
        measures = measures_of(totals, network)
        costs = measures.on_hand * prices.on_hand + measures.backorders * prices.backorders
        costs += measures.lost_rate * prices.lost_rate
        lifted, excess, lifts, short = costs.copy(), np.zeros(len(network)), {}, set()
        for node, outlet in self.outlets.items():
            outlook = outlet.outlook(self._found[node], measures, least_lifts.get(node))
            costs[node], lifted[node] = outlook.cost, outlook.lifted_cost
            if outlook.lift:
                lifts[node] = outlook.lift
            if outlet.allowed is None or outlook.unfilled <= outlet.allowed:
                continue
            short.add(node)
            if outlook.lift > 0:
                supplying = self._flow_cost(node) * (outlook.unfilled - outlet.allowed)
                lifted[node] = max(lifted[node], costs[node]) + supplying
                costs[node] += _PENALTY * (lifted[node] - costs[node])
            else:
                excess[node] = outlook.unfilled / outlet.allowed - 1
        common = measures.shipment_rate * prices.shipment_rate * self._pace(totals)
        common[network.top] += network.transit_cost
        common += _PENALTY * excess * max(lifted.sum() + common.sum(), self._usual_cost)
        return Trial(plan, measures, costs + common, lifted + common, lifts, short)

    def add_margins(self, plan: Plan, simulator: Simulator) -> None:
        """Tighten each target by this sample's uncertainty, so that other samples meet it too."""
        batches = self._run(plan, simulator)
        targets = sum(outlet.allowed is not None for outlet in self.outlets.values())
        errors = max(_LEAST_MARGIN, statistics.NormalDist().inv_cdf(1 - _RISK / max(targets, 1)))
        for node, outlet in self.outlets.items():
            if outlet.allowed is not None:
                margin = errors * outlet.standard_error(self._found[node], batches[:, node])
                outlet.allowed = max(outlet.allowed - margin, outlet.allowed / 2)

    def _flow_cost(self, node: int) -> float:
        """About what the network spends to supply the node, and so saves by losing its sales."""
        here = self._network.nodes[node]
        return self._usual_cost * here.demand_rate / self._network.demand_rate if here.loses_sales else 0.0

    def _pace(self, totals: Floats) -> float:
        """Corrects shipment rates for a sample whose demand happened to come fast or slowly."""
        return float(self._network.demand_rate * totals[0, TIME] / totals[:, DEMANDED].sum())

    def _run(self, plan: Plan, simulator: Simulator) -> Floats:
        """The totals of each batch. The positions that its customers found are left in `_found`."""
        run = simulator.start(self._network, plan, self._delay_seed)
        ceiling = unit_ceiling(self._network, plan)
        for customers in self._warm_up:
            advance_within(run, customers, ceiling)
        totals, places = [run.totals()], iter(self._places)
        for batch in self._batches:
            for customers in batch:
                self._positions[next(places)] = advance_within(run, customers, ceiling)
            totals.append(run.totals())
        return np.diff(totals, axis=0)


def _usual_cost(network: Network) -> float:
    """The order of magnitude of a good plan's cost: batches, a deviation of safety stock, and transit."""
    cost = network.transit_cost
    for index, node in enumerate(network.nodes):
        cost += math.sqrt(2 * network.flow_rate(index) * node.setup_cost * node.holding_cost)
        cost += node.holding_cost * math.sqrt(1 + lead_time_variance(network, index))
    return cost
