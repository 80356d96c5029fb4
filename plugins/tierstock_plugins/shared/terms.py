"""What a design must keep to at each node: the values that the user gave, packs, minimums and a floor."""

import math
from typing import NamedTuple

import numpy as np

from tierstock import Network, Policy
from tierstock.numerics import Ints

LARGEST_QUANTITY = 2_000_000  # that a user may give, and so that a design may ask for


class Terms(NamedTuple):
    """One node's terms. `point`, `quantity` and `up_to` are None where they are left to the design."""

    point: int | None = None
    quantity: int | None = None
    up_to: int | None = None
    lowest_point: int | None = None
    pack: int = 1
    minimum: int = 0

    @property
    def least_quantity(self) -> int:
        return self.quantity or self.in_packs(1)

    def in_packs(self, units: float) -> int:
        """So many units, raised to the minimum and then to whole packs."""
        return math.ceil(max(units, self.minimum) / self.pack) * self.pack

    def quantity_near(self, wish: float, multiple_of: int = 1) -> int:
        """The given quantity, or else the allowed one nearest the wish."""
        step = math.lcm(self.pack, multiple_of)
        return self.quantity or step * max(1, round(wish / step), -(-self.minimum // step))

    def point_near(self, wish: float, multiple_of: int = 1) -> int:
        """The given reorder point, or else the allowed one nearest the wish."""
        if self.point is not None:
            return self.point
        steps = round(wish / multiple_of)
        if self.lowest_point is not None:
            steps = max(steps, -(-self.lowest_point // multiple_of))
        return steps * multiple_of

    def points_near(self, wishes: Ints) -> Ints:
        if self.point is not None:
            return np.full_like(wishes, self.point)
        return wishes if self.lowest_point is None else np.maximum(wishes, self.lowest_point)

    def in_cases(self, case: int) -> "Terms":
        """The same terms for a position that is always a whole number of cases, counted in cases."""
        if case == 1:
            return self
        return Terms(
            point=self.point and self.point // case,
            quantity=self.quantity and self.quantity // case,
            up_to=self.up_to and -(-self.up_to // case),
            lowest_point=self.lowest_point and self.lowest_point // case,
            pack=self.pack // math.gcd(self.pack, case),
            minimum=-(-self.minimum // case),
        )


def terms_of(policy: Policy, network: Network, lowest_point: int | None = None) -> list[Terms]:
    given = (policy.given(name, network) for name in ("reorder_point", "order_quantity", "order_up_to"))
    return [
        Terms(point, quantity, up_to, lowest_point, node.pack_size, node.minimum_order)
        for node, point, quantity, up_to in zip(network.nodes, *given, strict=True)
    ]
