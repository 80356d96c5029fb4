"""Turning a plan's measures into a priced result."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from tierstock.comparison.instructions import instructions_for
from tierstock.comparison.plan_result import Difference, NodeResult, Result, Simulation
from tierstock.comparison.stock_figures import orders_now, safety_stock, surpluses, watched
from tierstock.contract.plan import Plan
from tierstock.contract.policy import Policy
from tierstock.errors import TierstockError
from tierstock.model.measures import Measures, price
from tierstock.model.network import Network
from tierstock.simulation.evaluation.estimate import Estimate, student

_Figures: TypeAlias = dict[str, list[float]]
"""The measures by name as plain numbers, which are several times faster than arrays for a few nodes."""

_ROUNDING = 1e-9  # a measure may be this far below zero, and two costs this close are the same
_TARGET_ROUNDING = 1e-12


@attrs.frozen
class Candidate:
    """A policy's plan for a network, under its label."""

    label: str
    policy: Policy
    network: Network
    plan: Plan


def priced(candidate: Candidate, evidence: Measures | Estimate, seed: int) -> Result:
    """The result, as yet without its effectiveness and its ties."""
    network, plan = candidate.network, candidate.plan
    estimate = evidence if isinstance(evidence, Estimate) else None
    measures = evidence.measures if isinstance(evidence, Estimate) else evidence
    figures = _checked(measures)
    breakdown, given_parameters = price(network, measures), _given_parameters(candidate)
    given = 0 < len(given_parameters) == len(plan.parameters) + len(plan.constants)
    served = sum(figures["fill_rate"][node] * network.nodes[node].demand_rate for node in network.customers)
    return Result(
        label=candidate.label,
        policy=candidate.policy.name,
        method="simulate" if estimate else "analytic",
        cost=breakdown.total,
        half_width=estimate.half_width if estimate else None,
        effectiveness=None,
        fill_rate=min(served / network.demand_rate, 1.0) if network.customers else None,
        given=given,
        meets_target=_meets_targets(network, figures["fill_rate"], estimate),
        tied_with=(),
        breakdown=breakdown,
        nodes=_node_results(candidate, figures, estimate, designed=not given),
        simulation=_simulation(estimate, seed) if estimate else None,
        details=_as_json(plan),
        given_parameters=given_parameters,
        parameters={name: value for name, value in plan.constants.items() if not isinstance(value, tuple)},
        plan=plan,
    )


def _checked(measures: Measures) -> _Figures:
    figures = {field.name: getattr(measures, field.name).tolist() for field in attrs.fields(Measures)}
    for name, values in figures.items():
        if not math.isfinite(sum(values)) or min(values) < -_ROUNDING:
            raise TierstockError(f"the plan's exact {name} is {values}, which is impossible")
    return figures


def _simulation(estimate: Estimate, seed: int) -> Simulation:
    return Simulation(
        engine=estimate.engine,
        seed=int(seed),
        demands=estimate.demands,
        replications=estimate.replications,
        costs=tuple((estimate.residuals + estimate.cost).tolist()),
        only=estimate.simulated,
    )


def _given_parameters(candidate: Candidate) -> tuple[str, ...]:
    """The plan's parameters that the user gave at every node that matters."""
    network, names = candidate.network, [*candidate.plan.parameters, *candidate.plan.constants]
    active = [name for i, name in enumerate(network.names) if network.flow_rate(i) or not network.demand_rate]

    def given(name: str) -> bool:
        value = getattr(candidate.policy, name, None)
        if isinstance(value, Mapping):
            return all(value.get(node) is not None for node in active)
        return value is not None and name in candidate.plan.constants

    return tuple(filter(given, names))


def _meets_targets(network: Network, fill_rates: list[float], estimate: Estimate | None) -> bool | None:
    """A simulated plan misses only if it does so significantly, with all its targets judged at once."""
    nodes = network.nodes
    targets = {node: target for node in network.customers if (target := nodes[node].fill_rate) is not None}
    if not targets:
        return None
    if estimate:
        margins = student(estimate.replications, len(targets)) * estimate.fill_rate_errors
        fill_rates = (fill_rates + margins).tolist()
    return all(fill_rates[node] + _TARGET_ROUNDING >= target for node, target in targets.items())


