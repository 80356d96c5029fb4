"""The conformance kit: checks that a policy, a bound or a rationing scheme keeps the contract."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from tierstock.contract.policy import Policy
from tierstock.contract.registry import BOUND, POLICY, SCHEME, Plugin, Provided, load_registry
from tierstock.errors import InputError, suggest
from tierstock.testing.bound_checks import BoundChecks
from tierstock.testing.check import Check, CheckError
from tierstock.testing.policy_checks import PolicyChecks
from tierstock.testing.scheme_checks import SchemeChecks

__all__ = ["Check", "CheckError", "checks_for", "parametrize_with_checks", "verify"]

Subject: TypeAlias = str | Provided | Policy


def checks_for(subject: Subject, *, plugins: Iterable[Plugin] = ()) -> list[Check]:
    """The checks for a registered name, a policy or bound class, a policy with its keys, or a scheme."""
    if isinstance(subject, Policy):
        return PolicyChecks(subject, load_registry([*plugins, type(subject)])).checks()
    registry = load_registry([*plugins, *([] if isinstance(subject, str) else [subject])])
    name = subject if isinstance(subject, str) else subject.name
    suites = {POLICY: PolicyChecks, BOUND: BoundChecks, SCHEME: SchemeChecks}
    kinds = [kind for kind in suites if name in registry.names(kind) or (kind, name) in registry.clashes]
    if not kinds:
        known = suggest(name, [entry.name for entry in registry.entries])
        raise InputError(f"there is no policy, bound or rationing scheme {name!r}; {known}", *registry.faults)
    return [check for kind in kinds for check in suites[kind](registry.find(kind, name), registry).checks()]


def verify(subject: Subject, *, plugins: Iterable[Plugin] = ()) -> list[CheckError]:
    """Run every check, and return the failures."""
    failures = []
    for check in checks_for(subject, plugins=plugins):
        try:
            check()
        except CheckError as failure:
            failures.append(failure)
    return failures


def parametrize_with_checks(*subjects: Subject, plugins: Iterable[Plugin] = ()) -> Any:
    """A pytest decorator for `def test_conformance(check): check()`."""
    import pytest

    given = list(plugins)
    checks = [check for subject in subjects for check in checks_for(subject, plugins=given)]
    return pytest.mark.parametrize("check", checks, ids=str)
