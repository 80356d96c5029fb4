"""The items that a planner should look at, grouped by cause and ranked by money."""

from collections import defaultdict
from collections.abc import Iterator

from tierstock.report.content.formatting import case_name, counted, listed, percent, sentence
from tierstock.report.content.proposal import Change, Proposal
from tierstock.report.content.ranking import has_targets
from tierstock.report.content.sections import Column, Section, Table
from tierstock.report.content.warnings import failures, pattern_of

_DOUBTFUL = 0.9  # effectiveness below which a much cheaper plan may exist
_EXAMPLES = 3


def remarks_on(change: Change) -> Iterator[str]:
    """What is doubtful about an item's proposed plan. Faults of today's settings are mended by it."""
    case, plan = change.case, change.proposed
    yield from (sentence(f"Failed: {reason}") for _, reason in failures([case]))
    if plan is None and not case.failed:
        yield "No policy fits."
    if plan and plan.meets_target is False:
        yield f"The fill-rate target is missed, at {percent(plan.fill_rate or 0)} overall."
    if plan and plan.effectiveness is not None and plan.effectiveness < _DOUBTFUL and not has_targets(case):
        yield f"Effectiveness is only {percent(plan.effectiveness)}."
    yield from map(sentence, case.warnings)


def attention(proposal: Proposal, time_unit: str, leading: int) -> Section:
    """The `leading` causes: first those that left items without a plan, and then by the money at stake."""

    def money(change: Change) -> float:
        plan = change.proposed
        return 0.0 if plan is None else (plan.stock_value or 0.0) if proposal.priced else plan.cost

    by_cause: dict[str, dict[str, tuple[Change, str]]] = defaultdict(dict)
    for change in sorted(proposal.changes, key=money, reverse=True):
        for remark in remarks_on(change):
            by_cause[pattern_of(change.case, remark)].setdefault(case_name(change.case), (change, remark))
    causes = []
    for items in by_cause.values():
        changes = [change for change, _ in items.values()]
        _, example = next(iter(items.values()))
        unplanned, at_stake = sum(change.proposed is None for change in changes), sum(map(money, changes))
        row = (example, len(items), at_stake or None, listed(items, _EXAMPLES))
        causes.append(((unplanned, at_stake), row))
    causes.sort(key=lambda cause: cause[0], reverse=True)
    columns = [Column("Cause, as for the first item", "prose"), Column("Count", "count")]
    columns += [Column("Stock value" if proposal.priced else f"Cost per {time_unit}", "amount")]
    table = Table.of([*columns, Column("Largest first", "prose")], (row for _, row in causes[:leading]))
    rest = len(causes) - leading
    more = f"{counted(rest, 'smaller cause')} left out; the workbook has every note." if rest > 0 else ""
    return Section("For attention", [table, more])
