"""Where one policy's plans are tried: the samples that they share, and the engine that runs them."""

import math
from collections.abc import Mapping

import attrs

from tierstock.contract.plan import Plan
from tierstock.contract.rule import Rule
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.engines.streams import CONFIRMATION, TUNING, Stream, events_per_customer
from tierstock.simulation.evaluation.horizon import Horizon, lead_customers, piloted_cycles
from tierstock.simulation.tuning.sample import BATCHES, Sample, Trial
from tierstock.status import Notice, Status

# A sample's events at an effort of one. With these, noise misleads the search by about 0.1% of the cost.
_EVENTS, _EVENTS_PER_OUTLET = 120_000, 35_000
_CYCLES, _LEAD_TIMES = 300, 30
_USUAL_MOST = {"compiled": 1_500_000, "simpy": 30_000}  # events: under a tenth of a second, or a few tenths
_MOST = {"compiled": 6_000_000, "simpy": 200_000}  # events at any effort: 240 MB, or seconds
_FEWEST_CYCLES, _FEWEST_CUSTOMERS = 5, 1_000
_WARM_UP_CYCLES, _WARM_UP_LEAD_TIMES, _WARM_UP_LEAST = 2, 1.5, 100
_WARM_UP_SHARE = 1 / 4  # of the sample: the most that is spent on cycles


@attrs.define
class Bench:
    """The samples' lengths follow from the first plan seen, so that all plans meet the same customers."""

    network: Network
    seed: int
    status: Status
    _cycle: float | None = attrs.field(default=None, init=False)
    _samples: dict[Horizon, Sample] = attrs.field(factory=dict, init=False)
    _prepared: tuple[Rule, Simulator] | None = attrs.field(default=None, init=False)
    _noted: bool = attrs.field(default=False, init=False)
    _trials: int = attrs.field(default=0, init=False)

    def simulator(self, plan: Plan) -> Simulator:
        """Always the fastest engine, so that a design does not depend on the one chosen to evaluate it."""
        if self._prepared is None or self._prepared[0] is not plan.rule:
            simulator = simulator_for(plan, "auto", self.network)
            self._prepared = plan.rule, simulator
            if simulator.note and not self._noted:
                self._noted = True
                self.status(Notice(simulator.note))
        return self._prepared[1]

    def trial(self, sample: Sample, plan: Plan, least_lifts: Mapping[int, int]) -> Trial:
        self._trials += 1
        self.status(f"trial {self._trials}")
        return self.simulator(plan).attempt(lambda simulator: sample.trial(plan, simulator, least_lifts))

    def sample(self, plan: Plan, effort: float) -> Sample:
        """The customers on which plans are searched for and compared."""
        horizon = self._horizon(plan, effort)
        if horizon not in self._samples:
            self._samples[horizon] = Sample(self.network, Stream(self.network, self.seed, TUNING), horizon)
        return self._samples[horizon]

    def confirming_sample(self, plan: Plan, effort: float) -> Sample:
        """Other customers, since a search favours plans that were lucky. Targets get a margin on them."""
        stream = Stream(self.network, self.seed, CONFIRMATION)
        sample = Sample(self.network, stream, self._horizon(plan, effort), BATCHES)
        if self.network.has_targets:
            self.simulator(plan).attempt(lambda simulator: sample.add_margins(plan, simulator))
        return sample

    def _horizon(self, plan: Plan, effort: float) -> Horizon:
        network, simulator = self.network, self.simulator(plan)
        if self._cycle is None:
            _, self._cycle = simulator.attempt(lambda each: piloted_cycles(network, plan, each, self.seed))
        cycle, lead, events = self._cycle, lead_customers(network), events_per_customer(network)
        usual, most = _USUAL_MOST[simulator.engine] / events, _MOST[simulator.engine] / events
        wanted = (_EVENTS + _EVENTS_PER_OUTLET * len(network.customers)) / events
        wanted = max(wanted, _CYCLES * cycle, _LEAD_TIMES * lead)
        length = min(max(min(wanted, usual) * effort, min(_FEWEST_CYCLES * cycle, usual)), most)
        length = max(length, _FEWEST_CUSTOMERS)
        warm_up = min(_WARM_UP_CYCLES * cycle, _WARM_UP_SHARE * length) + min(
            _WARM_UP_LEAD_TIMES * lead, most
        )
        return Horizon(math.ceil(warm_up) + _WARM_UP_LEAST, int(length))
