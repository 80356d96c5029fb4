"""A plan that ships each batch by a schedule: its rule, its exact measures and its description."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tierstock import Event, Measures, Plan, Stock
from tierstock.numerics import Distribution, Floats, Ints, newsvendor_curve
from tierstock_plugins.shared.two_stage.model import TwoStage
from tierstock_plugins.shared.two_stage.schedules import Schedules
from tierstock_plugins.shared.wording import order_batches

# The rule's memory: the level of the table's first row, and of the open batch its row, the units not yet
# sent, and the later shipments not yet made. The table's columns are the fields of `Schedules`.
_LOWEST, _ROW, _UNITS, _PARTS = range(4)
_FIRST_POINT, _FIRST_QUANTITY, _REST, _LATER_PARTS, _SMALL_POINT, _LARGE_POINT = range(6)
_RARE = 1e-9  # lower levels than have this chance are shipped by the lowest level's schedule


class Parameters(NamedTuple):
    warehouse_point: int
    warehouse_quantity: int
    store_point: int
    store_quantity: int

    @property
    def by_name(self) -> dict[str, tuple[int, int]]:
        """As a plan holds them."""
        return {
            "reorder_point": (self.warehouse_point, self.store_point),
            "order_quantity": (self.warehouse_quantity, self.store_quantity),
        }


def ship_by_schedule(stock: Stock, event: Event) -> None:
    """Order by echelon (R,nQ). Open one batch at a time, by the schedule for the store's position then."""
    batch, memory, table = stock.order_quantity(0), stock.memory, stock.table
    short = stock.reorder_point(0) - stock.echelon_position(0)
    if short >= 0:
        stock.ship(0, (short // batch + 1) * batch)
    while stock.on_hand(0) > 0:
        position = stock.position(1)
        if memory[_UNITS] == 0:
            memory[_ROW] = min(max(position - memory[_LOWEST], 0), len(table) - 1)
            # Odd units, which an earlier plan may have left, go first, like the last parts of a batch.
            memory[_UNITS] = (stock.on_hand(0) - 1) % batch + 1
            parts = int(table[memory[_ROW], _LATER_PARTS]) + 1
            memory[_PARTS] = -(-parts * memory[_UNITS] // batch)
        row = memory[_ROW]
        if memory[_UNITS] == batch:
            point, quantity = table[row, _FIRST_POINT], int(table[row, _FIRST_QUANTITY])
        else:
            quantity = -(-memory[_UNITS] // memory[_PARTS])
            large = quantity * table[row, _LATER_PARTS] > table[row, _REST]
            point = table[row, _LARGE_POINT if large else _SMALL_POINT]
        if position > point:
            return
        stock.ship(1, quantity)
        memory[_UNITS] -= quantity
        memory[_PARTS] -= 1


def scheduled_plan(
    stage: TwoStage, parameters: Parameters, schedules_at: Callable[[Ints], Schedules], steady: int
) -> Plan:
    """`schedules_at` gives the schedule for each level; from the level `steady` on it is always the same.

    Under unit demand the plan has exact measures.
    """
    point, batch = parameters.warehouse_point, parameters.warehouse_quantity
    found = Distribution(point, np.ones(1)).minus(stage.supply_demand)
    if stage.demand.lumpy:  # an order is placed at or below the reorder point, by about a customer's take
        undershoot = stage.sizes.exceeds(np.arange(stage.sizes.high)) / stage.sizes.mean
        found = found.minus(Distribution(0, undershoot))
    # A batch that had to wait is opened at a higher position than any level found on arrival.
    likely = found.trimmed(_RARE)
    levels = np.arange(min(likely.low, steady), steady + 1)[: likely.high - likely.low + batch + 2]
    schedules = schedules_at(levels)
    warehouse, store = stage.network.names
    return Plan(
        ship_by_schedule,
        parameters.by_name,
        opening_stock=(0, _opening_level(parameters, stage.demand.pack)),
        watches="echelon",
        memory=np.array([levels[0], 0, 0, 0]),
        table=np.column_stack(np.broadcast_arrays(*schedules)),
        exact=None if stage.demand.lumpy else _measures(stage, parameters, schedules_at(found.values), found),
        instructions=[
            order_batches(stage.network, 0, point, batch),
            f"Each batch that reaches {warehouse} is sent on by the schedule for the level that it finds: "
            f"the stock at {warehouse} plus {stage.network.describe_position([1])}. "
            f"Each shipment goes when {store}'s position falls to the figure given. Most often: "
            f"{_usual(schedules_at, found, steady)}.",
        ],
        details={"schedule": _rows(levels, schedules, found)},
    )


def _opening_level(parameters: Parameters, case: int) -> int:
    """As the store gets a cycle's last shipment, in the customers' whole cases."""
    top = parameters.warehouse_point + parameters.warehouse_quantity
    level = max(
        parameters.warehouse_point + 1, min(parameters.store_point + parameters.store_quantity, top), 0
    )
    return -(-level // case) * case


def _measures(stage: TwoStage, parameters: Parameters, schedules: Schedules, found: Distribution) -> Measures:
    """By level crossing: each position that a batch supplies holds a share 1/Q2 of the time."""
    batch, rate, demand = parameters.warehouse_quantity, stage.rate, stage.store_demand

    def per_unit(totals: Floats | Ints) -> float:
        return float((totals * found.chances).sum()) / batch

    on_hand = per_unit(schedules.total(newsvendor_curve(demand, 1.0, 0.0)))
    backorders = per_unit(schedules.total(newsvendor_curve(demand, 0.0, 1.0)))
    # A shipment sent at r waits at the warehouse while the level falls to r plus the units sent before it.
    small, large_parts = schedules.sizes()
    small_parts, start = schedules.parts - large_parts, found.values
    waiting = schedules.first_quantity * (start - schedules.first_point)
    start = start + schedules.first_quantity
    for count, size, sent_at in (
        (large_parts, small + 1, schedules.large_point),
        (small_parts, small, schedules.small_point),
    ):
        waiting = waiting + count * size * (start - sent_at + (count - 1) * size / 2)
        start = start + count * size
    return Measures(
        on_hand=[per_unit(waiting), on_hand],
        in_transit=[rate * stage.warehouse.lead_time, rate * stage.store.lead_time],
        backorders=[0.0, backorders],
        shipment_rate=[rate / batch, rate * per_unit(schedules.parts + 1)],
        fill_rate=[1.0, max(0.0, 1 - per_unit(schedules.total(stage.unfilled)))],
    )


def _usual(schedules_at: Callable[[Ints], Schedules], found: Distribution, steady: int) -> str:
    level = (
        steady
        if found.exceeds(steady - 1) >= found.chances.max()
        else found.low + int(found.chances.argmax())
    )
    return _describe([int(field.item()) for field in schedules_at(np.array([level]))], level < steady, level)


def _describe(schedule: list[int], exact_level: bool, level: int) -> str:
    first_point, first, rest, parts, small_point, large_point = schedule
    small, large_parts = divmod(rest, max(parts, 1))
    groups = [
        (1, first, first_point),
        (large_parts, small + 1, large_point),
        (parts - large_parts, small, small_point),
    ]
    steps = []
    if exact_level and first_point >= level:
        steps.append(f"{first} at once")
        del groups[0]
    counts: dict[tuple[int, int], int] = {}
    for count, size, point in groups:
        if count:
            counts[size, point] = counts.get((size, point), 0) + count
    steps += [
        f"{f'{n} × ' if n > 1 else ''}{size} at position {point}" for (size, point), n in counts.items()
    ]
    return "ship " + ", then ".join(steps)


def _rows(levels: Ints, schedules: Schedules, found: Distribution) -> list[dict[str, Any]]:
    """The schedule for people, from the highest level down. Levels that ship alike share a row."""
    highest = min(int(levels[-1]), max(found.high, int(levels[0])))
    table = np.column_stack(np.broadcast_arrays(*schedules)).tolist()
    starts: list[tuple[int, str]] = []
    for level, schedule in zip(range(int(levels[0]), highest + 1), table, strict=False):
        text = _describe(schedule, level < highest or level >= found.high, level)
        if not starts or text != starts[-1][1]:
            starts.append((level, text))
    edges = [found.low, *(level for level, _ in starts[1:]), found.high + 1]
    chances = -np.diff(found.exceeds(np.array(edges) - 1))
    rows = []
    for index, (level, text) in enumerate(starts):
        last = edges[index + 1] - 1
        if len(starts) == 1:
            span = str(found.low) if found.low == found.high else "any"
        elif index in (0, len(starts) - 1):
            span = f"{level} or more" if index else f"{last} or less"
        else:
            span = str(level) if level == last else f"{level} to {last}"
        rows.append({"level_found": span, "chance": float(f"{chances[index]:.4g}"), "shipments": text})
    return rows[::-1]
