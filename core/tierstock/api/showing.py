"""Printing, saving and drawing results."""

import io
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeAlias

from tierstock import report
from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.display import Displayed
from tierstock.comparison.results import CaseResult, Result, Study
from tierstock.errors import InputError
from tierstock.scenario.writing import scenario_of
from tierstock.simulation.evaluation.trace import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Showable: TypeAlias = Study | CaseResult | Result | Backtest | Trace


def show(result: Showable, *, explain: bool = False, file: TextIO | None = None) -> None:
    """Print what the command line would. `explain` adds every plan in full."""
    if file is not None and not hasattr(file, "write"):
        raise InputError(f"file: {file!r} is not an open file; to write to a path, use tierstock.save")
    whole = _whole(result)
    report.show_result(whole, file or sys.stdout, explain=explain)
    if not isinstance(whole, Trace):
        for line in report.warning_lines(whole):
            print(line, file=sys.stderr)


def save(result: Showable, path: str | Path) -> None:
    """Write results as .json, .csv, .xlsx or .html. A trace or a back-test may be a .png, .svg or .pdf."""
    whole = _whole(result)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'path: {path!r} is not the name of a file; give one such as "report.html"')
    report.save(whole, path)


def figures(result: Showable) -> "dict[str, Figure]":
    """The charts of the result's page as Matplotlib figures, by name."""
    from tierstock.report.charts.choice import figures_of

    return figures_of(_whole(result))


def _whole(result: Showable) -> Study | Backtest | Trace:
    """A plan or a case as a study of its own."""
    if isinstance(result, Result):
        result = CaseResult(results=(result,))
    if isinstance(result, CaseResult):
        scenario = scenario_of(result.network) if result.network else {}
        return Study({"name": "Comparison", "time_unit": "time unit", **scenario}, (result,))
    if not isinstance(result, Study | Backtest | Trace):
        raise InputError(
            f"result: a {type(result).__name__} is not a result; "
            "give what run, compare, backtest, trace or load_result returned"
        )
    return result


def _as_text(result: Showable) -> str:
    stream = io.StringIO()
    report.show_result(_whole(result), stream)
    return stream.getvalue().rstrip()


def _as_html(result: Showable) -> str:
    from tierstock.report.writers.html import render_for_notebook

    return render_for_notebook(_whole(result))


Displayed.as_text, Displayed.as_html = _as_text, _as_html
