"""Running a scenario."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from tierstock import report
from tierstock.comparison.results import Study
from tierstock.comparison.runner import Progress, Runner
from tierstock.comparison.study import run_study
from tierstock.comparison.tasks import Work
from tierstock.contract.registry import Plugin, load_registry
from tierstock.scenario import load_scenario
from tierstock.scenario.load import Source
from tierstock.simulation.settings import EngineChoice, Method, Settings

_USUAL = Settings()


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
    output: str | Path | Iterable[str | Path] = (),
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
    registry = load_registry(plugins)
    runner = Runner(Work(registry, settings), jobs, scheduler, Path(resume) if resume else None, progress)
    loaded = load_scenario(scenario, registry, overrides)
    outputs = [output] if isinstance(output, str | Path) else list(output)
    for path in outputs:
        report.check_output(path, loaded.inputs)
    with runner:
        study = run_study(loaded, runner)
    for path in outputs:
        report.save(study, path)
    if not keep_resume:
        runner.journal.discard()
    return study
