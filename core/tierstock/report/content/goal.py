"""One goal for the whole catalogue: the choice, what more service would cost, and who loses."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tierstock.comparison.goal.results import CatalogueResult, Point
from tierstock.comparison.plan_result import Result
from tierstock.comparison.records import sweep_text
from tierstock.report.content.formatting import amount, counted, percent
from tierstock.report.content.proposal import Proposal
from tierstock.report.content.sections import Column, Section, Table
from tierstock.report.content.totals import known_sum

_POINT = 0.01  # of fill rate
_LEVELS = (0.5, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99)
_BANDS = {"no stock": 0.005, "below 50%": 0.5, "50% to 80%": 0.8, "80% to 95%": 0.95, "95% or more": 2.0}
"""Bands of an item's fill rate, each with the rate at which the next begins."""
_POOR = 0.5  # an item served less than this has little stock


def designed(choices: Sequence[CatalogueResult]) -> CatalogueResult | None:
    """The best choice that is not merely given settings. Choices come best first."""
    return next((choice for choice in choices if not choice.given), None)


def choices_section(choices: Sequence[CatalogueResult], time_unit: str) -> Section:
    swept = list(dict.fromkeys(key for choice in choices for key in choice.sweep))
    columns = [*map(Column, swept), Column("Plan", "prose"), Column("Fill rate", "share")]
    columns += [Column("Stock value", "amount"), Column(f"Cost per {time_unit}", "amount")]
    columns += [Column("Effectiveness", "share")]
    rows = []
    for choice in choices:
        keys = [sweep_text(choice.sweep[key]) for key in swept]
        notes = {"given": choice.given, "misses the goal": not choice.reached}
        name = ", ".join([choice.label, *(text for text, applies in notes.items() if applies)])
        rows.append([*keys, name, *_figures(choice), choice.effectiveness])
        if choice.one_target and not choice.given:
            name = f"{choice.label}, {share_text(choice.common_target)} for every item"
            rows.append([*keys, name, *_figures(choice.one_target), None])
    best = designed(choices)
    lead = " ".join(_sentences(best)) if best and not swept else ""
    table = Table.of(columns, rows, len(swept) + 1)
    return Section("One goal for the catalogue", [lead, table, _certificate(best) if best else ""])


def share_text(share: float) -> str:
    """A round share, such as a target, without needless decimals."""
    return f"{100 * share:.6g}%"


def _figures(point: Point) -> list[Any]:
    return [point.fill_rate, point.stock_value, point.cost]


def _sentences(choice: CatalogueResult) -> Iterator[str]:
    service, budget, floor = (choice.goal.get(key) for key in ("fill_rate", "budget", "least_fill_rate"))
    aim = f"to fill {share_text(service)} of all demand at the least cost" if service else ""
    aim = aim or f"the most service from a stock value of {amount(budget or 0)}"
    yield f"The goal is {aim}" + (f", with at least {share_text(floor)} for every item." if floor else ".")
    if not choice.reached:
        yield "It is out of reach, and the nearest choice is shown."
    alike = choice.one_target
    if alike and (same := read_off(choice.curve, alike.fill_rate)):
        measure, ours, theirs = "cost", same.cost, alike.cost
        if same.stock_value is not None and alike.stock_value:
            measure, ours, theirs = "stock value", same.stock_value, alike.stock_value
        if theirs:
            yield (
                f"A target of {share_text(choice.common_target)} for every item "
                f"fills {percent(alike.fill_rate)}. "
                f"Choosing the items' service together gives that at {abs(ours / theirs - 1):.0%} "
                f"{'less' if ours <= theirs else 'more'} {measure}: about {amount(ours)}."
            )


def _certificate(choice: CatalogueResult) -> str:
    if choice.effectiveness is None:
        return ""
    if choice.goal.get("budget"):
        return (
            "Effectiveness is the fill rate over the most that any choice of the plans considered can fill."
        )
    return (
        "Effectiveness is the least that any choice of the plans considered can cost, over this one's cost."
    )


def read_off(curve: Sequence[Point], fill_rate: float) -> Point | None:
    """The curve at a fill rate, along a straight line between its points; None beyond its ends."""
    if not curve or not curve[0].fill_rate <= fill_rate <= curve[-1].fill_rate:
        return None
    rates = [point.fill_rate for point in curve]
    cost = float(np.interp(fill_rate, rates, [point.cost for point in curve]))
    value = float(np.interp(fill_rate, rates, [point.stock_value or 0.0 for point in curve]))
    return Point(fill_rate=fill_rate, cost=cost, stock_value=None if curve[-1].stock_value is None else value)


