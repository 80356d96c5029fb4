"""What a manager asks first of a catalogue: fill rate, stock value and cost, today against proposed."""

from collections.abc import Iterator
from typing import Any

from tierstock.comparison.plan_result import Result
from tierstock.report.content.formatting import amount, counted, listed, percent
from tierstock.report.content.proposal import Proposal
from tierstock.report.content.sections import Column, Section, Table, Tile
from tierstock.report.content.totals import Total, known_sum


def headline(proposal: Proposal, time_unit: str) -> Section:
    if not proposal.plans:
        return Section("Proposed plans", ["No policy gave a plan."])
    title, rows = "Proposed plans", [_row("Proposed", proposal.total)]
    if not proposal.pairs and all(plan.given for plan in proposal.plans):
        title, rows = "Given settings", [_row("Given", proposal.total)]
    if proposal.pairs:
        title = "Today against proposed"
        before, after = proposal.before, proposal.after
        rows = [_row("Today", before), _row("Proposed", after), _change_row(before, after)]
        if after.count < proposal.total.count:
            rows.append(_row("Proposed, all items", proposal.total))
    columns = [Column("Settings"), Column("Items", "count"), Column("Fill rate", "share")]
    columns += [Column("Stock value" if proposal.priced else "Units on hand", "amount")]
    columns += [Column(f"Cost per {time_unit}", "amount"), Column("±", "amount")]
    columns += [Column("Items below target", "count")]
    return Section(title, [Table.of(columns, rows), " ".join(_notes(proposal))])


def _stock(total: Total) -> float:
    return total.on_hand if total.stock_value is None else total.stock_value


def _row(name: str, total: Total) -> list[Any]:
    return [
        name,
        total.count,
        total.fill_rate,
        _stock(total),
        total.cost,
        total.half_width,
        total.missed or None,
    ]


def _change_row(before: Total, after: Total) -> list[Any]:
    service = (
        None if before.fill_rate is None or after.fill_rate is None else after.fill_rate - before.fill_rate
    )
    return ["Change", None, service, _stock(after) - _stock(before), after.cost - before.cost, None, None]


def _notes(proposal: Proposal) -> Iterator[str]:
    yield "The fill rate is the share of all units that is served at once. Stock is the mean on hand."
    yield _exactness([*proposal.plans, *(today for _, today, _ in proposal.pairs)])
    if any(change.case.fitted for change in proposal.changes):
        yield "A back-test shows what such plans deliver on real sales."
    if (effectiveness := proposal.total.effectiveness) is not None and effectiveness < 1:
        yield f"No plans on the same terms can cost less than {percent(effectiveness)} of these."
    priced = sum(plan.stock_value is not None for plan in proposal.plans)
    if not priced:
        yield "Give a unit_price to see the stock's value."
    elif priced < len(proposal.plans):
        yield f"Stock value covers the {counted(priced, 'item')} with a price."
    if held := known_sum(_value_today(plan) for plan in proposal.plans):
        yield f"The stock on hand today is worth {amount(held)}."
    if proposal.pairs and str(proposal.today).casefold() != "today":
        yield f"Today stands for the given settings of {proposal.today}."
    if partly := [each.today for each in proposal.changes if each.today and not each.today.given]:
        known = listed(name.replace("_", " ") for name in partly[0].given_parameters)
        yield f"For {counted(len(partly), 'item')} only today's {known} is known: too little to price."
    if unplanned := len(proposal.changes) - len(proposal.plans):
        yield f"Left out: {counted(unplanned, 'item')} without a plan."


def _value_today(plan: Result) -> float | None:
    nodes = plan.nodes.values()
    return known_sum(n.stock_on_hand * n.unit_price for n in nodes if n.stock_on_hand and n.unit_price)


def _exactness(plans: list[Result]) -> str:
    runs = [plan.simulation for plan in plans if plan.simulation]
    if not runs:
        return "Every figure is exact for the demand that was planned for."
    if all(run.only == ("shipment_rate",) for run in runs):
        return "Fill rate and stock are exact for the demand that was planned for; setup costs are simulated."
    return f"{len(runs):,} of these {len(plans):,} plans are simulated; ± is half the cost's 95% interval."


def tiles(proposal: Proposal, time_unit: str) -> Iterator[Tile]:
    if not proposal.plans:
        return
    after = proposal.after if proposal.pairs else proposal.total
    before = proposal.before if proposal.pairs else None
    if after.fill_rate is not None:
        note = f"today {percent(before.fill_rate)}" if before and before.fill_rate is not None else ""
        yield Tile("Fill rate", percent(after.fill_rate), note or "of demand is served at once")
    name = "Stock value" if proposal.priced else "Units on hand"
    yield Tile(
        name, amount(_stock(after)), _against(_stock(before), _stock(after)) if before else "on average"
    )
    method = "exact" if after.half_width is None else f"± {amount(after.half_width)}"
    note = _against(before.cost, after.cost) if before else method
    yield Tile(f"Cost per {time_unit}", amount(after.cost), note)
    if after.count < len(proposal.changes):
        which = "have today's settings and a plan" if before else "have a plan"
        yield Tile("Items in these figures", f"{after.count:,}", f"of {len(proposal.changes):,} {which}")


def _against(today: float, proposed: float) -> str:
    return f"{proposed / today - 1:+z,.1%} on today's {amount(today)}" if today else "none today"