def _node_results(
    candidate: Candidate, figures: _Figures, estimate: Estimate | None, designed: bool
) -> dict[str, NodeResult]:
    network, plan, results = candidate.network, candidate.plan, {}
    parameters: dict[str, Sequence[float]] = {**plan.parameters}
    parameters |= {name: values for name, values in plan.constants.items() if isinstance(values, tuple)}
    widths = None
    if estimate and (not estimate.simulated or "fill_rate" in estimate.simulated):
        widths = (student(estimate.replications) * estimate.fill_rate_errors).tolist()
    stock = zip(figures["on_hand"], figures["in_transit"], figures["backorders"], strict=True)
    positions = [on_hand + in_transit - backorders for on_hand, in_transit, backorders in stock]
    orders, surplus = orders_now(plan, network), surpluses(plan, network)
    for index, instruction in enumerate(instructions_for(network, plan)):
        node, on_hand = network.nodes[index], figures["on_hand"][index]
        sells, counted = node.demand_rate > 0, watched(plan, network, index)
        target = node.fill_rate if sells else None
        added: dict[str, Any] = {
            "demand_rate": float(node.demand_rate),
            "lost_rate": figures["lost_rate"][index] if sells and node.loses_sales else None,
            "safety_stock": safety_stock(plan, network, index, positions),
            "order_now": orders.get(index),
            "surplus": surplus.get(index),
        }
        if counted is not None:
            added["watches"] = "own" if len(counted) == 1 else "several"
        if node.unit_price is not None:
            added |= {"unit_price": float(node.unit_price), "stock_value": node.unit_price * on_hand}
        if node.stock_on_hand is not None:
            added["stock_on_hand"] = float(node.stock_on_hand)
        implied = None
        if target is not None and designed and not node.loses_sales:
            implied = _implied_backorder_cost(node.holding_cost, figures["in_stock"][index])
        results[node.name] = NodeResult(
            parameters={name: values[index] for name, values in parameters.items()},
            on_hand=on_hand,
            in_transit=figures["in_transit"][index],
            backorders=figures["backorders"][index],
            shipment_rate=figures["shipment_rate"][index],
            fill_rate=min(figures["fill_rate"][index], 1.0) if sells else None,
            fill_rate_half_width=widths[index] if sells and widths else None,
            fill_rate_target=target,
            implied_backorder_cost=implied,
            instruction=instruction,
            **{name: value for name, value in added.items() if name not in parameters},
        )
    return results


def _implied_backorder_cost(holding_cost: float, in_stock: float) -> float:
    """The newsvendor's condition, read backwards: at this cost the plan's stock level is the cheapest."""
    return holding_cost * in_stock / max(1 - in_stock, _TARGET_ROUNDING)


def _as_json(plan: Plan) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"{type(value).__name__} is not a JSON value")

    if not plan.details:
        return "{}"
    try:
        return json.dumps(dict(plan.details), default=plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise TierstockError(f"the plan's details cannot be saved: {error}") from None


def ranked(results: Iterable[Result], bound: float | None) -> tuple[Result, ...]:
    """Cheapest first, with plans that miss a target last, each with its effectiveness and its ties."""

    def tied(first: Result, second: Result) -> bool:
        margin = Difference.between(first, second).half_width or 0.0
        return math.isclose(first.cost, second.cost, rel_tol=_ROUNDING, abs_tol=margin)

    def effectiveness(result: Result) -> float | None:
        if (
            bound is None or result.meets_target is False
        ):  # a bound holds only for plans that meet the targets
            return None
        return bound / result.cost if result.cost > 0 else 1.0

    ordered = sorted(results, key=lambda result: (result.meets_target is False, result.cost))
    return tuple(
        attrs.evolve(
            result,
            effectiveness=effectiveness(result),
            tied_with=tuple(other.label for other in ordered if other is not result and tied(result, other)),
        )
        for result in ordered
    )
