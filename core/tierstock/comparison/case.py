"""One case from end to end: design, evaluate, bound and rank. A policy's fault costs only its own result."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import attrs
import numpy as np
import threadpoolctl

from tierstock.comparison.bounding import strongest_bound
from tierstock.comparison.instructions import STOCK_NOTHING
from tierstock.comparison.pricing import Candidate, priced, ranked
from tierstock.comparison.results import CaseResult, Result, Skipped
from tierstock.contract.plan import Plan, check_plan
from tierstock.contract.policy import Policy, check_kept, given_problems, node_fields, why_unfit
from tierstock.contract.registry import POLICY, SCHEME, Registry
from tierstock.errors import InputError, explain_with_place
from tierstock.model.measures import Measures
from tierstock.model.network import Network
from tierstock.scenario.case import Case
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.evaluation.estimate import Estimate, estimate
from tierstock.simulation.evaluation.horizon import Horizon, horizon_for
from tierstock.simulation.settings import Settings
from tierstock.simulation.tuning.tools import DesignTools

Status: TypeAlias = Callable[[str], None]
"""Told what is being worked on."""


class Notice(str):
    """A status that the user should see at once, and that stays on the screen."""


def quiet(status: str) -> None:
    """A `Status` that tells nobody."""


def one_thread() -> contextlib.AbstractContextManager[object]:
    """Threads would slow NumPy's small products down, and make their rounding depend on the core count."""
    return _thread_pools().limit(limits=1)  # type: ignore[no-any-return]


_thread_pools = functools.cache(threadpoolctl.ThreadpoolController)


def design(
    policy: Policy, network: Network, registry: Registry, settings: Settings, status: Status = quiet
) -> Plan:
    """The policy's plan for a network that it fits."""
    if network.demand_rate == 0:
        return _stock_nothing(policy, network)
    if problems := given_problems(policy, network, registry.names(SCHEME)):
        raise InputError("; ".join(problems))
    tools = DesignTools(network, policy, registry, settings, status)
    plan = check_plan(policy.design(network, tools), network)
    return attrs.evolve(plan, warnings=(*plan.warnings, *check_kept(policy, plan, network)))


def _stock_nothing(policy: Policy, network: Network) -> Plan:
    count, none = len(network), np.zeros(len(network))
    set_aside = any(getattr(policy, field) for field in node_fields(policy))
    return Plan(
        lambda stock, event: None,
        {"reorder_point": [-1] * count, "order_quantity": [1] * count},
        exact=Measures(
            on_hand=none, in_transit=none, backorders=none, shipment_rate=none, fill_rate=none + 1
        ),
        instructions=[STOCK_NOTHING] * count,
        warnings=["there is no demand, so its given parameters are set aside"] * set_aside,
    )


def solve_case(case: Case, registry: Registry, settings: Settings, status: Status = quiet) -> CaseResult:
    """Every policy's result for the case."""
    heading = CaseResult(item=case.item, sweep=case.sweep, fitted=case.fitted, warnings=case.warnings)
    if case.network is None:
        return attrs.evolve(heading, error=case.error)
    comparison = _Comparison(case, case.network, registry, settings, status)
    comparison.simulate(comparison.design_all())
    bound, warnings = None, list[str]()
    if comparison.results and case.network.demand_rate > 0:
        status("bounding")
        bound, warnings = strongest_bound(case.network, registry, comparison.results)
    if not comparison.results and not any(skipped.failed for skipped in comparison.skipped):
        warnings.append("no policy gave a result; see why each was skipped")
    return attrs.evolve(
        heading,
        bound=bound,
        results=ranked(comparison.results, comparison.estimates, bound.cost if bound else None),
        skipped=tuple(comparison.skipped),
        warnings=(*case.warnings, *comparison.warnings, *warnings),
        network=case.network,
    )


@attrs.define
class _Comparison:
    case: Case
    network: Network
    registry: Registry
    settings: Settings
    status: Status
    results: list[Result] = attrs.field(factory=list)
    estimates: dict[str, Estimate] = attrs.field(factory=dict)
    skipped: list[Skipped] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def design_all(self) -> list[Candidate]:
        """Price the plans that have formulas, and return those that are to be simulated."""
        to_simulate = []
        for label, policy in self.case.policies.items():
            with self._contained(label, "designing") as status:
                if reason := why_unfit(policy, self.network):
                    self.skipped.append(Skipped(label, reason))
                    continue
                plan = design(policy, self.network, self.registry, self.settings, status)
                self.warnings += [f"{label}: {warning}" for warning in plan.warnings]
                candidate, method = Candidate(label, policy, self.network, plan), self.settings.method
                if plan.exact is not None and (method != "simulate" or self.network.demand_rate == 0):
                    self.results.append(priced(candidate, plan.exact, self.settings.seed))
                elif method == "analytic":
                    self.skipped.append(Skipped(label, "has no exact formulas here, so it must be simulated"))
                else:
                    to_simulate.append(candidate)
        return to_simulate

    def simulate(self, candidates: list[Candidate]) -> None:
        """All plans get the longest horizon that any needs, so that they meet the very same customers."""
        ready: list[tuple[Candidate, Simulator, Horizon]] = []
        for candidate in candidates:
            with self._contained(candidate.label, "compiling"):
                simulator = simulator_for(candidate.plan, self.settings.engine)
                self.warnings += [f"{candidate.label}: {simulator.note}"] * (simulator.note is not None)
                needed = horizon_for(self.network, candidate.plan, simulator, self.settings.seed)
                ready.append((candidate, simulator, needed))
        if not ready:
            return
        horizon = Horizon(*map(max, zip(*(needed for _, _, needed in ready), strict=True)))
        for candidate, simulator, _ in ready:
            with self._contained(candidate.label, "simulating") as status:
                found = estimate(self.network, candidate.plan, simulator, horizon, self.settings, status)
                self.results.append(priced(candidate, found, self.settings.seed))
                self.estimates[candidate.label] = found
                self.warnings += [f"{candidate.label}: {warning}" for warning in found.warnings]

    @contextlib.contextmanager
    def _contained(self, label: str, doing: str) -> Iterator[Status]:
        self.status(f"{doing} {label}")
        try:
            yield lambda detail: self.status(f"{doing} {label}: {detail}")
        except (Exception, SystemExit) as error:
            who = self.registry.credit(POLICY, self.case.policies[label].name)
            place = f" ({self.case.place})" if self.case.place else ""
            self.skipped.append(Skipped(label, f"the {who} failed: {explain_with_place(error)}{place}", True))
