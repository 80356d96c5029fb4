"""What the command line does, as Python functions."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO, TypeAlias

import attrs

from tierstock import report
from tierstock.comparison.case import design, one_thread, solve_case
from tierstock.comparison.journal import Journal
from tierstock.comparison.results import CaseResult, Study
from tierstock.comparison.study import Progress, Workforce, run_study
from tierstock.comparison.workers import Work
from tierstock.contract.policy import Policy, check_policy_class, given_problems, why_unfit
from tierstock.contract.registry import POLICY, SCHEME, Plugin, Registry, load_registry
from tierstock.errors import InputError, TierstockError, explain_with_place, suggest
from tierstock.model.network import Network
from tierstock.scenario import Case, Scenario, default_policies, load_scenario
from tierstock.scenario.writing import scenario_of
from tierstock.simulation.settings import EngineChoice, Method, Settings
from tierstock.simulation.trace import Trace, trace_plan

Source: TypeAlias = str | Path | Mapping[str, Any]
"""A scenario file, the name of a shipped example, or a dictionary with the structure of a file."""
Choice: TypeAlias = str | Mapping[str, Any] | Policy
"""A policy's name, a dictionary of its keys in a scenario file, or an instance."""

_USUAL = Settings()
_LONGEST_TRACE = 100_000  # customers times nodes


def run(
    scenario: Source,
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[Plugin] = (),
    method: Method = _USUAL.method,
    engine: EngineChoice = _USUAL.engine,
    seed: int = _USUAL.seed,
    precision: float = _USUAL.precision,
    demands: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    output: str | Path | Iterable[str | Path] = (),
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Study:
    """Design, evaluate, bound and rank every case of a scenario. The arguments are those of `tierstock run`.

    `overrides` has keys such as "store.demand_rate". `resume` is a file in which finished cases are kept
    until the run is complete. `progress` is called with the cases finished, all cases, and a status.
    """
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    workforce, registry = Workforce(jobs, scheduler), load_registry(plugins)
    loaded = load_scenario(scenario, registry, overrides)
    outputs = [output] if isinstance(output, str | Path) else list(output)
    for path in outputs:
        report.check_output(path, loaded.inputs)
    journal = Journal(Path(resume) if resume and loaded.case_count > 1 else None, registry, settings)
    study = run_study(loaded, Work(registry, settings), workforce, journal, progress or (lambda *state: None))
    for path in outputs:
        report.save(study, path)
    journal.discard()
    return study


def compare(
    network: Network,
    policies: Iterable[Choice] | Mapping[str, Choice] | None = None,
    *,
    plugins: Iterable[Plugin] = (),
    method: Method = _USUAL.method,
    engine: EngineChoice = _USUAL.engine,
    seed: int = _USUAL.seed,
    precision: float = _USUAL.precision,
    demands: int | None = None,
) -> CaseResult:
    """The same for one network, without a file. `policies` may be keyed by label; the default is all."""
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    registry = load_registry(plugins)
    chosen = default_policies(registry) if policies is None else _labelled(policies, network, registry)
    with one_thread():
        return solve_case(
            Case(network=network, policies=chosen, warnings=registry.faults), registry, settings
        )


def _labelled(
    choices: Iterable[Choice] | Mapping[str, Choice], network: Network, registry: Registry
) -> dict[str, Policy]:
    choices = [choices] if isinstance(choices, str | Policy) else choices
    policies: dict[str, Policy] = {}
    for key, choice in (
        choices.items() if isinstance(choices, Mapping) else ((None, each) for each in choices)
    ):
        if isinstance(choice, Policy):
            check_policy_class(type(choice))
            label, policy = choice.name, choice
            if problems := given_problems(policy, network, registry.names(SCHEME)):
                raise InputError(*(f"policy {key or label!r}, {problem}" for problem in problems))
        else:
            keys = {"name": choice} if isinstance(choice, str) else choice
            case = next(load_scenario(scenario_of(network) | {"policies": [keys]}, registry).cases())
            ((label, policy),) = case.policies.items()
        if (key or label) in policies:
            raise InputError(f"the label {label!r} is used twice; pass the policies as a dictionary by label")
        policies[key or label] = policy
    return policies


def check(
    scenario: Source, *, overrides: Mapping[str, object] | None = None, plugins: Iterable[Plugin] = ()
) -> list[str]:
    """Lines that say what would run, or an InputError with every problem, those of single items included."""
    registry = load_registry(plugins)
    loaded = load_scenario(scenario, registry, overrides)
    total, errors, remarks = loaded.case_count, [], []
    verdicts: dict[str, Counter[str | None]] = {}
    for case in loaded.cases():
        errors += [case.error] * (case.error is not None)
        remarks += [CaseResult(item=case.item, sweep=case.sweep, warnings=case.warnings)] * bool(
            case.warnings
        )
        for label, policy in case.policies.items() if case.network else ():
            verdicts.setdefault(label, Counter())[_objection(policy, case)] += 1
    if errors:
        more = [f"and {len(errors) - 50:,} more cases"] * (len(errors) > 50)
        raise InputError(*map(str, errors[:50]), *more)
    lines = [f"{loaded.name}: no problems found. {total:,} {'case' if total == 1 else 'cases'} would run."]
    for label, counts in verdicts.items():
        skipped, reasons = total - counts[None], [reason for reason, _ in counts.most_common() if reason]
        where = "" if skipped == total else f" in {skipped:,} of them"
        lines.append(f"  {label}: " + (f"skipped{where}: {reasons[0]}" if skipped else "runs"))
    return lines + report.warning_lines(Study({}, tuple(remarks), (*registry.faults, *loaded.warnings)))


def _objection(policy: Policy, case: Case) -> str | None:
    assert case.network is not None
    try:
        return why_unfit(policy, case.network)
    except Exception as error:
        return f"the policy failed: {explain_with_place(error)}"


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
    fitting = [label for label, each in case.policies.items() if _objection(each, case) is None]
    label = policy or next(iter(fitting or case.policies))
    if label not in case.policies:
        raise InputError(f"the scenario has no policy labelled {label!r}; {suggest(label, case.policies)}")
    chosen = case.policies[label]
    if label not in fitting:
        raise InputError(f"{label} cannot be traced here: {_objection(chosen, case)}")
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


def show(result: Study | CaseResult | Trace, *, explain: bool = False, file: TextIO | None = None) -> None:
    """Print what the command line would. `explain` adds every plan in full."""
    if isinstance(result, Trace):
        report.show_trace(result, result.label, file or sys.stdout)
        return
    study = _as_study(result)
    report.show_study(study, file or sys.stdout, explain=explain)
    for line in report.warning_lines(study):
        print(line, file=sys.stderr)


def save(result: Study | CaseResult | Trace, path: str | Path) -> None:
    """Write results as .json, .csv, .xlsx or .html, or a trace as .png, .svg or .pdf."""
    if isinstance(result, Trace):
        report.save_trace_picture(result, result.label, path, result.time_unit)
    else:
        report.save(_as_study(result), path)


def _as_study(result: Study | CaseResult) -> Study:
    if isinstance(result, Study):
        return result
    scenario = {"name": result.item or "Comparison", "time_unit": "time unit"}
    return Study(scenario | (scenario_of(result.network) if result.network else {}), (result,))
