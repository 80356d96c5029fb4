"""Tuning by simulation: a pattern search on common random numbers, which no result is reported on."""

import contextlib
import math
import operator
from collections.abc import Callable

import attrs

from tierstock.contract.plan import Parameters, Plan, check_plan
from tierstock.contract.policy import Policy, RationingScheme
from tierstock.contract.registry import SCHEME, Registry
from tierstock.contract.rule import Rule
from tierstock.errors import TierstockError, UnstableError
from tierstock.model.network import Network
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.evaluation.horizon import Horizon, lead_customers, planned_cycle, weighty_nodes
from tierstock.simulation.evaluation.streams import CONFIRMATION, TUNING, Stream
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.descent import Descent, Space
from tierstock.simulation.tuning.moves import FEW, Moves, Values
from tierstock.simulation.tuning.sample import Sample, Trial

# Step lengths, as shares of each parameter's natural scale.
_COARSE, _FINE, _SECOND_LOOK = (0.3, 0.12, 0.05), (0.05,), (0.22, 0.08)
_SCOUTING_EFFORT, _CONFIRMING_EFFORT = 0.2, 3.0


@attrs.define
class DesignTools:
    """The `Tools` lent to one policy for one network."""

    network: Network
    policy: Policy
    registry: Registry
    settings: Settings
    status: Callable[[str], None]
    _cycle: float | None = attrs.field(default=None, init=False)
    _samples: dict[Horizon, Sample] = attrs.field(factory=dict, init=False)
    _prepared: tuple[Rule, Simulator] | None = attrs.field(default=None, init=False)
    _trials: int = attrs.field(default=0, init=False)

    def rationing_scheme(self, name: str) -> RationingScheme:
        scheme: RationingScheme = self.registry.find(SCHEME, name)
        return scheme

    def cost(self, plan: Plan) -> float:
        sample = self._sample(plan, TUNING, self.settings.effort)
        return self._trial(plan, set(self.network.retailers), sample).cost

    def tune(
        self, build: Callable[[Parameters], Plan | None], start: Parameters, *, effort: float = 1.0
    ) -> Plan:
        values, free = self._starting_values(start)
        plan = build(values)
        if plan is None:
            raise TierstockError(f"tuning cannot begin, because the starting values {values} make no plan")
        if missing := values.keys() - check_plan(plan, self.network).parameters.keys():
            raise TierstockError(f"the plan that is built must carry the tuned parameters {sorted(missing)}")
        if not any(free.values()):
            return plan
        moves = Moves(self.network, plan, free)
        space = Space(
            lambda moved: build({name: moved[name] for name in values}), moves, moves.directions(values)
        )
        effort *= self.settings.effort
        plan = self._searched(space, plan, values, effort)
        if effort < 1 and not self.network.has_targets:
            return plan
        search = self._descent(
            space, plan, self._confirming_sample(plan, effort)
        )  # lucky plans were favoured
        search.descend(_FINE if effort >= 1 else (), sweeps=2)
        if self.network.has_targets:
            search.reach_targets()
        return search.best.plan

    def _searched(self, space: Space, plan: Plan, values: Values, effort: float) -> Plan:
        search = self._descent(space, plan, self._sample(plan, TUNING, effort))
        search.check_lifts()
        if len(self.network) > FEW + 1:
            search.descend(_COARSE)
        elif effort < 1:
            search.descend(_COARSE + _SECOND_LOOK)
        else:  # few nodes have several valleys, where one quantity is a multiple of another
            for other in filter(None, map(space.build, space.moves.other_starts(values))):
                with contextlib.suppress(UnstableError):
                    scout = self._descent(space, other, self._sample(plan, TUNING, _SCOUTING_EFFORT * effort))
                    scout.descend(_COARSE)
                    search.consider(scout.best.plan)
            search.descend(_SECOND_LOOK)
        return search.best.plan

    def _descent(self, space: Space, plan: Plan, sample: Sample) -> Descent:
        return Descent(space, lambda tried, liftable: self._trial(tried, liftable, sample), plan)

    def _confirming_sample(self, plan: Plan, effort: float) -> Sample:
        sample = self._sample(plan, CONFIRMATION, _CONFIRMING_EFFORT * effort)
        if self.network.has_targets:
            sample.add_margins(plan, self._simulator(plan))
        return sample

    def _starting_values(self, start: Parameters) -> tuple[Values, dict[str, list[int]]]:
        """The start with the given values put in, and for each parameter the nodes at which it is free."""
        values, free, nodes = {}, {}, range(len(self.network))
        for name, proposed in start.items():
            if len(proposed) != len(nodes) or not all(hasattr(each, "__index__") for each in proposed):
                raise TierstockError(f"tuning needs a whole number per node for {name}, not {proposed!r}")
            given = self.policy.given(name, self.network)
            values[name] = [operator.index(proposed[i]) if (g := given[i]) is None else g for i in nodes]
            free[name] = [i for i in nodes if given[i] is None and self.network.flow_rate(i)]
        return values, free

    def _simulator(self, plan: Plan) -> Simulator:
        """Always the fastest engine, so that a design does not depend on the one chosen to evaluate it."""
        if self._prepared is None or self._prepared[0] is not plan.rule:
            self._prepared = plan.rule, simulator_for(plan, "auto")
        return self._prepared[1]

    def _trial(self, plan: Plan, liftable: set[int], sample: Sample) -> Trial:
        self._trials += 1
        self.status(f"trial {self._trials}")
        return sample.trial(check_plan(plan, self.network), self._simulator(plan), liftable)

    def _sample(self, plan: Plan, purpose: int, effort: float) -> Sample:
        """Its length follows from the first plan seen, so that all of a policy's plans share one sample."""
        network = self.network
        if self._cycle is None:
            self._cycle = planned_cycle(network, check_plan(plan, network), weighty_nodes(network))
        lead = lead_customers(network)
        wanted = max(120_000 + 35_000 * len(network.retailers), 300 * self._cycle, 30 * lead)
        usual, most = (
            (1_500_000, 6_000_000) if self._simulator(plan).engine == "compiled" else (30_000, 200_000)
        )
        length = min(max(min(wanted, usual) * effort, 5 * min(self._cycle, usual / 5), 1_000), most)
        horizon = Horizon(
            math.ceil(min(2 * self._cycle, length / 4) + min(1.5 * lead, most) + 100), int(length)
        )
        if purpose == CONFIRMATION:  # margins are added to it, so it serves once
            return Sample(network, Stream(network, self.settings.seed, purpose), horizon)
        if horizon not in self._samples:
            self._samples[horizon] = Sample(network, Stream(network, self.settings.seed, purpose), horizon)
        return self._samples[horizon]
