"""The command line: thin Typer commands over the Python API."""

import gc
import os
import sys
from typing import Annotated

import typer

from tierstock import InputError, TierstockError, __version__
from tierstock.cli import plugin_commands, run_commands, scenario_commands
from tierstock.cli.init_command import init
from tierstock.cli.output import complain

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (
    init,
    run_commands.run,
    run_commands.backtest,
    scenario_commands.check,
    scenario_commands.examples,
    scenario_commands.trace,
    plugin_commands.plugins,
    plugin_commands.new_plugin,
    plugin_commands.verify,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tierstock {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """When and how much each location should order, what that costs, and how close that is to the best.

    Begin with: tierstock run pump-seals
    """


def main() -> None:
    """Exits with 0; 1 if a case or a check failed; 2 for bad input; 128 plus the number of a signal."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        try:
            app(prog_name="tierstock")
        finally:
            gc.freeze()  # spares the interpreter a last sweep over every result
            sys.stdout.flush()
    except TierstockError as error:
        for problem in error.problems if isinstance(error, InputError) else [str(error)]:
            complain(f"error: {problem}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:  # standard output was closed early, or its disk is full
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            complain(f"error: {error}")
        sys.exit(1)
