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

import tierstock
from tierstock import report
from tierstock.cli import options
from tierstock.cli.options import USUAL, Format, overrides_from
from tierstock.cli.output import complain, showing_progress
from tierstock.comparison.results import Study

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
        tierstock.run,
        scenario,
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


def _deliver(
    work: Callable[..., Study], scenario: str, form: Format, explain: bool, output: list[Path], **keys: Any
) -> None:
    """Do the work and print its result. Finished cases are kept on disk until that too has succeeded."""
    resume = Path(f"{output[0] if output else Path(scenario).stem[:_LONGEST_STEM]}.resume")
    if _exists(resume):
        complain(f"resuming: cases that are finished and unchanged are taken from {resume}")
    try:
        with showing_progress() as progress:
            result = work(scenario, output=output, resume=resume, keep_resume=True, progress=progress, **keys)
        _print(result, form, explain)
    except (typer.Exit, OSError, tierstock.TierstockError) as error:
        if _exists(resume) and not isinstance(error, tierstock.InputError):
            complain(f"Finished cases are kept in {resume}. Give the same command again to resume.")
        raise
    with contextlib.suppress(OSError):
        resume.unlink()
    for line in [*report.warning_lines(result), *(f"saved {path}" for path in output)]:
        complain(line)
    raise typer.Exit(int(result.failed))


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises if the name is too long


def _print(result: Study, form: Format, explain: bool) -> None:
    if form is Format.table:
        report.show_study(result, sys.stdout, explain=explain)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # data keep their names whatever the terminal can show
            sys.stdout.reconfigure(encoding="utf-8")
        (report.write_json if form is Format.json else report.write_csv)(result, sys.stdout)
    sys.stdout.flush()
