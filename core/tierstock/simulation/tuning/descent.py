"""A pattern search over a plan's parameters, on one sample of customers."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tierstock.contract.plan import Plan
from tierstock.errors import TierstockError, UnstableError, explain_with_place
from tierstock.simulation.tuning.moves import Direction, Moves, Values
from tierstock.simulation.tuning.sample import Trial

_NEGLIGIBLE = 2e-4  # a share of the cost


class Space(NamedTuple):
    """The plans that may be tried, and the ways from one to another."""

    build: Callable[[Values], Plan | None]
    moves: Moves
    directions: list[Direction]


class Descent:
    """One descent from a starting plan. `best` is always a plan that was itself simulated."""

    def __init__(self, space: Space, judge: Callable[[Plan, set[int]], Trial], start: Plan) -> None:
        (self._build, self._moves, self._directions), self._judge = space, judge
        self._tried: dict[str, Trial | None] = {}
        self.best = judge(start, space.moves.liftable)

    def _try(self, values: Values) -> Trial | None:
        key = repr(values)
        if key not in self._tried:
            try:
                plan = self._build(values)

                self._tried[key] = self._judge(plan, self._moves.liftable) if plan else None
            except UnstableError:
                self._tried[key] = None
            except Exception as error:
                raise TierstockError(
                    f"{explain_with_place(error)}, when tuning tried {key:.200}; "
                    "build() may return None for values that make no plan"
                ) from error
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

    def consider(self, plan: Plan) -> None:
        """Move to the plan if it is cheaper on this sample."""
        if trial := self._try(_values(plan)):
            self.best = min(self.best, self._settled(trial, 2), key=lambda each: each.cost)

    def descend(self, shares: tuple[float, ...], sweeps: int = 4) -> None:
        self.best = self._settled(self.best, 6)
        for share in shares:
            for _ in range(sweeps):
                before = self.best
                for direction in self._directions:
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
