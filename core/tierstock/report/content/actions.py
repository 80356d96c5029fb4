"""What a planner is to change: each item's settings, the largest changes, and idle stock."""

import functools
import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from tierstock.comparison.plan_result import NodeResult, Result
from tierstock.comparison.results import CaseResult
from tierstock.report.content.attention import remarks_on
from tierstock.report.content.formatting import amount, counted, headings_of, in_time_unit
from tierstock.report.content.many_cases import long_list
from tierstock.report.content.plan import ORDER_NOW_NOTE
from tierstock.report.content.proposal import Location, Proposal
from tierstock.report.content.ranking import method_word
from tierstock.report.content.sections import Block, Column, Section, Table

_Columns: TypeAlias = dict[Column, Callable[[Location], Any]]

_AT_OR_BELOW = (
    "Order when the position (on hand plus on order, less backorders) is at or below the reorder point."
)
_NO_CENTS = 10_000  # of stock value in all
_WATCHES = {"own": "its own stock", "several": "stock at several locations"}


def action_sheet(proposal: Proposal, time_unit: str) -> Table:
    """One row per item and location, and one for each item without a plan."""
    columns = _columns(proposal, in_full=True) | {
        Column("Surplus", "count"): lambda place: place.proposed.surplus,
        Column("Instruction", "prose"): lambda place: in_time_unit(place.proposed.instruction, time_unit),
    }
    return Table.of([*columns, Column("Note", "prose")], _rows_with_notes(proposal, columns))


def action_list(proposal: Proposal) -> Section:
    """The same for a page, without the columns that only a sheet has room for."""
    table = Table.by_column(proposal.locations, _columns(proposal, in_full=False))
    notes = [_AT_OR_BELOW, "The workbook has each instruction in words."]
    if any(column.heading == "Order now" for column in table.columns):
        notes.insert(1, ORDER_NOW_NOTE)
    return long_list("The settings for each item and location", table, " ".join(notes))


def _columns(proposal: Proposal, in_full: bool) -> _Columns:
    places = proposal.locations
    columns: _Columns = {
        Column("Item"): lambda place: place.change.case.item,
        Column("Description", "prose"): lambda place: place.change.case.description,
    }
    if in_full or len({place.name for place in places}) > 1:
        columns[Column("Location")] = lambda place: place.name
    if in_full or len({plan.label for plan in proposal.plans}) > 1:
        columns[Column("Plan")] = lambda place: place.plan.label
    columns |= _setting_columns(places, in_full)
    if any(node and node.watches == "several" for place in places for node in (place.today, place.proposed)):
        columns[Column("Today's reorder point counts", "prose")] = lambda place: _watches(place.today)
        columns[Column("Reorder point counts", "prose")] = lambda place: _watches(place.proposed)
    columns |= {
        Column("Safety stock", "amount", 1): lambda place: place.proposed.safety_stock,
        Column("Fill rate today", "share"): lambda place: place.today and place.today.fill_rate,
        Column("Fill rate", "share"): lambda place: place.proposed.fill_rate,
    }
    columns |= _stock_columns(proposal.priced, in_full)
    columns[Column("Order now", "count")] = lambda place: place.proposed.order_now
    if any(plan.simulation for plan in proposal.plans):
        columns[Column("Figures are")] = lambda place: method_word(place.plan)
    return columns


def _watches(node: NodeResult | None) -> str | None:
    return _WATCHES[node.watches] if node and node.watches else None


def _rows_with_notes(proposal: Proposal, columns: _Columns) -> Iterator[list[Any]]:
    for change in proposal.changes:
        note = " ".join(remarks_on(change))
        for place in change.locations():
            yield [*(value(place) for value in columns.values()), note]
        if change.proposed is None:
            named = [change.case.item, change.case.description]
            yield [*named, *(None for _ in range(len(columns) - len(named))), note]


def _setting_columns(places: list[Location], in_full: bool) -> _Columns:
    """For each parameter, today's value and then the proposed one."""
    nodes = (node for place in places for node in (place.today, place.proposed) if node)
    columns: _Columns = {}
    for name, heading in headings_of(name for node in nodes for name in node.parameters).items():
        columns[Column(f"{heading} today", "count")] = functools.partial(_given_today, name)
        if in_full and name == "reorder_point":
            heading += " (order at or below)"
        columns[Column(heading, "count")] = functools.partial(_proposed, name)
    return columns


