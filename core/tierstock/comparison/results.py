"""Priced results, and their JSON form."""

import json
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from tierstock._version import __version__
from tierstock.comparison.records import iter_records
from tierstock.contract.plan import Plan
from tierstock.model.measures import Breakdown
from tierstock.model.network import Network

FORMAT = 1


@attrs.frozen(kw_only=True)
class NodeResult:
    """One node under one plan. The fields about service are None where they do not apply."""

    parameters: dict[str, int]
    on_hand: float
    in_transit: float
    backorders: float
    shipment_rate: float
    fill_rate: float | None
    fill_rate_half_width: float | None
    fill_rate_target: float | None
    implied_backorder_cost: float | None
    instruction: str

    @property
    def reorder_point(self) -> int | None:
        return self.parameters.get("reorder_point")

    @property
    def order_quantity(self) -> int | None:
        return self.parameters.get("order_quantity")

    def to_dict(self) -> dict[str, Any]:
        measures = attrs.asdict(self, recurse=False)
        return {"reorder_point": None, "order_quantity": None, **measures.pop("parameters"), **measures}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "NodeResult":
        rest = dict(saved)
        measures = {field.name: rest.pop(field.name) for field in attrs.fields(cls)[1:]}
        return cls(parameters={name: value for name, value in rest.items() if value is not None}, **measures)


@attrs.frozen
class Simulation:
    """How a simulated result was obtained. `demands` counts customers after the warm-up."""

    engine: str
    seed: int
    demands: int
    replications: int


@attrs.frozen(kw_only=True)
class Result:
    """One policy's plan, priced per time unit.

    half_width: of the 95% interval around a simulated cost.
    fill_rate: over all retailers, weighted by demand.
    given: whether the user gave every parameter.
    meets_target: None where no fill-rate target is set.
    tied_with: the labels of the plans that this one cannot be told apart from.
    plan: what was designed. Results of many cases, and saved ones, do not carry it.
    """

    label: str
    policy: str
    method: Literal["analytic", "simulate"]
    cost: float
    half_width: float | None
    effectiveness: float | None
    fill_rate: float | None
    given: bool
    meets_target: bool | None
    tied_with: tuple[str, ...]
    breakdown: Breakdown
    nodes: dict[str, NodeResult]
    simulation: Simulation | None
    _details: str = attrs.field(repr=False)  # as JSON text, which is several times smaller in a catalogue
    plan: Plan | None = attrs.field(default=None, eq=False, repr=False)

    @property
    def details(self) -> dict[str, Any]:
        """What only this policy has, such as a schedule."""
        return dict(json.loads(self._details))

    def to_dict(self) -> dict[str, Any]:
        saved = attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("_details", "plan"))
        return saved | {
            "tied_with": list(self.tied_with),
            "breakdown": attrs.asdict(self.breakdown),
            "nodes": {name: node.to_dict() for name, node in self.nodes.items()},
            "simulation": self.simulation and attrs.asdict(self.simulation),
            "details": self.details,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Result":
        parts: dict[str, Any] = {
            "tied_with": tuple(saved["tied_with"]),
            "breakdown": Breakdown(**saved["breakdown"]),
            "nodes": {name: NodeResult.from_dict(node) for name, node in saved["nodes"].items()},
            "simulation": saved["simulation"] and Simulation(**saved["simulation"]),
            "details": json.dumps(saved["details"], separators=(",", ":")),
        }
        return cls(**{**saved, **parts})


@attrs.frozen
class LowerBound:
    """The strongest bound computed for a case."""

    name: str
    cost: float


@attrs.frozen
class Skipped:
    """A policy without a result: it does not fit or, if `failed`, it went wrong."""

    label: str
    reason: str
    failed: bool = False


@attrs.frozen(kw_only=True)
class CaseResult:
    """One network's results, cheapest first; plans that miss a fill-rate target come after the rest.

    fitted: for each node whose demand comes from a sales history, what was estimated.
    network: what was planned. Results of many cases, and saved ones, do not carry it.
    """

    item: str | None = None
    sweep: dict[str, Any] = attrs.field(factory=dict)
    bound: LowerBound | None = None
    results: tuple[Result, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None
    fitted: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    network: Network | None = attrs.field(default=None, eq=False, repr=False)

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
        raise KeyError(f"no result for {label!r}" + "".join(f": {reason}" for reason in reasons))

    def to_dict(self) -> dict[str, Any]:
        return {
            "item": self.item,
            "sweep": self.sweep,
            "bound": self.bound and attrs.asdict(self.bound),
            "best": self.best and self.best.label,
            "results": [result.to_dict() for result in self.results],
            "skipped": [attrs.asdict(skipped) for skipped in self.skipped],
            "warnings": list(self.warnings),
            "error": self.error,
            "fitted": self.fitted,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "CaseResult":
        return cls(
            item=saved["item"],
            sweep=saved["sweep"],
            bound=saved["bound"] and LowerBound(**saved["bound"]),
            results=tuple(Result.from_dict(result) for result in saved["results"]),
            skipped=tuple(Skipped(**skipped) for skipped in saved["skipped"]),
            warnings=tuple(saved["warnings"]),
            error=saved["error"],
            fitted=saved["fitted"],
        )


@attrs.frozen
class Study:
    """Every case of a scenario. `scenario` is the input as resolved; `warnings` concern the whole run."""

    scenario: dict[str, Any]
    cases: tuple[CaseResult, ...]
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
            "warnings": [*self.warnings],
        }

    def to_dict(self) -> dict[str, Any]:
        return self.heading() | {"cases": [case.to_dict() for case in self.cases]}

    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per case, policy and node, all with the same keys: for pandas or Polars."""
        return list(iter_records(self.cases))
