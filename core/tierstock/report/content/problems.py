"""Warnings and failures, said once however many cases share them."""

import re
from collections.abc import Iterable, Iterator

from tierstock.comparison.results import CaseResult, Study
from tierstock.report.content.wording import case_name, counted, listed, plain

_FIGURE = re.compile(r"[-+−]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")
_MOST_LINES = 20
_FEW = 3


def warning_lines(study: Study) -> list[str]:
    """Lines for standard error: warnings and then failures, a limited number of each."""
    failed = [f"{name}: {reason}" if name else reason for name, reason in failures(study.cases)]
    return [*_limited("warning", warnings_of(study)), *_limited("error", failed)]


def _limited(kind: str, lines: list[str]) -> list[str]:
    if len(lines) > _MOST_LINES + 1:
        rest = f"and {len(lines) - _MOST_LINES:,} more; --output result.json keeps them all"
        lines = [*lines[:_MOST_LINES], rest]
    return [f"{kind}: {plain(line)}" for line in lines]


def warnings_of(study: Study) -> list[str]:
    return [*study.warnings, *grouped((case, text) for case in study.cases for text in case.warnings)]


def failures(cases: Iterable[CaseResult]) -> Iterator[tuple[str, str]]:
    """Each failure, after the name of its case."""
    for case in cases:
        if case.error is not None:
            yield case_name(case), "; ".join(case.error.splitlines())
        for skipped in case.skipped:
            if skipped.failed:
                yield case_name(case), f"{skipped.label} failed: {'; '.join(skipped.reason.splitlines())}"


def grouped(remarks: Iterable[tuple[CaseResult, str]]) -> Iterator[str]:
    """Remarks with their cases. Those alike but for figures and node become one example and a count."""
    groups: dict[str, dict[tuple[str, str], None]] = {}
    for case, text in remarks:
        groups.setdefault(_pattern(case, text), {})[case_name(case), text] = None
    for group in sorted(groups.values(), key=len, reverse=True):
        lines = [f"{name}: {text}" if name else text for name, text in group]
        if len(lines) <= _FEW:
            yield from lines
            continue
        others = list(dict.fromkeys(name for name, _ in group))[1:]
        if not others:
            yield f"{lines[0]} (and {len(lines) - 1:,} more like it)"
        elif any("=" in name for name in others[:_FEW]):
            yield f"{lines[0]} (similar in {counted(len(others), 'other case')})"
        else:
            yield f"{lines[0]} (similar for {listed(others, _FEW)})"


def _pattern(case: CaseResult, text: str) -> str:
    """A remark without its figures or its node. A policy's label stays, whatever figures it holds."""
    subject, _, rest = text.partition(": ")
    if subject in case.fitted or any(subject in result.nodes for result in case.results):
        return _FIGURE.sub("#", rest)
    labels = [result.label for result in case.results] + [skipped.label for skipped in case.skipped]
    return subject * (subject in labels) + _FIGURE.sub("#", text)
