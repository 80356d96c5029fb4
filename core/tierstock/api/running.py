"""Running a scenario, and back-testing it."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias, TypeVar

from tierstock import report
from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.backtest.running import cases_of, run_backtest
from tierstock.comparison.backtest.schedule import schedule_for
from tierstock.comparison.results import Study
from tierstock.comparison.runner import Progress, Runner
from tierstock.comparison.study import run_study
from tierstock.comparison.tasks import Work
from tierstock.contract.registry import Plugin, load_registry
from tierstock.scenario import Scenario, load_scenario
from tierstock.scenario.load import Source
from tierstock.simulation.settings import EngineChoice, Method, Settings

PROMISE_PRECISION = 0.01
"""A back-test needs no more of a simulated promise, since real sales scatter far more widely."""

_USUAL = Settings()

_Outputs: TypeAlias = str | Path | Iterable[str | Path]
_Result = TypeVar("_Result", Study, Backtest)


def run(
    scenario: Source,
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[Plugin] = (),
    method: Method = _USUAL.method,
    engine: EngineChoice = _USUAL.engine,
    seed: int = _USUAL.seed,
    precision: float = _USUAL.precision,
    demands: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    output: _Outputs = (),
    resume: str | Path | None = None,
    keep_resume: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Design, evaluate, bound and rank every case of a scenario. The arguments are those of `tierstock run`.

    `overrides` has keys such as "store.demand_rate". `resume` is a file in which finished cases are kept
    until the run is complete or, with `keep_resume`, for good. `progress` is called with the cases
    finished, all cases, and a status.
    """
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    runner = Runner(Work(load_registry(plugins), settings), jobs, scheduler, resume, progress)
    loaded = load_scenario(scenario, runner.work.registry, overrides)
    outputs = _checked(output, loaded, report.suffixes_for(Study))
    return _completed(lambda: run_study(loaded, runner), runner, outputs, keep_resume)


def backtest(
    scenario: Source,
    *,
    holdout: int | None = None,
    replan: int | None = None,
    item: str | None = None,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[Plugin] = (),
    method: Method = _USUAL.method,
    engine: EngineChoice = _USUAL.engine,
    seed: int = _USUAL.seed,
    precision: float = PROMISE_PRECISION,
    demands: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    output: _Outputs = (),
    resume: str | Path | None = None,
    keep_resume: bool = False,
    progress: Progress | None = None,
) -> Backtest:
    """Plan on the past, and replay the last `holdout` periods of sales, planning afresh every `replan`.

    By default the last third of the history is held out, or a year if that is less, and planned four times.
    A `replan` of 0 plans once. `item` replays that item alone, and keeps its sales and stock by period.
    The other arguments are those of `run`.
    """
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    runner = Runner(Work(load_registry(plugins), settings), jobs, scheduler, resume, progress)
    loaded = load_scenario(scenario, runner.work.registry, overrides)
    schedule, cases = schedule_for(loaded.sales, holdout, replan), cases_of(loaded, item)
    outputs = _checked(output, loaded, report.suffixes_for(Backtest))
    return _completed(lambda: run_backtest(loaded, schedule, cases, runner), runner, outputs, keep_resume)


def _checked(output: _Outputs, scenario: Scenario, suffixes: tuple[str, ...]) -> list[str | Path]:
    outputs = [output] if isinstance(output, str | Path) else list(output)
    for path in outputs:
        report.check_output(path, scenario.inputs, suffixes)
    return outputs


def _completed(
    work: Callable[[], _Result], runner: Runner, outputs: list[str | Path], keep_resume: bool
) -> _Result:
    """The record of finished cases goes only when every output is safe."""
    with runner:
        result = work()
    for path in outputs:
        report.save(result, path)
    if not keep_resume:
        runner.journal.discard()
    return result
