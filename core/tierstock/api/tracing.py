"""Following one plan event by event."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import attrs

from tierstock.api.checking import objection
from tierstock.api.comparing import Choice, labelled
from tierstock.comparison.case import one_thread
from tierstock.comparison.designing import design
from tierstock.comparison.display import Displayed
from tierstock.comparison.records import Row, for_data_frames
from tierstock.contract.policy import Policy
from tierstock.contract.registry import POLICY, Plugin, Registry, load_registry
from tierstock.errors import InputError, TierstockError, explain_with_place, suggest
from tierstock.model.network import Network
from tierstock.report.content.trace import trace_rows
from tierstock.scenario import Case, Scenario, load_scenario
from tierstock.scenario.load import Source
from tierstock.scenario.writing import scenario_of
from tierstock.simulation.evaluation.trace import Trace, trace_plan
from tierstock.simulation.settings import Settings

_USUAL = Settings()
_LONGEST_TRACE = 100_000  # customers times nodes
_MOST_SUGGESTED = 10_000  # items among which a misspelt one is looked for


@attrs.frozen(repr=False)
class Traced(Displayed, Trace):
    """A trace as the API returns it, which gives rows and shows itself."""

    def records(self) -> list[Row]:
        """One flat dictionary for each event and each node that it touched: for pandas or Polars."""
        return for_data_frames(trace_rows(self))


def trace(
    scenario: Source | Network,
    policy: Choice | None = None,
    *,
    item: str | None = None,
    demands: int | None = None,
    seed: int = _USUAL.seed,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[Plugin] = (),
) -> Traced:
    """The first events of one plan's simulation, on a scenario's network or on a `Network`.

    `policy` is a label in the scenario, or anything that `compare` takes. The default is the first that fits.
    """
    settings, registry = Settings(seed=seed), load_registry(plugins)
    if isinstance(scenario, Network):
        scenario = scenario_of(scenario) | {"time_unit": "time unit"}
    loaded = load_scenario(scenario, registry, overrides)
    case = _case_of(loaded, item)
    if case.network is None:
        raise InputError(str(case.error))
    most = _LONGEST_TRACE // len(case.network)
    if demands is not None and not (isinstance(demands, Integral) and 1 <= demands <= most):
        raise InputError(
            f"demands: {demands!r} is out of range for a trace of this network; "
            f"give a whole number from 1 to {most:,}"
        )
    label, chosen = _policy_of(case, case.network, policy, registry)
    if reason := objection(chosen, case):
        raise InputError(f"{label} cannot be traced here: {reason}")
    try:
        with one_thread():
            traced = trace_plan(case.network, design(chosen, case.network, registry, settings), seed, demands)
    except Exception as error:
        raise TierstockError(
            f"the {registry.credit(POLICY, chosen.name)} failed: {explain_with_place(error)}"
        ) from error
    return Traced(traced.network, traced.plan, traced.steps, label, loaded.time_unit)


def _policy_of(case: Case, network: Network, choice: Choice | None, registry: Registry) -> tuple[str, Policy]:
    if choice is None:
        fitting = (label for label, each in case.policies.items() if objection(each, case) is None)
        choice = next(fitting, next(iter(case.policies)))
    if isinstance(choice, str):
        if choice in case.policies:
            return choice, case.policies[choice]
        if choice not in (names := registry.names(POLICY)):
            known = [*case.policies, *names]
            raise InputError(f"the scenario has no policy labelled {choice!r}; {suggest(choice, known)}")
    elif not isinstance(choice, Mapping | Policy):
        raise InputError(
            f"policy: {choice!r} is not one policy; give a name, a dictionary of its keys, or an instance"
        )
    return next(iter(labelled([choice], network, registry).items()))


def _case_of(scenario: Scenario, item: str | None) -> Case:
    """The item's first case."""
    others = []
    for case in scenario.cases():
        if item is None or str(item) == case.item:
            return case
        if case.item is not None:
            others.append(case.item)
    raise InputError(f"the scenario has no item {item!r}; {suggest(str(item), others[:_MOST_SUGGESTED])}")
