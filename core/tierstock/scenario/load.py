"""From a file, an example's name or a dictionary to the cases that are to be run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from tierstock.contract.registry import Registry
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError
from tierstock.history.fitting.result import Fits
from tierstock.history.keys import HistoryKeys
from tierstock.history.sales import ItemSales, Sales
from tierstock.model import limits
from tierstock.scenario.case import Case
from tierstock.scenario.cases import CaseBuilder
from tierstock.scenario.catalogue_reader import CatalogueReader
from tierstock.scenario.document import Document, plain, read_document
from tierstock.scenario.dry_run import DryRun
from tierstock.scenario.examples import scenario_path
from tierstock.scenario.goal import Goal
from tierstock.scenario.overrides import SettingsReader, Sweep, sweep_point, sweep_size, with_settings
from tierstock.scenario.oversights import scenario_oversights
from tierstock.scenario.resolved import as_json, resolve
from tierstock.scenario.schema import SchemaReader

Source: TypeAlias = str | Path | Mapping[str, Any]
"""A scenario file, the name of a shipped example, or a dictionary with the structure of a file."""


@attrs.frozen(kw_only=True, eq=False)
class Scenario:
    """Checked input. `inputs` are the files that were read, and `goal` is the catalogue's, unswept."""

    name: str
    time_unit: str
    inputs: tuple[Path, ...]
    goal: Goal | None
    _resolved: dict[str, Any] = attrs.field(repr=False)
    _warnings: tuple[str, ...] = attrs.field(repr=False)
    _builder: CaseBuilder = attrs.field(repr=False)
    _sweep: Sweep = attrs.field(repr=False)

    @property
    def case_count(self) -> int:
        return len(self._builder.catalogue.names) * sweep_size(self._sweep)

    def case(self, index: int) -> Case:
        item, point = divmod(index, sweep_size(self._sweep))
        return self._builder.case(self._builder.catalogue.names[item], sweep_point(self._sweep, point))

    def cases(self) -> Iterator[Case]:
        """Each item in the table's order, at each point of the sweep. Cases are built as they are drawn."""
        return map(self.case, range(self.case_count))

    @property
    def sales(self) -> Sales | None:
        """The whole history, whatever part of it the cases know."""
        history = self._builder.catalogue.history
        return history.sales if history else None

    def item_sales(self, item: str | None) -> ItemSales:
        """What really happened to an item, in a scenario that has a history."""
        assert self.sales is not None
        return self.sales.of_item(item)

    def as_of(self, periods: int) -> "Scenario":
        """The same cases, with demand fitted to no more than was known after so many periods."""
        return attrs.evolve(self, builder=attrs.evolve(self._builder, periods=periods))

    @property
    def _fits(self) -> Fits | None:
        return self._builder.fits(sweep_point(self._sweep, 0))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the fit chose, in words."""
        return tuple(fits.notes) if (fits := self._fits) else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        history, fits = self._builder.catalogue.history, self._fits
        of_fit = [f"{history.name}: {warning}" for warning in fits.warnings] if history and fits else []
        return (*self._warnings, *of_fit)

    @property
    def resolved(self) -> dict[str, Any]:
        """The input as JSON values that load again, with what the fit chose."""
        if (fits := self._fits) is None:
            return self._resolved
        chosen = {"fit_summary": as_json(fits.summary), "fit_notes": list(fits.notes)}
        return self._resolved | {"history": self._resolved["history"] | chosen}


def load_scenario(
    source: Source, registry: Registry, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario and its tables, or raise an InputError that lists every problem.

    `overrides` has keys such as "store.demand_rate".
    """
    diagnostics = Diagnostics()
    document, overrides = _with_history_keys(_document(source, diagnostics), overrides or {})
    reader = SchemaReader(document, registry, diagnostics)
    schema = reader.read()
    catalogue = CatalogueReader(schema, document, diagnostics).read()
    nodes = dict.fromkeys([*schema.nodes, *catalogue.table_nodes])
    settings = SettingsReader(schema, nodes, document, diagnostics)
    fixed = settings.fixed(reader.table("set"), overrides)
    sweep = settings.sweep(reader.table("sweep"), fixed)
    case_count = len(catalogue.names) * sweep_size(sweep)
    if case_count > limits.MAX_CASES:
        message = f"items and sweep make {case_count:,} cases, past the limit of {limits.MAX_CASES:,}"
        diagnostics.add(document.place("sweep"), f"{message}; sweep fewer values or split the table")
    if schema.nodes:
        DryRun(schema, catalogue, document, diagnostics).run(fixed, sweep)
    diagnostics.raise_problems()
    settled = with_settings(schema, fixed)
    for keys, warning in scenario_oversights(settled):
        diagnostics.warn(document.place(*keys), warning)
    paths = [document.path, *(keys.source.path for keys in (schema.items, schema.history) if keys)]
    return Scenario(
        name=schema.name,
        time_unit=schema.time_unit,
        inputs=tuple(dict.fromkeys(filter(None, paths))),
        goal=with_settings(settled, sweep_point(sweep, 0)).goal,
        resolved=resolve(schema, fixed, sweep),
        warnings=tuple(diagnostics.warnings),
        builder=CaseBuilder(schema, catalogue, fixed),
        sweep=sweep,
    )


def _document(source: object, diagnostics: Diagnostics) -> Document:
    if isinstance(source, Mapping):
        return Document({key: value for key, value in plain(source).items() if value is not None})
    if isinstance(source, str | Path):
        return read_document(scenario_path(source), diagnostics)
    raise InputError(f"{quoted(source)} is not a scenario; give a path, an example's name or a dictionary")


def _with_history_keys(
    document: Document, overrides: Mapping[str, object]
) -> tuple[Document, dict[str, object]]:
    """Makes overrides such as "history.fit", which act before the table is read. Returns the rest too."""
    history, rest = document.content.get("history"), dict(overrides)
    if history is None:
        return document, rest
    changes = {
        key: plain(rest.pop(f"history.{key}"))
        for key in attrs.fields_dict(HistoryKeys)
        if f"history.{key}" in rest
    }
    history = history if isinstance(history, dict) else {"file": history}
    return attrs.evolve(document, content=document.content | {"history": history | changes}), rest
