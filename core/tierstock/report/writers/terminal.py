"""A report as text."""

from typing import TextIO

from tierstock.report.content.reports import LEADING, CaseReport, Reportable, report_of
from tierstock.report.content.sections import Section
from tierstock.report.content.trace import trace_section
from tierstock.report.writers.text_layout import Console
from tierstock.simulation.evaluation.trace import Trace

_BRIEF_LEADING = 5
_ROWS_OF_ONE_CASE, _ROWS_OF_MANY = 12, 32


def show_result(result: Reportable | Trace, stream: TextIO, *, explain: bool = False) -> None:
    """Print a trace, or a report's summary with its long tables cut short. `explain` prints everything."""
    if isinstance(result, Trace):
        Console(stream).show([trace_section(result)])
        return
    report = report_of(result)
    most_rows = _ROWS_OF_ONE_CASE if isinstance(report, CaseReport) else _ROWS_OF_MANY
    console = Console(stream, None if explain else most_rows, "--explain shows all")
    console.show(report.summary(LEADING if explain else _BRIEF_LEADING))
    if explain:
        console.show(report.explanation())
    console.show([Section("", [report.advice])])
