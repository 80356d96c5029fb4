"""From a file, an example's name or a dictionary to the cases that are to be run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from tierstock.contract.registry import Registry
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError
from tierstock.model import limits
from tierstock.scenario.assembly import assemble, combine
from tierstock.scenario.case import Case
from tierstock.scenario.catalogue import Catalogue, read_catalogue
from tierstock.scenario.document import Document, plain, read_document
from tierstock.scenario.dry_run import DryRun
from tierstock.scenario.examples import scenario_path
from tierstock.scenario.item import Item
from tierstock.scenario.overrides import Setting, SettingsReader, Sweep, sweep_points, sweep_size
from tierstock.scenario.oversights import case_oversights
from tierstock.scenario.resolved import as_json, resolve
from tierstock.scenario.schema import Schema, SchemaReader

Source: TypeAlias = str | Path | Mapping[str, Any]
"""A scenario file, the name of a shipped example, or a dictionary with the structure of a file."""


@attrs.frozen(kw_only=True, eq=False)
class Scenario:
    """Checked input. `resolved` is that input as JSON values, and `inputs` are the files that were read."""

    name: str
    time_unit: str
    resolved: dict[str, Any] = attrs.field(repr=False)
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]
    case_count: int
    _schema: Schema = attrs.field(repr=False)
    _catalogue: Catalogue = attrs.field(repr=False)
    _fixed: list[Setting] = attrs.field(repr=False)
    _sweep: Sweep = attrs.field(repr=False)

    def cases(self) -> Iterator[Case]:
        """Each item in the table's order, at each point of the sweep. Cases are built as they are drawn."""
        for item in self._catalogue:
            for point in sweep_points(self._sweep):
                yield self._case(item, point)

    def _case(self, item: Item, point: tuple[Setting, ...]) -> Case:
        schema = combine(self._schema, item, [*self._fixed, *point])
        built = assemble(schema, self._catalogue.table_nodes)
        error = ". ".join(built.problems) or None
        if error and item.place:
            error = f"{item.place}: {error}"
        return Case(
            network=built.network,
            policies=built.policies,
            item=item.name,
            sweep={setting.key: as_json(setting.value) for setting in point},
            place=item.place,
            warnings=(
                *item.warnings,
                *(case_oversights(schema, built.network, self._catalogue) if built.network else ()),
            ),
            error=error,
            fitted=item.fitted,
            goal=schema.goal,
            open_nodes=schema.open_nodes,
        )


def load_scenario(
    source: str | Path | Mapping[str, Any], registry: Registry, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario and its tables, or raise an InputError that lists every problem.

    `source` is a file, the name of a shipped example, or a dictionary with the structure of a file.
    `overrides` has keys such as "store.demand_rate".
    """
    diagnostics = Diagnostics()
    document = _document(source, diagnostics)
    reader = SchemaReader(document, registry, diagnostics)
    schema = reader.read()
    catalogue = read_catalogue(schema, diagnostics)
    settings = SettingsReader(
        schema, dict.fromkeys([*schema.nodes, *catalogue.table_nodes]), document, diagnostics
    )
    fixed = settings.fixed(reader.table("set"), overrides or {})
    sweep = settings.sweep(reader.table("sweep"), fixed)
    case_count = len(catalogue) * sweep_size(sweep)
    if case_count > limits.MAX_CASES:
        message = f"items and sweep make {case_count:,} cases, past the limit of {limits.MAX_CASES:,}"
        diagnostics.add(document.place("sweep"), f"{message}; sweep fewer values or split the table")
    if schema.nodes:
        DryRun(schema, catalogue, document, diagnostics).run(fixed, sweep)
    tables = [schema.items, schema.history and schema.history.file]
    diagnostics.raise_problems()
    return Scenario(
        name=schema.name,
        time_unit=schema.time_unit,
        resolved=resolve(schema, fixed, sweep),
        inputs=(*filter(None, [document.path]), *(table.path for table in tables if table)),
        warnings=tuple(diagnostics.warnings),
        case_count=case_count,
        schema=schema,
        catalogue=catalogue,
        fixed=fixed,
        sweep=sweep,
    )


def _document(source: object, diagnostics: Diagnostics) -> Document:
    if isinstance(source, Mapping):
        return Document({key: value for key, value in plain(source).items() if value is not None})
    if isinstance(source, str | Path):
        return read_document(scenario_path(source), diagnostics)
    raise InputError(f"{quoted(source)} is not a scenario; give a path, an example's name or a dictionary")
