"""A back-test's results, and their JSON form."""

from collections.abc import Mapping
from typing import Any

import attrs

from tierstock._version import __version__
from tierstock.comparison.display import Displayed
from tierstock.comparison.records import for_data_frames
from tierstock.comparison.results import FORMAT, Skipped


@attrs.frozen(kw_only=True)
class Score:
    """What plans promised and what they achieved, over some items and periods.

    Costs are per time unit, and stock is a mean over time. `forecast`, `demanded` and `served` are units in
    all. A fill rate is None without demand, and a stock value without prices. The half-widths are of 95%
    intervals, and None where there are too few periods to tell.
    """

    promised_fill_rate: float | None
    fill_rate: float | None
    fill_rate_half_width: float | None = None
    promised_cost: float
    cost: float
    cost_half_width: float | None = None
    promised_on_hand: float
    on_hand: float
    promised_stock_value: float | None
    stock_value: float | None
    forecast: float
    demanded: float
    served: float

    @property
    def shortfall(self) -> float:
        """The units that went unserved beyond what was promised; negative if more were served."""
        promised = 1.0 if self.promised_fill_rate is None else self.promised_fill_rate
        return promised * self.demanded - self.served

    def figures(self) -> dict[str, Any]:
        """The fields above, without those of a subclass."""
        return {field.name: getattr(self, field.name) for field in attrs.fields(Score)}


@attrs.frozen(kw_only=True)
class ItemScore(Score):
    """One item under one policy.

    plans: by the period from which each plan held, the parameters at each node.
    timeline: only if a single item was replayed. By node, lists with a value for each held-out period:
        `demanded` and `served` (None if unknown), the means `on_hand` and `backorders`, and `reorder_point`.
    """

    policy: str
    given: bool
    plans: dict[str, dict[str, dict[str, int]]] = attrs.field(repr=False)
    timeline: dict[str, dict[str, list[float | None]]] | None = attrs.field(default=None, repr=False)


@attrs.frozen(kw_only=True)
class TotalScore(Score):
    """All items under one policy, at one point of the sweep.

    items: how many were replayed.
    periods: the same for each held-out period; one that is unknown for every item is left out.
    classes: the same for each class of item, as in `BacktestCase.item_class`.
    """

    label: str
    sweep: dict[str, Any]
    given: bool
    items: int
    periods: dict[str, Score] = attrs.field(repr=False)
    classes: dict[str, Score] = attrs.field(repr=False)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "TotalScore":
        parts = {
            part: {name: Score(**score) for name, score in saved[part].items()}
            for part in ("periods", "classes")
        }
        return cls(**{**saved, **parts})


@attrs.frozen(kw_only=True)
class BacktestCase:
    """One item at one point of the sweep. `totals` is by label.

    item_class: "smooth", "erratic", "intermittent", "lumpy" or "no earlier sales", by the sales before the
        first plan.
    """

    item: str | None = None
    description: str | None = None
    sweep: dict[str, Any] = attrs.field(factory=dict)
    item_class: str | None = None
    totals: dict[str, ItemScore] = attrs.field(factory=dict)
    skipped: tuple[Skipped, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None

    @property
    def failed(self) -> bool:
        """Whether the case, or any policy in it, went wrong."""
        return self.error is not None or any(skipped.failed for skipped in self.skipped)

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {
            "totals": {label: attrs.asdict(score, recurse=False) for label, score in self.totals.items()},
            "skipped": [attrs.asdict(skipped) for skipped in self.skipped],
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "BacktestCase":
        parts: dict[str, Any] = {
            "totals": {label: ItemScore(**score) for label, score in saved["totals"].items()},
            "skipped": tuple(Skipped(**skipped) for skipped in saved["skipped"]),
            "warnings": tuple(saved["warnings"]),
        }
        return cls(**{**saved, **parts})


@attrs.frozen(kw_only=True, repr=False)
class Backtest(Displayed):
    """A scenario replayed on the end of its own sales history.

    periods: the held-out periods, oldest first. Plans were made before each of `planning_dates`.
    totals: by label. Under a sweep the key also names the swept values.
    assumptions: what the replay had to assume, in sentences.
    """

    scenario: dict[str, Any]
    periods: tuple[str, ...]
    planning_dates: tuple[str, ...]
    totals: dict[str, TotalScore]
    cases: tuple[BacktestCase, ...]
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    version: str = __version__

    @property
    def failed(self) -> bool:
        return any(case.failed for case in self.cases)

    def heading(self) -> dict[str, Any]:
        """The JSON result without its cases."""
        return {
            "format": FORMAT,
            "version": self.version,
            "scenario": self.scenario,
            **{name: list(getattr(self, name)) for name in _LISTS},
            "totals": {key: attrs.asdict(total) for key, total in self.totals.items()},
        }

    def to_dict(self) -> dict[str, Any]:
        return self.heading() | {"cases": [case.to_dict() for case in self.cases]}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Backtest":
        return cls(
            scenario=dict(saved["scenario"]),
            totals={key: TotalScore.from_dict(total) for key, total in saved["totals"].items()},
            cases=tuple(BacktestCase.from_dict(case) for case in saved["cases"]),
            version=saved["version"],
            **{name: tuple(saved[name]) for name in _LISTS},
        )

    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per case and policy, all with the same keys: for pandas or Polars."""
        blank = dict.fromkeys(["label", "policy", *attrs.fields_dict(Score), "error"])
        rows = []
        for case in self.cases:
            shared = {"item": case.item, "description": case.description, **case.sweep}
            shared |= {"item_class": case.item_class, **blank}
            for label, score in case.totals.items():
                rows.append(shared | {"label": label, "policy": score.policy} | score.figures())
            rows += [shared | {"label": skipped.label, "error": skipped.reason} for skipped in case.skipped]
            if not (case.totals or case.skipped):
                rows.append(shared | {"error": case.error or " | ".join(case.warnings)})
        return for_data_frames(rows)


_LISTS = ("periods", "planning_dates", "assumptions", "warnings")
