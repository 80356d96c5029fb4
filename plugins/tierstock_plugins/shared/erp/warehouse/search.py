"""The search for the order quantities and the warehouse's reorder point.

A candidate is the retailers' quantities, priced at the warehouse's best plan. The cost has several valleys:
quantities with a common divisor leave the warehouse no odd units, and a warehouse that is often empty joins
small orders into one shipment. So the search starts in each, and then moves from the best.
"""

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from tierstock import Network
from tierstock.numerics import descend
from tierstock_plugins.shared.erp.warehouse.coarse import coarse
from tierstock_plugins.shared.erp.warehouse.measures import delayed_stages
from tierstock_plugins.shared.erp.warehouse.one_retailer import PAIR_FEATURES, best_nested_pair
from tierstock_plugins.shared.erp.warehouse.scanner import Scanner, Warehouse
from tierstock_plugins.shared.one_node.batches import best_points, lone_batches, stock_costs
from tierstock_plugins.shared.searching import offsets
from tierstock_plugins.shared.terms import Terms

Quantities = tuple[int, ...]

_FEW = 4  # retailers, up to which the search is thorough, and also moves each quantity alone
_SCANS = 200  # times retailers, that a thorough search may take
_SCANS_OF_MANY = 6  # that any other may take after its starts
_CHARGES = np.array([0.0, 0.1])  # on a retailer's quantity, for the lumps that it causes; in warehouse rates
_OPTIONS = 200  # quantities among which a retailer's answer is sought
_LONGEST, _LONGEST_AT_LAST = 400, 20_000  # entries in a retailer's table; and in a last look for the R


def best_quantities(network: Network, terms: Sequence[Terms], effort: float = 1.0) -> list[Terms]:
    """The terms, with every quantity and the warehouse's reorder point filled in."""
    top, chosen = network.top, list(terms)
    ordering = (top, *network.customers)
    if terms[top].point is not None and all(terms[index].quantity for index in ordering):
        return chosen
    if pair := _best_pair(network, terms):
        return pair
    small = coarse(network, terms, _LONGEST)
    quantities, found = _Search(small.lots.counted, small.lots.counted_terms).best(effort)
    for index, each in zip(ordering, (found.quantity, *quantities), strict=True):
        chosen[index] = terms[index]._replace(quantity=small.lots.quantity(index, each))
    point = small.warehouse_point(found.point)
    if small.overstates_variance and terms[top].point is None:
        point = _closer_point(network, chosen, point)
    level = math.gcd(*(chosen[index].least_quantity for index in ordering))
    chosen[top] = chosen[top]._replace(point=terms[top].point_near(point, level))
    return chosen


def _best_pair(network: Network, terms: Sequence[Terms]) -> list[Terms] | None:
    """All the settings of a warehouse and one retailer, if they can be found at once."""
    if len(network) > 2 or not network.features <= PAIR_FEATURES:
        return None
    top, store = terms
    if any(each.point is not None or each.quantity for each in terms):
        return None
    largest = Scanner(network, terms).largest_quantity([store.least_quantity])
    if (pair := best_nested_pair(network, top, store, largest)) is None:
        return None
    return [
        top._replace(point=pair.warehouse_point, quantity=pair.warehouse_quantity),
        store._replace(point=pair.retailer_point, quantity=pair.retailer_quantity),
    ]


def _closer_point(network: Network, terms: Sequence[Terms], point: float) -> float:
    """The warehouse's reorder point for the chosen quantities, found again in smaller lots."""
    finer = coarse(network, terms, _LONGEST_AT_LAST)
    top, *_ = counted = finer.lots.counted_terms
    start = round((point - finer.warehouse_point(0)) / finer.lots.size)
    quantities = [counted[index].least_quantity for index in network.customers]
    found = Scanner(finer.lots.counted, counted).afresh(
        quantities, Warehouse(math.inf, start, top.least_quantity)
    )
    return finer.warehouse_point(found.point)


