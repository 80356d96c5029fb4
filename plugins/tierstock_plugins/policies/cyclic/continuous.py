"""The paper's continuous approximation: the three single-stage models, B*, the class S and Theorem 3.

G is interpolated linearly between whole numbers, and sums become integrals. B* bounds costs in this model
only. It can lie above the optimum in whole units, so it is never used for effectiveness.
"""

import math
from typing import NamedTuple

import numpy as np

from tierstock_plugins.policies.cyclic.polyline import Polyline
from tierstock_plugins.shared.two_stage.model import TwoStage

_ROOT_TWO = math.sqrt(2)
_SEARCH_POINTS = 33  # across the root-two interval, with Q1* in the middle


class ContinuousPolicy(NamedTuple):
    """A member of S: r2 + Q2 = r1 + n Q1. With one shipment and r1 = r2, it is the combined policy."""

    warehouse_point: float
    warehouse_quantity: float
    store_point: float
    store_quantity: float
    shipments: int
    cost: float


def theorem_objection(stage: TwoStage) -> str | None:
    """Which of the theorem's assumptions fails, if one does."""
    if stage.passes_through:
        return f"it assumes a higher holding cost at {stage.store.name} than at {stage.warehouse.name}"
    free = [node.name for node in stage.network.nodes if node.setup_cost == 0]
    return f"it assumes a setup cost at both nodes, and {free[0]} has none" if free else None


class ContinuousModel:
    def __init__(self, stage: TwoStage) -> None:
        self._holding, self._constant = stage.holding, stage.uncharged_transit
        self._setups = stage.rate * stage.warehouse.setup_cost, stage.rate * stage.store.setup_cost
        curve = stage.curve
        knots = np.arange(curve.low, curve.high + 1.0)
        self._store = Polyline(knots, curve.values, curve.left_slope, curve.right_slope)
        self.store_optimum = point, _, cost = self._store.optimum(self._setups[1])
        self._alpha = stage.store.backorder_cost / (stage.store.backorder_cost + self._holding)
        below = np.append(knots[knots < point], point)
        values = self._holding * below + self._store(below) - self._alpha * cost
        self._warehouse = Polyline(below, values, curve.left_slope + self._holding, self._holding)
        self.warehouse_optimum = self._warehouse.optimum(self._setups[0])
        self._both = Polyline(
            knots, curve.values + self._holding * knots, -stage.store.backorder_cost, stage.store.holding_cost
        )
        self.combined_optimum = self._both.optimum(sum(self._setups))
        self.combine = sum(self.warehouse_optimum[:2]) <= sum(self.store_optimum[:2])
        """Whether the combined policy is optimal: the second case of Theorem 1."""
        self.bound = (
            self.combined_optimum[2] if self.combine else self.warehouse_optimum[2] + self._alpha * cost
        )

    def member(self, quantity: float, shipments: int) -> ContinuousPolicy:
        """The policy in S with this Q1 and n."""
        point = self._store.best_point(quantity)
        low = self._both.left_crossing(float(self._both(point)) + self._holding * shipments * quantity)
        batch = point + shipments * quantity - low
        store = shipments * (self._setups[1] + self._store.integral(point, point + quantity))
        total = self._setups[0] + store + self._store.integral(low, point)
        return ContinuousPolicy(
            low, batch, point, quantity, shipments, total / batch + self._holding * (low + batch / 2)
        )

    def policy(self, search: bool) -> ContinuousPolicy:
        """Theorem 3's policy: the cheapest admissible, or that at Q1* with the smallest power of two."""
        if self.combine:
            point, quantity, cost = self.combined_optimum
            return ContinuousPolicy(point, quantity, point, quantity, 1, cost)
        if not search:
            return self._admissible(self.store_optimum[1])[0]
        quantities = self.store_optimum[1] * _ROOT_TWO ** np.linspace(-1, 1, _SEARCH_POINTS)
        return min(
            (each for q in quantities.tolist() for each in self._admissible(q)), key=lambda each: each.cost
        )

    def _admissible(self, quantity: float) -> list[ContinuousPolicy]:
        """The powers of two that put Q2 within a factor √2 of Q2*. Lemmas 4 and 5 show that one does."""
        best, shipments = self.warehouse_optimum[1], 1
        while (member := self.member(quantity, shipments)).warehouse_quantity < best / _ROOT_TWO:
            shipments *= 2
        doubled = self.member(quantity, 2 * shipments)
        return [member, doubled] if doubled.warehouse_quantity <= best * _ROOT_TWO else [member]

    def upper_bound(self, policy: ContinuousPolicy) -> float:
        """Theorem 2: C2(Q2) + α C1(Q1). The combined policy needs none, and gets its own cost."""
        if self.combine:
            return policy.cost
        upper = self._warehouse.best_cost(self._setups[0], policy.warehouse_quantity)
        return upper + self._alpha * self._store.best_cost(self._setups[1], policy.store_quantity)

    def details(self, policy: ContinuousPolicy) -> dict[str, object]:
        return {
            "continuous_bound": self.bound - self._constant,
            "continuous_cost": policy.cost - self._constant,
            "continuous_upper_bound": self.upper_bound(policy) - self._constant,
            "continuous_shipments": policy.shipments,
            "continuous_warehouse_reorder_point": policy.warehouse_point,
            "continuous_warehouse_order_quantity": policy.warehouse_quantity,
            "continuous_store_reorder_point": policy.store_point,
            "continuous_store_order_quantity": policy.store_quantity,
            "stages_combine": self.combine,
        }
