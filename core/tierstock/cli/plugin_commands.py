"""The commands for plugin authors."""

import inspect
import json
import textwrap
import warnings
from pathlib import Path
from typing import Annotated

import attrs
import typer
from typer import Argument

from tierstock.cli.options import PluginOption
from tierstock.cli.output import complain
from tierstock.cli.scaffold import write_plugin
from tierstock.contract.policy import supported
from tierstock.contract.registry import BOUND, POLICY, SCHEME, Entry, load_registry
from tierstock.model.features import FEATURES
from tierstock.report import plain


def plugins(plugin: PluginOption = None) -> None:
    """List the policies, bounds and rationing schemes, with their keys and packages."""
    registry = load_registry(plugin or ())
    for kind, title in ((POLICY, "Policies"), (BOUND, "\nLower bounds"), (SCHEME, "\nRationing schemes")):
        print(title)
        for entry in registry.entries:
            if entry.kind == kind:
                print(plain(f"  {entry.name}  (from {entry.package})"))
                for line in _description(entry):
                    print(textwrap.fill(plain(line), 80, initial_indent=" " * 6, subsequent_indent=" " * 6))
    for fault in registry.warnings:
        complain(f"warning: {fault}")


def _description(entry: Entry) -> list[str]:
    described = entry.provided.share if entry.kind == SCHEME else entry.provided
    lines = inspect.cleandoc(described.__doc__ or "").splitlines()[:1]
    if entry.kind == POLICY:
        keys = [
            field.name
            + (f" = {json.dumps(field.default)}" if isinstance(field.default, str | int | float) else "")
            for field in attrs.fields(entry.provided)
        ]
        lines.append(f"keys: {', '.join(keys)}")
    if entry.kind != SCHEME and (features := supported(entry.provided)):
        lines.append(f"supports: {', '.join(feature for feature in FEATURES if feature in features)}")
    return lines


def new_plugin(name: Annotated[str, Argument(metavar="NAME", help="Of the folder and the policy.")]) -> None:
    """Write a working plugin package into the folder NAME."""
    for path in write_plugin(name, Path()):
        print(f"wrote {path}")
    steps = (
        f"python -m pip install -e ./{name}",
        f"tierstock verify {name}",
        f"tierstock run {name}/compare.toml",
    )
    print("\nNext:", *steps, sep="\n  ")


def verify(
    name: Annotated[str, Argument(metavar="NAME", help="A policy, bound or rationing scheme.")],
    plugin: PluginOption = None,
) -> None:
    """Run the conformance kit on a policy, bound or rationing scheme."""
    from tierstock.testing import CheckError, checks_for
    from tierstock.testing.check import DesignWarning

    checks, failures = checks_for(name, plugins=plugin or ()), list[CheckError]()
    for check in checks:
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DesignWarning)
                remark = check()
            print(plain(f"passed  {check}" + (f" ({remark})" if remark else "")), flush=True)
            for warning in caught:
                complain(f"warning: {warning.message}")
        except CheckError as failure:
            print(plain(f"FAILED  {check}"), flush=True)
            failure.options += "".join(f" --plugin {path}" for path in plugin or ())
            if all(failure.problem != earlier.problem for earlier in failures):
                failures.append(failure)
    for text in map(str, failures):
        print("", *map(plain, text.splitlines()), sep="\n")
    if failures:
        raise typer.Exit(1)
    print(f"All {len(checks)} checks passed.")
