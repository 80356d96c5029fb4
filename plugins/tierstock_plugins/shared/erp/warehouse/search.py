"""The search for the order quantities and the warehouse's reorder point.

A candidate is the retailers' quantities, priced at the warehouse's best plan. The cost has several valleys:
quantities with a common divisor leave the warehouse no odd units, and a warehouse that is often empty joins
small orders into one shipment. So the search starts in each, and then moves from the best.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tierstock import Network
from tierstock.numerics import Ints, descend
from tierstock_plugins.shared.erp.batches import best_points, lone_batches, stock_costs
from tierstock_plugins.shared.erp.warehouse.measures import delayed_stages, undelivered
from tierstock_plugins.shared.erp.warehouse.queue import FOR_SEARCH, Queue
from tierstock_plugins.shared.erp.warehouse.scan import scanned
from tierstock_plugins.shared.lots import lots_of
from tierstock_plugins.shared.searching import offsets
from tierstock_plugins.shared.terms import LARGEST_QUANTITY, Terms

Quantities = tuple[int, ...]

_FULL_SCAN, _WIDE_SCAN = 64, 28  # levels up to which every plan is priced; edges of a wider range
_NEAR = np.arange(-5, 6)  # steps either way in a scan around a plan
_FEW = 4  # retailers, up to which each one's quantity is also moved alone
_LONGEST_DEMAND = 250  # values that one retailer's demand in a window may take, before lots are used
_LARGEST_TABLE = 150_000  # entries, beyond which lots are used even if they overstate the variance


class Warehouse(NamedTuple):
    """The warehouse's plan in units, with the whole network's cost."""

    cost: float
    point: int
    quantity: int


def best_quantities(network: Network, terms: Sequence[Terms], effort: float = 1.0) -> list[Terms]:
    """The terms, with every quantity and the warehouse's reorder point filled in."""
    top, selling = network.top, network.customers
    if terms[top].point is not None and all(terms[index].quantity for index in (top, *selling)):
        return list(terms)
    lots = lots_of(network, terms, lot_size(network))
    quantities, (_, point, quantity) = _Search(lots.counted, lots.counted_terms).best(effort)
    quantities, quantity = tuple(map(lots.quantity, selling, quantities)), lots.quantity(top, quantity)
    chosen = list(terms)
    for index, each in zip((top, *selling), (quantity, *quantities), strict=True):
        chosen[index] = terms[index]._replace(quantity=each)
    level = math.gcd(quantity, *quantities)
    chosen[top] = chosen[top]._replace(point=terms[top].point_near(point * lots.size, level))
    return chosen


def lot_size(network: Network) -> float:
    """Lots lose little in the search, since the retailers' reorder points are set in units afterwards."""
    top, demands = network.nodes[network.top], [network.nodes[index].demand for index in network.customers]
    period = max(network.nodes[index].review_period or 0 for index in network.customers)
    time = top.lead_time + max(period, top.review_period or 0)
    longest = max(
        (math.sqrt(each.rate * time) + math.sqrt(5 * each.variance_to_mean)) ** 2 for each in demands
    )
    ratio = sum(each.rate * each.variance_to_mean for each in demands) / network.demand_rate
    return max(1.0, min(longest / _LONGEST_DEMAND, ratio), longest / (2_000 if period else 6_000))


