"""The back-test of one item: plan at each date, replay the sales, and score."""

import functools
import hashlib
import pickle
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from tierstock.comparison.backtest import scoring
from tierstock.comparison.backtest.books import Books
from tierstock.comparison.backtest.classes import class_of
from tierstock.comparison.backtest.results import BacktestCase, ItemScore
from tierstock.comparison.backtest.schedule import Schedule
from tierstock.comparison.case import failure_of
from tierstock.comparison.goal.rung import Rungs, solve_chosen, without_stock
from tierstock.comparison.results import CaseResult
from tierstock.comparison.tasks import Work, placed
from tierstock.contract.policy import supported
from tierstock.history.sales import ItemSales
from tierstock.model.arrays import Floats
from tierstock.model.demand import Demand, GeometricDemand
from tierstock.model.features import LUMPY_DEMAND
from tierstock.model.network import Network
from tierstock.scenario import Case
from tierstock.simulation.evaluation.replay import Stretch, head_start, replay, run_in_periods, simulators_for
from tierstock.simulation.evaluation.replay_customers import Splitter, Visits
from tierstock.status import Notice, Status

_SPLITTING, _RUNNING = range(2)  # each has random numbers of its own


class Dated(NamedTuple):
    """A case as it was known before the period `date`, and the rungs chosen for it then."""

    date: int
    case: Case
    rungs: Rungs | None


@attrs.frozen(eq=False)
class Replayed:
    """An item's scores, and by label the tallies from which the catalogue's are made."""

    case: BacktestCase
    tallies: dict[str, Floats] = attrs.field(factory=dict)

    @property
    def failed(self) -> bool:
        return self.case.failed

    def to_dict(self) -> dict[str, Any]:
        tallies = {label: tally.tolist() for label, tally in self.tallies.items()}
        return {"case": self.case.to_dict(), "tallies": tallies}


def _digest(value: object) -> str:
    """In place of a `repr` that would abridge long arrays."""
    return hashlib.sha256(pickle.dumps(value)).hexdigest()


@attrs.frozen
class ReplayTask:
    """`sales` is the item's whole history, which only the replay sees. `timeline` asks for its stock."""

    dated: tuple[Dated, ...]
    sales: ItemSales = attrs.field(repr=_digest)
    schedule: Schedule
    timeline: bool

    def solve(self, work: Work, status: Status) -> Replayed:
        usable = [each for each in self.dated if each.case.network is not None]
        if not usable:
            return Replayed(self.heading(error=self.dated[-1].case.error))
        if np.isnan(self.sales.quantity[:, usable[0].date :]).all():
            return Replayed(
                self.heading(warnings=("none of its held-out sales are known, so it is left out",))
            )
        return _Backtest(self, usable, work, status).replayed()

    def lost(self, reason: str) -> Replayed:
        return Replayed(self.heading(error=placed(self.dated[-1].case, reason)))

    def restore(self, saved: Mapping[str, Any]) -> Replayed:
        tallies = {label: np.array(tally) for label, tally in saved["tallies"].items()}
        return Replayed(BacktestCase.from_dict(saved["case"]), tallies)

    def heading(self, **fields: Any) -> BacktestCase:
        case = self.dated[-1].case
        return BacktestCase(item=case.item, description=case.description, sweep=case.sweep, **fields)


