"""A study as one HTML page that needs nothing outside itself."""

from collections.abc import Iterator
from typing import Any

import attrs
import jinja2

from tierstock.comparison.results import CaseResult, Result, Study
from tierstock.errors import TierstockError
from tierstock.report.charts.cost import cost_chart
from tierstock.report.charts.drawing import Chart
from tierstock.report.charts.stock import stock_chart
from tierstock.report.charts.sweep import sweep_charts
from tierstock.report.content import catalogue, overview, plans
from tierstock.report.content.diagram import tiers
from tierstock.report.content.problems import warnings_of
from tierstock.report.content.sections import Column, Entries, Section, Table
from tierstock.report.content.summary import Summary, Total, savings_of, summarise, tied
from tierstock.report.content.wording import (
    amount,
    case_name,
    counted,
    percent,
    plain,
    study_name,
    time_unit_of,
)
from tierstock.simulation.evaluation.trace import trace_plan
from tierstock.simulation.settings import Settings

_MOST_WARNINGS = 20


@attrs.frozen
class Tile:
    """A headline figure."""

    name: str
    figure: str
    note: str


def render_page(study: Study) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tierstock.report.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plain": plain, "grid": _grid}
    environment.tests["chart"] = lambda part: isinstance(part, Chart)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    template, content = ("case.html", _one_case) if len(study.cases) == 1 else ("base.html", _many_cases)
    return environment.get_template(template).render(
        content(study, time_unit_of(study)),
        title=study_name(study),
        time_unit=time_unit_of(study),
        version=study.version,
    )


def _grid(block: Table | Entries) -> dict[str, Any]:
    """A table's columns and texts. Entries are a table without headings."""
    table = Table([Column(""), Column("", "prose")], block.rows) if isinstance(block, Entries) else block
    return {"columns": table.columns, "rows": [list(map(plain, row)) for row in table.texts()]}


def _warnings(study: Study) -> Section:
    lines = warnings_of(study)
    more = f"And {len(lines) - _MOST_WARNINGS:,} more." * (len(lines) > _MOST_WARNINGS)
    return Section("Warnings", [*lines[:_MOST_WARNINGS], more])


def _one_case(study: Study, time_unit: str) -> dict[str, Any]:
    case = study.cases[0]
    ranking, *rest = plans.comparison(case, time_unit)
    first, others = case.results[:1], case.results[1:]
    instructions, *particulars = [s for r in first for s in plans.plan_sections(r, time_unit)] or [
        Section("", [])
    ]
    totals = [(result.label, Total.of([result])) for result in case.results]
    charts = cost_chart(totals, case.bound.cost if case.bound else None, time_unit)
    stock = [part for result in first for part in _stock(case, result, time_unit)]
    return {
        "subtitle": case_name(case),
        "lead": plans.verdict(case, time_unit),
        "tiles": list(_case_tiles(case, time_unit)),
        "opening": [instructions, _warnings(study)],
        "tiers": tiers(study, case),
        "parts": [ranking, *charts, *rest, *stock, *particulars],
        "others": {result.label: plans.plan_sections(result, time_unit) for result in others},
    }


def _stock(case: CaseResult, result: Result, time_unit: str) -> Iterator[Chart | Section]:
    if case.network is None or result.plan is None:
        reason = "a saved result does not hold its plans; run the scenario again to see it"
    elif case.network.demand_rate == 0:
        return
    else:
        try:
            seed = result.simulation.seed if result.simulation else Settings().seed
            trace = trace_plan(case.network, result.plan, seed, thin=True)
        except TierstockError as error:
            reason = str(error)
        else:
            yield stock_chart(trace, result.label, time_unit)
            return
    yield Section("Stock over time", [f"This figure is left out: {reason}."])


def _case_tiles(case: CaseResult, time_unit: str) -> Iterator[Tile]:
    best = case.best
    if best is None:
        return
    decimals = plans.cost_decimals(case)
    yield Tile(
        f"Cost per {time_unit}", amount(best.cost, decimals), f"{best.label}, {plans.method_word(best)}"
    )
    for saving in savings_of(case):
        if saving.given is not best and not tied(saving.given, best):
            yield _saving_tile(saving.given.label, amount(saving.amount, decimals), saving.share, time_unit)
    if best.fill_rate is not None:
        yield Tile("Fill rate", percent(best.fill_rate), "of demand is served at once")
    if best.effectiveness is not None:
        yield Tile("Effectiveness", percent(best.effectiveness), "100% is the best possible")


def _saving_tile(label: str, saved: str, share: float | None, time_unit: str, over: str = "") -> Tile:
    name = f"Extra cost over {label}" if saved.startswith("-") else f"Saving against {label}"
    return Tile(
        name,
        saved.removeprefix("-"),
        f"per {time_unit}" + ("" if share is None else f", or {percent(abs(share))}") + over,
    )


def _many_cases(study: Study, time_unit: str) -> dict[str, Any]:
    summary = summarise(study.cases)
    flagged = catalogue.needing_attention(summary)
    costs = overview.costs(summary, time_unit)
    if summary.swept:
        opening: list[Chart | Section] = [*sweep_charts(summary, time_unit), costs]
    else:
        charts = (cost_chart(overview.ranked_totals(p), p.bound, time_unit) for p in summary.points)
        opening = [costs, *(chart for some in charts for chart in some)]
    return {
        "subtitle": "",
        "lead": overview.scope(summary),
        "tiles": list(_summary_tiles(summary, len(flagged), time_unit)),
        "parts": [
            *opening,
            *overview.diagnostics(summary, time_unit),
            catalogue.attention(summary, flagged),
            _warnings(study),
            catalogue.best_plans(summary),
        ],
    }


def _summary_tiles(summary: Summary, flagged: int, time_unit: str) -> Iterator[Tile]:
    best = [case.best for case in summary.cases if case.best is not None]
    among = counted(len(summary.cases), overview.noun(summary))
    if best and not summary.swept:
        total = Total.of(best)
        method = "exact" if total.half_width is None else f"simulated, ± {amount(total.half_width)}"
        yield Tile(
            f"Cost per {time_unit}",
            amount(total.cost),
            f"best plans of {counted(len(best), 'item')}, {method}",
        )
        for label, savings in summary.savings.items():
            saved, share = overview.total_saving(savings)
            yield _saving_tile(
                label, amount(saved), share, time_unit, f", over {overview.covered(summary, label)}"
            )
    for label, standing in list(summary.standings.items())[: len(summary.standings) > 1]:
        if standing.wins:
            yield Tile("Most often best", label, f"in {standing.wins:,} of {among}")
    if rated := [result.effectiveness for result in best if result.effectiveness is not None]:
        yield Tile("Lowest effectiveness", percent(min(rated)), "of a best plan")
    yield Tile("Need attention", f"{flagged:,}", f"of {among}")
