"""A report as one HTML page that needs nothing outside itself."""

from collections.abc import Iterator

from tierstock.report.charts.choice import charts_of
from tierstock.report.charts.drawing import Chart, svg_elements
from tierstock.report.content.network import Diagram, diagram
from tierstock.report.content.reports import CaseReport, Report, Reportable, report_of
from tierstock.report.content.sections import Section
from tierstock.report.writers.html import templates


def render_page(result: Reportable) -> str:
    environment, report = templates(), report_of(result)
    environment.filters["svg_elements"] = svg_elements
    environment.tests["chart"] = lambda part: isinstance(part, Chart)
    environment.tests["diagram"] = lambda part: isinstance(part, Diagram)
    page = environment.get_template("page.html")
    return page.render(report=report, parts=list(_parts(report)), appendix=list(report.appendix()))


def _parts(report: Report) -> Iterator[Section | Chart | Diagram]:
    charts = charts_of(report)
    for part in report.page():
        if isinstance(part, Section):
            yield part
        elif part.name == "network" and isinstance(report, CaseReport):
            yield from diagram(report.result.scenario, report.case, report.time_unit)
        else:
            yield from charts[part.name]