class _Backtest:
    """Works through the dates at which a task's item could be planned."""

    def __init__(self, task: ReplayTask, usable: list[Dated], work: Work, status: Status) -> None:
        self._task, self._schedule, self._work, self._status = task, task.schedule, work, status
        self._cases = [each.case for each in usable]
        self._networks = [case.network for case in self._cases if case.network is not None]
        self._nodes = [self._networks[0].names.index(name) for name in task.sales.nodes]
        ends = [*(each.date for each in usable[1:]), task.schedule.held_out.stop]
        self._periods = [range(each.date, end) for each, end in zip(usable, ends, strict=True)]
        self._planned = [self._plan(each) for each in usable]
        known = np.zeros((ends[-1] - usable[0].date, len(self._networks[0])), dtype=bool)
        known[:, self._nodes] = ~np.isnan(task.sales.quantity[:, usable[0].date :].T)
        self._books = Books(task.schedule, self._networks[0], self._periods, known)
        self._warnings = [
            f"no plan could be made for {task.schedule.labels[date]}, so any earlier one stays: {case.error}"
            for date, case, _ in task.dated
            if case.network is None
        ]

    def replayed(self) -> Replayed:
        skipped = {each.label: each for found in self._planned for each in found.skipped}
        totals, tallies, visits = {}, {}, self._visits()
        for label in [label for label in self._cases[-1].policies if label not in skipped]:
            self._status(f"replaying {label}")
            try:
                tallies[label], totals[label] = self._score(label, visits)
            except (Exception, SystemExit) as error:
                skipped[label] = failure_of(self._cases[-1], label, self._work.registry, error)
        case = self._task.heading(
            item_class=class_of(self._task.sales.quantity[:, : self._schedule.dates.start]),
            totals=totals,
            skipped=tuple(skipped.values()),
            warnings=tuple(dict.fromkeys([*self._planned[-1].warnings, *self._warnings])),
        )
        return Replayed(case, tallies)

    def _plan(self, dated: Dated) -> CaseResult:
        def status(text: str) -> None:
            self._status(text if isinstance(text, Notice) else f"{self._schedule.labels[dated.date]}: {text}")

        return solve_chosen(without_stock(dated.case), dated.rungs, self._work, status, bounded=False)

    def _random(self, purpose: int) -> np.random.Generator:
        """Every policy meets the same customers and delays, and every item its own."""
        item = zlib.crc32(str(self._cases[0].item).encode(errors="replace"))
        return np.random.default_rng((self._work.settings.seed, item, purpose))

    @functools.cached_property
    def _head_start(self) -> float:
        plans = [result.plan for result in self._planned[0].results if result.plan is not None]
        return head_start(self._networks[0], plans, self._schedule.length)

    def _visits(self) -> list[Visits]:
        length, first = self._schedule.length, self._periods[0]
        splitter = Splitter(self._task.sales, self._nodes, length, self._random(_SPLITTING))
        run_in = range(max(first.start - run_in_periods(self._networks[0], length), 0), first.stop)
        return [
            splitter.visits(periods, [_sales_model(case, network, node) for node in self._nodes])
            for periods, case, network in zip(
                [run_in, *self._periods[1:]], self._cases, self._networks, strict=True
            )
        ]

    def _score(self, label: str, visits: list[Visits]) -> tuple[Floats, ItemScore]:
        results, stretches = [found[label] for found in self._planned], []
        policy = self._cases[-1].policies[label]
        in_units = LUMPY_DEMAND not in supported(policy)
        # A stranger's rule that knows no reviews would take one for a sale.
        wakes = "periodic_review" in supported(policy) or type(policy).__module__.startswith(
            "tierstock_plugins."
        )
        for periods, network, result, own in zip(self._periods, self._networks, results, visits, strict=True):
            assert result.plan is not None
            stretches.append(
                Stretch(periods, network, result.plan, own.in_units() if in_units else own, wakes)
            )
        simulators = simulators_for(stretches, self._work.settings.engine)
        if note := simulators[0].note:
            self._warnings.append(f"{label}: {note}")
            self._status(Notice(self._warnings[-1]))
        totals = replay(
            stretches, simulators, self._schedule.length, self._head_start, self._random(_RUNNING)
        )
        tally, labels = self._books.tally(results, totals), self._schedule.labels
        score = ItemScore(
            **scoring.score_fields(scoring.summed_up(tally), priced=results[-1].stock_value is not None),
            **scoring.half_widths(tally),
            policy=self._cases[-1].policies[label].name,
            given=all(result.given for result in results),
            plans={
                labels[periods.start]: {name: node.parameters for name, node in result.nodes.items()}
                for periods, result in zip(self._periods, results, strict=True)
            },
            timeline=self._books.timeline(results, totals) if self._task.timeline else None,
        )
        return tally, score


def _sales_model(case: Case, network: Network, node: int) -> Demand:
    """How a node's sales come. A fitted ratio may also cover doubt about the rate, which makes no lumps."""
    demand, fitted = network.nodes[node].demand, case.fitted.get(network.names[node], {})
    ratio = fitted.get("sales_variance_to_mean")
    if ratio is None or network.nodes[node].variance_to_mean != fitted["variance_to_mean"]:
        return demand
    return GeometricDemand(demand.rate, max(ratio, 1.0))
