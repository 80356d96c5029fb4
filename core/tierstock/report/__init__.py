"""Results for people and for programs: terminal, JSON, CSV, workbook and HTML."""

from tierstock.report.content.problems import warning_lines
from tierstock.report.content.wording import plain
from tierstock.report.writers.files import (
    PICTURE_SUFFIXES,
    RESULT_SUFFIXES,
    check_output,
    load_result,
    save,
    save_trace_picture,
)
from tierstock.report.writers.json_csv import write_csv, write_json
from tierstock.report.writers.terminal import show_study
from tierstock.report.writers.trace import show_trace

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
