"""Which charts each kind of result has."""

import attrs
from matplotlib.figure import Figure

from tierstock.comparison.goal.results import Point
from tierstock.errors import TierstockError
from tierstock.report.charts.backtest import item_chart, over_time_chart
from tierstock.report.charts.cost import cost_chart
from tierstock.report.charts.curve import curve_chart
from tierstock.report.charts.drawing import Chart, figure_of, picture
from tierstock.report.charts.stock import stock_chart
from tierstock.report.charts.sweep import sweep_charts
from tierstock.report.content.many_cases import ranked_totals
from tierstock.report.content.reports import (
    BacktestReport,
    CaseReport,
    CatalogueReport,
    Report,
    Reportable,
    SweepReport,
    report_of,
)
from tierstock.report.content.sections import Section
from tierstock.report.content.totals import Total
from tierstock.simulation.evaluation.trace import Trace, trace_plan
from tierstock.simulation.settings import Settings

_NODES_ON_A_PAGE, _NODES_IN_A_PICTURE = 4, 8


def charts_of(report: Report) -> dict[str, list[Chart] | list[Section]]:
    """By the name of their place in the report. A section stands in for a chart that could not be made."""
    time_unit = report.time_unit
    if isinstance(report, BacktestReport):
        replayed = report.backtest
        return {"sales and stock": item_chart(replayed), "over time": over_time_chart(replayed, time_unit)}
    if isinstance(report, CaseReport):
        case = report.case
        totals = [(result.label, Total.of([result])) for result in case.results]
        return {
            "cost": cost_chart(totals, case.bound.cost if case.bound else None, time_unit),
            "stock": _stock(report),
        }
    assert isinstance(report, SweepReport)
    if report.choices:
        return {"curve": curve_chart(report.choices, _today(report), time_unit)}
    if isinstance(report, CatalogueReport):
        points = report.totals.points
        return {"cost": [chart for p in points for chart in cost_chart(ranked_totals(p), p.bound, time_unit)]}
    return {"sweep": list(sweep_charts(report.totals, time_unit))}


def _today(report: SweepReport) -> Point | None:
    """Today's settings as a point. Items that have none keep their proposed plans, so that it covers all."""
    if not isinstance(report, CatalogueReport) or not report.proposal.pairs:
        return None
    total = Total.of([each.today or each.proposed for each in report.proposal.changes if each.proposed])
    return Point(fill_rate=total.fill_rate or 0, cost=total.cost, stock_value=total.stock_value)


def _stock(report: CaseReport) -> list[Chart] | list[Section]:
    network = report.case.network
    if not report.case.results or (network is not None and network.demand_rate == 0):
        return []
    best, reason = (
        report.case.results[0],
        "a saved result does not hold its plans; run the scenario again to see it",
    )
    if network is not None and best.plan is not None:
        try:
            seed = best.simulation.seed if best.simulation else Settings().seed
            trace = trace_plan(network, best.plan, seed, thin=True)
            return [
                stock_chart(
                    attrs.evolve(trace, label=best.label, time_unit=report.time_unit), _NODES_ON_A_PAGE
                )
            ]
        except TierstockError as error:
            reason = str(error)
    return [Section("Stock over time", [f"This figure is left out: {reason}."])]


def figures_of(result: Reportable | Trace) -> dict[str, Figure]:
    """The charts of the result's page, each drawing as a figure of its own."""
    if isinstance(result, Trace):
        chart = stock_chart(result, _NODES_IN_A_PICTURE)
        return {"stock": figure_of(chart, chart.drawings["stock"])}
    charts = (
        chart for some in charts_of(report_of(result)).values() for chart in some if isinstance(chart, Chart)
    )
    return {name: figure_of(chart, draw) for chart in charts for name, draw in chart.drawings.items()}


def first_picture(result: Reportable | Trace, kind: str) -> bytes:
    """The bytes of a "png", "svg" or "pdf" file."""
    figure = next(iter(figures_of(result).values()), None)
    if figure is None:
        raise TierstockError("there is nothing to draw, since no policy gave a result")
    return picture(figure, kind)
