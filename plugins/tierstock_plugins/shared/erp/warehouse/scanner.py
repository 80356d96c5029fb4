"""The warehouse's best reorder point and quantity, for given quantities of the retailers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import Ints
from tierstock_plugins.shared.erp.warehouse.coarse import joint_quantity
from tierstock_plugins.shared.erp.warehouse.costs import Costs
from tierstock_plugins.shared.erp.warehouse.measures import undelivered
from tierstock_plugins.shared.erp.warehouse.queue import FOR_SEARCH, Queue
from tierstock_plugins.shared.terms import LARGEST_QUANTITY, Terms

_FULL_SCAN, _WIDE_SCAN = 64, 28  # levels up to which a wide scan takes every one; how many it takes of more
_NEAR, _CLOSE = 4, 12  # steps either way in a scan around a plan, and in the last one
_COARSE, _FINE = 1 / 3, 1 / 8  # steps, in standard deviations of the orders in a window
_LONGEST_WALK, _NO_GAIN = 8, 1e-5  # scans; and the share of the cost that is not worth another
_LOWEST_TARGET = 0.1  # that still widens a scan
# A position that never rises to zero only delays orders. That can trim a store's stock by part of a unit,
# so it is tried to this many levels, each of which must save this share of the cost.
_DEEPEST, _ODDNESS = 3, 2e-4
# Times the cost to beat, up to which a coarse scan is refined, and up to which it moves on from an edge.
_PROMISING, _HOPELESS = 1.01, 1.05
_CLEAR = 2.5  # standard deviations, above the mean orders in a window, at which a wide scan ends


class Warehouse(NamedTuple):
    """The warehouse's plan in units, with the whole network's cost."""

    cost: float
    point: int
    quantity: int


class Scanner:
    """Chooses the tables of plans to price. Quantities are those of the retailers with demand."""

    def __init__(self, network: Network, terms: Sequence[Terms]) -> None:
        self._top = terms[network.top]
        self._nodes = nodes = [network.nodes[index] for index in network.customers]
        self.queue = Queue(network, terms, FOR_SEARCH)
        self._costs = Costs(self.queue, [terms[index] for index in network.customers])
        warehouse, rate = network.nodes[network.top], network.demand_rate
        self._mean = undelivered(network)
        self._time = self._mean / rate
        self._variance = self.queue.variance_rate * self._time
        self._variance += (rate * warehouse.lead_time_sd) ** 2
        self._joint = round(joint_quantity(network))
        setups = sum(node.setup_cost for node in (warehouse, *nodes))
        economic = round(self._joint * math.sqrt(warehouse.setup_cost / setups)) if setups else 0
        # Two guesses: the warehouse is short for an eighth of its cycle, or for nearly all of it.
        self.well_stocked = Warehouse(math.inf, round(self._mean - economic / 8), economic)
        joining = max(economic, self._joint // 2)
        self.often_empty = Warehouse(math.inf, round(self._mean - 0.9 * economic), joining)

    def largest_quantity(self, quantities: Sequence[int]) -> int:
        """Above any of the warehouse's that is likely to be best."""
        target = max(min(node.fill_rate or 1 for node in self._nodes), _LOWEST_TARGET)
        wide = (1.25 * self._joint + self._spread(quantities) + max(quantities) + 2) / math.sqrt(target)
        return self._top.quantity or min(self._top.in_packs(wide), LARGEST_QUANTITY)

    def afresh(
        self, quantities: Sequence[int], guess: Warehouse | None, to_beat: float = math.inf
    ) -> Warehouse:
        """From a coarse scan around the guess or, without one, over every plan."""
        level = self._level(quantities)
        if guess is None:
            largest = self.largest_quantity(quantities) // level + 1
            highest = int(self._mean + _CLEAR * self._spread(quantities) + max(quantities) / 2) // level + 2
            step = 1 if largest + highest <= _FULL_SCAN else -(-(largest + highest) // _WIDE_SCAN)
            points = step * np.arange(-largest // step, highest // step + 1)
            found, at_edge = self._scan(quantities, points, np.arange(0, largest + step, step))
        else:
            step, at_edge = self._step(quantities, _COARSE), False
            found = self._walk(quantities, guess, step, _NEAR, give_up_at=_HOPELESS * to_beat)
        if (step == 1 and not at_edge) or found.cost > _PROMISING * to_beat:
            return found
        while (step := step // _NEAR) > self._step(quantities, _FINE):
            found = self._walk(quantities, found, step, _NEAR)
        return min(found, self.near(quantities, found))

    def near(self, quantities: Sequence[int], start: Warehouse) -> Warehouse:
        """From the plan that was best for other quantities."""
        return self._walk(quantities, start, self._step(quantities, _FINE), _NEAR)

    def closely(self, quantities: Sequence[int], start: Warehouse) -> Warehouse:
        """With every level tried, far around the plan."""
        step = self._step(quantities, _FINE)
        while (step := step // _NEAR) > 1:
            start = self._walk(quantities, start, step, _NEAR)
        return self._walk(quantities, start, 1, _CLOSE)

    def _walk(
        self, quantities: Sequence[int], start: Warehouse, step: int, reach: int, give_up_at: float = math.inf
    ) -> Warehouse:
        """Scans around a plan, and moves on for as long as the best lies at an edge."""
        level, best = self._level(quantities), start._replace(cost=math.inf)
        for _ in range(_LONGEST_WALK):
            steps = step * np.arange(-reach, reach + 1)
            points = round(best.point / level) + steps
            sizes = round(best.quantity / level) + (steps if reach == _CLOSE else 2 * steps)
            found, at_edge = self._scan(quantities, points, sizes)
            gains = found.cost < best.cost and not math.isclose(found.cost, best.cost, rel_tol=_NO_GAIN)
            best = min(best, found)
            if not (at_edge and gains) or best.cost > give_up_at:
                break
        return best

    def _scan(self, quantities: Sequence[int], points: Ints, sizes: Ints) -> tuple[Warehouse, bool]:
        """The best of these plans in levels, or of the nearest that are allowed; and if it is at an edge."""
        top, level = self._top, self._level(quantities)
        sizes = np.array(sorted({top.quantity_near(size * level, level) // level for size in sizes.tolist()}))
        lowest = top.point_near(-level * int(sizes[-1] + _DEEPEST), level) // level
        points = np.array([lowest]) if top.point is not None else np.unique(np.maximum(points, lowest))
        costs = self._costs(quantities, level, points, sizes)
        if top.point is None:
            depths = np.maximum(-points[:, None] - sizes, 0)
            costs = np.where(depths > _DEEPEST, np.inf, costs * (1 + _ODDNESS * depths))
        row, column = divmod(int(costs.argmin()), len(sizes))
        point, size = int(points[row]), int(sizes[column])
        at_edge = False
        if top.point is None:
            at_edge |= point == points[-1] or point == points[0] > max(lowest, -size - _DEEPEST)
        if top.quantity is None:
            at_edge |= size == sizes[-1] or size == sizes[0] > top.quantity_near(1, level) // level
        return Warehouse(float(costs[row, column]), level * point, level * size), at_edge

    def _level(self, quantities: Sequence[int]) -> int:
        """The common divisor of all quantities. The warehouse's own pack lowers it only if it must."""
        common, top = math.gcd(*quantities), self._top
        usual = max(common, top.in_packs(self.well_stocked.quantity))
        if top.quantity is None and math.lcm(common, top.pack) <= usual:
            return common
        return math.gcd(common, top.quantity or top.pack)

    def _step(self, quantities: Sequence[int], share: float) -> int:
        scale = max(self._spread(quantities), self.well_stocked.quantity / 6)
        return max(1, round(share * scale / self._level(quantities)))

    def _spread(self, quantities: Sequence[int]) -> float:
        """Roughly the standard deviation of the retailers' orders in a window."""
        pairs = zip(self._nodes, quantities, strict=True)
        lumps = sum(min(each / 6, node.demand_rate * self._time) * each for node, each in pairs)
        return math.sqrt(self._variance + lumps)
