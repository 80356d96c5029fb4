"""Running one plan after another on an item's recorded sales.

The first plan is run in, so that its opening stock is forgotten. Drawn customers bring it to a random point
of its order cycle, and then the last real sales before the first planning date fill its pipeline.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.arrays import Floats
from tierstock.model.network import Network
from tierstock.model.shape import summed_from_top
from tierstock.simulation.engines.run import Customers
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.evaluation.horizon import most_customers, planned_cycle
from tierstock.simulation.evaluation.replay_customers import Visits, drawn_visits
from tierstock.simulation.evaluation.streams import customer_rate
from tierstock.simulation.settings import EngineChoice

_PASSAGES = 2  # times that a unit could pass through the network while real sales run in
_CYCLES = 3  # order cycles within which the drawn customers stop
_DRAWN_SHARE = 1e-3  # of the cap on an evaluation


class Stretch(NamedTuple):
    """A plan, the periods for which it holds, and their customers; for the first, those of the run-in too."""

    periods: range
    network: Network
    plan: Plan
    visits: Visits


def run_in_periods(network: Network, length: float) -> int:
    """How many periods of real sales, each `length` time units long, should come before the first plan's."""
    times = [node.lead_time + node.lead_time_sd + (node.review_period or 0) for node in network.nodes]
    return math.ceil(_PASSAGES * max(summed_from_top(network.suppliers, times)) / length) + 1


def simulators_for(stretches: Sequence[Stretch], choice: EngineChoice) -> list[Simulator]:
    """One for each plan. A run cannot change its engine, so if one rule needs SimPy, all get it."""
    by_rule: dict[int, Simulator] = {}
    for _, network, plan, _ in stretches:
        if id(plan.rule) not in by_rule:
            by_rule[id(plan.rule)] = simulator = simulator_for(plan, choice, network)
            if simulator.engine == "simpy":
                return [simulator] * len(stretches)
    return [by_rule[id(stretch.plan.rule)] for stretch in stretches]


def replay(
    stretches: Sequence[Stretch], simulators: Sequence[Simulator], length: float, random: np.random.Generator
) -> Floats:
    """The engines' totals within each period of the stretches, by period, node and column."""
    first = stretches[0]
    delay_seed = int(random.integers(2**63))
    visits, lead = _with_run_in(first, simulators[0], length, random)
    origin = lead - first.periods.start * length  # the run's time at which the history begins

    def attempt(simulator: Simulator) -> Floats:
        run, now, totals = simulator.start(first.network, first.plan, delay_seed), 0.0, []
        for stretch, its_simulator in zip(stretches, simulators, strict=True):
            if stretch is first:
                (times, nodes, sizes), first_end = visits, stretch.periods.start
            else:
                run.switch(stretch.network, stretch.plan, its_simulator.rule)
                (times, nodes, sizes), first_end = stretch.visits, stretch.periods.start + 1
            ends = origin + length * np.arange(first_end, stretch.periods.stop + 1)
            totals.append(run.record(Customers(_gaps(origin + length * times, now), nodes, sizes), ends))
            now = ends[-1]
        running = np.concatenate(totals)
        return running[1:] - running[:-1]

    return simulators[0].attempt(attempt)


def _gaps(times: Floats, now: float) -> Floats:
    gaps = times - now
    gaps[1:] = times[1:] - times[:-1]
    return np.maximum(gaps, 0)


def _with_run_in(
    first: Stretch, simulator: Simulator, length: float, random: np.random.Generator
) -> tuple[Visits, float]:
    """The first stretch's customers after drawn ones, and the time from the run's start to the stretch's.

    That time is a whole number of reviews, so a review falls on the first planning date.
    """
    network, plan, visits = first.network, first.plan, first.visits
    wanted = run_in_periods(network, length)
    real = min(wanted, first.periods.start)
    drawn = (wanted - real) * length
    if network.demand_rate > 0:
        rate = customer_rate(network)
        cycle = planned_cycle(network, plan, range(len(network))) / rate
        drawn += sum(plan.opening_stock or ()) / network.demand_rate + random.random() * _CYCLES * cycle
        drawn = min(drawn, _DRAWN_SHARE * most_customers(network, simulator) / rate)
        end = first.periods.start - real
        before = drawn_visits(network, end - drawn / length, end, length, random)
        visits = Visits(*map(np.concatenate, zip(before, visits, strict=True)))
    step = max(node.review_period or 0 for node in network.nodes) or length
    return visits, math.ceil((drawn + real * length) / step) * step
