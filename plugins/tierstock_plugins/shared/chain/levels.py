"""The parameters of an echelon (R,nQ) plan, and what the user has fixed of them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tierstock_plugins.shared.terms import Terms


class Levels(NamedTuple):
    """Upstream first. Each quantity is a multiple of the next."""

    points: tuple[int, ...]
    quantities: tuple[int, ...]


class Conflict(NamedTuple):
    """A given quantity that does not go with the node `below`, and the nearest ones that would."""

    node: int
    below: int
    allowed: list[int]


class Given(NamedTuple):
    points: Sequence[int | None]
    quantities: Sequence[int | None]
    packs: Sequence[int]
    minimums: Sequence[int]
    power_of_two: bool = False

    @classmethod
    def of(cls, terms: Sequence[Terms], power_of_two: bool = False) -> "Given":
        return cls(
            points=[each.point for each in terms],
            quantities=[each.quantity for each in terms],
            packs=[each.pack for each in terms],
            minimums=[each.minimum for each in terms],
            power_of_two=power_of_two,
        )

    def terms(self, node: int) -> Terms:
        return Terms(
            self.points[node], self.quantities[node], pack=self.packs[node], minimum=self.minimums[node]
        )

    @property
    def is_nested(self) -> bool:
        """Whether the quantities can each be a multiple of the next."""
        return not any(self.conflicts())

    def conflicts(self) -> Iterator[Conflict]:
        """Each given quantity must be a multiple of the next, and leave room for packs and minimums below."""
        step, least, cause = 1, 1, 0
        for node in reversed(range(len(self.quantities))):
            if (quantity := self.quantities[node]) is not None:
                if quantity % step or quantity < least:
                    allowed = {max(count * step, least) for count in (quantity // step, quantity // step + 1)}
                    yield Conflict(node, cause, sorted(allowed))
                step, least, cause = quantity, quantity, node
            elif self.terms(node).least_quantity > 1:
                step, cause = math.lcm(step, self.packs[node]), node
                least = -(-max(least, self.minimums[node]) // step) * step

    @property
    def restricts_sizes(self) -> bool:
        return max(*self.packs, *self.minimums) > 1

    def admits(self, node: int, quantity: int) -> bool:
        if (given := self.quantities[node]) is not None:
            return quantity == given
        fits = quantity >= max(1, self.minimums[node]) and quantity % self.packs[node] == 0
        return fits and (not self.power_of_two or is_power_of_two(quantity))

    def tidied(self, levels: Levels) -> Levels:
        """With each free reorder point no higher than the least that sends everything straight on."""
        points, quantities = list(levels.points), levels.quantities
        for node in range(1, len(points)):
            if self.points[node] is None:
                points[node] = min(points[node], points[node - 1] + quantities[node - 1] - quantities[node])
        return Levels(tuple(points), quantities)


def is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


def opening_stock(levels: Levels, case: int) -> list[int]:
    """As just after an order, and in the customers' whole cases as far as the quantities allow.

    Each supplier holds whole batches of the next node, or a rest would stay.
    """
    stride = math.gcd(case, levels.quantities[0])
    echelons, level = [], (levels.points[0] + levels.quantities[0]) // stride * stride
    for point, quantity in zip(*levels, strict=True):
        if level > point:
            level = point + 1 + (level - point - 1) % quantity
        level = max(level, level % quantity)
        echelons.append(level)
    return [upper - lower for upper, lower in itertools.pairwise([*echelons, 0])]
