"""One plan in plain words: what each location does, what to expect there, and the policy's own details."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import attrs

from tierstock.comparison.plan_result import NodeResult, Result
from tierstock.report.content.details import detail_tables
from tierstock.report.content.formatting import (
    decimals_for,
    heading_of,
    headings_of,
    in_time_unit,
    listed,
    value_text,
)
from tierstock.report.content.sections import Block, Column, Entries, Section, Table

_Columns: TypeAlias = dict[Column, Callable[[NodeResult], Any]]

_MOST_UNIT_DECIMALS = 4
_MOST_DETAIL_DECIMALS = 6

ORDER_NOW_NOTE = (
    "Order now is what the plan asks for on today's stock, at the next review if the location has one. "
    "Surplus is stock on hand beyond the most that the plan would hold."
)


def plan_sections(result: Result, time_unit: str) -> list[Section]:
    """The instructions first, then the figures and the details."""
    instructions = Entries(
        [(name, in_time_unit(node.instruction, time_unit)) for name, node in result.nodes.items()]
    )
    figures = [_settings(result), _averages(result, time_unit), _targets(result)]
    stock = _todays_stock(result)
    return [
        Section(f"What to do under {result.label}", [instructions]),
        Section(f"Settings and averages under {result.label}", figures),
        Section(f"Today's stock under {result.label}", [stock, ORDER_NOW_NOTE] if stock.rows else []),
        Section(f"Details of {result.label}", list(_details(result))),
    ]


def _by_location(result: Result, columns: _Columns) -> Table:
    """A row for each location that has any of the figures."""
    rows = ([name, *(value(node) for value in columns.values())] for name, node in result.nodes.items())
    filled = (row for row in rows if any(cell is not None for cell in row[1:]))
    return Table.of([Column("Location"), *columns], filled)


def _settings(result: Result) -> Table:
    headings = headings_of(name for node in result.nodes.values() for name in node.parameters)
    columns: _Columns = {Column(heading, "count"): _parameter(name) for name, heading in headings.items()}
    columns[Column("Safety stock", "amount", 1)] = lambda node: node.safety_stock
    return _by_location(result, columns)


def _parameter(name: str) -> Callable[[NodeResult], Any]:
    return lambda node: node.parameters.get(name)


def _averages(result: Result, time_unit: str) -> Table:
    nodes = result.nodes.values()
    on_hand, backorders = (
        _unit_decimals([getattr(n, name) for n in nodes]) for name in ("on_hand", "backorders")
    )
    columns: _Columns = {
        Column("On hand", "amount", on_hand): lambda node: node.on_hand,
        Column("Stock value", "amount"): lambda node: node.stock_value,
        Column("Backorders", "amount", backorders): _backorders,
        Column(f"Lost per {time_unit}", "amount"): lambda node: node.lost_rate,
        Column(f"Shipments per {time_unit}", "amount"): lambda node: node.shipment_rate,
        Column("Fill rate", "share"): lambda node: node.fill_rate,
    }
    return _by_location(result, columns)


def _backorders(node: NodeResult) -> float | None:
    """None unless the node has customers who wait."""
    return node.backorders if node.fill_rate is not None and node.lost_rate is None else None


def _unit_decimals(units: list[float]) -> int:
    return min(decimals_for(max(units, default=0), 2), _MOST_UNIT_DECIMALS)


def _targets(result: Result) -> Table:
    targeted = {name: node for name, node in result.nodes.items() if node.fill_rate_target is not None}
    columns: _Columns = {
        Column("Target", "share"): lambda node: node.fill_rate_target,
        Column("Reached", "share"): lambda node: node.fill_rate,
        Column("±", "share"): lambda node: node.fill_rate_half_width,
        Column("Implied backorder cost", "amount"): lambda node: node.implied_backorder_cost,
    }
    return _by_location(attrs.evolve(result, nodes=targeted), columns)


def _todays_stock(result: Result) -> Table:
    columns: _Columns = {
        Column("On hand today", "count"): lambda node: node.stock_on_hand,
        Column("Order now", "count"): lambda node: node.order_now,
        Column("Surplus", "count"): lambda node: node.surplus,
    }
    return _by_location(result, columns)


def _details(result: Result) -> Iterator[Block]:
    details = result.details
    tables = detail_tables(details)
    single = [*result.parameters.items(), *(entry for entry in details.items() if entry[0] not in tables)]
    values = [(key, value_text(value)) for key, value in single]
    if run := result.simulation:
        effort = f"{run.demands:,} demands in {run.replications:,} replications"
        scope = f", for {listed(run.only)} alone" if run.only else ""
        values.append(("simulation", f"{effort}, {run.engine} engine, seed {run.seed}{scope}"))
    yield Entries(values)
    for key, rows in tables.items():
        yield f"{heading_of(key)}:"
        yield _detail_table(rows)


def _detail_table(rows: list[dict[str, Any]]) -> Table:
    keys = headings_of(key for row in rows for key in row)
    columns = [_detail_column(heading, [row.get(key) for row in rows]) for key, heading in keys.items()]
    chances = [chance if isinstance(chance := row.get("chance"), float) else 0.0 for row in rows]
    table = Table.of(columns, ([row.get(key) for key in keys] for row in rows))
    return attrs.evolve(table, focus=chances.index(max(chances)))


def _detail_column(heading: str, values: list[Any]) -> Column:
    types = {type(value) for value in values if value is not None}
    if not types <= {int, float}:
        return Column(heading, "prose")
    if float not in types:
        return Column(heading, "number")
    sizes = [abs(value) for value in values if value] or [0]
    for_smallest = min(decimals_for(min(sizes), 1), _MOST_DETAIL_DECIMALS)
    return Column(heading, "amount", max(decimals_for(max(sizes)), for_smallest))
