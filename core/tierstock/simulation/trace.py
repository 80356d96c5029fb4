"""A simulation, event by event."""

from typing import Literal

import attrs

from tierstock.contract.plan import Plan
from tierstock.model.network import Network


@attrs.frozen
class Step:
    """One event, the shipments that the rule made in answer, and every node's stock afterwards."""

    time: float
    kind: Literal["opening", "demand", "arrival"]
    node: int | None
    quantity: int
    shipments: tuple[tuple[int, int], ...]  # (to node, units)
    on_hand: tuple[int, ...]
    backorders: tuple[int, ...]
    position: tuple[int, ...]
    echelon_position: tuple[int, ...]


@attrs.frozen
class Trace:
    """The first events of a plan's simulation, starting from its opening stock."""

    network: Network
    plan: Plan
    steps: tuple[Step, ...]


def trace_plan(network: Network, plan: Plan, seed: int, demands: int | None = None) -> Trace:
    """Follow the plan for `demands` customers; by default for a few order cycles, within a few thousand steps."""
    raise NotImplementedError
