"""What a fit gives back."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from tierstock.history.fitting.sales import Observed


@attrs.frozen
class FittedSeries:
    """The `fields` that a node takes from its sales, the estimate behind them as JSON, and any doubts."""

    fields: dict[str, Any]
    description: dict[str, Any]
    doubts: list[str]


@attrs.frozen
class FittedItem:
    """An item's node fields and the estimates behind them, both by the name of the node."""

    nodes: dict[str, dict[str, Any]]
    fitted: dict[str, dict[str, Any]]
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True, eq=False)
class Fits:
    """The demand of a whole catalogue.

    series: the fit of one series, or None if nothing can be said of it.
    safety_times: by item and supplier, where the nodes below surge together.
    summary, notes: what the method chose, as JSON values and in words.
    warnings: about the history as a whole.
    """

    observed: Observed
    series: Callable[[int], FittedSeries | None]
    safety_times: dict[int, dict[str, float]] = attrs.field(factory=dict)
    summary: dict[str, Any]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def item(self, index: int) -> FittedItem:
        nodes: dict[str, dict[str, Any]] = {}
        fitted, warnings = {}, []
        for series in self.observed.series_of(index):
            node, found = self.observed.nodes[series], self.series(series)
            if found is None:
                nodes[node] = {}
                warnings.append(f"{node}: no period of its history is known, so no demand is estimated")
                continue
            nodes[node], fitted[node] = found.fields, found.description
            warnings += [f"{node}: {doubt}" for doubt in found.doubts]
        for node, time in self.safety_times.get(index, {}).items():
            nodes[node] = {**nodes.get(node, {}), "safety_time": time}
        return FittedItem(nodes, fitted, tuple(warnings))
