"""Arguments that several commands share."""

import enum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tierstock.errors import InputError
from tierstock.scenario import parse_setting
from tierstock.simulation.settings import Settings

USUAL = Settings()


class Format(enum.StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


ScenarioArgument = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or the name of a shipped example.")
]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="NODE.FIELD=VALUE", help="Change a value. May be repeated.")
]
PluginOption = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE.py", help="Load a plugin file. May be repeated.")
]
SeedOption = Annotated[int, Option(metavar="N", help="The seed of every simulation.")]
MethodOption = Annotated[
    str, Option(metavar="auto|analytic|simulate", help="auto is exact where a plan has formulas.")
]
EngineOption = Annotated[
    str, Option(metavar="auto|compiled|simpy", help="auto is compiled where the rule compiles.")
]
PrecisionOption = Annotated[
    float, Option(metavar="SHARE", help="Simulate until the 95% half-width is this share of the cost.")
]
DemandsOption = Annotated[int | None, Option(metavar="N", help="Simulate so many customers instead.")]
FormatOption = Annotated[Format, Option("--format", help="What to print.")]
JobsOption = Annotated[
    int | None,
    Option(metavar="N", help="Local workers; -1 for every core. Default: all, if the work is long."),
]
SchedulerOption = Annotated[str | None, Option(metavar="ADDRESS", help="Send the work to a Dask cluster.")]


def overrides_from(settings: list[str] | None) -> dict[str, object]:
    overrides, problems = dict[str, object](), list[str]()
    for text in settings or ():
        try:
            overrides.update([parse_setting(text)])
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return overrides