def _proposed(name: str, place: Location) -> Any:
    return place.proposed.parameters.get(name)


def _given_today(name: str, place: Location) -> Any:
    today = place.change.today
    if today and place.today and (today.given or name in today.given_parameters):
        return place.today.parameters.get(name)
    return None


def _stock_columns(priced: bool, in_full: bool) -> _Columns:
    measure = "stock value" if priced else "mean stock"

    def change(place: Location) -> float | None:
        return _stock_change(place.today, place.proposed, priced) if place.today else None

    columns: _Columns = {
        Column(measure.capitalize(), "amount", 2): lambda place: _stock(place.proposed, priced),
        Column(f"Change in {measure}", "amount", 2): change,
    }
    if in_full:
        columns[Column("On hand today", "count")] = lambda place: place.proposed.stock_on_hand
    return columns


def _stock(plan: Result | NodeResult, priced: bool) -> float | None:
    return plan.stock_value if priced else plan.on_hand


def _stock_change(today: Result | NodeResult, proposed: Result | NodeResult, priced: bool) -> float | None:
    before, after = _stock(today, priced), _stock(proposed, priced)
    return None if before is None or after is None else after - before


def largest_changes(proposal: Proposal, leading: int) -> list[Section]:
    """The `leading` items whose stock falls most, and those whose stock rises most."""
    priced, sections = proposal.priced, []
    measure = "stock value" if priced else "units on hand"
    decimals = 0 if (proposal.before.stock_value or 0) >= _NO_CENTS else 2
    columns = [Column("Item"), Column("Description", "prose")]
    columns += [Column(heading, "amount", decimals) for heading in ("Today", "Proposed", "Change")]
    columns += [Column("Fill rate today", "share"), Column("Fill rate", "share")]

    def row(change: float, case: CaseResult, today: Result, new: Result) -> list[Any]:
        stock = [_stock(today, priced), _stock(new, priced), change]
        return [case.item, case.description, *stock, today.fill_rate, new.fill_rate]

    changes = [
        (_stock_change(today, new, priced) or 0, case, today, new) for case, today, new in proposal.pairs
    ]
    for word, sign in (("falls", -1), ("rises", 1)):
        moved = [entry for entry in changes if sign * entry[0] > 0]
        if moved:
            total = amount(abs(sum(entry[0] for entry in moved)))
            largest = heapq.nlargest(leading, moved, key=lambda entry: abs(entry[0]))
            lead = f"Stock {word} for {counted(len(moved), 'item')}, by {total} in all."
            table = Table.of(columns, (row(*entry) for entry in largest))
            sections.append(Section(f"Largest {word} in {measure}", [lead, table]))
    return sections


def idle_stock(proposal: Proposal, leading: int) -> list[Section]:
    """Surplus on items that sell, and dead stock on those that do not, each by value."""
    surplus, dead = [], []
    for change in proposal.changes:
        for place in change.locations():
            if not change.dead:
                surplus.append((place, place.proposed.surplus))
            elif place.proposed.stock_on_hand is not None:
                dead.append((place, place.proposed.stock_on_hand))
            elif place.today and change.today and change.today.given:
                dead.append((place, place.today.on_hand))
    kept = "On hand, or kept by today's settings, without any demand"
    return [
        Section(
            "Surplus stock", _by_value(surplus, "On hand beyond the most that the plans would hold", leading)
        ),
        Section("Dead stock", _by_value(dead, kept, leading)),
    ]


def _by_value(stock: Sequence[tuple[Location, float | None]], what: str, leading: int) -> list[Block]:
    held = [(place, units, units * (place.proposed.unit_price or 0)) for place, units in stock if units]
    if not held:
        return []
    units, worth = sum(units for _, units, _ in held), sum(value for _, _, value in held)
    items = counted(len({place.change.case.item for place, _, _ in held}), "item")
    value = f", worth {amount(worth)}" if worth else ""
    lead = f"{what}: {counted(round(units), 'unit')} of {items}{value}."
    columns = [Column("Item"), Column("Description", "prose"), Column("Location")]
    columns += [Column("Units", "count"), Column("Value", "amount")]
    rows = (
        (place.change.case.item, place.change.case.description, place.name, units, value or None)
        for place, units, value in heapq.nlargest(leading, held, key=lambda entry: (entry[2], entry[1]))
    )
    return [lead, Table.of(columns, rows)]
