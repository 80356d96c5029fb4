"""From a table of sales to the demand of each item at each node."""

from array import array

import attrs
import numpy as np

from tierstock.diagnostics import Diagnostics, listing
from tierstock.errors import InputError
from tierstock.history.fitting.average import Fits, Totals, fit
from tierstock.history.layout import Sales, SalesReader
from tierstock.history.timeline import Timeline, lay_out
from tierstock.model.arrays import Ints
from tierstock.scenario.fields import Fields
from tierstock.scenario.item import Item
from tierstock.scenario.node_names import NodeNames
from tierstock.scenario.schema import HistoryKeys, Schema


@attrs.frozen
class History:
    """`series_of` gives each item's index into the arrays by node. `length` is a period in time units."""

    name: str
    series_of: dict[str | None, dict[str, int]]
    first_rows: "array[int]"
    length: float
    fits: Fits
    negatives: Ints
    fractions: Ints

    def item(self, name: str | None) -> Item:
        nodes: dict[str, Fields] = {}
        fitted, warnings = {}, []
        for node, series in self.series_of[name].items():
            if self.fits.periods[series] == 0:
                nodes[node] = {}
                warnings.append(f"{node}: no period of its history is known, so no demand is estimated")
                continue
            fitted[node] = self.fits.describe(series, self.length)
            nodes[node] = {field: fitted[node][field] for field in ("demand_rate", "variance_to_mean")}
            warnings += [f"{node}: {doubt}" for doubt in self._doubts(series)]
        first_row = min(self.first_rows[series] for series in self.series_of[name].values())
        place = f"{self.name}, from row {first_row}"
        return Item(name=name, place=place, nodes=nodes, fitted=fitted, warnings=tuple(warnings))

    def _doubts(self, series: int) -> list[str]:
        doubts = self.fits.doubts(series)
        if count := self.negatives[series]:
            doubts.append(f"negative quantities ({count}) are taken as returns, and count as no demand")
        if count := self.fractions[series]:
            doubts.append(
                f"fractional quantities ({count}) are used as they are, but plans count whole units"
            )
        return doubts


def read_history(
    keys: HistoryKeys, schema: Schema, nodes: NodeNames, diagnostics: Diagnostics
) -> History | None:
    """Read the table and fit each series. None if no row could be read."""
    sales = SalesReader(keys, nodes, diagnostics).read()
    if not sales.series_of:
        return None
    _check_nodes(sales, schema, nodes)
    timeline = lay_out(sales.periods, sales.unit, keys.period, schema.time_unit)
    for note in timeline.notes:
        diagnostics.warn(sales.table.name, note)
    count = len(sales.first_rows)
    return History(
        sales.table.name,
        sales.series_of,
        sales.first_rows,
        timeline.length,
        fit(_totals(sales, timeline, keys), count),
        negatives=np.bincount(sales.series[sales.quantity < 0], minlength=count),
        fractions=np.bincount(sales.series[sales.quantity % 1 > 0], minlength=count),
    )


def _check_nodes(sales: Sales, schema: Schema, nodes: NodeNames) -> None:
    table, retailers = sales.table, set(nodes.retailers)
    first_series: dict[str, int] = {}
    for of_item in sales.series_of.values():
        for node, series in of_item.items():
            first_series.setdefault(node, series)
    replaced, misplaced = set(), []
    for node, series in first_series.items():
        if node not in retailers:
            message = f"{node!r} supplies other nodes and has no customers; keep only the retailers' sales"
            misplaced.append(f"{table.place(sales.first_rows[series])}: {message}")
        given = schema.nodes.get(node, schema.retailer_defaults)
        replaced |= given.keys() & {"order_sizes", "variance_to_mean"}
    if misplaced:
        raise InputError(*misplaced)
    for field in sorted(replaced):
        table.diagnostics.warn(
            table.name, f"the fit takes the place of the scenario's {field}; [set] would keep it"
        )


def _totals(sales: Sales, timeline: Timeline, keys: HistoryKeys) -> Totals:
    """Sum the rows of each series and period. Returns count as no demand."""
    span = int(timeline.positions.max()) + 1
    position, quantity = timeline.positions[sales.period], np.maximum(sales.quantity, 0)
    if sales.wide and len(np.unique(timeline.positions)) == len(sales.periods) and position.min() >= 0:
        return Totals(sales.series, position, quantity, None)
    kept = position >= 0
    cells, inverse = np.unique((sales.series * span + position)[kept], return_inverse=True)
    if len(cells) < len(inverse) and not sales.wide:
        _report_sums(sales, keys, len(inverse), len(cells))
    summed = np.bincount(inverse, quantity[kept]).astype(np.float64)
    if sales.wide or keys.absent == "unknown":
        return Totals(cells // span, cells % span, summed, None)
    empty = span - len(np.unique(cells % span))
    if empty > span / 4:  # as when one period is mistyped, far from the others
        message = f"{empty:,} of the {span:,} periods from first to last have no row, and count as no sales"
        sales.table.diagnostics.warn(
            sales.table.name, f'{message}; if that is wrong, write absent = "unknown"'
        )
    return Totals(cells // span, cells % span, summed, span)


def _report_sums(sales: Sales, keys: HistoryKeys, rows: int, totals: int) -> None:
    if None in sales.series_of and sales.unused and "item" not in keys.columns:
        raise InputError(
            f"{sales.table.name}: rows share a period, and there is no column 'item' to tell them apart; "
            f'if one of {listing(sales.unused)} holds the item, write columns = {{ item = "its header" }} '
            'in [history], or else item = "" to sum the rows'
        )
    message = f"rows for the same item, node and period are summed: {rows:,} rows make {totals:,} totals"
    sales.table.diagnostics.warn(sales.table.name, message)
