"""The cases of a scenario grouped by their point of the sweep, for figures over the whole catalogue."""

import itertools
from typing import Any

import attrs

from tierstock.comparison.records import sweep_text
from tierstock.scenario import Scenario
from tierstock.scenario.goal import Goal


@attrs.frozen
class SweepPoint:
    """The swept values, the places of the cases that have them, and their policies' labels."""

    sweep: dict[str, Any]
    cases: range
    labels: tuple[str, ...]
    goal: Goal | None

    def key(self, label: str) -> str:
        """The name of a policy's figures at this point."""
        values = ", ".join(f"{key}={sweep_text(value)}" for key, value in self.sweep.items())
        return f"{label} ({values})" if values else label


def sweep_points(scenario: Scenario) -> list[SweepPoint]:
    """Cases come item by item, so those of the first item show every point."""
    _, of_first_item = next(itertools.groupby(scenario.cases(), lambda case: case.item))
    cases = list(of_first_item)
    labels = tuple(policy["label"] for policy in scenario.resolved["policies"])
    return [
        SweepPoint(case.sweep, range(place, scenario.case_count, len(cases)), labels, case.goal)
        for place, case in enumerate(cases)
    ]
