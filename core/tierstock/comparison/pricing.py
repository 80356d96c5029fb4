"""Turning a plan's measures into a priced result."""

import json
import math
from typing import Any

import attrs
import numpy as np

from tierstock.comparison.instructions import instructions_for
from tierstock.comparison.results import NodeResult, Result, Simulation
from tierstock.contract.plan import Plan
from tierstock.contract.policy import Policy
from tierstock.errors import TierstockError
from tierstock.model.measures import Measures, price
from tierstock.model.network import Network
from tierstock.simulation.evaluation.estimate import Estimate, student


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
    for name, values in attrs.asdict(measures).items():
        if not (np.isfinite(values).all() and values.min() >= -1e-9):
            raise TierstockError(f"the plan's exact {name} is {values.tolist()}, which is impossible")
    breakdown, given = price(network, measures), _all_given(candidate)
    rates = [node.demand_rate for node in network.nodes]
    return Result(
        label=candidate.label,
        policy=candidate.policy.name,
        method="simulate" if estimate else "analytic",
        cost=breakdown.total,
        half_width=estimate.half_width if estimate else None,
        effectiveness=None,
        fill_rate=float(measures.fill_rate @ rates / sum(rates)) if any(rates) else None,
        given=given,
        meets_target=_meets_targets(network, measures, estimate),
        tied_with=(),
        breakdown=breakdown,
        nodes=_node_results(candidate, measures, estimate, designed=not given),
        simulation=Simulation(estimate.engine, int(seed), estimate.demands, estimate.replications)
        if estimate
        else None,
        details=_as_json(plan),
        plan=plan,
    )


def _all_given(candidate: Candidate) -> bool:
    network = candidate.network
    active = [node for node in range(len(network)) if network.flow_rate(node) or not network.demand_rate]
    givens = [candidate.policy.given(name, network) for name in candidate.plan.parameters]
    return bool(givens) and all(given[node] is not None for given in givens for node in active)


def _meets_targets(network: Network, measures: Measures, estimate: Estimate | None) -> bool | None:
    """A simulated plan misses only if it does so significantly, with all its targets judged at once."""
    targets = {
        i: n.fill_rate for i, n in enumerate(network.nodes) if n.fill_rate is not None and n.demand_rate
    }
    if not targets:
        return None
    reached = measures.fill_rate + 1e-12
    if estimate:
        reached += student(estimate.replications, len(targets)) * estimate.fill_rate_errors
    return all(reached[node] >= target for node, target in targets.items())


def _node_results(
    candidate: Candidate, measures: Measures, estimate: Estimate | None, designed: bool
) -> dict[str, NodeResult]:
    network, plan, results = candidate.network, candidate.plan, {}
    widths = estimate and (student(estimate.replications) * estimate.fill_rate_errors).tolist()
    for index, instruction in enumerate(instructions_for(network, plan)):
        node = network.nodes[index]
        sells, in_stock = node.demand_rate > 0, float(measures.in_stock[index])
        has_target = sells and node.fill_rate is not None
        # The newsvendor's condition, read backwards: at this cost the plan's stock level is the cheapest.
        implied = node.holding_cost * in_stock / max(1 - in_stock, 1e-12) if has_target and designed else None
        results[node.name] = NodeResult(
            parameters={name: values[index] for name, values in plan.parameters.items()},
            on_hand=float(measures.on_hand[index]),
            in_transit=float(measures.in_transit[index]),
            backorders=float(measures.backorders[index]),
            shipment_rate=float(measures.shipment_rate[index]),
            fill_rate=min(float(measures.fill_rate[index]), 1.0) if sells else None,
            fill_rate_half_width=widths[index] if sells and widths else None,
            fill_rate_target=node.fill_rate if has_target else None,
            implied_backorder_cost=implied,
            instruction=instruction,
        )
    return results


def _as_json(plan: Plan) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"{type(value).__name__} is not a JSON value")

    try:
        return json.dumps(dict(plan.details), default=plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise TierstockError(f"the plan's details cannot be saved: {error}") from None


def ranked(results: list[Result], estimates: dict[str, Estimate], bound: float | None) -> tuple[Result, ...]:
    """Cheapest first, with plans that miss a target last, each with its effectiveness and its ties."""

    def tied(first: Result, second: Result) -> bool:
        margin = first.half_width or second.half_width or 0.0
        if first.label in estimates and second.label in estimates:
            margin = estimates[first.label].difference_half_width(estimates[second.label])
        return math.isclose(first.cost, second.cost, rel_tol=1e-9, abs_tol=margin)

    def effectiveness(cost: float) -> float | None:
        return None if bound is None else bound / cost if cost > 0 else 1.0

    ordered = sorted(results, key=lambda result: (result.meets_target is False, result.cost))
    return tuple(
        attrs.evolve(
            result,
            effectiveness=effectiveness(result.cost),
            tied_with=tuple(other.label for other in ordered if other is not result and tied(result, other)),
        )
        for result in ordered
    )
