"""Following one plan event by event."""

from collections.abc import Iterable, Mapping

import attrs

from tierstock.api.checking import objection
from tierstock.comparison.case import design, one_thread
from tierstock.contract.registry import POLICY, Plugin, load_registry
from tierstock.errors import InputError, TierstockError, explain_with_place, suggest
from tierstock.scenario import Case, Scenario, load_scenario
from tierstock.scenario.load import Source
from tierstock.simulation.evaluation.trace import Trace, trace_plan
from tierstock.simulation.settings import Settings

_USUAL = Settings()
_LONGEST_TRACE = 100_000  # customers times nodes


def trace(
    scenario: Source,
    policy: str | None = None,
    *,
    item: str | None = None,
    demands: int | None = None,
    seed: int = _USUAL.seed,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[Plugin] = (),
) -> Trace:
    """The first events of a simulation of the policy with this label: by default, of the first that fits."""
    settings, registry = Settings(seed=seed), load_registry(plugins)
    loaded = load_scenario(scenario, registry, overrides)
    case = _case_of(loaded, item)
    if case.network is None:
        raise InputError(str(case.error))
    most = _LONGEST_TRACE // len(case.network)
    if demands is not None and not 1 <= demands <= most:
        raise InputError(
            f"demands: {demands} is out of range for a trace of this network; give 1 to {most:,}"
        )
    fitting = [label for label, each in case.policies.items() if objection(each, case) is None]
    label = policy or next(iter(fitting or case.policies))
    if label not in case.policies:
        raise InputError(f"the scenario has no policy labelled {label!r}; {suggest(label, case.policies)}")
    chosen = case.policies[label]
    if label not in fitting:
        raise InputError(f"{label} cannot be traced here: {objection(chosen, case)}")
    try:
        with one_thread():
            traced = trace_plan(case.network, design(chosen, case.network, registry, settings), seed, demands)
    except Exception as error:
        raise TierstockError(
            f"the {registry.credit(POLICY, chosen.name)} failed: {explain_with_place(error)}"
        ) from error
    return attrs.evolve(traced, label=label, time_unit=loaded.time_unit)


def _case_of(scenario: Scenario, item: str | None) -> Case:
    """The item's first case."""
    others = []
    for case in scenario.cases():
        if item in (None, case.item):
            return case
        others += [case.item] * (case.item is not None)
    raise InputError(f"the scenario has no item {item!r}; {suggest(str(item), map(str, others[:10_000]))}")
