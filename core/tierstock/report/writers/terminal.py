"""A study as text for a planner."""

from collections.abc import Iterator
from typing import TextIO

from tierstock.comparison.results import CaseResult, Study
from tierstock.report.content import plans
from tierstock.report.content.overview import overview, scope
from tierstock.report.content.sections import Section
from tierstock.report.content.summary import summarise
from tierstock.report.content.wording import case_name, study_name, time_unit_of
from tierstock.report.writers.text_layout import Console

_REMEDY = "--explain shows all"


def show_study(study: Study, stream: TextIO, *, explain: bool = False) -> None:
    """Print one case's ranking and best plan, or a summary of many. `explain` adds every plan in full."""
    time_unit = time_unit_of(study)
    if len(study.cases) == 1:
        console = Console(stream, None if explain else 12, _REMEDY)
        title = ": ".join(filter(None, [study_name(study), case_name(study.cases[0])]))
        console.show(_case_sections(study.cases[0], title, time_unit, explain))
        return
    summary = summarise(study.cases)
    console = Console(stream, None if explain else 32, _REMEDY)
    console.show([Section(study_name(study), [scope(summary)]), *overview(summary, time_unit)])
    for case in study.cases if explain else ():
        console.show(_case_sections(case, f"== {case_name(case)} ==", time_unit, explain))
    console.show([Section("", ["For every plan, one row per location, add --output plans.xlsx (or .csv)."])])


def _case_sections(case: CaseResult, title: str, time_unit: str, explain: bool) -> Iterator[Section]:
    yield Section(title, [plans.verdict(case, time_unit)])
    yield from plans.comparison(case, time_unit)
    for result in case.results if explain else case.results[:1]:
        yield from plans.plan_sections(result, time_unit)