class _Search:
    """A descent on the retailers' quantities, which remembers the warehouse's best plan for each."""

    def __init__(self, network: Network, terms: Sequence[Terms]) -> None:
        self._scanner = Scanner(network, terms)
        self._queue = self._scanner.queue
        self._terms = [terms[index] for index in network.customers]
        self._alone = [lone_batches(network, terms[index], index).quantity for index in network.customers]
        self._thorough = len(self._terms) <= _FEW
        self._found: dict[Quantities, Warehouse] = {}
        self._origins: dict[Quantities, Warehouse] = {}

    def best(self, effort: float) -> tuple[Quantities, Warehouse]:
        for quantities, guess in self._starts().items():
            to_beat = min(self._found.values()).cost if self._found and not self._thorough else math.inf
            self._found[quantities] = self._scanner.afresh(quantities, guess, to_beat)
        scans = _SCANS / len(self._terms) if self._thorough else _SCANS_OF_MANY
        limit = len(self._found) + round(effort * scans)
        found = descend(
            self._costs, list(self._found), self._moves, beam=3 if self._thorough else 1, limit=limit
        )
        best = next(iter(found))
        return best, self._scanner.closely(best, self._found[best])

    def _costs(self, candidates: list[Quantities]) -> list[float]:
        for each in candidates:
            if each not in self._found:
                self._found[each] = self._scanner.near(each, self._origins[each])
        return [self._found[each].cost for each in candidates]

    def _in_packs(self, wishes: Sequence[float], pack: int = 1) -> Quantities:
        """The nearest quantities that are multiples of the pack, unless a retailer's own is far from it."""
        quantities = []
        for terms, wish, case in zip(self._terms, wishes, self._queue.cases, strict=True):
            own, shared = (
                terms.quantity_near(wish, case),
                terms.quantity_near(wish, math.lcm(pack or 1, case)),
            )
            quantities.append(shared if shared <= 2 * max(own, pack) else own)
        return tuple(quantities)

    def _starts(self) -> dict[Quantities, Warehouse | None]:
        """Each with a guess at the warehouse's plan, or with None for a scan of them all."""
        alone, scanner, network = self._alone, self._scanner, self._queue.network
        packs = (1, min(alone), round(statistics.median(alone)), round(statistics.median(alone) / 2))
        starts: dict[Quantities, Warehouse | None] = {self._in_packs([1] * len(alone)): scanner.often_empty}
        starts = {self._in_packs(alone, pack): scanner.well_stocked for pack in packs} | starts
        if not self._thorough:
            return starts
        together = [
            network.flow_rate(index) / network.demand_rate * scanner.often_empty.quantity
            for index in network.customers
        ]
        return dict.fromkeys([*starts, self._in_packs(together, round(min(together)))])

    def _moves(self, quantities: Quantities) -> list[Quantities]:
        moves = list(self._neighbours(quantities))
        for each in moves:
            self._origins.setdefault(each, self._found[quantities])
        return moves

    def _neighbours(self, quantities: Quantities) -> Iterator[Quantities]:
        pack = math.gcd(*quantities)
        if len(quantities) == 1:
            yield from (self._in_packs([pack + step]) for step in (*offsets(pack / 2), -3, 3))
            return
        yield from self._answers(quantities, pack)
        if pack > 1:
            yield from (self._in_packs(quantities, pack + step) for step in (-1, 1))
        if pack > 2:
            yield self._in_packs([each / pack * (pack - 1) for each in quantities], pack - 1)
        if not self._thorough:
            return
        for other in (pack - 1 or 1, pack + 1):
            yield self._in_packs([each / pack * other for each in quantities], other)
        for other in (2, 3, 2 * pack, pack // 2, min(quantities), max(quantities)):
            yield self._in_packs(quantities, other)
        steps = sorted({1, max(pack, 2)})
        for index, step, sign in itertools.product(range(len(quantities)), steps, (-1, 1)):
            moved = list(quantities)
            moved[index] += sign * step
            yield self._in_packs(moved, math.gcd(step, pack))

    def _answers(self, quantities: Quantities, pack: int) -> Iterator[Quantities]:
        """Each retailer's best quantity if its waiting stayed as it is, for each charge on lumps."""
        _, point, quantity = self._found[quantities]
        charges, answers = _CHARGES[:, None] * self._queue.timing.warehouse.holding_cost, []
        for index, (stage, *_) in enumerate(delayed_stages(self._queue, quantities, point, quantity)):
            node, terms = self._queue.retailers[index].node, self._terms[index]
            options = np.array([quantities[index]])
            if terms.quantity is None and terms.point is None:
                step = math.lcm(pack, terms.pack, stage.case)
                count = 2 * max(quantities[index], self._alone[index]) // step + 3
                options = terms.quantity_near(1, step) + step * np.arange(0, count, -(-count // _OPTIONS))
            batches = options // stage.case
            points = best_points(stage, node, terms.in_cases(stage.case), batches)
            costs = stock_costs(stage, node, points, batches) + node.setup_cost * stage.order_rate(batches)
            answers.append(options[(costs + charges * options).argmin(axis=1)].tolist())
        return zip(*answers, strict=True)
