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
            verdicts.setdefault(label, Counter())[objection(policy, case)] += 1
    if errors:
        more = [f"and {len(errors) - 50:,} more cases"] * (len(errors) > 50)
        raise InputError(*map(str, errors[:50]), *more)
    lines = [f"{loaded.name}: no problems found. {total:,} {'case' if total == 1 else 'cases'} would run."]
    for label, counts in verdicts.items():
        skipped, reasons = total - counts[None], [reason for reason, _ in counts.most_common() if reason]
        where = "" if skipped == total else f" in {skipped:,} of them"
        lines.append(f"  {label}: " + (f"skipped{where}: {reasons[0]}" if skipped else "runs"))
    return lines + report.warning_lines(Study({}, tuple(remarks), (*registry.faults, *loaded.warnings)))


def objection(policy: Policy, case: Case) -> str | None:
    assert case.network is not None
    try:
        return why_unfit(policy, case.network)
    except Exception as error:
        return f"the policy failed: {explain_with_place(error)}"
