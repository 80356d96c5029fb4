"""Running a scenario."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from tierstock import report
from tierstock.comparison.results import Study
from tierstock.comparison.resume import Journal
from tierstock.comparison.study import Progress, Workforce, run_study
from tierstock.comparison.workers import Work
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
    progress: Progress | None = None,
) -> Study:
    """Design, evaluate, bound and rank every case of a scenario. The arguments are those of `tierstock run`.

    `overrides` has keys such as "store.demand_rate". `resume` is a file in which finished cases are kept
    until the run is complete. `progress` is called with the cases finished, all cases, and a status.
    """
    settings = Settings(method=method, engine=engine, seed=seed, precision=precision, demands=demands)
    workforce, registry = Workforce(jobs, scheduler), load_registry(plugins)
    loaded = load_scenario(scenario, registry, overrides)
    outputs = [output] if isinstance(output, str | Path) else list(output)
    for path in outputs:
        report.check_output(path, loaded.inputs)
    journal = Journal(Path(resume) if resume and loaded.case_count > 1 else None, registry, settings)
    study = run_study(loaded, Work(registry, settings), workforce, journal, progress or (lambda *state: None))
    for path in outputs:
        report.save(study, path)
    journal.discard()
    return study
