"""The tools that a policy is lent. No result is reported on their random numbers."""

import math
from collections.abc import Mapping
from typing import Any

from tierstock.contract.plan import Plan, check_plan
from tierstock.contract.policy import Hints, Policy, RationingScheme
from tierstock.contract.registry import SCHEME, Registry
from tierstock.errors import UnstableError
from tierstock.model.network import Network
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.bench import Bench
from tierstock.simulation.tuning.search import Search
from tierstock.simulation.tuning.space import Build, Space
from tierstock.status import Status


class DesignTools:
    """The `Tools` lent to one policy for one network."""

    def __init__(
        self, network: Network, policy: Policy, registry: Registry, settings: Settings, status: Status
    ) -> None:
        self._network, self._policy, self._registry, self._effort = network, policy, registry, settings.effort
        self._bench = Bench(network, settings.seed, status)

    def rationing_scheme(self, name: str) -> RationingScheme:
        scheme: RationingScheme = self._registry.find(SCHEME, name)
        return scheme

    def cost(self, plan: Plan) -> float:
        plan, bench = check_plan(plan, self._network), self._bench
        least_lifts = dict.fromkeys(self._network.customers, 0)  # a missed target is charged by its lift
        try:
            return bench.trial(bench.sample(plan, self._effort), plan, least_lifts).cost
        except UnstableError:
            return math.inf

    def tune(
        self, build: Build, start: Mapping[str, Any], *, effort: float = 1.0, hints: Hints | None = None
    ) -> Plan:
        space = Space(self._network, self._policy, build, start, hints or Hints())
        plan = space.first_plan()
        if not any(space.free.values()):
            return plan
        return Search(self._bench, space, plan, effort * self._effort).best_plan()
