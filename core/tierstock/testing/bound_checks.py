"""What every lower bound must do, on the networks that it says it fits."""

import functools
import math

from tierstock.comparison.bounding import undercuts
from tierstock.comparison.case import solve_case
from tierstock.contract.policy import Bound
from tierstock.contract.registry import Registry
from tierstock.model.network import Network
from tierstock.scenario import Case, default_policies
from tierstock.testing.check import Check, CheckError, checks_of, reproduced_by
from tierstock.testing.networks import networks_for
from tierstock.testing.simulating import QUICK


class BoundChecks:
    """The checks of one bound."""

    def __init__(self, kind: type[Bound], registry: Registry) -> None:
        self._kind = kind
        self._registry = registry

    def checks(self) -> list[Check]:
        return checks_of(f"bound {self._kind.name}", self.computes, self.repeatable, self.below_every_plan)

    def computes(self) -> str:
        for network in self._networks:
            with reproduced_by(network, None):
                if not math.isfinite(cost := self._kind().compute(network)):
                    raise CheckError(f"it comes out as {cost}")
        return f"on {len(self._networks)} networks"

    def repeatable(self) -> None:
        for network in self._networks:
            with reproduced_by(network, None):
                first, second = (self._kind().compute(network) for _ in range(2))
                if first != second:
                    raise CheckError(f"one network gives {first!r} and then {second!r}")

    def below_every_plan(self) -> None:
        for network in self._networks:
            with reproduced_by(network, None):
                bound = self._kind().compute(network)
                case = Case(network=network, policies=default_policies(self._registry))
                results = solve_case(case, self._registry, QUICK, bounded=False).results
                for result in results:
                    if undercuts(result, bound):
                        raise CheckError(f"it is {bound:.8g}, but {result.label} costs {result.cost:.8g}")

    @functools.cached_property
    def _networks(self) -> list[Network]:
        return networks_for(self._kind())
