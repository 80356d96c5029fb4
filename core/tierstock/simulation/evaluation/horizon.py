"""How long a run must be. All lengths count customers."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.network import Network
from tierstock.model.shape import summed_from_top
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.engines.stability import advance_within, unit_ceiling
from tierstock.simulation.engines.streams import PILOT, Stream, customer_rate, events_per_customer
from tierstock.simulation.engines.totals import SHIPMENTS

_LIGHT_SHARE = 1 / 50  # of the average node's demand; a node with less has long cycles that matter little
_PILOT_SHIPMENTS, _PILOT_CYCLES, _PILOT_LEAST = 4, 5, 2_000
_PILOT_SHARE = 1 / 40  # of the cap on an evaluation
_WARM_UP_CYCLES, _WARM_UP_LEAST = 6, 200
_WARM_UP_USUAL_MOST = 50_000  # for the cycles of nodes below the top, of which one is always kept
_EVENTS_LEAST, _CUSTOMERS_LEAST = 20_000, 1_000
_CYCLES, _LONG_CYCLES, _LONG = 100, 20, 1_000_000  # fewer cycles will do once a replication is this long
_LEAD_TIMES = 10
_BRIEF_CYCLES, _BRIEF_LEAST = 5, 1_000


class Horizon(NamedTuple):
    """A replication: a warm-up of between `warm_up` and twice that, then `length` customers that count."""

    warm_up: int
    length: int


def lead_customers(network: Network) -> float:
    """Customers in the time that a unit takes from the outside supplier to the remotest node."""
    times = [node.lead_time + node.lead_time_sd for node in network.nodes]
    return customer_rate(network) * max(summed_from_top(network.suppliers, times))


def planned_cycle(network: Network, plan: Plan, nodes: Iterable[int]) -> float:
    """Customers in the longest order cycle among the nodes, by the plan's quantities and their reviews."""
    parameters = plan.parameters
    quantities = parameters.get("order_quantity", (1,) * len(network))
    if "order_up_to" in parameters and "reorder_point" in parameters:
        quantities = tuple(np.subtract(parameters["order_up_to"], parameters["reorder_point"]).tolist())

    def cycle(node: int) -> float:
        here = network.nodes[node]
        return max(here.in_packs(quantities[node]) / network.flow_rate(node), here.review_period or 0)

    return customer_rate(network) * max(cycle(node) for node in nodes if network.flow_rate(node))


def _weighty_nodes(network: Network, plan: Plan) -> list[int]:
    """All but those that sell next to nothing.

    Even such a node counts if its orders alone can change what is left over of its supplier's stock.
    """
    least = _LIGHT_SHARE * network.demand_rate / len(network.retailers)
    nodes = [node for node in range(len(network)) if network.flow_rate(node)]
    weighty = {node for node in nodes if network.flow_rate(node) >= least}
    sizes = plan.parameters.get("order_quantity", [node.pack_size for node in network.nodes])
    common = {
        supplier: math.gcd(
            sizes[supplier], *(sizes[each] for each in weighty.intersection(network.supplied(supplier)))
        )
        for supplier in weighty
    }
    return [
        node for node in nodes if node in weighty or sizes[node] % (common.get(network.above(node)[0]) or 1)
    ]


def _running_down(network: Network, plan: Plan) -> float:
    """Customers until the opening stock is sold, and any backlog that the plan intends has built up."""
    points = plan.parameters.get("reorder_point", (0,) * len(network))
    waits = [-point / network.flow_rate(node) for node, point in enumerate(points) if network.flow_rate(node)]
    return customer_rate(network) * (sum(plan.opening_stock or ()) / network.demand_rate + max(0, *waits))


def most_customers(network: Network, simulator: Simulator) -> int:
    """The cap on one plan's evaluation."""
    return max(int(simulator.most_demands / events_per_customer(network)), _CUSTOMERS_LEAST)


def horizon_for(network: Network, plan: Plan, simulator: Simulator, seed: int) -> Horizon:
    """Long enough, in order cycles and lead times, for the opening stock to be forgotten."""
    top_cycle, cycle = simulator.attempt(lambda each: piloted_cycles(network, plan, each, seed))
    lead, slowest = lead_customers(network), planned_cycle(network, plan, range(len(network)))
    settling = max(
        _WARM_UP_CYCLES * top_cycle, min(_WARM_UP_CYCLES * cycle, _WARM_UP_USUAL_MOST), cycle, slowest
    )
    least = max(_EVENTS_LEAST / events_per_customer(network), _CUSTOMERS_LEAST)
    return Horizon(
        warm_up=int(max(settling + 2 * lead + _WARM_UP_LEAST, 1.5 * _running_down(network, plan))),
        length=int(
            max(least, min(_CYCLES * cycle, _LONG), _LONG_CYCLES * cycle, slowest, _LEAD_TIMES * lead)
        ),
    )


def brief_horizon(network: Network, plan: Plan) -> Horizon:
    """For a plan whose formulas leave only a little to measure, and vouch for its cycles."""
    cycle, lead = planned_cycle(network, plan, _weighty_nodes(network, plan)), lead_customers(network)
    warm_up = max(2 * cycle + 2 * lead, 1.5 * _running_down(network, plan))
    return Horizon(int(warm_up) + 1, int(max(_BRIEF_CYCLES * cycle, 2 * lead, _BRIEF_LEAST)))


def piloted_cycles(network: Network, plan: Plan, simulator: Simulator, seed: int) -> tuple[float, float]:
    """The top node's cycle, and the longest that matters. A rule need not order what its plan suggests."""
    weighty, lead, stream = (
        _weighty_nodes(network, plan),
        lead_customers(network),
        Stream(network, seed, PILOT),
    )
    cycle, run = planned_cycle(network, plan, weighty), simulator.start(network, plan, stream.delay_seed)
    ceiling, most = unit_ceiling(network, plan), int(_PILOT_SHARE * most_customers(network, simulator))
    first = max(int(_PILOT_CYCLES * cycle + lead), _PILOT_LEAST)
    served, shipments = 0, np.zeros(len(network))
    while weighty and shipments[weighty].min() < _PILOT_SHIPMENTS and served < most:
        more = min(max(served, first), most - served)
        for customers in stream.chunks(more):
            advance_within(run, customers, ceiling)
        served += more
        earlier, shipments = shipments, run.totals()[:, SHIPMENTS]
        if "lost_sales" in network.features and served > 2 * first + 4 * _running_down(network, plan):
            weighty = [
                node for node in weighty if shipments[node] > earlier[node]
            ]  # the rest lose every sale
    if not weighty:
        return cycle, cycle
    return served / (shipments[weighty[0]] + 1), max(cycle, served / (shipments[weighty].min() + 1))
