"""What a catalogue goal came to under one policy, and its JSON form."""

from collections.abc import Mapping
from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Point:
    """The whole catalogue under one plan for each item. `stock_value` is None if no item has a price."""

    fill_rate: float
    cost: float
    stock_value: float | None


@attrs.frozen(kw_only=True)
class CatalogueResult(Point):
    """The point chosen for one policy, at one point of the sweep.

    goal: the `fill_rate`, `budget` and `least_fill_rate` that were asked for.
    reached: if not, the choice is the nearest that there is.
    given: whether every item has given settings, which leaves nothing to choose.
    effectiveness: no choice among the plans considered costs less than this share of `cost`. Under a
        budget, `fill_rate` is at least this share of what any of them fills.
    curve: the efficient choices, from the least service to the most.
    one_target: the catalogue with `common_target` as the target of every item that is left to the goal.
    items: those that have a plan, and so count in the figures.
    """

    label: str
    sweep: dict[str, Any]
    goal: dict[str, float | None]
    reached: bool
    given: bool
    effectiveness: float | None
    curve: tuple[Point, ...] = attrs.field(repr=False)
    common_target: float
    one_target: Point | None
    items: int

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self) | {"curve": [attrs.asdict(point) for point in self.curve]}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "CatalogueResult":
        parts: dict[str, Any] = {
            "curve": tuple(Point(**point) for point in saved["curve"]),
            "one_target": saved["one_target"] and Point(**saved["one_target"]),
        }
        return cls(**{**saved, **parts})