class _Search:
    def __init__(self, network: Network, terms: Sequence[Terms]) -> None:
        self._network, self._top = network, terms[network.top]
        self._terms = [terms[index] for index in network.customers]
        self._nodes = [network.nodes[index] for index in network.customers]
        # Quantities are whole cases of the customers', as far as given ones allow.
        self._cases = [
            math.gcd(node.demand.pack, each.quantity or 0)
            for node, each in zip(self._nodes, self._terms, strict=True)
        ]
        self._queue = Queue(network, self._cases, FOR_SEARCH)
        self._found: dict[Quantities, Warehouse] = {}
        warehouse, rate = network.nodes[network.top], network.demand_rate
        self._mean = undelivered(network)
        self._variance = (
            sum(n.demand_rate * n.demand.variance_to_mean for n in self._nodes) * self._mean / rate
        )
        self._variance += (rate * warehouse.lead_time_sd) ** 2
        holding = min(warehouse.holding_cost, *(node.holding_cost for node in self._nodes))
        shortage = sum(network.flow_rate(i) * network.shortage_cost(i) for i in network.customers) / rate
        setups = warehouse.setup_cost + sum(node.setup_cost for node in self._nodes)
        self._economic = math.sqrt(2 * rate * warehouse.setup_cost * (1 / holding + 1 / shortage))
        self._joint = math.sqrt(2 * rate * setups * (1 / holding + 1 / shortage))
        self._alone = [lone_batches(network, terms[index], index).quantity for index in network.customers]

    def best(self, effort: float) -> tuple[Quantities, Warehouse]:
        count = len(self._nodes)
        for start in dict.fromkeys(self._starts()):
            self._found[start] = self._wide(start)
        found = descend(
            self._costs,
            list(self._found),
            self._neighbours,
            beam=3 if count <= _FEW else 1,
            limit=len(self._found) + round(effort * (150 / count if count <= _FEW else 8)),
        )
        best = next(iter(found))
        return best, self._near(best, self._found[best], 1)

    def _costs(self, candidates: list[Quantities]) -> list[float]:
        leader = min(self._found.values())
        for each in candidates:
            if each not in self._found:
                self._found[each] = self._near(each, leader)
        return [self._found[each].cost for each in candidates]

    def _in_packs(self, wishes: Sequence[float], pack: int = 1) -> Quantities:
        return tuple(
            terms.quantity_near(wish, math.lcm(pack, case))
            for terms, wish, case in zip(self._terms, wishes, self._cases, strict=True)
        )

    def _starts(self) -> Iterator[Quantities]:
        alone = self._alone
        for pack in (min(alone), round(statistics.median(alone)), max(1, min(alone) // 2), 1):
            yield self._in_packs(alone, pack)
        yield self._in_packs([1] * len(alone))
        shares = [node.demand_rate / self._network.demand_rate for node in self._nodes]
        if len(alone) <= _FEW:
            yield self._in_packs(
                [share * self._joint for share in shares], max(1, round(min(shares) * self._joint))
            )

    def _neighbours(self, quantities: Quantities) -> Iterator[Quantities]:
        pack = math.gcd(*quantities)
        if len(quantities) == 1:
            yield from (self._in_packs([quantities[0] + step]) for step in (*offsets(pack / 2), -3, 3))
            return
        for step in (-1, 1) if pack > 1 or len(quantities) <= _FEW else ():
            if pack + step:
                yield self._in_packs([each / pack * (pack + step) for each in quantities], pack + step)
        yield from self._answers(quantities, pack)
        if len(quantities) <= _FEW:
            for other in {
                2,
                3,
                2 * pack,
                pack // 2 or 1,
                min(quantities),
                max(quantities),
                pack + 1,
                pack - 1 or 1,
            }:
                yield self._in_packs(quantities, other)
            for index in range(len(quantities)):
                for step in (-1, 1, -2, 2) if pack == 1 else (-1, 1):
                    moved = [each + pack * step * (n == index) for n, each in enumerate(quantities)]
                    yield self._in_packs(moved, pack)
        else:
            yield from (self._in_packs([each * scale for each in quantities], pack) for scale in (0.8, 1.2))

    def _answers(self, quantities: Quantities, pack: int) -> Iterator[Quantities]:
        """Each retailer's best quantity if its waiting stayed as it is, for a few charges on lumpiness."""
        _, point, quantity = self._found[quantities]
        charges = np.array([[0.0], [0.04], [0.15]]) * self._queue.timing.warehouse.holding_cost
        answers = []
        stages = delayed_stages(self._queue, quantities, point, quantity)
        for (stage, _), node, terms, now, alone in zip(
            stages, self._nodes, self._terms, quantities, self._alone, strict=True
        ):
            step = math.lcm(pack, terms.pack, stage.case)
            count = 2 * max(now, alone) // step + 3
            options = np.arange(terms.quantity_near(1, step), step * count + 1, step * -(-count // 200))
            options = np.array([now]) if terms.quantity or terms.point is not None else options
            batches = options // stage.case
            points = best_points(stage, node, terms.in_cases(stage.case), batches)
            costs = stock_costs(stage, node, points, batches) + node.setup_cost * stage.order_rate(batches)
            answers.append(options[(costs + charges * options).argmin(axis=1)].tolist())
        return zip(*answers, strict=True)

    def _level(self, quantities: Quantities) -> int:
        """The common divisor of all quantities. The warehouse's own pack lowers it only if it must."""
        common, top = math.gcd(*quantities), self._top
        if top.quantity is None and math.lcm(common, top.pack) <= max(common, top.in_packs(self._economic)):
            return common
        return math.gcd(common, top.quantity or top.pack)

    def _spread(self, quantities: Quantities) -> float:
        """Roughly the standard deviation of the retailers' orders in a window."""
        time = self._mean / self._network.demand_rate
        lumps = (
            min(each / 6, node.demand_rate * time) * each
            for node, each in zip(self._nodes, quantities, strict=True)
        )
        return math.sqrt(self._variance + sum(lumps))

    def _range(self, quantities: Quantities) -> tuple[int, int]:
        """In units: a large quantity for the warehouse, and a high reorder point."""
        spread, top = self._spread(quantities), self._top
        largest = top.quantity or top.in_packs(
            max(1.5 * self._economic, self._joint) + spread + max(quantities)
        )
        return min(largest, LARGEST_QUANTITY), math.ceil(self._mean + 2.5 * spread + max(quantities) / 2)

    def _wide(self, quantities: Quantities) -> Warehouse:
        level = self._level(quantities)
        largest, highest = (units // level + 1 for units in self._range(quantities))
        step = 1 if largest + highest <= _FULL_SCAN else -(-(largest + highest) // _WIDE_SCAN)
        points, sizes = (
            step * np.arange(-largest // step, highest // step + 1),
            np.arange(0, largest + step, step),
        )
        found, at_edge = self._scan(quantities, level, points, sizes)
        return (
            found if step == 1 and not at_edge else self._near(quantities, found, step // 3 or 1, again=True)
        )

    def _near(
        self, quantities: Quantities, start: Warehouse, step: int | None = None, again: bool = False
    ) -> Warehouse:
        """Scans around a plan, in ever smaller steps, and moves on for as long as the best is at an edge."""
        level = self._level(quantities)
        if not again and sum(self._range(quantities)) <= (_FULL_SCAN - 2) * level:
            return self._wide(quantities)
        finest = step if step and not again else max(1, round(self._spread(quantities) / level / 8))
        step, best = max(step or 0, finest), start._replace(cost=math.inf)
        while True:
            points, sizes = (
                round(best.point / level) + step * _NEAR,
                round(best.quantity / level) + 2 * step * _NEAR,
            )
            found, at_edge = self._scan(quantities, level, points, sizes)
            improved, best = found.cost < best.cost * (1 - 1e-9), min(best, found)
            if not (at_edge and improved):
                if step <= 2 * finest:
                    return best
                step = max(finest, step // 4)

    def _scan(self, quantities: Quantities, level: int, points: Ints, sizes: Ints) -> tuple[Warehouse, bool]:
        """The best of these plans, or of the nearest that the terms allow; and whether it is at an edge."""
        top = self._top
        sizes = np.unique([top.quantity_near(size * level, level) // level for size in sizes.tolist()])
        if top.point is not None:
            points = np.array([top.point // level])
        else:  # a position that is never above zero only delays the orders
            lowest = top.point_near(-level * int(sizes[-1]), level) // level
            points = np.unique(np.maximum(points, lowest))
        costs = scanned(self._queue, self._terms, quantities, level, points, sizes)
        if top.point is None:
            costs[points[:, None] + sizes < 0] = np.inf
        row, column = divmod(int(costs.argmin()), len(sizes))
        at_edge = (len(points) > 1 and row in (0, len(points) - 1)) or (
            len(sizes) > 1 and column == len(sizes) - 1
        )
        at_edge = at_edge or (column == 0 and level * sizes[0] > top.quantity_near(1, level))
        return Warehouse(
            float(costs[row, column]), level * int(points[row]), level * int(sizes[column])
        ), at_edge
