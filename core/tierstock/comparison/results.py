"""The results of a case and of a whole study, and their JSON form."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from tierstock._version import __version__
from tierstock.comparison.display import Displayed
from tierstock.comparison.goal.results import CatalogueResult
from tierstock.comparison.plan_result import Difference
from tierstock.comparison.plan_result import Result as Result
from tierstock.comparison.records import Row, Rows, for_data_frames
from tierstock.errors import suggest
from tierstock.model.network import Network

FORMAT = 1


@attrs.frozen
class LowerBound:
    """A cost that no plan for the case can undercut, with the name of the method that proves it."""

    name: str
    cost: float


@attrs.frozen
class Skipped:
    """A policy without a result: it does not fit or, if `failed`, it went wrong."""

    label: str
    reason: str
    failed: bool = False


@attrs.frozen(kw_only=True, repr=False)
class CaseResult(Displayed):
    """One network's results, cheapest first; plans that miss a fill-rate target come after the rest.

    bound: the strongest of `bounds`, which are all that were computed.
    fitted: for each node whose demand comes from a sales history, what was estimated.
    network: what was planned. Results of many cases, and saved ones, do not carry it.
    """

    item: str | None = None
    description: str | None = None
    sweep: dict[str, Any] = attrs.field(factory=dict)
    bound: LowerBound | None = None
    bounds: tuple[LowerBound, ...] = attrs.field()
    results: tuple[Result, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None
    fitted: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    network: Network | None = attrs.field(default=None, eq=False, repr=False)

    @bounds.default
    def _the_strongest_alone(self) -> tuple[LowerBound, ...]:
        return () if self.bound is None else (self.bound,)

    @property
    def best(self) -> Result | None:
        """The cheapest plan that misses no target."""
        return next((result for result in self.results if result.meets_target is not False), None)

    @property
    def failed(self) -> bool:
        """Whether the case, or any policy in it, went wrong."""
        return self.error is not None or any(skipped.failed for skipped in self.skipped)

    def __getitem__(self, label: str) -> Result:
        for result in self.results:
            if result.label == label:
                return result
        reasons = [skipped.reason for skipped in self.skipped if skipped.label == label]
        reason = reasons[0] if reasons else suggest(str(label), (result.label for result in self.results))
        raise KeyError(f"no result for {label!r}: {reason}")

    def difference(self, first: str | Result, second: str | Result) -> Difference:
        """The cost of the first plan less that of the second, with its paired interval. Labels will do."""
        return Difference.between(
            *(each if isinstance(each, Result) else self[each] for each in (first, second))
        )

    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per policy and node, all with the same keys: for pandas or Polars."""
        return for_data_frames(Rows([self]))

    def _row_sources(self) -> Iterator[tuple[Row, Result | None]]:
        """The case's own cells in the tidy rows, with each plan in turn and then alone for each failure."""
        cells = {
            "item": self.item,
            "description": self.description,
            "best": False,
            "bound": self.bound and float(self.bound.cost),
            "bound_name": self.bound and self.bound.name,
            "warnings": " | ".join(self.warnings) or None,
        }
        for result in self.results:
            yield cells | {"best": result is self.best}, result
        for skipped in self.skipped:
            if skipped.failed or not self.results:
                yield cells | {"label": skipped.label, "error": skipped.reason}, None
        if self.error is not None or not (self.results or self.skipped):
            yield cells | {"error": self.error or "no policy was run"}, None

    def to_dict(self) -> dict[str, Any]:
        return {
            "item": self.item,
            "description": self.description,
            "sweep": self.sweep,
            "bound": self.bound and attrs.asdict(self.bound),
            "bounds": [attrs.asdict(bound) for bound in self.bounds],
            "best": self.best and self.best.label,
            "results": [result.to_dict() for result in self.results],
            "skipped": [attrs.asdict(skipped) for skipped in self.skipped],
            "warnings": list(self.warnings),
            "error": self.error,
            "fitted": self.fitted,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "CaseResult":
        bounds = saved.get("bounds", [saved["bound"]] if saved["bound"] else [])
        return cls(
            item=saved["item"],
            description=saved.get("description"),
            sweep=saved["sweep"],
            bound=saved["bound"] and LowerBound(**saved["bound"]),
            bounds=tuple(LowerBound(**bound) for bound in bounds),
            results=tuple(Result.from_dict(result) for result in saved["results"]),
            skipped=tuple(Skipped(**skipped) for skipped in saved["skipped"]),
            warnings=tuple(saved["warnings"]),
            error=saved["error"],
            fitted=saved["fitted"],
        )


@attrs.frozen(repr=False)
class Study(Displayed):
    """Every case of a scenario.

    scenario: the input as resolved.
    warnings: those that concern the whole run.
    catalogue: by label, what a goal for the whole catalogue came to; empty if there is none.
    """

    scenario: dict[str, Any]
    cases: tuple[CaseResult, ...]
    warnings: tuple[str, ...] = ()
    version: str = __version__
    catalogue: dict[str, CatalogueResult] = attrs.field(factory=dict, kw_only=True)

    @property
    def failed(self) -> bool:
        return any(case.failed for case in self.cases)

    def heading(self) -> dict[str, Any]:
        """The JSON result without its cases."""
        heading = {
            "format": FORMAT,
            "version": self.version,
            "scenario": self.scenario,
            "warnings": [*self.warnings],
        }
        if self.catalogue:
            heading["catalogue"] = {label: choice.to_dict() for label, choice in self.catalogue.items()}
        return heading

    def to_dict(self) -> dict[str, Any]:
        return self.heading() | {"cases": [case.to_dict() for case in self.cases]}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Study":
        cases = tuple(CaseResult.from_dict(case) for case in saved["cases"])
        goal = {
            label: CatalogueResult.from_dict(choice) for label, choice in saved.get("catalogue", {}).items()
        }
        return cls(dict(saved["scenario"]), cases, tuple(saved["warnings"]), saved["version"], catalogue=goal)

    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per case, policy and node, all with the same keys: for pandas or Polars."""
        return for_data_frames(Rows(self.cases))
