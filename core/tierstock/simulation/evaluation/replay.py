"""Running one plan after another on an item's recorded sales.

The first plan is run in, so that its opening stock is forgotten. Drawn customers bring it to a random point
of its order cycle, and then the last real sales before the first planning date fill its pipeline.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.arrays import Floats
from tierstock.model.network import Network
from tierstock.model.shape import summed_from_top
from tierstock.simulation.engines.run import Customers
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.engines.streams import customer_rate, events_per_customer
from tierstock.simulation.evaluation.horizon import planned_cycle
from tierstock.simulation.evaluation.replay_customers import Visits, drawn_visits
from tierstock.simulation.settings import EngineChoice

_PASSAGES = 2  # times that a unit could pass through the network while real sales run in
_CYCLES = 3  # order cycles within which the drawn customers stop
_MOST_DRAWN_EVENTS = 200_000


class Stretch(NamedTuple):
    """A plan, the periods for which it holds, and their customers; for the first, those of the run-in too.

    wakes: whether the rule understands a review, and so can act as soon as the plan takes over.
    """

    periods: range
    network: Network
    plan: Plan
    visits: Visits
    wakes: bool = True


def run_in_periods(network: Network, length: float) -> int:
    """How many periods of real sales, each `length` time units long, should come before the first plan's."""
    times = [node.lead_time + node.lead_time_sd + (node.review_period or 0) for node in network.nodes]
    return math.ceil(_PASSAGES * max(summed_from_top(network.suppliers, times)) / length) + 1


def _run_in_time(network: Network, plan: Plan, length: float, phase: float) -> float:
    """Those periods, after the time to sell the opening stock and the share `phase` of a few order cycles."""
    time = run_in_periods(network, length) * length
    if network.demand_rate == 0:
        return time
    rate = customer_rate(network)
    cycle = planned_cycle(network, plan, range(len(network))) / rate
    drawn = sum(plan.opening_stock or ()) / network.demand_rate + phase * _CYCLES * cycle
    return time + min(drawn, _MOST_DRAWN_EVENTS / (rate * events_per_customer(network)))


def head_start(network: Network, plans: Iterable[Plan], length: float) -> float:
    """The time from a run's start to the first planning date, in which any of the plans can be run in.

    It is a whole number of reviews, so that one falls on that date. Runs that share it share their delays.
    """
    longest = max(_run_in_time(network, plan, length, phase=1) for plan in plans)
    step = max(node.review_period or 0 for node in network.nodes) or length
    return math.ceil(longest / step) * step


def simulators_for(stretches: Sequence[Stretch], choice: EngineChoice) -> list[Simulator]:
    """One for each plan. A run cannot change its engine, so if one rule needs SimPy, all get it."""
    by_rule: dict[int, Simulator] = {}
    for _, network, plan, *_ in stretches:
        if id(plan.rule) not in by_rule:
            by_rule[id(plan.rule)] = simulator = simulator_for(plan, choice, network)
            if simulator.engine == "simpy":
                return [simulator] * len(stretches)
    return [by_rule[id(stretch.plan.rule)] for stretch in stretches]


def replay(
    stretches: Sequence[Stretch],
    simulators: Sequence[Simulator],
    length: float,
    lead: float,
    random: np.random.Generator,
) -> Floats:
    """The engines' totals within each period, by period, node and column. `lead` is the `head_start`."""
    first = stretches[0]
    delay_seed = int(random.integers(2**63))
    visits = _with_run_in(first, length, random)
    origin = lead - first.periods.start * length  # the run's time at which the history begins

    def attempt(simulator: Simulator) -> Floats:
        run, now, totals = simulator.start(first.network, first.plan, delay_seed), 0.0, []
        for stretch, its_simulator in zip(stretches, simulators, strict=True):
            if stretch is first:
                (times, nodes, sizes), first_end = visits, stretch.periods.start
            else:
                run.switch(stretch.network, stretch.plan, its_simulator.rule, wake=stretch.wakes)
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


def _with_run_in(first: Stretch, length: float, random: np.random.Generator) -> Visits:
    """The first stretch's customers, after drawn ones."""
    if first.network.demand_rate == 0:
        return first.visits
    start = first.periods.start - _run_in_time(first.network, first.plan, length, random.random()) / length
    end = max(first.periods.start - run_in_periods(first.network, length), 0)
    return drawn_visits(first.network, min(start, end), end, length, random).then(first.visits)
