"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tierstock.errors import InputError
from tierstock.scenario import parse_setting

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
