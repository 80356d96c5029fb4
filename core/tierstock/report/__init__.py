"""Results for people and for programs: terminal, JSON, CSV, workbook and HTML."""

from tierstock.report.events import show_trace
from tierstock.report.files import (
    PICTURE_SUFFIXES,
    RESULT_SUFFIXES,
    check_output,
    load_result,
    save,
    save_trace_picture,
)
from tierstock.report.formats import write_csv, write_json
from tierstock.report.problems import warning_lines
from tierstock.report.terminal import show_study
from tierstock.report.wording import plain

__all__ = [
    "PICTURE_SUFFIXES",
    "RESULT_SUFFIXES",
    "check_output",
    "load_result",
    "plain",
    "save",
    "save_trace_picture",
    "show_study",
    "show_trace",
    "warning_lines",
    "write_csv",
    "write_json",
]
