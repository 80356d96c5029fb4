"""The parameters that tuning may change, and the plans that they make."""

import math
import operator
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from tierstock.contract.plan import Plan, check_plan
from tierstock.contract.policy import Hints, Policy
from tierstock.errors import TierstockError, explain_with_place, suggest
from tierstock.model.network import Network

Build: TypeAlias = Callable[[Mapping[str, Any]], Plan | None]
Values: TypeAlias = dict[str, list[Any]]
"""Numbers by name: one per node, or a single one that belongs to the whole network."""

_DIGITS = 4  # significant ones in a real parameter: more than a simulation can tell apart


def copy_of(values: Values) -> Values:
    return {name: list(numbers) for name, numbers in values.items()}


class Space:
    """`start` has the given values put in, and `free` has, for each name, the places that were not given."""

    def __init__(
        self, network: Network, policy: Policy, build: Build, start: Mapping[str, Any], hints: Hints
    ) -> None:
        self.network, self._build, self.hints = network, build, hints
        self.single = {name for name, proposed in start.items() if isinstance(proposed, Real)}
        proposed = {name: self._listed(name, numbers) for name, numbers in start.items()}
        self.real = {
            name for name, numbers in proposed.items() if not all(hasattr(n, "__index__") for n in numbers)
        }
        self._check_hints(start)
        self._ranges = {"order_quantity": (1, None), **hints.ranges}
        self._given = {name: self._given_values(policy, name) for name in start}
        self.free = {
            name: [at for at, value in enumerate(given) if value is None and network.flow_rate(at)]
            for name, given in self._given.items()
        }
        self.start = self.with_given(start)

    def with_given(self, start: Mapping[str, Any]) -> Values:
        """A start as the policy writes it, with the user's values in their places."""
        values = {}
        for name, given in self._given.items():
            kind: Callable[[Any], Any] = float if name in self.real else operator.index
            proposed = self._listed(name, start[name]) if name in start else self.start[name]
            values[name] = [
                kind(own) if fixed is None else fixed for own, fixed in zip(proposed, given, strict=True)
            ]
        return self.within_ranges(values)

    def range_of(self, name: str) -> tuple[float, float]:
        low, high = self._ranges.get(name, (None, None))
        return -math.inf if low is None else low, math.inf if high is None else high

    def within_ranges(self, values: Values) -> Values:
        """The values, changed in place so that the free ones keep to their ranges and precision."""
        for name, numbers in values.items():
            if name in self.real or name in self._ranges:
                low, high = self.range_of(name)
                for at in self.free[name]:
                    if name in self.real:
                        numbers[at] = float(min(max(float(f"{numbers[at]:.{_DIGITS}g}"), low), high))
                    elif not low <= numbers[at] <= high:
                        numbers[at] = math.ceil(low) if numbers[at] < low else math.floor(high)
        return values

    def first_plan(self) -> Plan:
        """The plan that the start makes, which must carry every parameter that is tuned."""
        plan = self._build(self._shaped(self.start))
        if plan is None:
            raise TierstockError(
                f"tuning cannot begin, because the starting values {self._shaped(self.start)} make no plan"
            )
        check_plan(plan, self.network)
        if missing := self.start.keys() - plan.parameters.keys() - plan.constants.keys():
            raise TierstockError(
                f"the plan that is built must carry the tuned parameters {sorted(missing)}: whole numbers "
                "per node in its parameters, and any others in its constants"
            )
        return plan

    def plan(self, values: Values) -> Plan | None:
        """What the policy builds from the values; None if they make no plan."""
        try:
            plan = self._build(self._shaped(values))
            return None if plan is None else check_plan(plan, self.network)
        except Exception as error:
            raise self.failure(error, values) from error

    def failure(self, error: Exception, values: Values) -> TierstockError:
        """The error for values at which the policy or its rule broke."""
        return TierstockError(
            f"{explain_with_place(error)}, when tuning tried {self._shaped(values)!r:.200}; "
            "build() may return None for values that make no plan"
        )

    def values_of(self, plan: Plan) -> Values:
        """As the plan carries them, for the policy may have rounded what it was given."""
        carried = {**plan.constants, **plan.parameters}
        return {name: np.atleast_1d(carried[name]).tolist() for name in self.start}

    def _shaped(self, values: Values) -> dict[str, Any]:
        return {
            name: numbers[0] if name in self.single else list(numbers) for name, numbers in values.items()
        }

    def _listed(self, name: str, proposed: Any) -> list[Any]:
        numbers = [proposed] if name in self.single else list(proposed) if np.iterable(proposed) else []
        wanted = 1 if name in self.single else len(self.network)
        if len(numbers) != wanted or not all(isinstance(n, Real) and math.isfinite(n) for n in numbers):
            raise TierstockError(
                f"tuning needs a number per node for {name}, or one for the whole network, not {proposed!r}"
            )
        return numbers

    def _given_values(self, policy: Policy, name: str) -> list[Any]:
        if name not in self.single:
            return policy.given(name, self.network)
        value = getattr(policy, name, None)
        return [value if isinstance(value, Real) else None]

    def _check_hints(self, start: Mapping[str, Any]) -> None:
        hints = self.hints
        roles = [*(hints.levels or ()), *filter(None, [hints.batch])]
        for name in (*roles, *hints.ranges, *(name for other in hints.starts for name in other)):
            if name not in start:
                raise TierstockError(f"the hints name {name!r}, which is not tuned; {suggest(name, start)}")
        if single := self.single.intersection(roles):
            raise TierstockError(
                f"the hints make {min(single)!r} a level or a batch, so give it a number per node"
            )
        for name, (low, high) in hints.ranges.items():
            if low is not None and high is not None and low > high:
                raise TierstockError(
                    f"the hinted range of {name} runs from {low} down to {high}; swap its ends"
                )
