"""The commands that work on scenarios."""

import enum
import io
import os
import sys
from pathlib import Path
from typing import Annotated, cast

import typer
from typer import Argument, Option

import tierstock
from tierstock import report
from tierstock.cli.options import PluginOption, ScenarioArgument, SeedOption, SetOption, overrides_from
from tierstock.cli.output import complain, showing_progress
from tierstock.scenario import copy_example, list_examples
from tierstock.simulation.settings import EngineChoice, Method, Settings

_USUAL = Settings()


class Format(enum.StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


def run(
    scenario: ScenarioArgument,
    method: Annotated[
        str, Option(metavar="auto|analytic|simulate", help="auto is exact where a plan has formulas.")
    ] = _USUAL.method,
    engine: Annotated[
        str, Option(metavar="auto|compiled|simpy", help="auto is compiled where the rule compiles.")
    ] = _USUAL.engine,
    seed: SeedOption = _USUAL.seed,
    precision: Annotated[
        float, Option(metavar="SHARE", help="Simulate until the 95% half-width is this share of the cost.")
    ] = _USUAL.precision,
    demands: Annotated[int | None, Option(metavar="N", help="Simulate so many customers instead.")] = None,
    settings: SetOption = None,
    form: Annotated[Format, Option("--format", help="What to print.")] = Format.table,
    explain: Annotated[bool, Option("--explain", help="Print every plan in full.")] = False,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .html. May be repeated."),
    ] = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", help="Local workers; -1 for every core. Default: all, if the work is long."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send the work to a Dask cluster.")
    ] = None,
    plugin: PluginOption = None,
) -> None:
    """Design, evaluate and rank the scenario's policies.

    An interrupted run of many cases goes on where it stopped when you give the same command again.
    """
    resume = Path(f"{output[0] if output else Path(scenario).stem[:100]}.resume")
    if os.path.isfile(resume):  # noqa: PTH113 - Path.is_file raises if the name is too long
        complain(f"resuming: cases that are finished and unchanged are taken from {resume}")
    try:
        with showing_progress() as progress:
            study = tierstock.run(
                scenario,
                overrides=overrides_from(settings),
                plugins=plugin or (),
                method=cast(Method, method),
                engine=cast(EngineChoice, engine),
                seed=seed,
                precision=precision,
                demands=demands,
                jobs=jobs,
                scheduler=scheduler,
                output=output or (),
                resume=resume,
                progress=progress,
            )
    except typer.Exit:
        if resume.exists():
            complain(f"Finished cases are kept in {resume}. Give the same command again to resume.")
        raise
    if form is Format.table:
        report.show_study(study, sys.stdout, explain=explain)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # data keep their names whatever the terminal can show
            sys.stdout.reconfigure(encoding="utf-8")
        (report.write_json if form is Format.json else report.write_csv)(study, sys.stdout)
    sys.stdout.flush()
    for line in [*report.warning_lines(study), *(f"saved {path}" for path in output or ())]:
        complain(line)
    raise typer.Exit(int(study.failed))


def check(scenario: ScenarioArgument, settings: SetOption = None, plugin: PluginOption = None) -> None:
    """Report every problem in the input, or what would run."""
    with showing_progress():
        lines = tierstock.check(scenario, overrides=overrides_from(settings), plugins=plugin or ())
    for line in lines:
        print(report.plain(line), file=sys.stderr if line.startswith("warning: ") else sys.stdout)


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy.")] = None,
) -> None:
    """List the examples, or copy one with its tables into the current folder."""
    if name is not None:
        for path in copy_example(name, Path()):
            print(f"wrote {path}")
        return
    shipped = list_examples()
    width = max(len(example.name) for example in shipped)
    for example in shipped:
        print(f"{example.name:{width}}  {example.summary}")
    print("\nRun one with `tierstock run NAME`, or copy it here with `tierstock examples NAME`.")


def trace(
    scenario: ScenarioArgument,
    policy: Annotated[str | None, Option(metavar="LABEL", help="Default: the first that fits.")] = None,
    demands: Annotated[
        int | None, Option(metavar="N", help="Customers to follow. Default: a few order cycles.")
    ] = None,
    item: Annotated[str | None, Option(metavar="NAME", help="Default: the first in the table.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Save a picture: .png, .svg or .pdf.")] = None,
    seed: SeedOption = _USUAL.seed,
    settings: SetOption = None,
    plugin: PluginOption = None,
) -> None:
    """Print a simulation event by event."""
    if output is not None:
        report.check_output(output, [Path(scenario)], report.PICTURE_SUFFIXES)
    overrides = overrides_from(settings)
    with showing_progress():
        traced = tierstock.trace(
            scenario, policy, item=item, demands=demands, seed=seed, overrides=overrides, plugins=plugin or ()
        )
        if output is not None:
            tierstock.save(traced, output)
    tierstock.show(traced)
    if output is not None:
        complain(f"saved {output}")
