"""The command that writes a first scenario for a planner's own tables."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tierstock import InputError, report
from tierstock.contract.registry import load_registry
from tierstock.scenario.examples import refuse_existing, write_new


def init(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="A sales history, an item master, or both.")
    ],
    output: Annotated[Path, Option(metavar="FILE", help="The scenario to write.")] = Path("scenario.toml"),
) -> None:
    """Write a scenario for your own tables, and say what was guessed."""
    from tierstock.scenario.drafting.draft import draft_scenario

    refuse_existing([output], "move it, or name another with --output")
    draft = draft_scenario(files, output, load_registry(()))
    write_new({output: draft.text.encode(errors="replace")})
    assumed = ["", "Assumed, so please check:", *(f"  {line}" for line in draft.assumed)]
    for line in (*draft.found, *assumed, "", f"wrote {output}"):
        print(report.plain(line))
    if draft.problems:
        raise InputError(*draft.problems, f"{output} does not run yet; put this right in it")
    print(report.plain(f"Next: tierstock run {output} --output report.html --output plans.xlsx"))
