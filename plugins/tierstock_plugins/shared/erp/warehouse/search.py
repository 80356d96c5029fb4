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
from tierstock_plugins.shared.erp.batches import best_points, lone_batches, stock_costs
from tierstock_plugins.shared.erp.warehouse.measures import delayed_stages
from tierstock_plugins.shared.erp.warehouse.one_retailer import PAIR_FEATURES, best_nested_pair
from tierstock_plugins.shared.erp.warehouse.queue import FOR_SEARCH, likely_reach
from tierstock_plugins.shared.erp.warehouse.scanner import Scanner, Warehouse
from tierstock_plugins.shared.lots import lots_of
from tierstock_plugins.shared.searching import offsets
from tierstock_plugins.shared.terms import Terms

Quantities = tuple[int, ...]

_FEW = 4  # retailers, up to which the search is thorough, and also moves each quantity alone
_SCANS = 150  # times retailers, that a thorough search may take
_SCANS_OF_MANY = 6  # that any other may take after its starts
_CHARGES = np.array([0.0, 0.1])  # on a retailer's quantity, for the lumps that it causes; in warehouse rates
_OPTIONS = 200  # quantities among which a retailer's answer is sought
_LONGEST_DEMAND = 250  # values that one retailer's demand in a window may take, before lots are used
_LONGEST_STEADY, _LONGEST_REVIEWED = 6_000, 2_000  # the same, where lots would overstate the variance


def best_quantities(network: Network, terms: Sequence[Terms], effort: float = 1.0) -> list[Terms]:
    """The terms, with every quantity and the warehouse's reorder point filled in."""
    top, selling = network.top, network.customers
    if terms[top].point is not None and all(terms[index].quantity for index in (top, *selling)):
        return list(terms)
    lots = lots_of(network, terms, lot_size(network))
    quantities, (_, point, quantity), retailer_point = _search(lots.counted, lots.counted_terms, effort)
    chosen = list(terms)
    for index, each in zip((top, *selling), (quantity, *quantities), strict=True):
        chosen[index] = terms[index]._replace(quantity=lots.quantity(index, each))
    level = math.gcd(*(chosen[index].least_quantity for index in (top, *selling)))
    chosen[top] = chosen[top]._replace(point=terms[top].point_near(point * lots.size, level))
    if lots.size == 1 and retailer_point is not None:
        chosen[-1] = chosen[-1]._replace(point=retailer_point)
    return chosen


def lot_size(network: Network) -> float:
    """Lots lose little in the search, since the retailers' reorder points are set in units afterwards."""
    top, selling = network.nodes[network.top], [network.nodes[index] for index in network.customers]
    period = max(node.review_period or 0 for node in selling)
    time = top.lead_time + max(period, top.review_period or 0)
    longest = max(likely_reach(node.demand, time, FOR_SEARCH.tolerance) for node in selling)
    ratio = sum(node.demand_rate * node.demand.variance_to_mean for node in selling) / network.demand_rate
    unavoidable = longest / (_LONGEST_REVIEWED if period else _LONGEST_STEADY)
    return max(1.0, min(longest / _LONGEST_DEMAND, ratio), unavoidable)


def _search(
    network: Network, terms: Sequence[Terms], effort: float
) -> tuple[Quantities, Warehouse, int | None]:
    """Also the reorder point of a single retailer, if that is found on the way."""
    scanner = Scanner(network, terms)
    given = any(each.point is not None or each.quantity for each in terms)
    if len(network) == 2 and network.features <= PAIR_FEATURES and not given:
        largest = scanner.largest_quantity([terms[-1].least_quantity])
        if pair := best_nested_pair(network, terms[network.top], terms[-1], largest):
            warehouse = Warehouse(0.0, pair.warehouse_point, pair.warehouse_quantity)
            return (pair.retailer_quantity,), warehouse, pair.retailer_point
    return (*_Search(network, terms, scanner).best(effort), None)


class _Search:
    """A descent on the retailers' quantities, which remembers the warehouse's best plan for each."""

    def __init__(self, network: Network, terms: Sequence[Terms], scanner: Scanner) -> None:
        self._scanner, self._queue = scanner, scanner.queue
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
        """The nearest quantities that are multiples of the pack, as far as the terms allow."""
        return tuple(
            terms.quantity_near(wish, math.lcm(max(pack, 1), case))
            for terms, wish, case in zip(self._terms, wishes, self._queue.cases, strict=True)
        )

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
        if not self._thorough:
            return
        for other in (pack - 1 or 1, pack + 1):
            yield self._in_packs([each / pack * other for each in quantities], other)
        for other in (2, 3, 2 * pack, pack // 2, min(quantities), max(quantities)):
            yield self._in_packs(quantities, other)
        for index, step in itertools.product(
            range(len(quantities)), (-1, 1, -2, 2) if pack == 1 else (-1, 1)
        ):
            moved = list(quantities)
            moved[index] += step * pack
            yield self._in_packs(moved, pack)

    def _answers(self, quantities: Quantities, pack: int) -> Iterator[Quantities]:
        """Each retailer's best quantity if its waiting stayed as it is, for each charge on lumps."""
        _, point, quantity = self._found[quantities]
        charges, answers = _CHARGES[:, None] * self._queue.timing.warehouse.holding_cost, []
        for index, (stage, _) in enumerate(delayed_stages(self._queue, quantities, point, quantity)):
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
