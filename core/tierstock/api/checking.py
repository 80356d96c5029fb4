"""Checking a scenario without running it."""

from collections import Counter
from collections.abc import Iterable, Mapping

from tierstock import report
from tierstock.comparison.results import CaseResult, Study
from tierstock.contract.policy import Policy, why_unfit
from tierstock.contract.registry import Plugin, load_registry
from tierstock.errors import InputError, explain_with_place
from tierstock.scenario import Case, load_scenario
from tierstock.scenario.load import Source

_MOST_LISTED = 50


def check(
    scenario: Source, *, overrides: Mapping[str, object] | None = None, plugins: Iterable[Plugin] = ()
) -> list[str]:
    """Lines that say what would run, or an InputError with every problem, those of single items included."""
    registry = load_registry(plugins)
    loaded = load_scenario(scenario, registry, overrides)
    total, errors, remarks = loaded.case_count, [], []
    verdicts: dict[str, Counter[str | None]] = {}
    for case in loaded.cases():
        if case.error is not None:
            errors.append(case.error if case.item is None else f"{case.item}: {case.error}")
        if case.warnings:
            remarks.append(CaseResult(item=case.item, sweep=case.sweep, warnings=case.warnings))
        for label, policy in case.policies.items() if case.network else ():
            verdicts.setdefault(label, Counter())[objection(policy, case)] += 1
    if errors:
        raise InputError(*_failures(errors, total))
    lines = [f"{loaded.name}: no problems found. {total:,} {'case' if total == 1 else 'cases'} would run."]
    for label, counts in verdicts.items():
        reasons = [reason for reason, _ in counts.most_common() if reason]
        where = f" in {counts.total() - counts[None]:,} of them" if counts[None] else ""
        lines.append(f"  {label}: " + (f"skipped{where}: {reasons[0]}" if reasons else "runs"))
    warnings = (*registry.warnings, *loaded.warnings)
    return [*lines, *report.warning_lines(Study({}, tuple(remarks), warnings))]


def _failures(errors: list[str], total: int) -> list[str]:
    lines = errors[:_MOST_LISTED]
    if len(errors) > len(lines):
        lines.append(f"and {len(errors) - len(lines):,} more cases")
    if len(errors) < total:
        lines.append(f"{len(errors):,} of {total:,} cases would fail; a run lists them, and plans the others")
    return lines


def objection(policy: Policy, case: Case) -> str | None:
    assert case.network is not None
    try:
        return why_unfit(policy, case.network)
    except Exception as error:
        return f"the policy failed: {explain_with_place(error)}"
