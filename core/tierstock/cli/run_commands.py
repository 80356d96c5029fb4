"""The commands that do a scenario's whole work, and so may take workers and be resumed."""

import contextlib
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from tierstock import report
from tierstock.api import running
from tierstock.api.running import PROMISE_PRECISION
from tierstock.cli import options
from tierstock.cli.options import USUAL, Format, overrides_from
from tierstock.cli.output import complain, showing_progress
from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.results import Study
from tierstock.errors import InputError, TierstockError

_LONGEST_STEM = 100  # file systems limit the length of a name


def run(
    scenario: options.ScenarioArgument,
    method: options.MethodOption = USUAL.method,
    engine: options.EngineOption = USUAL.engine,
    seed: options.SeedOption = USUAL.seed,
    precision: options.PrecisionOption = USUAL.precision,
    demands: options.DemandsOption = None,
    settings: options.SetOption = None,
    form: options.FormatOption = Format.table,
    explain: Annotated[bool, Option("--explain", help="Print every plan in full.")] = False,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .html. May be repeated."),
    ] = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    plugin: options.PluginOption = None,
) -> None:
    """Design, evaluate and rank the scenario's policies.

    An interrupted run of many cases goes on where it stopped when you give the same command again.
    """
    _deliver(
        running.run,
        scenario,
        _resume_path(scenario, output, ".resume"),
        form,
        explain,
        output or [],
        overrides=overrides_from(settings),
        plugins=plugin or (),
        method=method,
        engine=engine,
        seed=seed,
        precision=precision,
        demands=demands,
        jobs=jobs,
        scheduler=scheduler,
    )


def backtest(
    scenario: options.ScenarioArgument,
    holdout: Annotated[
        int | None,
        Option(metavar="N", help="Periods to replay. Default: the last third, or a year if that is less."),
    ] = None,
    replan: Annotated[
        int | None,
        Option(metavar="M", help="Periods between plans; 0 plans once. Default: a quarter of the holdout."),
    ] = None,
    item: Annotated[
        str | None, Option(metavar="NAME", help="Replay this item alone, with its sales and stock over time.")
    ] = None,
    method: options.MethodOption = USUAL.method,
    engine: options.EngineOption = USUAL.engine,
    seed: options.SeedOption = USUAL.seed,
    precision: options.PrecisionOption = PROMISE_PRECISION,
    demands: options.DemandsOption = None,
    settings: options.SetOption = None,
    form: options.FormatOption = Format.table,
    explain: Annotated[bool, Option("--explain", help="Abridge nothing.")] = False,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .html, or a picture. May be repeated."),
    ] = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    plugin: options.PluginOption = None,
) -> None:
    """Replay the end of the sales history on plans made before it.

    Sets what each policy promised against what it achieved. It resumes like `run`.
    """
    _deliver(
        running.backtest,
        scenario,
        _resume_path(scenario, output, ".backtest.resume" if item is None else ".item.resume"),
        form,
        explain,
        output or [],
        holdout=holdout,
        replan=replan,
        item=item,
        overrides=overrides_from(settings),
        plugins=plugin or (),
        method=method,
        engine=engine,
        seed=seed,
        precision=precision,
        demands=demands,
        jobs=jobs,
        scheduler=scheduler,
    )


def _resume_path(scenario: str, output: list[Path] | None, ending: str) -> Path:
    """The `ending` keeps different work on one scenario apart."""
    return Path(f"{output[0]}.resume" if output else Path(scenario).stem[:_LONGEST_STEM] + ending)


def _deliver(
    work: Callable[..., Study | Backtest],
    scenario: str,
    resume: Path,
    form: Format,
    explain: bool,
    output: list[Path],
    **keys: Any,
) -> None:
    """Do the work and print its result. Finished cases are kept on disk until that too has succeeded."""
    if _exists(resume):
        complain(f"resuming: cases that are finished and unchanged are taken from {resume}")
    try:
        with showing_progress() as progress:
            result = work(scenario, output=output, resume=resume, keep_resume=True, progress=progress, **keys)
        _print(result, form, explain)
    except (typer.Exit, OSError, TierstockError) as error:
        if _exists(resume) and not isinstance(error, InputError):
            complain(f"Finished cases are kept in {resume}. Give the same command again to resume.")
        raise
    with contextlib.suppress(OSError):
        resume.unlink()
    for line in [*report.warning_lines(result), *(f"saved {path}" for path in output)]:
        complain(line)
    raise typer.Exit(int(result.failed))


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises if the name is too long


def _print(result: Study | Backtest, form: Format, explain: bool) -> None:
    if form is Format.table:
        report.show_result(result, sys.stdout, explain=explain)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # data keep their names whatever the terminal can show
            sys.stdout.reconfigure(encoding="utf-8")
        (report.write_json if form is Format.json else report.write_csv)(result, sys.stdout)
    sys.stdout.flush()
