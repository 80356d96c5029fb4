"""One case's plans side by side: the verdict, the ranking, the costs by part and the bounds."""

import itertools
from collections.abc import Iterator

from tierstock.comparison.results import CaseResult, Result
from tierstock.report.content.formatting import amount, decimals_for, listed, percent
from tierstock.report.content.sections import Block, Column, Entries, Section, Table, Tile
from tierstock.report.content.totals import Saving, savings_of, tied

COST_PARTS = {
    "holding": "Holding",
    "in_transit": "In transit",
    "backorder": "Backorder",
    "lost_sales": "Lost sales",
    "setup": "Setup",
}
ABOVE_BOUND = "A simulated cost is an estimate, and may fall below the bound by chance: hence over 100%."
LOOSE_BOUND = "Under a fill-rate target the bound is loose for slow movers, so a gap need not be the plan's."


def cost_decimals(case: CaseResult) -> int:
    """Decimals for a case's costs: up to two more than usual, if they tell its exact costs apart."""
    usual = decimals_for(min((result.cost for result in case.results), default=0))
    exact = [result.cost for result in case.results if result.half_width is None]
    distinct = {n: len({round(cost, n) for cost in exact}) for n in range(usual, usual + 3)}
    return max(distinct, key=distinct.__getitem__)


def method_word(result: Result) -> str:
    if result.method == "analytic":
        return "exact"
    return "partly exact" if result.simulation and result.simulation.only else "simulated"


def has_targets(case: CaseResult) -> bool:
    return any(result.meets_target is not None for result in case.results)


def verdict(case: CaseResult, time_unit: str) -> str:
    """The outcome in a few sentences."""
    best = case.best
    if case.error is not None and not case.results:
        return f"This case failed: {case.error}"
    if best is None:
        return "No plan meets the fill-rate target." if case.results else "No policy gave a plan."
    decimals = cost_decimals(case)
    interval = "" if best.half_width is None else f" ± {amount(best.half_width, _fine(best, decimals))}"
    sentences = [
        f"Best plan: {best.label}, at {amount(best.cost, decimals)}{interval} per {time_unit}"
        f" ({method_word(best)})."
    ]
    if rivals := [result.label for result in case.results if tied(result, best)]:
        sentences.append(f"{listed([best.label, *rivals])} cannot be told apart.")
    for saving in savings_of(case):
        sentences += _saving_sentences(saving, time_unit, decimals)
    return " ".join(sentences)


def _fine(result: Result, decimals: int) -> int:
    """Enough decimals that an interval does not look like none."""
    return max(decimals, decimals_for(result.half_width, 1)) if result.half_width else decimals


def _saving_sentences(saving: Saving, time_unit: str, decimals: int) -> Iterator[str]:
    size = f"{amount(abs(saving.amount), decimals)} per {time_unit}"
    size += "" if saving.share is None else f" ({percent(abs(saving.share))})"
    label = saving.given.label
    if saving.given.meets_target is False:
        label += ", which misses the fill-rate target"
    if saving.given is not saving.best and not tied(saving.given, saving.best):
        yield (
            f"It saves {size} against {label}."
            if saving.amount >= 0
            else f"It costs {size} more than {label}."
        )


def tiles(case: CaseResult, time_unit: str) -> Iterator[Tile]:
    best = case.best
    if best is None:
        return
    decimals = cost_decimals(case)
    yield Tile(f"Cost per {time_unit}", amount(best.cost, decimals), f"{best.label}, {method_word(best)}")
    for saving in savings_of(case):
        if saving.given is not best and not tied(saving.given, best):
            name = "Saving against" if saving.amount >= 0 else "Extra cost over"
            share = "" if saving.share is None else f", or {percent(abs(saving.share))}"
            size = amount(abs(saving.amount), decimals)
            yield Tile(f"{name} {saving.given.label}", size, f"per {time_unit}{share}")
    if best.fill_rate is not None:
        yield Tile("Fill rate", percent(best.fill_rate), "of demand is served at once")
    if best.stock_value is not None:
        yield Tile("Stock value", amount(best.stock_value), "on hand, on average")
    if best.effectiveness is not None:
        note = "at least; the bound may be loose" if has_targets(case) else "100% is the best possible"
        yield Tile("Effectiveness", percent(best.effectiveness), note)


def ranking(case: CaseResult, time_unit: str) -> Section:
    decimals = cost_decimals(case)
    columns = [
        Column("Plan"),
        Column("Cost", "amount", decimals),
        Column("±", "amount", max((_fine(result, decimals) for result in case.results), default=0)),
        Column("Method"),
        Column("Fill rate", "share"),
        Column("Effectiveness", "share"),
        Column("Note", "prose"),
    ]
    rows = (
        (r.label, r.cost, r.half_width, method_word(r), r.fill_rate, r.effectiveness, _note(r, case))
        for r in case.results
    )
    blocks: list[Block] = [Table.of(columns, rows), " ".join(_footnotes(case, decimals))]
    return Section(f"Plans, ranked by cost per {time_unit}", blocks)


def _note(result: Result, case: CaseResult) -> str:
    notes = {
        "best": result is case.best,
        "tied": case.best is not None and tied(result, case.best),
        "given": result.given,
        "misses target": result.meets_target is False,
    }
    return ", ".join(note for note, applies in notes.items() if applies)


def _footnotes(case: CaseResult, decimals: int) -> Iterator[str]:
    if case.bound is not None:
        yield (
            f"Lower bound: {amount(case.bound.cost, decimals)} ({case.bound.name}). No plan can cost less; "
            "effectiveness is the bound divided by the cost."
        )
        if others := [
            f"{b.name} {amount(b.cost, decimals)}" for b in case.bounds if b.name != case.bound.name
        ]:
            yield f"Other bounds: {listed(others)}."
        if has_targets(case):
            yield LOOSE_BOUND
    if any(result.half_width is not None and (result.effectiveness or 0) > 1 for result in case.results):
        yield ABOVE_BOUND
    if any(result.half_width is not None for result in case.results):
        yield "± is half the 95% interval of a simulated cost."
    yield from _partly_exact(case)
    if has_targets(case):
        yield "Shortages cost nothing where a fill-rate target is set."
    yield from _other_ties(case)


def _partly_exact(case: CaseResult) -> Iterator[str]:
    for result in case.results:
        if result.simulation and result.simulation.only:
            measures = listed(name.replace("_", " ") for name in result.simulation.only)
            yield f"For {result.label}, only {measures} is simulated; the other measures are exact."


def _other_ties(case: CaseResult) -> Iterator[str]:
    others = [result for result in case.results if result is not case.best]
    for first, second in itertools.pairwise(others):
        if tied(first, second) and not (case.best and tied(first, case.best) and tied(second, case.best)):
            yield f"{first.label} and {second.label} cannot be told apart."


def cost_parts(case: CaseResult) -> Section:
    parts = dict(COST_PARTS)
    if all(node.lost_rate is None for result in case.results for node in result.nodes.values()):
        del parts["lost_sales"]
    columns = [
        Column("Plan"),
        *(Column(heading, "amount", cost_decimals(case)) for heading in parts.values()),
    ]
    rows = [(result.label, *(getattr(result.breakdown, part) for part in parts)) for result in case.results]
    return Section("Cost by part", [Table(columns, rows)])


def skipped_policies(case: CaseResult) -> Section:
    by_reason: dict[str, list[str]] = {}
    for skipped in case.skipped:
        by_reason.setdefault(skipped.reason, []).append(skipped.label)
    rows = [(", ".join(labels), reason) for reason, labels in by_reason.items()]
    return Section("Policies without a plan", [Entries(rows)])
