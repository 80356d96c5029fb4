"""What the reports say about one case: the ranking, and each plan in plain words."""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs

from tierstock.comparison.results import CaseResult, Result
from tierstock.report.content.details import detail_tables
from tierstock.report.content.sections import Block, Column, Entries, Section, Table
from tierstock.report.content.summary import Saving, savings_of, tied
from tierstock.report.content.wording import (
    ABOVE_BOUND,
    amount,
    decimals_for,
    heading_of,
    listed,
    percent,
    value_text,
)

COST_PARTS = ("Holding", "In transit", "Backorder", "Setup", "Lost sales")


def cost_decimals(case: CaseResult) -> int:
    """Decimals for a case's costs: up to two more than usual, if they tell its exact costs apart."""
    usual = decimals_for(min((result.cost for result in case.results), default=0))
    exact = [result.cost for result in case.results if result.half_width is None]
    distinct = {n: len({round(cost, n) for cost in exact}) for n in range(usual, usual + 3)}
    return max(distinct, key=distinct.__getitem__)


def method_word(result: Result) -> str:
    return "exact" if result.method == "analytic" else "simulated"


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
    label = saving.given.label + ", which misses the fill-rate target" * (saving.given.meets_target is False)
    if saving.given is not saving.best and not tied(saving.given, saving.best):
        yield (
            f"It saves {size} against {label}."
            if saving.amount >= 0
            else f"It costs {size} more than {label}."
        )


def comparison(case: CaseResult, time_unit: str) -> list[Section]:
    """The plans side by side, and what they rest on."""
    return [
        ranking(case, time_unit),
        cost_parts(case),
        skipped_policies(case),
        fitted_demand(case, time_unit),
    ]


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
    if any(result.half_width is not None and (result.effectiveness or 0) > 1 for result in case.results):
        yield ABOVE_BOUND
    if any(result.half_width is not None for result in case.results):
        yield "± is half the 95% interval of a simulated cost."
    if any(result.meets_target is not None for result in case.results):
        yield "Backorders cost nothing where a fill-rate target is set."
    others = [result for result in case.results if result is not case.best]
    for first, second in itertools.pairwise(others):
        if tied(first, second) and not (case.best and tied(first, case.best) and tied(second, case.best)):
            yield f"{first.label} and {second.label} cannot be told apart."


def cost_parts(case: CaseResult) -> Section:
    columns = [Column("Plan"), *(Column(part, "amount", cost_decimals(case)) for part in COST_PARTS)]
    rows = [(result.label, *attrs.astuple(result.breakdown)) for result in case.results]
    return Section("Cost by part", [Table(columns, rows)])


def skipped_policies(case: CaseResult) -> Section:
    by_reason: dict[str, list[str]] = {}
    for skipped in case.skipped:
        by_reason.setdefault("failed: " * skipped.failed + skipped.reason, []).append(skipped.label)
    rows = [(", ".join(labels), reason) for reason, labels in by_reason.items()]
    return Section("Policies without a plan", [Entries(rows)])


def fitted_demand(case: CaseResult, time_unit: str) -> Section:
    columns = {
        "model": Column("Model", "prose"),
        "periods": Column("Periods", "count"),
        "mean": Column("Mean per period", "amount"),
        "variance": Column("Variance", "amount"),
        "demand_rate": Column(f"Demand per {time_unit}", "amount"),
        "variance_to_mean": Column("Variance to mean", "amount"),
    }
    rows = ((name, *map(fit.get, columns)) for name, fit in case.fitted.items())
    return Section(
        "Demand fitted from the sales history", [Table.of([Column("Location"), *columns.values()], rows)]
    )


def plan_sections(result: Result, time_unit: str) -> list[Section]:
    """What each location does under one plan, what to expect there, and the policy's own details."""
    instructions = Entries([(name, node.instruction) for name, node in result.nodes.items()])
    return [
        Section(f"What to do under {result.label}", [instructions]),
        Section(
            f"Settings and averages under {result.label}", [_settings(result, time_unit), *_targets(result)]
        ),
        Section(f"Details of {result.label}", list(_details(result))),
    ]


def _settings(result: Result, time_unit: str) -> Table:
    parameters = list(dict.fromkeys(name for node in result.nodes.values() for name in node.parameters))
    columns = [
        Column("Location"),
        *(Column(heading_of(name), "count") for name in parameters),
        Column("On hand", "amount", _unit_decimals([node.on_hand for node in result.nodes.values()])),
        Column("Backorders", "amount", _unit_decimals([node.backorders for node in result.nodes.values()])),
        Column(f"Shipments per {time_unit}", "amount"),
        Column("Fill rate", "share"),
    ]
    rows = (
        (name, *map(n.parameters.get, parameters), n.on_hand, n.backorders, n.shipment_rate, n.fill_rate)
        for name, n in result.nodes.items()
    )
    return Table.of(columns, rows)


def _unit_decimals(units: list[float]) -> int:
    return min(decimals_for(max(units, default=0), 2), 4)


def _targets(result: Result) -> list[Table]:
    columns = [
        Column("Location"),
        Column("Target", "share"),
        Column("Reached", "share"),
        Column("±", "share"),
        Column("Implied backorder cost", "amount"),
    ]
    rows = (
        (name, n.fill_rate_target, n.fill_rate, n.fill_rate_half_width, n.implied_backorder_cost)
        for name, n in result.nodes.items()
        if n.fill_rate_target is not None
    )
    return [Table.of(columns, rows)]


def _details(result: Result) -> Iterator[Block]:
    details = result.details
    tables = detail_tables(details)
    values = [(key, value_text(value)) for key, value in details.items() if key not in tables]
    if run := result.simulation:
        effort = f"{run.demands:,} demands in {run.replications:,} replications"
        values.append(("simulation", f"{effort}, {run.engine} engine, seed {run.seed}"))
    yield Entries(values)
    for key, rows in tables.items():
        yield f"{heading_of(key)}:"
        yield _detail_table(rows)


def _detail_table(rows: list[dict[str, Any]]) -> Table:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    columns = [_detail_column(heading_of(key), [row.get(key) for row in rows]) for key in keys]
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
    return Column(heading, "amount", max(decimals_for(max(sizes)), min(decimals_for(min(sizes), 1), 6)))
