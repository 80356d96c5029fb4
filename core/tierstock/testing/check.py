"""One check, and its failure."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from tierstock.comparison.case import one_thread
from tierstock.errors import explain_with_place
from tierstock.model.network import Network
from tierstock.scenario.writing import as_toml, scenario_of


class CheckError(AssertionError):
    """`scenario` is the text of a scenario file that shows the fault, when run with `options`."""

    def __init__(self, problem: str, scenario: str = "", options: str = "") -> None:
        super().__init__(problem)
        self.check, self.problem, self.scenario, self.options = "", problem, scenario, options

    def __str__(self) -> str:
        command = f"tierstock run failure.toml {self.options.strip()}".strip()
        advice = f"\nTo reproduce it, save this as failure.toml and run `{command}`:\n\n{self.scenario}"
        return f"{self.check} failed: {self.problem}" + (advice if self.scenario else "")


class DesignWarning(UserWarning):
    """A wider search has clearly beaten a policy's own design."""


@attrs.frozen
class Check:
    """Call it to run it. It raises a CheckError if it fails, and may return a remark if it passes."""

    subject: str
    name: str
    _function: Callable[[], str | None] = attrs.field(repr=False)

    def __str__(self) -> str:
        return f"{self.subject}: {self.name}"

    def __call__(self) -> str | None:
        try:
            with one_thread():
                return self._function()
        except CheckError as failure:
            failure.check = self.name
            raise


def checks_of(subject: str, *functions: Callable[[], str | None]) -> list[Check]:
    """Each check is named after its function."""
    return [Check(subject, function.__name__.replace("_", "-"), function) for function in functions]


@contextlib.contextmanager
def reproduced_by(network: Network, policy: Mapping[str, Any] | None, options: str = "") -> Iterator[None]:
    """Gives any failure or exception inside it the scenario that it arose on."""
    try:
        yield
    except (Exception, SystemExit) as error:
        problem = error.problem if isinstance(error, CheckError) else explain_with_place(error)
        scenario = scenario_of(network) | ({"policies": [policy]} if policy else {})
        raise CheckError(problem, as_toml(scenario), options) from error
