"""A task: a piece of work that can be done in any process, and whose outcome can be kept on disk."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

import attrs

from tierstock.comparison.case import Status
from tierstock.contract.registry import Registry
from tierstock.simulation.settings import Settings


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


Batch: TypeAlias = dict[int, Task[Any]]  # by place among the tasks
Solved: TypeAlias = dict[int, Any]  # their outcomes
