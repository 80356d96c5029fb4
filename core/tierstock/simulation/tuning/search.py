"""The course of one tuning: learn what the parameters do, scout the valleys, descend, and confirm."""

import contextlib
import functools
from collections.abc import Callable

from tierstock.contract.plan import Plan
from tierstock.errors import TierstockError, UnstableError
from tierstock.model.measures import Measures
from tierstock.simulation.tuning.bench import Bench
from tierstock.simulation.tuning.descent import Descent
from tierstock.simulation.tuning.directions import kinds_of, paired_directions, plain_directions
from tierstock.simulation.tuning.moves import Direction, Moves
from tierstock.simulation.tuning.roles import roles_of
from tierstock.simulation.tuning.sample import Sample
from tierstock.simulation.tuning.space import Space, Values
from tierstock.simulation.tuning.valleys import cross_dock_starts, nested, nested_starts

# Lengths of step, as shares of each parameter's natural scale.
_COARSE, _SECOND_LOOK, _FINE = (0.3, 0.12), (0.15, 0.05), (0.05,)
_SWEEPS, _CONFIRMING_SWEEPS = 4, 2  # at most, for each length of step
_SCOUTING_EFFORT, _CONFIRMING_EFFORT = 0.2, 3.0
_FEW = 9  # nodes: a larger network averages its valleys out, and is not worth searching node by node
_SLOW_SCOUTS = 2  # starts in other valleys on SimPy, where each takes seconds


class Search:
    """`effort` scales the samples. Below one, it also leaves out the scouting and the confirming descent."""

    def __init__(self, bench: Bench, space: Space, plan: Plan, effort: float) -> None:
        self._bench, self._space, self._plan, self._effort = bench, space, plan, effort
        self._moves = Moves(space, roles_of(space, plan, self._probe))
        self._thorough = effort >= 1 and len(space.network) <= _FEW and not space.hints.close
        self._directions = plain_directions(self._moves, self._thorough)
        if len(space.network) <= _FEW:
            self._directions += paired_directions(self._moves)

    def best_plan(self) -> Plan:
        start = self._space.plan(self._moves.in_cases(self._space.start)) or self._plan
        search = self._descent(start, self._bench.sample(self._plan, self._effort))
        for values in self._scouted():
            search.consider(values)
        if self._thorough:
            search.descend(self._directions + self._by_kind(search.values), _SECOND_LOOK, _SWEEPS)
        else:
            search.descend(
                self._directions, _SECOND_LOOK if self._space.hints.close else _COARSE + _FINE, _SWEEPS
            )
        if not (self._thorough or self._space.network.has_targets):
            return search.best.plan
        return self._confirmed(search.best.plan)

    def _confirmed(self, plan: Plan) -> Plan:
        search = self._descent(plan, self._bench.confirming_sample(plan, _CONFIRMING_EFFORT * self._effort))
        needs_steps = self._thorough or search.best.short.difference(self._moves.liftable)
        search.descend(self._directions, _FINE if needs_steps else (), _CONFIRMING_SWEEPS)
        search.reach_targets()
        return search.best.plan

    def _scouted(self) -> list[Values]:
        """Where short descents lead from the hinted starts and, in a thorough search, from each valley."""
        space, found = self._space, []
        starts = [self._moves.in_cases(space.with_given(start)) for start in space.hints.starts]
        if not self._thorough:
            return starts
        for start in (self._moves.in_cases(space.start), *starts):
            found += self._scout(start)
        values = found[0] if found else space.start
        most = None if self._bench.simulator(self._plan).engine == "compiled" else _SLOW_SCOUTS
        for start in nested_starts(self._moves, values)[:most]:
            found += self._scout(start, functools.partial(nested, self._moves))
        for start in cross_dock_starts(self._moves, values)[:most]:
            found += self._scout(start)
        return found

    def _scout(self, start: Values, rounded: Callable[[Values], Values] | None = None) -> list[Values]:
        """Where a short descent ends; nothing if the start makes no stable plan."""
        if plan := self._space.plan(start):
            with contextlib.suppress(UnstableError):
                scout = self._descent(plan, self._short_sample, rounded)
                scout.descend(self._directions, _COARSE, _SWEEPS)
                return [scout.values]
        return []

    def _by_kind(self, values: Values) -> list[Direction]:
        """Each kind of node apart, which also sees what its step does to the others."""
        directions: list[Direction] = []
        for (change,) in plain_directions(self._moves, thorough=True):
            kinds = kinds_of(self._moves, change.nodes, values)
            if len(kinds) > 1:
                directions += [(change._replace(nodes=kind),) for kind in kinds]
        return directions

    @property
    def _short_sample(self) -> Sample:
        return self._bench.sample(self._plan, _SCOUTING_EFFORT * self._effort)

    def _descent(
        self, plan: Plan, sample: Sample, rounded: Callable[[Values], Values] | None = None
    ) -> Descent:
        return Descent(self._moves, functools.partial(self._bench.trial, sample), plan, rounded)

    def _probe(self, values: Values) -> Measures | None:
        try:
            plan = self._space.plan(self._space.within_ranges(values))
            return self._bench.trial(self._short_sample, plan, {}).measures if plan else None
        except TierstockError:  # probes go far beyond what the search will try, so a failure proves nothing
            return None
