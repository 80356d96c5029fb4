"""A pattern search over a plan's parameters, on one sample of customers."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import UnstableError
from tierstock.simulation.tuning.directions import kinds_of
from tierstock.simulation.tuning.moves import Change, Direction, Moves, Role
from tierstock.simulation.tuning.sample import Trial
from tierstock.simulation.tuning.space import Values

Judge: TypeAlias = Callable[[Plan, Mapping[int, int]], Trial]
"""Simulates a plan, given how far down each liftable node may go."""

_NEGLIGIBLE = 2e-4  # a share of the cost
_WORTH_A_SWEEP = 1e-3  # a sweep that gains a smaller share has mostly fitted the noise of the sample
_QUICK_LIFTS, _FULL_LIFTS = 2, 6  # rounds: one is enough where lifts are exact, and others converge in a few
_MOST_RISES = 12  # rounds of lifts to meet the targets, however rough the model that proposes them
_MOST_STEPS = 20  # in one direction at a time, which can raise a value a millionfold
_GROWTH = 1.4  # of a step that paid
_LONGEST_DOWN, _LONGEST_UP = -0.6, 2.0  # shares; a step down must leave a quantity above zero
_STRIDES = tuple(2**power for power in range(9))  # for a step that the policy's rounding undoes
_FLAT_STRIDES = 2  # simulations spent on getting off a plateau, where a step changes nothing that happens


class Descent:
    """One descent from a starting plan. `best` is always a plan that was itself simulated.

    `rounded` is applied to every step, to keep the search among plans of some kind.
    """

    def __init__(
        self, moves: Moves, judge: Judge, start: Plan, rounded: Callable[[Values], Values] | None
    ) -> None:
        self._moves, self._space, self._judge, self._rounded = moves, moves.space, judge, rounded
        self.best = self._judged(start)
        self._tried: dict[str, Trial | None] = {repr(self.values): self.best}

    @property
    def values(self) -> Values:
        return self._space.values_of(self.best.plan)

    def consider(self, values: Values) -> None:
        """Move to the values if they are cheaper on this sample."""
        self._accept(self._try(values), _FULL_LIFTS)

    def descend(self, directions: Sequence[Direction], shares: Sequence[float], sweeps: int) -> None:
        """For each length of step in turn, sweep the directions until none pays."""
        self._accept(self.best, _FULL_LIFTS)
        for share in shares:
            for _ in range(sweeps):
                before = self.best.cost
                for direction in directions:
                    if not self._follow(direction, share):
                        self._follow(direction, -share)
                    if len(direction) == 1:
                        self._step_separately(direction[0], share)
                if before - self.best.cost <= _WORTH_A_SWEEP * before:
                    break
        self._accept(self.best, _FULL_LIFTS)

    def reach_targets(self) -> None:
        """Make the lifts that are still needed upwards, whatever they cost."""
        stride = 1
        for _ in range(_MOST_RISES):
            rises = {node: stride * lift for node, lift in self.best.lifts.items() if node in self.best.short}
            trial = self._lifted(self.best, rises)
            if trial is None:
                break
            if trial is self.best:  # the policy rounded them away
                stride *= 2
            self.best = trial

    def _try(self, values: Values) -> Trial | None:
        """None if the values make no plan, or an unstable one. No plan is simulated twice."""
        if self._rounded:
            values = self._rounded(values)
        if (asked := repr(values)) not in self._tried:
            plan = self._space.plan(values)
            self._tried[asked] = None if plan is None else self._trial_of(plan)
        return self._tried[asked]

    def _trial_of(self, plan: Plan) -> Trial | None:
        if (built := repr(self._space.values_of(plan))) not in self._tried:
            try:
                self._tried[built] = self._judged(plan)
            except UnstableError:
                self._tried[built] = None
        return self._tried[built]

    def _judged(self, plan: Plan) -> Trial:
        values = self._space.values_of(plan)
        try:
            return self._judge(plan, self._moves.least_lifts(values))
        except UnstableError:
            raise
        except Exception as error:
            raise self._space.failure(error, values) from error

    def _lifted(self, trial: Trial, lifts: Mapping[int, int]) -> Trial | None:
        return self._try(self._moves.lifted(self._space.values_of(trial.plan), lifts)) if lifts else None

    def _accept(self, trial: Trial | None, rounds: int = _QUICK_LIFTS) -> bool:
        """Move to the trial, or to where its lifts lead while they promise a gain. Says whether it moved.

        Only simulated costs count, since a lift works out otherwise where rationing depends on levels.
        """
        start = self.best
        for remaining in reversed(range(rounds + 1)):
            if trial is None:
                break
            if trial.cost < self.best.cost:
                self.best = trial
            promising = remaining and trial.lifted_cost < self.best.cost * (1 - _NEGLIGIBLE)
            trial = self._lifted(trial, trial.lifts) if promising else None
        return self.best is not start

    def _step(self, direction: Direction, share: float) -> Trial | None:
        """One step from the best plan, made longer until it changes something."""
        values, flat = self.values, 0
        for stride in _STRIDES:
            moved = self._moves.step(values, direction, share, stride)
            if moved == values:  # at the end of a range
                break
            trial = self._try(moved)
            if trial is None or not math.isclose(trial.cost, self.best.cost, rel_tol=1e-12):
                return trial
            if trial is not self.best and (flat := flat + 1) > _FLAT_STRIDES:
                break
        return None

    def _follow(self, direction: Direction, share: float) -> bool:
        """Step on in one direction, ever further, while it pays."""
        start = self.best
        for _ in range(_MOST_STEPS):
            if not self._accept(self._step(direction, share)):
                break
            share = min(max(_GROWTH * share, _LONGEST_DOWN), _LONGEST_UP)
        return self.best is not start

    def _step_separately(self, change: Change, share: float) -> None:
        """Step a tier up and down, and let each node keep the step that paid in its own echelon."""
        values, network = self.values, self._space.network
        kinds = kinds_of(self._moves, change.nodes, values)
        if len(kinds) < 2:
            return
        echelons = [[each for node in kind for each in network.echelon(node)] for kind in kinds]
        flows = np.array([sum(map(network.flow_rate, kind)) for kind in kinds])
        # The lifts would only undo a step in the retailers' own levels.
        with_lifts = change.what is not Role.LEVELS or bool(network.supplied(change.nodes[0]))
        gains, chosen, lifts = np.zeros(len(kinds)), dict[int, Change](), dict[int, int]()
        for sign in (1, -1):
            if (trial := self._try(self._moves.step(values, (change,), sign * share))) is None:
                continue
            if with_lifts:
                saved = self.best.lifted_costs - trial.lifted_costs
            else:
                saved = self.best.costs - trial.costs
            own = np.array([saved[echelon].sum() for echelon in echelons])
            own += (saved.sum() - own.sum()) * flows / flows.sum()  # what changed above, shared out
            for index in np.flatnonzero(own > gains).tolist():
                gains[index], chosen[index] = own[index], Change(change.what, kinds[index], sign)
                if with_lifts:
                    lifts |= {node: trial.lifts.get(node, 0) for node in echelons[index]}
        if gains.sum() > _NEGLIGIBLE * self.best.cost:
            moved = self._moves.step(values, tuple(chosen.values()), share)
            self._accept(self._try(self._moves.lifted(moved, lifts)))
