"""Warnings and failures, said once however many cases share them."""

import re
from collections.abc import Container, Iterable, Iterator

from tierstock.comparison.backtest.results import Backtest, BacktestCase
from tierstock.comparison.results import Study
from tierstock.report.content.formatting import AnyCase, case_name, counted, listed, plain

_FIGURE = re.compile(r"[-+−]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")
_QUOTED = re.compile(r"(?<!\w)'[^']*' is")  # the value that a message finds fault with
_MOST_LINES = 20
_FEW = 3


def warning_lines(result: Study | Backtest) -> list[str]:
    """Lines for standard error: warnings and then failures, a limited number of each."""
    failed = [f"{name}: {reason}" if name else reason for name, reason in failures(result.cases)]
    kinds = {"warning": warnings_of(result), "error": failed}
    return [f"{kind}: {plain(line)}" for kind, lines in kinds.items() for line in limited(lines)]


def limited(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES + 1:
        return lines
    return [
        *lines[:_MOST_LINES],
        f"and {len(lines) - _MOST_LINES:,} more; --output result.json keeps them all",
    ]


def warnings_of(result: Study | Backtest) -> list[str]:
    return [*result.warnings, *grouped((case, text) for case in result.cases for text in case.warnings)]


def failures(cases: Iterable[AnyCase]) -> Iterator[tuple[str, str]]:
    """Each failure, after the name of its case."""
    for case in cases:
        if case.error is not None:
            yield case_name(case), "; ".join(case.error.splitlines())
        for skipped in case.skipped:
            if skipped.failed:
                yield case_name(case), f"{skipped.label} failed: {'; '.join(skipped.reason.splitlines())}"


def grouped(remarks: Iterable[tuple[AnyCase, str]]) -> Iterator[str]:
    """Remarks with their cases. Those alike but for figures and node become one example and a count."""
    groups: dict[str, dict[tuple[str, str], None]] = {}
    for case, text in remarks:
        groups.setdefault(pattern_of(case, text), {})[case_name(case), text] = None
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


def pattern_of(case: AnyCase, text: str) -> str:
    """A remark without its figures, item or node. A policy's label stays, whatever figures it holds."""
    text = _QUOTED.sub("# is", text.replace(repr(case.item), "#"))
    subject, _, rest = text.partition(": ")
    nodes: list[Container[str]]
    if isinstance(case, BacktestCase):
        labels = list(case.totals)
        nodes = [plan for score in case.totals.values() for plan in score.plans.values()]
    else:
        labels, nodes = (
            [result.label for result in case.results],
            [case.fitted, *(r.nodes for r in case.results)],
        )
    if any(subject in names for names in nodes):
        return _FIGURE.sub("#", rest)
    labels += [skipped.label for skipped in case.skipped]
    return (subject if subject in labels else "") + _FIGURE.sub("#", text)
