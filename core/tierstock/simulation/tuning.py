"""Tuning by simulation: a pattern search on common random numbers, which no result is reported on."""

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
from tierstock.simulation.horizon import Horizon, lead_customers, planned_cycle
from tierstock.simulation.moves import Direction, Moves, Values
from tierstock.simulation.settings import Settings
from tierstock.simulation.simulator import Simulator, simulator_for
from tierstock.simulation.streams import CONFIRMATION, TUNING, Stream
from tierstock.simulation.trial import Sample, Trial

_SHARES = (0.3, 0.12, 0.05)  # step lengths, as shares of each parameter's natural scale
_NEGLIGIBLE = 2e-4  # a share of the cost
_CONFIRMING_EFFORT = 3.0


class _Search:
    """One descent from a starting plan. `best` is always a plan that was itself simulated."""

    def __init__(
        self,
        build: Callable[[Values], Plan | None],
        judge: Callable[[Plan, set[int]], Trial],
        moves: Moves,
        start: Plan,
    ) -> None:
        self._build, self._judge, self._moves = build, judge, moves
        self._tried: dict[str, Trial | None] = {}
        self.best = judge(start, moves.liftable)

    def _try(self, values: Values) -> Trial | None:
        key = repr(values)
        if key not in self._tried:
            plan = self._build(values)
            try:
                self._tried[key] = self._judge(plan, self._moves.liftable) if plan else None
            except UnstableError:
                self._tried[key] = None
        return self._tried[key]

    def _settled(self, trial: Trial, rounds: int, ceiling: float = math.inf) -> Trial:
        """The best met while making the lifts, for as long as they promise a cost below the ceiling.

        Only simulated costs count, since a lift works out otherwise where rationing depends on levels.
        """
        best = trial
        for _ in range(rounds):
            promising = trial.lifted_cost < min(ceiling, best.cost * (1 - _NEGLIGIBLE))
            if not promising or (lifted := self._lifted(trial, trial.lifts)) is None:
                break
            trial, best = lifted, min(best, lifted, key=lambda each: each.cost)
        return best

    def _lifted(self, trial: Trial, lifts: dict[int, int]) -> Trial | None:
        return self._try(self._moves.lifted(_values(trial.plan), lifts)) if lifts else None

    def reach_targets(self) -> None:
        """Make the lifts that are still needed upwards, whatever they cost."""
        for _ in range(8):
            rises = {node: lift for node, lift in self.best.lifts.items() if lift > 0}
            self.best = self._lifted(self.best, rises) or self.best

    def check_lifts(self) -> None:
        """Give up lifting if the rule's positions do not follow its reorder points."""
        lifts = dict.fromkeys(self._moves.liftable, 1)
        probe = self._lifted(self.best, lifts)
        if lifts and (probe is None or probe.mean_position - self.best.mean_position <= 0):
            self._moves.liftable = set()
            self._tried.clear()
            self.best = self._judge(self.best.plan, set())

    def descend(self, directions: list[Direction], shares: tuple[float, ...], sweeps: int = 4) -> None:
        self.best = self._settled(self.best, 6)
        for share in shares:
            for _ in range(sweeps):
                before = self.best
                for direction in directions:
                    if not self._follow(direction, share):
                        self._follow(direction, -share)
                if self.best.cost > before.cost * (1 - _NEGLIGIBLE):
                    break
        self.best = self._settled(self.best, 6)

    def _follow(self, direction: Direction, share: float) -> bool:
        """Step on in one direction, ever further, while it pays."""
        start = self.best
        for _ in range(20):
            trial = self._try(self._moves.step(_values(self.best.plan), direction, share))
            if trial is None or (trial := self._settled(trial, 2, self.best.cost)).cost >= self.best.cost:
                break
            self.best, share = trial, min(max(1.4 * share, -0.6), 2.0)
        return self.best is not start


def _values(plan: Plan) -> Values:
    return {name: list(values) for name, values in plan.parameters.items()}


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
        moves, effort = Moves(self.network, plan, free), effort * self.settings.effort

        def search_on(sample: Sample, plan: Plan) -> _Search:
            return _Search(
                lambda moved: build({name: moved[name] for name in values}),
                lambda tried, liftable: self._trial(tried, liftable, sample),
                moves,
                plan,
            )

        search = search_on(self._sample(plan, TUNING, effort), plan)
        search.check_lifts()
        directions = moves.directions(values)
        search.descend(directions, _SHARES)
        if effort >= 1 or self.network.has_targets:  # the search has favoured plans that were lucky
            plan = search.best.plan
            sample = self._sample(plan, CONFIRMATION, _CONFIRMING_EFFORT * effort)
            if self.network.has_targets:
                sample.add_margins(plan, self._simulator(plan))
            search = search_on(sample, plan)
            search.descend(directions if effort >= 1 else [], _SHARES[-1:], sweeps=2)
            if self.network.has_targets:
                search.reach_targets()
        return search.best.plan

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
            self._cycle = planned_cycle(network, check_plan(plan, network), range(len(network)))
        lead = lead_customers(network)
        wanted = max(150_000 + 50_000 * len(network.retailers), 300 * self._cycle, 30 * lead)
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
