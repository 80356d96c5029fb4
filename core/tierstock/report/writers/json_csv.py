"""Results as JSON and CSV text, written a case at a time."""

import csv
import json
from typing import TextIO

from tierstock.report.content.reports import Reportable
from tierstock.report.content.tidy import tidy_rows
from tierstock.report.writers.text_layout import encodable
from tierstock.simulation.evaluation.trace import Trace

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_json(result: Reportable, stream: TextIO) -> None:
    """The JSON result in ASCII. One case is indented for reading; many take a line each."""
    if len(result.cases) <= 1:
        stream.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
        return
    stream.write(json.dumps(result.heading(), allow_nan=False).removesuffix("}") + ', "cases": [')
    for index, saved in enumerate(case.to_dict() for case in result.cases):
        stream.write((",\n" if index else "\n") + json.dumps(saved, allow_nan=False))
    stream.write("\n]}\n")


def write_csv(result: Reportable | Trace, stream: TextIO) -> None:
    """The tidy rows. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    rows = tidy_rows(result)
    writer = csv.writer(_Lines(stream))
    writer.writerow(map(_inert, rows.columns))
    writer.writerows(map(_inert, row.values()) for row in rows)


def _inert(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return value


class _Lines:
    """Leaves line ends to the stream. The writer keeps its own, or it would not quote a carriage return."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, line: str) -> None:
        self._stream.write(encodable(line.removesuffix("\r\n"), self._stream) + "\n")
