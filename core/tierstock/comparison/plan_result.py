"""One plan's result, node by node, and its JSON form."""

import json
import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from tierstock.contract.plan import Plan
from tierstock.model.measures import Breakdown
from tierstock.simulation.evaluation.estimate import student


@attrs.frozen(kw_only=True)
class NodeResult:
    """One node under one plan. A figure is None where it does not apply.

    The figures after `instruction` came after the first release. A plan's parameter may have the name of
    one, and then keeps the key in the JSON.
    """

    parameters: dict[str, Any]
    on_hand: float
    in_transit: float
    backorders: float
    shipment_rate: float
    fill_rate: float | None
    fill_rate_half_width: float | None
    fill_rate_target: float | None
    implied_backorder_cost: float | None
    instruction: str
    demand_rate: float | None = None
    lost_rate: float | None = None
    safety_stock: float | None = None
    unit_price: float | None = None
    stock_value: float | None = None
    stock_on_hand: float | None = None
    order_now: int | None = None
    surplus: float | None = None
    watches: Literal["own", "several"] | None = None

    @property
    def reorder_point(self) -> int | None:
        return self.parameters.get("reorder_point")

    @property
    def order_quantity(self) -> int | None:
        return self.parameters.get("order_quantity")

    @property
    def order_up_to(self) -> int | None:
        return self.parameters.get("order_up_to")

    def to_dict(self) -> dict[str, Any]:
        saved = {"reorder_point": None, "order_quantity": None, "order_up_to": None, **self.parameters}
        saved |= {name: getattr(self, name) for name in _FIRST_FIGURES}
        saved |= {name: getattr(self, name) for name in ADDED_FIGURES if name not in self.parameters}
        return saved | {"parameters": dict(self.parameters)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "NodeResult":
        figures = {name: saved[name] for name in _FIRST_FIGURES}
        parameters = saved.get("parameters")
        if isinstance(parameters, dict):
            figures |= {name: saved.get(name) for name in ADDED_FIGURES if name not in parameters}
        else:  # saved by the first release, in which every other key is a parameter
            parameters = {
                key: value for key, value in saved.items() if key not in figures and value is not None
            }
        return cls(parameters=parameters, **figures)


_FIGURES = [field for field in attrs.fields(NodeResult) if field.name != "parameters"]
_FIRST_FIGURES = tuple(field.name for field in _FIGURES if field.default is attrs.NOTHING)
ADDED_FIGURES = tuple(field.name for field in _FIGURES if field.default is None)


@attrs.frozen
class Simulation:
    """How a simulated result was obtained.

    demands: the customers after the warm-up.
    costs: each replication's cost. The same number meets the same customers under every plan of a case.
    only: the measures that were simulated, where formulas gave the rest; empty if all were simulated.
    """

    engine: str
    seed: int
    demands: int
    replications: int
    costs: tuple[float, ...] = attrs.field(default=(), repr=False)
    only: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"costs": list(self.costs), "only": list(self.only)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Simulation":
        lists: dict[str, Any] = {name: tuple(saved.get(name, ())) for name in ("costs", "only")}
        return cls(**{**saved, **lists})


@attrs.frozen(kw_only=True)
class Result:
    """One policy's plan, priced per time unit.

    half_width: of the 95% interval around a simulated cost.
    fill_rate: over all customers, weighted by demand.
    given: whether the user gave every parameter.
    meets_target: None where no fill-rate target is set.
    tied_with: the labels of the plans that this one cannot be told apart from.
    given_parameters: the names of those that the user gave at every node.
    parameters: those that belong to the whole network. Each node has its own.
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
    given_parameters: tuple[str, ...] = ()
    parameters: dict[str, Any] = attrs.field(factory=dict)
    plan: Plan | None = attrs.field(default=None, eq=False, repr=False)

    @property
    def details(self) -> dict[str, Any]:
        """What only this policy has, such as a schedule."""
        return dict(json.loads(self._details))

    @property
    def demand_rate(self) -> float:
        """Units demanded per time unit at all nodes together."""
        return sum(node.demand_rate or 0.0 for node in self.nodes.values())

    @property
    def on_hand(self) -> float:
        """Mean units on hand at all nodes together."""
        return sum(node.on_hand for node in self.nodes.values())

    @property
    def stock_value(self) -> float | None:
        """The mean value of the stock on hand at the nodes that have a price; None if none has."""
        values = [node.stock_value for node in self.nodes.values() if node.stock_value is not None]
        return sum(values) if values else None

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PLAIN_FIELDS} | {
            "tied_with": list(self.tied_with),
            "breakdown": attrs.asdict(self.breakdown, recurse=False),
            "nodes": {name: node.to_dict() for name, node in self.nodes.items()},
            "simulation": self.simulation and self.simulation.to_dict(),
            "details": self.details,
            "given_parameters": list(self.given_parameters),
            "parameters": dict(self.parameters),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Result":
        return cls(
            **{name: saved[name] for name in _PLAIN_FIELDS},
            tied_with=tuple(saved["tied_with"]),
            breakdown=Breakdown(**saved["breakdown"]),
            nodes={name: NodeResult.from_dict(node) for name, node in saved["nodes"].items()},
            simulation=saved["simulation"] and Simulation.from_dict(saved["simulation"]),
            details=json.dumps(saved["details"], separators=(",", ":")),
            given_parameters=tuple(saved.get("given_parameters", ())),
            parameters=dict(saved.get("parameters", {})),
        )


_PLAIN_FIELDS = (
    *("label", "policy", "method", "cost", "half_width", "effectiveness"),
    *("fill_rate", "given", "meets_target"),
)


@attrs.frozen
class Difference:
    """One plan's cost less another's. `half_width` is that of its 95% interval, and None if it is exact."""

    cost: float
    half_width: float | None

    @classmethod
    def between(cls, first: Result, second: Result) -> "Difference":
        """Paired by replication if both were simulated. Without their replications, the half-widths add."""
        samples = [result.simulation.costs if result.simulation else () for result in (first, second)]
        if all(samples):
            return cls(first.cost - second.cost, _paired_half_width(*samples))
        widths = [result.half_width for result in (first, second) if result.half_width is not None]
        return cls(first.cost - second.cost, sum(widths) if widths else None)


def _paired_half_width(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    """One plan may have run longer. The replications that both ran give the covariance."""
    shared, most = sorted((len(first), len(second)))
    pairs = np.array((first[:shared], second[:shared]))
    apart = sum(np.var(costs, ddof=1) / len(costs) for costs in (first, second))
    floor = np.var(pairs[0] - pairs[1], ddof=1) / most
    return student(shared) * math.sqrt(max(apart - 2 * np.cov(pairs)[0, 1] / most, floor))
