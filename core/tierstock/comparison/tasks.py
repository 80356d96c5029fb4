"""A task: a piece of work that can be done in any process, and whose outcome can be kept on disk."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

import attrs

from tierstock.contract.registry import Registry
from tierstock.scenario import Case
from tierstock.simulation.settings import Settings
from tierstock.status import Status


@attrs.frozen
class Work:
    """What all the tasks of a run share."""

    registry: Registry
    settings: Settings


class Outcome(Protocol):
    """What a task comes to. One that has failed is not kept, so that a resumed run tries it again."""

    @property
    def failed(self) -> bool: ...

    def to_dict(self) -> dict[str, Any]: ...


OutcomeT_co = TypeVar("OutcomeT_co", bound=Outcome, covariant=True)


class Task(Protocol[OutcomeT_co]):
    """Its `repr` shows all that the outcome depends on besides the `Work`, since it is kept under that."""

    def solve(self, work: Work, status: Status) -> OutcomeT_co: ...

    def lost(self, reason: str) -> OutcomeT_co:
        """The outcome if the task keeps killing its worker."""

    def restore(self, saved: Mapping[str, Any]) -> OutcomeT_co:
        """The outcome whose `to_dict` gave this."""


def placed(case: Case, reason: str) -> str:
    """The reason for a case's failure, after its place in the tables."""
    return f"{case.place}: {reason}" if case.place else reason


Batch: TypeAlias = dict[int, Task[Any]]  # by place among the tasks
Solved: TypeAlias = dict[int, Any]  # their outcomes
