"""One case from end to end: design, evaluate, bound and rank. A policy's fault costs only its own result."""

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import threadpoolctl

from tierstock.comparison.bounding import Bounds, bounds_for
from tierstock.comparison.designing import design
from tierstock.comparison.pricing import Candidate, priced, ranked
from tierstock.comparison.results import CaseResult, Result, Skipped
from tierstock.contract.policy import why_unfit
from tierstock.contract.registry import POLICY, Registry
from tierstock.errors import explain_with_place
from tierstock.model.measures import Measures, price, with_reserves
from tierstock.model.network import Network
from tierstock.scenario.case import Case
from tierstock.scenario.policies import default_policies
from tierstock.simulation.engines.simulator import Simulator, simulator_for
from tierstock.simulation.evaluation.estimate import Estimate, estimate
from tierstock.simulation.evaluation.horizon import Horizon, brief_horizon, horizon_for
from tierstock.simulation.settings import Settings
from tierstock.status import Notice, Status, quiet


def one_thread() -> contextlib.AbstractContextManager[object]:
    """Threads would slow NumPy's small products down, and make their rounding depend on the core count."""
    return _thread_pools().limit(limits=1)  # type: ignore[no-any-return]


_thread_pools = functools.cache(threadpoolctl.ThreadpoolController)


def solve_case(
    case: Case, registry: Registry, settings: Settings, status: Status = quiet, *, bounded: bool = True
) -> CaseResult:
    """Every policy's result for the case and, if it is to be `bounded`, the lower bounds."""
    heading = functools.partial(
        CaseResult, item=case.item, description=case.description, sweep=case.sweep, fitted=case.fitted
    )
    if case.network is None:
        return heading(warnings=case.warnings, error=case.error)
    comparison = _Comparison(case, case.network, registry, settings, status)
    comparison.simulate(comparison.design_all())
    results, bounds = comparison.results, Bounds()
    if bounded and results and case.network.demand_rate > 0:
        status("bounding")
        bounds = bounds_for(case.network, registry, results)
    if not results and not any(skipped.failed for skipped in comparison.skipped):
        comparison.warnings.append(f"no policy gave a result; {_remedy(case.network, registry)}")
    return heading(
        bound=bounds.strongest,
        bounds=bounds.computed,
        results=ranked(results, bounds.strongest.cost if bounds.strongest else None),
        skipped=tuple(comparison.skipped),
        warnings=(*case.warnings, *comparison.warnings, *bounds.warnings),
        network=case.network,
    )


def _remedy(network: Network, registry: Registry) -> str:
    """For a case that none of its policies fits."""
    fitting = []
    for name, policy in default_policies(registry).items():
        with contextlib.suppress(Exception):
            if why_unfit(policy, network) is None:
                fitting.append(name)
    return "see why each was skipped" + (f", or list {' or '.join(fitting)}" if fitting else "")


class _Ready(NamedTuple):
    """A plan that is to be simulated. It is `brief` if formulas give most of its measures."""

    candidate: Candidate
    simulator: Simulator
    horizon: Horizon
    brief: bool


@attrs.define
class _Comparison:
    """Collects one case's results, and the reasons for those that are missing."""

    case: Case
    network: Network
    registry: Registry
    settings: Settings
    status: Status
    results: list[Result] = attrs.field(factory=list)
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
                exact = None if plan.simulated else plan.exact
                if exact is not None and (method != "simulate" or self.network.demand_rate == 0):
                    self._price(candidate, exact)
                elif method == "analytic":
                    what = (
                        f"no formula for its {' or '.join(plan.simulated)}"
                        if plan.simulated
                        else "no exact formulas"
                    )
                    self.skipped.append(Skipped(label, f"has {what} here, so it must be simulated"))
                else:
                    to_simulate.append(candidate)
        return to_simulate

    def simulate(self, candidates: list[Candidate]) -> None:
        """Like plans get the longest horizon that any needs, so that they meet the very same customers."""
        ready = []
        for candidate in candidates:
            with self._contained(candidate.label, "compiling") as status:
                ready.append(self._ready(candidate, status))
        for candidate, simulator, _, brief in ready:
            horizon = Horizon(
                *map(max, zip(*(each.horizon for each in ready if each.brief == brief), strict=True))
            )
            with self._contained(candidate.label, "simulating") as status:
                found = estimate(
                    self.network.as_planned, candidate.plan, simulator, horizon, self.settings, status
                )
                self._price(candidate, found)
                self.warnings += [f"{candidate.label}: {warning}" for warning in found.warnings]

    def _ready(self, candidate: Candidate, status: Status) -> _Ready:
        network, plan = self.network.as_planned, candidate.plan
        simulator = simulator_for(plan, self.settings.engine, network)
        if simulator.note is not None:
            status(Notice(simulator.note))
            self.warnings.append(f"{candidate.label}: {simulator.note}")
        if plan.simulated and self.settings.method != "simulate":
            return _Ready(candidate, simulator, brief_horizon(network, plan), brief=True)
        return _Ready(candidate, simulator, horizon_for(network, plan, simulator, self.settings.seed), False)

    def _price(self, candidate: Candidate, evidence: Measures | Estimate) -> None:
        network = self.network
        if isinstance(evidence, Measures):
            evidence = with_reserves(network, evidence)
        else:
            measures = with_reserves(network, evidence.measures)
            evidence = attrs.evolve(evidence, measures=measures, cost=price(network, measures).total)
        self.results.append(priced(candidate, evidence, self.settings.seed))

    @contextlib.contextmanager
    def _contained(self, label: str, doing: str) -> Iterator[Status]:
        def status(detail: str) -> None:
            self.status(
                Notice(f"{label}: {detail}") if isinstance(detail, Notice) else f"{doing} {label}: {detail}"
            )

        self.status(f"{doing} {label}")
        try:
            yield status
        except (Exception, SystemExit) as error:
            self.skipped.append(failure_of(self.case, label, self.registry, error))


def failure_of(case: Case, label: str, registry: Registry, error: BaseException) -> Skipped:
    """What stands in place of the result of a policy that went wrong."""
    who, place = registry.credit(POLICY, case.policies[label].name), f" ({case.place})" if case.place else ""
    return Skipped(label, f"the {who} failed: {explain_with_place(error)}{place}", failed=True)
