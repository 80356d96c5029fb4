"""The parameters of an echelon (R,nQ) plan, and what the user has fixed of them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple


class Levels(NamedTuple):
    """Upstream first. Each quantity is a multiple of the next."""

    points: tuple[int, ...]
    quantities: tuple[int, ...]


class Given(NamedTuple):
    points: Sequence[int | None]
    quantities: Sequence[int | None]
    power_of_two: bool = False

    def admits(self, node: int, quantity: int) -> bool:
        given = self.quantities[node] in (None, quantity)
        return given and quantity >= 1 and (not self.power_of_two or is_power_of_two(quantity))

    def tidied(self, levels: Levels) -> Levels:
        """With each free reorder point no higher than the least that sends everything straight on."""
        points, quantities = list(levels.points), levels.quantities
        for node in range(1, len(points)):
            if self.points[node] is None:
                points[node] = min(points[node], points[node - 1] + quantities[node - 1] - quantities[node])
        return Levels(tuple(points), quantities)


def is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


def opening_stock(levels: Levels) -> list[int]:
    """As just after an order. Each supplier holds whole batches of the next node, or a rest would stay."""
    echelons, level = [], levels.points[0] + levels.quantities[0]
    for point, quantity in zip(*levels, strict=True):
        if level > point:
            level = point + 1 + (level - point - 1) % quantity
        level = max(level, level % quantity)
        echelons.append(level)
    return [upper - lower for upper, lower in itertools.pairwise([*echelons, 0])]