def price_of_service(choice: CatalogueResult, time_unit: str) -> Section:
    """The curve at round fill rates, each with what the next point costs."""
    rows, lead = [], ""
    levels = [level for level in _LEVELS if abs(level - choice.fill_rate) > _POINT / 10]
    for level in sorted([*levels, choice.fill_rate]):
        chosen = level == choice.fill_rate
        here, further = (
            choice if chosen else read_off(choice.curve, level),
            read_off(choice.curve, level + _POINT),
        )
        if here is None:
            continue
        cost = further.cost - here.cost if further else None
        value = further.stock_value - (here.stock_value or 0) if further and further.stock_value else None
        rows.append([*_figures(here), value, cost, "chosen" if chosen else ""])
        if chosen and cost is not None:
            verb = "costs" if cost >= 0 else "saves"
            lead = f"The next point of service {verb} {amount(abs(cost))} per {time_unit}"
            lead += (
                f" and takes {amount(abs(value))} {'more' if value > 0 else 'less'} in stock."
                if value
                else "."
            )
    columns = [Column("Fill rate", "share"), Column("Stock value", "amount")]
    columns += [Column(f"Cost per {time_unit}", "amount"), Column("Next point: stock value", "amount")]
    columns += [Column("Next point: cost", "amount"), Column("Note")]
    note = (
        "All but the chosen row lie on straight lines between choices, so no choice may match them exactly."
    )
    if choice.goal.get("budget"):
        note += " Under a budget, less stock can cost more, since it takes smaller and more frequent orders."
    return Section(f"What service costs under {choice.label}", [lead, Table.of(columns, rows), note])


def curve_sheet(choices: Sequence[CatalogueResult], time_unit: str) -> Table:
    """Every point of every curve, after the points that are marked on it."""
    swept = list(dict.fromkeys(key for choice in choices for key in choice.sweep))
    rows = []
    for choice in choices:
        points: list[tuple[str, Point]] = [("given" if choice.given else "chosen", choice)]
        if choice.one_target:
            points.append((f"{share_text(choice.common_target)} for every item", choice.one_target))
        points += [("curve", point) for point in choice.curve]
        keys = [sweep_text(choice.sweep[key]) for key in swept]
        rows += [[*keys, choice.label, kind, *_figures(point)] for kind, point in points]
    columns = [*map(Column, swept), Column("Plan"), Column("Point"), Column("Fill rate", "share")]
    columns += [Column("Stock value", "amount", 2), Column(f"Cost per {time_unit}", "amount", 2)]
    return Table.of(columns, rows)


def losers(proposal: Proposal, time_unit: str, leading: int) -> Section:
    """How many items, and how much demand, get little or no stock; and the `leading` ones among them."""
    selling = [(c.case, c.proposed) for c in proposal.changes if c.proposed and c.proposed.demand_rate]
    demand = sum(plan.demand_rate for _, plan in selling)
    sales = known_sum(_sales_value(plan) for _, plan in selling)
    rows = []
    for name, (low, high) in zip(_BANDS, itertools.pairwise([0, *_BANDS.values()]), strict=True):
        if band := [plan for _, plan in selling if low <= (plan.fill_rate or 0) < high]:
            by_value = sales and sum(_sales_value(plan) or 0 for plan in band) / sales
            by_units = sum(plan.demand_rate for plan in band) / demand
            rows.append((name, len(band), by_units, by_value, known_sum(plan.stock_value for plan in band)))
    columns = [
        Column("Item's fill rate"),
        Column("Items", "count"),
        Column("Share of units demanded", "share"),
    ]
    columns += [Column("Share of their value", "share"), Column("Stock value", "amount")]
    bands = Table.of(columns, rows)
    poor = [(case, plan) for case, plan in selling if (plan.fill_rate or 0) < _POOR]
    if not poor:
        return Section("Who loses", [f"No item's fill rate is below {share_text(_POOR)}.", bands])
    lead = f"Little or no stock goes to {counted(len(poor), 'item')}, with "
    lead += f"{percent(sum(plan.demand_rate for _, plan in poor) / demand)} of the units demanded"
    if sales:
        lead += f" and {percent(sum(_sales_value(plan) or 0 for _, plan in poor) / sales)} of their value"
    lead += ". Set least_fill_rate for a floor, or give a critical item its own fill_rate in the items table."
    largest = heapq.nlargest(
        leading, poor, key=lambda each: (_sales_value(each[1]) or 0, each[1].demand_rate)
    )
    columns = [Column("Item"), Column("Description", "prose"), Column(f"Demand per {time_unit}", "amount")]
    columns += [Column("Its value", "amount"), Column("Fill rate", "share")]
    items = ((c.item, c.description, p.demand_rate, _sales_value(p), p.fill_rate) for c, p in largest)
    return Section("Who loses", [lead, bands, "The largest of them:", Table.of(columns, items)])


def _sales_value(plan: Result) -> float | None:
    return known_sum(
        node.unit_price and node.unit_price * (node.demand_rate or 0) for node in plan.nodes.values()
    )
