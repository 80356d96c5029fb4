"""A second opinion on a design: a search from many starts, with none of the policy's own shortcuts."""

import contextlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tierstock.contract.plan import Plan, check_plan
from tierstock.contract.policy import Hints, Policy
from tierstock.contract.registry import Registry
from tierstock.errors import TierstockError
from tierstock.model.measures import price
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.bench import Bench
from tierstock.simulation.tuning.space import Build
from tierstock.simulation.tuning.tools import DesignTools
from tierstock.status import quiet

_CLEARLY = 0.02  # of the cost: several times the noise of the comparison, and more than tuning's usual miss
_FACTORS = (0.25, 0.5, 2, 4)  # by which the other starts differ from the design
_JUDGING_EFFORT = 5


def beaten_design(policy: Policy, network: Network, registry: Registry, settings: Settings) -> str | None:
    """A warning if a wider search finds clearly cheaper values for the policy's rule; None if it does not."""
    settings = attrs.evolve(settings, effort=max(settings.effort, 1.0))
    tools = _RecordingTools(network, policy, registry, settings, quiet)
    design = check_plan(policy.design(network, tools), network)
    build, start, ranges = tools.way_to(design)
    hints = Hints(ranges=ranges, starts=_spread_starts(start))
    with contextlib.suppress(TierstockError):  # values at which the rule breaks do not beat the design
        rival = DesignTools(network, policy, registry, settings, quiet).tune(build, start, hints=hints)
        bench = Bench(network, settings.seed ^ 1, quiet)  # neither was tuned on these customers
        sample = bench.sample(design, _JUDGING_EFFORT)
        own, other = (bench.trial(sample, plan, {}) for plan in (design, rival))
        cost, least = (price(network, trial.measures).total for trial in (own, other))
        if not other.short and least < (1 - _CLEARLY) * cost:
            remedy = (
                "give tools.tune such values among Hints(starts=...)" if tools.tuned else "try tools.tune"
            )
            return (
                f"a wider search finds a plan that costs {1 - least / cost:.1%} less, with "
                f"{_described(rival, start)} in place of {_described(design, start)}; {remedy}. "
                f"The network is {_summary(network)}"
            )
    return None


class _RecordingTools(DesignTools):
    """Remembers how the policy builds its plans."""

    _last: tuple[Plan, Build, list[str], Hints] | None = None

    def tune(
        self, build: Build, start: Mapping[str, Any], *, effort: float = 1.0, hints: Hints | None = None
    ) -> Plan:
        plan = super().tune(build, start, effort=effort, hints=hints)
        self._last = plan, build, list(start), hints or Hints()
        return plan

    @property
    def tuned(self) -> bool:
        return self._last is not None

    def way_to(self, design: Plan) -> tuple[Build, dict[str, Any], Mapping[str, Any]]:
        """How to build the design's neighbours, the values that may change, and their ranges."""
        values = _carried(design)
        if self._last is not None:
            tuned, build, names, hints = self._last
            if _carried(tuned) == values:
                return build, {name: values[name] for name in names}, hints.ranges

        def altered(tried: Mapping[str, Any]) -> Plan:
            parameters = {name: tried[name] for name in design.parameters}
            constants = {name: tried[name] for name in design.constants}
            return attrs.evolve(design, parameters=parameters, constants=constants)

        return altered, values, {}


def _carried(plan: Plan) -> dict[str, Any]:
    return {**plan.parameters, **plan.constants}


def _spread_starts(start: Mapping[str, Any]) -> list[dict[str, Any]]:
    """All values scaled together, and each parameter's alone."""

    def scaled(name: str, factor: float) -> Any:
        numbers = np.asarray(start[name])
        return (factor * numbers).astype(numbers.dtype).tolist()

    groups = dict.fromkeys([tuple(start), *((name,) for name in start)])
    return [{name: scaled(name, factor) for name in group} for group in groups for factor in _FACTORS]


def _described(plan: Plan, names: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {np.asarray(_carried(plan)[name]).tolist()}" for name in names)


def _summary(network: Network) -> str:
    """As Python, without the fields that have their default values."""

    def arguments(instance: Node | Network) -> str:
        fields = [field for field in attrs.fields(type(instance)) if field.kw_only]
        values = {field: getattr(instance, field.name) for field in fields}
        return "".join(
            f", {field.name}={value!r}" for field, value in values.items() if value != field.default
        )

    nodes = ", ".join(f"Node({node.name!r}{arguments(node)})" for node in network.nodes)
    return f"Network({network.topology!r}, [{nodes}]{arguments(network)})"
