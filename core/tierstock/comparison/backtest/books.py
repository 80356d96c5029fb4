"""One item's promises and a replay's totals, set side by side period by period."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from tierstock.comparison.backtest import scoring
from tierstock.comparison.backtest.schedule import Schedule
from tierstock.comparison.results import Result
from tierstock.model.arrays import Floats
from tierstock.model.network import Network
from tierstock.simulation.engines.totals import BACKORDERS, DEMANDED, ON_HAND, SERVED, column_prices

_DECIMALS = 4  # of the mean stock in a timeline


@attrs.frozen(eq=False)
class Books:
    """Reads the totals of a replay, which are by period, node and column, from its first plan on.

    periods: those of each plan. The methods take a result for each.
    known: whether the sales are known, by period and node like the totals.
    """

    schedule: Schedule
    network: Network
    periods: Sequence[range]
    known: NDArray[np.bool_]

    @property
    def _unplanned(self) -> int:
        """The held-out periods before the item's first plan."""
        return self.periods[0].start - self.schedule.dates.start

    def tally(self, results: Sequence[Result], totals: Floats) -> Floats:
        """A period counts if the sales of any node are known, and a node's promise where its own are."""
        length, first = self.schedule.length, self.periods[0].start
        whole = np.zeros((scoring.FIGURES, len(self.schedule.held_out)))
        tally = whole[:, self._unplanned :]
        for periods, result in zip(self.periods, results, strict=True):
            held, nodes = slice(periods.start - first, periods.stop - first), result.nodes.values()
            forecast = [length * (node.demand_rate or 0.0) for node in nodes]
            promised = [units * (node.fill_rate or 0.0) for units, node in zip(forecast, nodes, strict=True)]
            tally[scoring.FORECAST, held] = self.known[held] @ forecast
            tally[scoring.PROMISED, held] = self.known[held] @ promised
            tally[scoring.PROMISED_COST, held] = result.cost
            tally[scoring.PROMISED_ON_HAND, held] = result.on_hand
            tally[scoring.PROMISED_VALUE, held] = result.stock_value or 0.0
        summed, unit_prices = totals.sum(axis=1), [node.unit_price or 0.0 for node in self.network.nodes]
        tally[scoring.SCORED] = 1
        tally[scoring.DEMANDED], tally[scoring.SERVED] = summed[:, DEMANDED], summed[:, SERVED]
        tally[scoring.COST] = (totals * column_prices(self.network)).sum(axis=(1, 2)) / length
        tally[scoring.ON_HAND] = summed[:, ON_HAND] / length
        tally[scoring.VALUE] = totals[:, :, ON_HAND] @ unit_prices / length
        tally *= self.known.any(axis=1)
        return whole

    def timeline(self, results: Sequence[Result], totals: Floats) -> dict[str, dict[str, list[float | None]]]:
        """As in `ItemScore.timeline`."""
        means, timeline = (totals / self.schedule.length).round(_DECIMALS), {}
        held = [result for periods, result in zip(self.periods, results, strict=True) for _ in periods]
        for node, name in enumerate(self.network.names):
            rows = {
                "demanded": self._if_known(totals[:, node, DEMANDED], node),
                "served": self._if_known(totals[:, node, SERVED], node),
                "on_hand": means[:, node, ON_HAND].tolist(),
                "backorders": means[:, node, BACKORDERS].tolist(),
                "reorder_point": [result.nodes[name].reorder_point for result in held],
            }
            timeline[name] = {figure: [None] * self._unplanned + row for figure, row in rows.items()}
        return timeline

    def _if_known(self, units: Floats, node: int) -> list[float | None]:
        pairs = zip(units.tolist(), self.known[:, node], strict=True)
        return [value if is_known else None for value, is_known in pairs]
