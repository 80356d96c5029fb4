"""The commands that look at a scenario without running it all."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import tierstock
from tierstock import report
from tierstock.cli.options import USUAL, PluginOption, ScenarioArgument, SeedOption, SetOption, overrides_from
from tierstock.cli.output import complain, showing_progress
from tierstock.scenario import copy_example, list_examples
from tierstock.simulation.evaluation.trace import Trace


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
    output: Annotated[Path | None, Option(metavar="FILE", help="Save as .png, .svg, .pdf or .csv.")] = None,
    seed: SeedOption = USUAL.seed,
    settings: SetOption = None,
    plugin: PluginOption = None,
) -> None:
    """Print a simulation event by event."""
    if output is not None:
        report.check_output(output, [Path(scenario)], report.suffixes_for(Trace))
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
