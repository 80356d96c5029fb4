"""From a table to a catalogue's sales, with all that is doubtful about them."""

from collections.abc import Sequence

import attrs

from tierstock.diagnostics import listing
from tierstock.errors import InputError
from tierstock.history.doubts import history_doubts, series_doubts
from tierstock.history.keys import HistoryKeys
from tierstock.history.layout import Layout
from tierstock.history.records import Names, RecordReader, Records
from tierstock.history.sales import Sales, sales_from
from tierstock.history.timeline import Timeline, lay_out
from tierstock.tables.table import header_key


@attrs.frozen(kw_only=True)
class History:
    """`faults` keep an item from being planned. `doubts` are about a series, by its index, and do not."""

    layout: Layout
    sales: Sales
    faults: dict[str | None, list[str]]
    doubts: dict[int, list[str]]
    descriptions: dict[str | None, str]

    @property
    def name(self) -> str:
        return self.layout.table.name


def read_history(layout: Layout, keys: HistoryKeys, names: Names, time_unit: str) -> History | None:
    """None if no row could be read. Problems and warnings go to the table's diagnostics."""
    table, long = layout.table, not (layout.wide or layout.across)
    records = RecordReader(layout, keys, names).read()
    if not records.series:
        table.diagnostics.record(fault for faults in records.faults.values() for fault in faults)
        return None
    try:
        timeline = lay_out(records.periods, records.labels, records.unit, keys.period, time_unit)
        timeline = _cut(timeline, records, keys)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    sales = sales_from(records, timeline, keys, long=long)
    totals = sales.totals(sales.periods)
    for note in (*timeline.notes, *history_doubts(sales, totals, keys, long=long)):
        table.diagnostics.warn(table.name, note)
    if long:
        _report_sums(layout, keys, sales)
    return History(
        layout=layout,
        sales=sales,
        faults=records.faults,
        doubts=series_doubts(sales, keys),
        descriptions=records.descriptions,
    )


def _cut(timeline: Timeline, records: Records, keys: HistoryKeys) -> Timeline:
    """From `first_period` to `last_period`, each of which is a label or a name that the table has."""
    if keys.first_period is None and keys.last_period is None:
        return timeline
    named = zip(records.labels, timeline.positions.tolist(), strict=True)
    positions = {header_key(name): position for name, position in named if position >= 0}
    positions |= {header_key(label): position for position, label in enumerate(timeline.labels)}
    labels: Sequence[str] = timeline.labels
    ends = []
    for key, given, usual in (
        ("first_period", keys.first_period, labels[0]),
        ("last_period", keys.last_period, labels[-1]),
    ):
        if (position := positions.get(header_key(usual if given is None else str(given)))) is None:
            raise InputError(
                f"{key} is {given!r}, which is no period here; give one from {labels[0]!r} to {labels[-1]!r}"
            )
        ends.append(position)
    first, last = ends
    if first > last:
        raise InputError("first_period is later than last_period; exchange them")
    return timeline.between(first, last)


def _report_sums(layout: Layout, keys: HistoryKeys, sales: Sales) -> None:
    table, rows = layout.table, len(sales.quantity)
    totals = len(attrs.evolve(sales, from_first_sale=False).totals(sales.periods).series)
    if totals == rows:
        return
    unused = [table.title(column) for column in table.unused(layout.used)]
    if None in sales.by_item and unused and "item" not in keys.columns:
        raise InputError(
            f"{table.name}: rows share a period, and there is no column 'item' to tell them apart; "
            f'if one of {listing(unused)} holds the item, write columns = {{ item = "its header" }} '
            'in [history], or else item = "" to sum the rows'
        )
    if sales.date is None or sales.timeline.days == 1:  # otherwise the timeline has said so
        message = f"rows for the same item, node and period are summed: {rows:,} rows make {totals:,} totals"
        table.diagnostics.warn(table.name, message)
