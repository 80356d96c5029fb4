"""The templates that turn sections into HTML, and a report's summary for a notebook."""

from typing import Any

import jinja2

from tierstock.report.content.formatting import plain
from tierstock.report.content.reports import Reportable, report_of
from tierstock.report.content.sections import Column, Entries, Section, Table, abridged
from tierstock.report.content.trace import trace_section
from tierstock.report.content.warnings import limited, warnings_of
from tierstock.simulation.evaluation.trace import Trace

_NOTEBOOK_ROWS = 20


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tierstock.report.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plain": plain, "grid": _grid, "abridged": abridged}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _grid(block: Table | Entries) -> dict[str, Any]:
    """A table's columns and texts. Entries are a table without headings."""
    table = Table([Column(""), Column("", "prose")], block.rows) if isinstance(block, Entries) else block
    return {"columns": table.columns, "rows": [list(map(plain, row)) for row in table.texts()]}


def render_for_notebook(result: Reportable | Trace) -> str:
    if isinstance(result, Trace):
        sections = [trace_section(result)]
    else:
        sections = [*report_of(result).summary(), Section("Warnings", limited(warnings_of(result)))]
    return templates().get_template("notebook.html").render(sections=sections, most_rows=_NOTEBOOK_ROWS)
