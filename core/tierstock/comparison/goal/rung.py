"""A case with the targets that the catalogue's goal has chosen for it."""

import json
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import attrs

from tierstock.comparison.case import solve_case
from tierstock.comparison.results import CaseResult, Result
from tierstock.comparison.tasks import Work
from tierstock.contract.policy import Policy, node_fields
from tierstock.contract.registry import POLICY, Registry
from tierstock.model.network import Network
from tierstock.scenario import Case
from tierstock.status import Status


class Rung(NamedTuple):
    """A chosen fill-rate target and, if it was kept, the JSON of the case's result for it."""

    target: float
    saved: str | None = None


Rungs: TypeAlias = Mapping[str, Rung]
"""A case's rung by label, in the order in which the labels rank for the whole catalogue."""

NOTHING = 0.0
"""The rung at which an item is ordered only for customers who are already waiting."""

WHEN_OWED = -1  # the reorder point that does so
_PLAIN_POLICY = "installation-rq"


def can_stock_nothing(policy: Policy) -> bool:
    """Given parameters are kept, and so is a lowest reorder point."""
    lowest = getattr(policy, "lowest_reorder_point", None)
    if lowest is not None and not (isinstance(lowest, int) and lowest <= WHEN_OWED):
        return False
    return not any(getattr(policy, field) for field in node_fields(policy))


def _stocking_nothing(policy: Policy, network: Network, registry: Registry) -> Policy:
    """In the policy's own terms if those are a minimum and a maximum."""
    points = dict.fromkeys(network.names, WHEN_OWED)
    if "order_up_to" in node_fields(policy):
        keys = {"reorder_point": points, "order_up_to": dict.fromkeys(network.names, 0)}
        return attrs.evolve(policy, **keys)
    least = {node.name: node.in_packs(1) for node in network.nodes}
    plain: type[Policy] = registry.find(POLICY, _PLAIN_POLICY)
    return plain(reorder_point=points, order_quantity=least)


def without_stock(case: Case) -> Case:
    """For a plan that nobody will act on today, which spares working out what to order now."""
    if case.network is None or all(node.stock_on_hand is None for node in case.network.nodes):
        return case
    nodes = [attrs.evolve(node, stock_on_hand=None, stock_on_order=None) for node in case.network.nodes]
    return attrs.evolve(case, network=attrs.evolve(case.network, nodes=nodes))


def solve_rung(case: Case, label: str, rung: float, work: Work, status: Status) -> CaseResult:
    """One policy's result, without bounds, with the rung as the target of the nodes left to the goal."""
    network, policy = case.network, case.policies[label]
    assert network is not None
    if rung == NOTHING:
        policy = _stocking_nothing(policy, network, work.registry)
    elif any(node.fill_rate != rung for node in network.nodes if node.name in case.open_nodes):
        nodes = [
            attrs.evolve(node, fill_rate=rung) if node.name in case.open_nodes else node
            for node in network.nodes
        ]
        network = attrs.evolve(network, nodes=nodes)
    alone = attrs.evolve(case, network=network, policies={label: policy}, warnings=())
    found = solve_case(alone, work.registry, work.settings, status, bounded=False)
    if case.open_nodes and found.results and found.results[0].given:
        return attrs.evolve(found, results=(_without_targets(found.results[0], given=rung != NOTHING),))
    return found


def _without_targets(result: Result, given: bool) -> Result:
    """A plan that was not designed is not held to the target that only stood in for the goal's choice."""
    nodes = {name: attrs.evolve(node, fill_rate_target=None) for name, node in result.nodes.items()}
    return attrs.evolve(result, given=given, meets_target=None, nodes=nodes)


def solve_chosen(case: Case, rungs: Rungs | None, work: Work, status: Status, bounded: bool) -> CaseResult:
    """Every policy's result, each at its rung if the catalogue has a goal."""
    rungs = {label: rung for label, rung in (rungs or {}).items() if label in case.policies}
    if not rungs or case.network is None:
        return solve_case(case, work.registry, work.settings, status, bounded=bounded)
    each = [
        CaseResult.from_dict(json.loads(saved)) if saved else solve_rung(case, label, target, work, status)
        for label, (target, saved) in rungs.items()
    ]
    return attrs.evolve(
        each[0],
        results=tuple(result for found in each for result in found.results),
        skipped=tuple(skipped for found in each for skipped in found.skipped),
        warnings=(
            *case.warnings,
            *(warning for found in each if found.results for warning in found.warnings),
        ),
    )
