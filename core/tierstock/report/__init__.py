"""Results for people and for programs: terminal, JSON, CSV, workbook and HTML."""

from tierstock.report.content.formatting import plain
from tierstock.report.content.warnings import warning_lines
from tierstock.report.writers.files import (
    PICTURE_SUFFIXES,
    RESULT_SUFFIXES,
    check_output,
    load_result,
    save,
    suffixes_for,
)
from tierstock.report.writers.json_csv import write_csv, write_json
from tierstock.report.writers.terminal import show_result

__all__ = [
    "PICTURE_SUFFIXES",
    "RESULT_SUFFIXES",
    "check_output",
    "load_result",
    "plain",
    "save",
    "show_result",
    "suffixes_for",
    "warning_lines",
    "write_csv",
    "write_json",
]
