"""Each kind of result's report: which parts it has, and in what order."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.results import CaseResult, Study
from tierstock.report.content import actions, backtest, goal, headline, many_cases, ranking
from tierstock.report.content.attention import attention
from tierstock.report.content.fitted import fit_notes, fitted_by_location, fitted_by_model
from tierstock.report.content.formatting import case_name
from tierstock.report.content.plan import plan_sections
from tierstock.report.content.proposal import Proposal
from tierstock.report.content.sections import Entries, Part, Picture, Section, Table, Tile
from tierstock.report.content.totals import Summary, summarise
from tierstock.report.content.warnings import failures, limited, warnings_of

Reportable: TypeAlias = Study | Backtest

LEADING = 10  # entries in a list of the largest or the worst
ACTIONS = "Actions"  # the sheet to act on, which comes first in a workbook


class Report:
    """What is said about a result, whatever it is written on."""

    subtitle = ""
    appendix_title = "In more detail"
    advice = ""
    """The last line in a terminal, which says where to find more."""
    basis = (
        "Figures are long-run averages for the demand and lead times that were planned for. "
        "An exact figure comes from a formula; a simulated one is an estimate with a 95% interval."
    )

    def __init__(self, result: Reportable) -> None:
        self.result = result
        self.title = str(result.scenario.get("name") or "Inventory plan")
        self.time_unit = str(result.scenario.get("time_unit") or "time unit")

    @property
    def heading(self) -> str:
        return f"{self.title}: {self.subtitle}" if self.subtitle else self.title

    def lead(self) -> str:
        """The outcome in a few sentences."""
        raise NotImplementedError

    def tiles(self) -> Iterable[Tile]:
        raise NotImplementedError

    def parts(self, leading: int) -> Iterable[Part]:
        """The body, with so many entries in each list of the largest or the worst."""
        raise NotImplementedError

    def summary(self, leading: int = LEADING) -> list[Section]:
        """The lead and the body without pictures, for a terminal or a sheet."""
        body = (part for part in self.parts(leading) if isinstance(part, Section))
        return [Section(self.heading, [self.lead()]), *body]

    def page(self) -> list[Part]:
        """The body with the warnings and the long lists."""
        return [*self.parts(LEADING), self._warnings()]

    def appendix(self) -> Iterator[tuple[str, list[Section]]]:
        """What only some readers want, under names: a page folds it away."""
        return iter(())

    def explanation(self) -> Iterator[Section]:
        """What --explain adds to the summary."""
        return (section for _, sections in self.appendix() for section in sections)

    def sheets(self) -> Mapping[str, Table]:
        """A workbook's own tables, by title."""
        return {}

    def _warnings(self) -> Section:
        return Section("Warnings", limited(warnings_of(self.result)))

    def _failures(self) -> Section:
        return Section("Failed", [Entries(list(failures(self.result.cases)))])


class CaseReport(Report):
    """One network: its plans ranked, and the best in full."""

    appendix_title = "The other plans"

    def __init__(self, study: Study, case: CaseResult) -> None:
        super().__init__(study)
        self.case, self.subtitle = case, case_name(case)
        self._best = plan_sections(case.results[0], self.time_unit) if case.results else []

    def lead(self) -> str:
        return ranking.verdict(self.case, self.time_unit)

    def tiles(self) -> Iterable[Tile]:
        return ranking.tiles(self.case, self.time_unit)

    def parts(self, leading: int) -> Iterable[Part]:
        return [*self._comparison(), *self._best]

    def page(self) -> list[Part]:
        instructions, figures = self._best[:1], self._best[1:]
        return [
            *instructions,
            self._warnings(),
            Picture("network"),
            *self._comparison(),
            Picture("stock"),
            *figures,
        ]

    def _comparison(self) -> list[Part]:
        return [
            ranking.ranking(self.case, self.time_unit),
            Picture("cost"),
            ranking.cost_parts(self.case),
            ranking.skipped_policies(self.case),
            fitted_by_location(self.case, self.time_unit, fit_notes(self.result.scenario)),
        ]

    def appendix(self) -> Iterator[tuple[str, list[Section]]]:
        return ((result.label, plan_sections(result, self.time_unit)) for result in self.case.results[1:])

    def sheets(self) -> Mapping[str, Table]:
        if self.case.item is None:
            return {}
        return {ACTIONS: actions.action_sheet(Proposal.of([self.case]), self.time_unit)}


