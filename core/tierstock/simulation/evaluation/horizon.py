"""How long a run must be. All lengths count customers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.network import Network
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.simulator import Simulator
from tierstock.simulation.evaluation.streams import PILOT, Stream, customer_rate


class Horizon(NamedTuple):
    """A replication: a warm-up of between `warm_up` and twice that, then `length` customers that count."""

    warm_up: int
    length: int


def lead_customers(network: Network) -> float:
    """Customers in the time that a unit takes from the outside supplier to the remotest retailer."""
    times = [node.lead_time for node in network.nodes]
    first = network.retailers[0]
    return customer_rate(network) * (sum(times[:first]) + max(times[first:]))


def planned_cycle(network: Network, plan: Plan, nodes: Iterable[int]) -> float:
    """Customers in the longest order cycle among the nodes, by the plan's order quantities."""
    quantities = plan.parameters.get("order_quantity", (1,) * len(network))
    cycles = [quantities[node] / network.flow_rate(node) for node in nodes if network.flow_rate(node)]
    return customer_rate(network) * max(cycles)


def weighty_nodes(network: Network) -> list[int]:
    """All but the retailers that sell under a fiftieth of the average, whose long cycles matter little."""
    least = network.demand_rate / len(network.retailers) / 50
    return [node for node in range(len(network)) if network.flow_rate(node) >= least]


def _running_down(network: Network, plan: Plan) -> float:
    """Customers until the opening stock is sold, and any backlog that the plan intends has built up."""
    points = plan.parameters.get("reorder_point", (0,) * len(network))
    waits = [-point / network.flow_rate(node) for node, point in enumerate(points) if network.flow_rate(node)]
    return customer_rate(network) * (sum(plan.opening_stock or ()) / network.demand_rate + max(0, *waits))


def horizon_for(network: Network, plan: Plan, simulator: Simulator, seed: int) -> Horizon:
    """Long enough, in order cycles and lead times, for the opening stock to be forgotten.

    A pilot run finds the cycles, since a rule need not order what its parameters suggest.
    """
    weighty, lead = weighty_nodes(network), lead_customers(network)
    cycle, slowest = (planned_cycle(network, plan, nodes) for nodes in (weighty, range(len(network))))
    run, stream = simulator.start(network, plan), Stream(network, seed, PILOT)
    ceiling, most = engine.unit_ceiling(network, plan), simulator.most_demands // 40
    served, shipments = 0, np.zeros(len(weighty))
    while shipments.min() < 4 and served < most:
        more = min(max(served, int(5 * cycle + lead), 2_000), most - served)
        for customers in stream.chunks(more):
            engine.advance(run, customers, ceiling)
        served += more
        shipments = run.totals()[weighty, engine.SHIPMENTS]
    cycle = max(cycle, served / (shipments.min() + 1))
    # Among many retailers the slowest has a very long cycle and little weight, so it gets fewer cycles.
    settling = max(6 * served / (shipments[0] + 1), min(6 * cycle, 50_000), cycle, slowest)
    return Horizon(
        warm_up=int(max(settling + 2 * lead + 200, 1.5 * _running_down(network, plan))),
        length=int(max(20_000, min(100 * cycle, 1_000_000), 20 * cycle, slowest, 10 * lead)),
    )
