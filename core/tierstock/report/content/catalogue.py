"""Case by case: the best plan of each, and the cases that a planner should look at."""

from collections.abc import Iterator

from tierstock.comparison.results import CaseResult, Result
from tierstock.report.content.overview import case_cells, case_columns, noun
from tierstock.report.content.problems import failures
from tierstock.report.content.sections import Column, Section, Table
from tierstock.report.content.summary import Summary, savings_of
from tierstock.report.content.wording import listed, percent

_DOUBTFUL = 0.9  # effectiveness below which a much cheaper plan may exist
_MOST_CASES = 50_000


def concerns(case: CaseResult) -> Iterator[tuple[int, str]]:
    """Why a case needs attention, each with its rank: 0 is the gravest."""
    yield from ((0, f"Failed: {reason}") for _, reason in failures([case]))
    best = case.best
    if best is None and not case.failed:
        yield 1, "No plan meets the fill-rate target." if case.results else "No policy fits."
    for result in case.results:
        if result.given and result.meets_target is False:
            reached = "" if result.fill_rate is None else f" (overall {percent(result.fill_rate)})"
            yield 2, f"{result.label} misses the fill-rate target{reached}."
    if best is not None and best.effectiveness is not None and best.effectiveness < _DOUBTFUL:
        yield 3, f"Effectiveness is only {percent(best.effectiveness)}."
    yield from ((4, warning.removesuffix(".") + ".") for warning in case.warnings)


def needing_attention(summary: Summary) -> list[tuple[CaseResult, str]]:
    """The gravest first, and among equals the dearest."""
    found = [(case, reasons) for case in summary.cases if (reasons := list(concerns(case)))]
    found.sort(key=lambda entry: (entry[1][0][0], -sum(result.cost for result in entry[0].results[:1])))
    return [(case, _first_reasons([text for _, text in reasons])) for case, reasons in found]


def _first_reasons(reasons: list[str]) -> str:
    return " ".join(reasons[:3]) + f" And {len(reasons) - 3:,} more." * (len(reasons) > 3)


def attention(summary: Summary, flagged: list[tuple[CaseResult, str]]) -> Section:
    rows = ((*case_cells(summary, case), reasons) for case, reasons in flagged[:_MOST_CASES])
    table = Table.of([*case_columns(summary), Column("Why", "prose")], rows)
    return Section(f"{noun(summary).capitalize()}s that need attention", [table, _cut(len(flagged))])


def best_plans(summary: Summary) -> Section:
    columns = [*case_columns(summary), Column("Best plan"), Column("Cost", "amount"), Column("±", "amount")]
    columns += [Column("Effectiveness", "share"), Column("Fill rate", "share")]
    columns += [Column(f"Saving against {label}", "amount") for label in summary.savings]
    rows = []
    for case in summary.cases[:_MOST_CASES]:
        saved = {saving.given.label: saving.amount for saving in savings_of(case)}
        best = case.best
        plan = (best.label, best.cost, best.half_width, best.effectiveness, best.fill_rate) if best else ()
        figures = [*(plan or ["no plan", *[None] * 4]), *map(saved.get, summary.savings)]
        rows.append([*case_cells(summary, case), *figures, best and _settings(best)])
    note = (
        "A cost with ± is simulated, and the others are exact. Settings are reorder point / order quantity. "
        "Policies differ in the stock that a reorder point watches: the workbook has each instruction."
    )
    table = Table.of([*columns, Column("Settings", "prose")], rows)
    return Section(f"The best plan for each {noun(summary)}", [table, note, _cut(len(summary.cases))])


def _settings(result: Result) -> str:
    pairs = {name: (node.reorder_point, node.order_quantity) for name, node in result.nodes.items()}
    settings = (
        f"{name} " + "/".join("–" if units is None else str(units) for units in pair)
        for name, pair in pairs.items()
        if pair != (None, None)
    )
    return listed(settings, 2) if len(pairs) > 3 else ", ".join(settings)


def _cut(count: int) -> str:
    return f"The first {_MOST_CASES:,} of {count:,} are listed here." * (count > _MOST_CASES)