class SweepReport(Report):
    """Many cases that are alternatives: how the policies compare at each point."""

    advice = "For every plan, one row per location, add --output plans.xlsx (or .csv)."

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.study, self.choices = study, list(study.catalogue.values())

    @functools.cached_property
    def totals(self) -> Summary:
        return summarise(self.study.cases)

    def lead(self) -> str:
        return many_cases.scope(self.totals)

    def tiles(self) -> Iterable[Tile]:
        return many_cases.tiles(self.totals)

    def parts(self, leading: int) -> Iterable[Part]:
        if self.choices:
            yield from (goal.choices_section(self.choices, self.time_unit), Picture("curve"))
        else:
            yield from (Picture("sweep"), many_cases.costs(self.totals, self.time_unit))
            yield many_cases.wins(self.totals)
            yield from self._gains(leading)
        yield from self._basis()

    def _gains(self, leading: int) -> Iterator[Section]:
        """What was gained on the given plans, and where more might be."""
        for label in self.totals.savings:
            yield many_cases.savings(self.totals, label, self.time_unit, leading)
        yield many_cases.least_effective(self.totals)

    def _basis(self) -> Iterator[Section]:
        yield many_cases.unfit(self.study.cases)
        yield fitted_by_model(self.study.cases, fit_notes(self.study.scenario))
        yield self._failures()

    def page(self) -> list[Part]:
        return [*super().page(), many_cases.best_plans(self.totals)]

    def explanation(self) -> Iterator[Section]:
        for case in self.study.cases:
            report = CaseReport(self.study, case)
            yield Section(f"== {report.subtitle} ==", [report.lead()])
            yield from (*report.summary()[1:], *report.explanation())

    def sheets(self) -> Mapping[str, Table]:
        return {"Curve": goal.curve_sheet(self.choices, self.time_unit)}


class CatalogueReport(SweepReport):
    """Many items that add up: what a manager asks first, and then what a planner is to change."""

    advice = "For a sheet to act on, with a row per item and location, add --output plans.xlsx."

    @functools.cached_property
    def proposal(self) -> Proposal:
        return Proposal.of(self.study.cases, self.choices[0].label if self.choices else None)

    def tiles(self) -> Iterable[Tile]:
        return headline.tiles(self.proposal, self.time_unit)

    def parts(self, leading: int) -> Iterable[Part]:
        yield headline.headline(self.proposal, self.time_unit)
        if self.choices:
            yield from (goal.choices_section(self.choices, self.time_unit), Picture("curve"))
        if chosen := goal.designed(self.choices):
            yield goal.price_of_service(chosen, self.time_unit)
            yield goal.losers(self.proposal, self.time_unit, leading)
        yield from actions.largest_changes(self.proposal, leading)
        yield from actions.idle_stock(self.proposal, leading)
        yield attention(self.proposal, self.time_unit, leading)
        if not self.choices:
            if len(self.totals.standings.keys() - {self.proposal.today}) > 1:  # or the headline has said it
                yield from (many_cases.costs(self.totals, self.time_unit), many_cases.wins(self.totals))
            yield Picture("cost")
            yield from self._gains(leading)
        yield from self._basis()

    def page(self) -> list[Part]:
        general = Section("Warnings", self.study.warnings)  # those of items are listed for attention
        return [*self.parts(LEADING), general, actions.action_list(self.proposal)]

    def sheets(self) -> Mapping[str, Table]:
        return {ACTIONS: actions.action_sheet(self.proposal, self.time_unit), **super().sheets()}


class BacktestReport(Report):
    """Plans replayed on real sales."""

    advice = "For every item and period, add --output backtest.xlsx; for the charts, --output backtest.html."
    basis = (
        "Promised figures are what the plans expected of the demand fitted when they were made. "
        "Achieved figures come from replaying the real sales."
    )

    def __init__(self, replayed: Backtest) -> None:
        super().__init__(replayed)
        self.backtest = replayed
        alone = replayed.cases[0].item if len({case.item for case in replayed.cases}) == 1 else None
        self.subtitle = "back-test" if alone is None else f"back-test of {alone}"

    def lead(self) -> str:
        return backtest.lead(self.backtest)

    def tiles(self) -> Iterable[Tile]:
        return backtest.tiles(self.backtest)

    def parts(self, leading: int) -> Iterable[Part]:
        yield backtest.totals(self.backtest, self.time_unit)
        yield from (Picture("sales and stock"), Picture("over time"), backtest.over_time(self.backtest))
        yield backtest.by_class(self.backtest)
        yield from backtest.missed_most(self.backtest, leading)
        yield many_cases.unfit(self.backtest.cases)
        yield Section("What the replay assumed", self.backtest.assumptions)
        yield Section("How demand was fitted", fit_notes(self.backtest.scenario))
        yield self._failures()

    def page(self) -> list[Part]:
        if len(self.backtest.cases) == 1:
            return super().page()
        items = backtest.item_table(self.backtest, self.time_unit, in_full=False)
        return [*super().page(), many_cases.long_list("Each item", items)]

    def appendix(self) -> Iterator[tuple[str, list[Section]]]:
        yield "Each period", [Section("Each period", [backtest.period_table(self.backtest, self.time_unit)])]
        if (timeline := backtest.timeline_table(self.backtest)).rows:
            yield "Sales and stock by period", [Section("Sales and stock by period", [timeline])]

    def sheets(self) -> Mapping[str, Table]:
        return {
            "Items": backtest.item_table(self.backtest, self.time_unit, in_full=True),
            "Periods": backtest.period_table(self.backtest, self.time_unit),
            "Timeline": backtest.timeline_table(self.backtest),
        }


def report_of(result: Reportable) -> Report:
    if isinstance(result, Backtest):
        return BacktestReport(result)
    if len(result.cases) == 1 and not result.catalogue:
        return CaseReport(result, result.cases[0])
    if any(case.sweep for case in result.cases):
        return SweepReport(result)
    return CatalogueReport(result)
