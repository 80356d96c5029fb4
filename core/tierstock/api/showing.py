"""Printing and saving results."""

import html
import io
import sys
from pathlib import Path
from typing import TextIO

from tierstock import report
from tierstock.comparison.display import Displayed
from tierstock.comparison.results import CaseResult, Study
from tierstock.scenario.writing import scenario_of
from tierstock.simulation.evaluation.trace import Trace


def show(result: Study | CaseResult | Trace, *, explain: bool = False, file: TextIO | None = None) -> None:
    """Print what the command line would. `explain` adds every plan in full."""
    if isinstance(result, Trace):
        report.show_trace(result, result.label, file or sys.stdout)
        return
    study = _as_study(result)
    report.show_study(study, file or sys.stdout, explain=explain)
    for line in report.warning_lines(study):
        print(line, file=sys.stderr)


def save(result: Study | CaseResult | Trace, path: str | Path) -> None:
    """Write results as .json, .csv, .xlsx or .html, or a trace as .png, .svg or .pdf."""
    if isinstance(result, Trace):
        report.save_trace_picture(result, result.label, path, result.time_unit)
    else:
        report.save(_as_study(result), path)


def _as_study(result: Study | CaseResult) -> Study:
    if isinstance(result, Study):
        return result
    scenario = {"name": result.item or "Comparison", "time_unit": "time unit"}
    return Study(scenario | (scenario_of(result.network) if result.network else {}), (result,))


def _as_text(result: Study | CaseResult) -> str:
    stream = io.StringIO()
    report.show_study(_as_study(result), stream)
    return stream.getvalue()


Displayed.as_text = _as_text
Displayed.as_html = lambda result: f"<pre>{html.escape(_as_text(result))}</pre>"
