"""A warehouse and one store: the store's cost rate, and single-stage views of the warehouse."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from tierstock import Network
from tierstock.numerics import (
    Curve,
    Distribution,
    Ints,
    SingleStage,
    first_true,
    lead_time_demand,
    newsvendor_curve,
    unfilled_curve,
)
from tierstock_plugins.shared.searching import TARGET_ROUNDING, quantity_for_target

_LARGEST = 6_000_000  # units in a batch
_STEERING_SHARE = 1 / 1000  # of its holding rate, which gives G a minimum where the store is no dearer


class Relaxation(NamedTuple):
    """The warehouse as a single stage. If it `is_floor`, it undercuts every policy."""

    curve: Curve
    setup_cost: float
    constant: float
    is_floor: bool


class Relaxations(NamedTuple):
    """The store pays its induced penalty; or its least cost and one setup a batch; or it gets each batch."""

    induced_penalty: Relaxation
    one_setup: Relaxation
    combined: Relaxation


def two_node_objection(network: Network) -> str | None:
    if not network.is_chain:
        return "needs a serial network"
    return None if len(network) == 2 else f"needs two nodes, and this chain has {len(network)}"


class TwoStage:
    """The curves and the demands that every search on a warehouse and one store needs.

    `points` and `quantities` are those given. The warehouse's become `point` and `quantity`.
    `curve` is the store's G as it guides shipments, and `priced` is G as it is paid for. They differ under a
    fill-rate target, and where `passes_through`: the store is no dearer to stock, so G has no minimum.
    """

    def __init__(
        self,
        network: Network,
        points: Sequence[int | None] = (None, None),
        quantities: Sequence[int | None] = (None, None),
    ) -> None:
        self.network = network
        self.point, self.store_point = points
        self.quantity, self.store_quantity = quantities
        self.warehouse, self.store = network.nodes
        self.demand, self.rate = self.store.demand, network.demand_rate
        self.holding = self.warehouse.holding_cost
        self.store_demand, self.supply_demand = lead_time_demand(network, 1), lead_time_demand(network, 0)
        extra, shortage = network.echelon_holding_cost(1), network.shortage_cost(1) + self.holding
        self.passes_through = extra <= 1e-9 * self.holding
        self.curve = self.priced = self._steering = newsvendor_curve(self.store_demand, extra, shortage)
        if self.passes_through:
            self.curve = newsvendor_curve(
                self.store_demand, self.store.holding_cost * _STEERING_SHARE, shortage
            )
        self.allowed = None if self.store.fill_rate is None else 1 - self.store.fill_rate + TARGET_ROUNDING
        if self.allowed is not None:
            self.priced = newsvendor_curve(self.store_demand, extra, self.holding)
        self.alone = self.curve.optimum(self.rate * self.store.setup_cost)
        """The store's best policy if the warehouse never ran out."""
        self.likely_supply = self.supply_demand.trimmed(1e-10 * self.holding / shortage)
        self.sizes = Distribution(0, self.demand.sizes)
        self.uncharged_transit = self.holding * self.rate * self.store.lead_time - network.transit_cost

    @property
    def given(self) -> tuple[int | None, ...]:
        """The warehouse's reorder point and quantity, and then the store's."""
        return self.point, self.quantity, self.store_point, self.store_quantity

    @property
    def combined(self) -> SingleStage:
        """The chain's best policy if the warehouse holds nothing."""
        view = self.relaxations.combined
        return view.curve.optimum(self.rate * view.setup_cost)

    @functools.cached_property
    def unfilled(self) -> Curve:
        return unfilled_curve(self.demand, self.store.lead_time)

    @functools.cached_property
    def relaxations(self) -> Relaxations:
        """The best R2 lies among theirs or not far below."""
        least, alone = float(self.curve.values.min()), self.alone.cost
        own, both = self.warehouse.setup_cost, self.warehouse.setup_cost + self.store.setup_cost

        def upstream(curve: Curve) -> Curve:
            return curve.after(self.likely_supply).tilted(
                self.holding, -self.holding * self.supply_demand.mean
            )

        splits = not self.passes_through
        # The induced penalty counts a setup for every Q1 units, which lumpy demand undercuts.
        return Relaxations(
            induced_penalty=Relaxation(
                upstream(self.curve.penalty(alone)), own, alone, splits and not self.demand.lumpy
            ),
            one_setup=Relaxation(upstream(self.curve.penalty(least)), both, least, splits),
            combined=Relaxation(upstream(self._steering), both, 0.0, self.passes_through),
        )

    @functools.cached_property
    def likely_quantities(self) -> list[int]:
        """The best Q2 of each relaxation, at any given R2; and those that given points need for a target."""
        if self.quantity is not None:
            return [self.quantity]
        best = [self._best_quantity(view.curve, self.rate * view.setup_cost) for view in self.relaxations]
        needed = max(
            quantity_for_target(self.network, *each) for each in enumerate((self.point, self.store_point))
        )
        return best + [int(needed * scale) for scale in (1, 1.2, 1.6, 2.5) if needed * scale > min(best)]

    def _best_quantity(self, curve: Curve, setup_rate: float) -> int:
        point = self.point
        if point is None:
            return min(curve.optimum(setup_rate).order_quantity, _LARGEST // 2)

        def enough(quantity: int) -> bool:
            rising = quantity > 0 and point + quantity >= curve.minimum
            return rising and bool(
                quantity * curve(point + quantity + 1) >= setup_rate + curve.window(point, quantity)
            )

        return first_true(enough, 1, _LARGEST // 2) or _LARGEST // 2

    @functools.cached_property
    def largest(self) -> int:
        """No search looks at a larger Q2."""
        likely = max(*self.likely_quantities, self.store_quantity or 1)
        wide = 2.5 * likely / math.sqrt(self.store.fill_rate or 1) + 8
        return self.quantity or min(int(wide), _LARGEST)

    @functools.cached_property
    def store_points(self) -> Ints:
        """r(Q) for the store."""
        return self.curve.reorder_points(self.largest)
