"""From a file, an example's name or a dictionary to the cases that are to be run."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from tierstock.contract.registry import Registry
from tierstock.errors import InputError
from tierstock.model import limits
from tierstock.scenario.assembly import Assembly, assemble, combine
from tierstock.scenario.case import Case
from tierstock.scenario.catalogue import Catalogue, read_catalogue
from tierstock.scenario.document import Document, plain, read_document
from tierstock.scenario.examples import scenario_path
from tierstock.scenario.findings import Findings, quoted
from tierstock.scenario.item import Item
from tierstock.scenario.outline import Outline, OutlineReader, known_node
from tierstock.scenario.policies import parameters
from tierstock.scenario.resolved import as_json, resolve
from tierstock.scenario.settings import Setting, SettingsReader, Sweep, sweep_points, sweep_size

_CHECKED_NODES = 5_000  # how many nodes, over all points of a sweep, are put together while loading


@attrs.frozen(kw_only=True, eq=False)
class Scenario:
    """Checked input. `resolved` is that input as JSON values, and `inputs` are the files that were read."""

    name: str
    time_unit: str
    resolved: dict[str, Any] = attrs.field(repr=False)
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]
    case_count: int
    _outline: Outline = attrs.field(repr=False)
    _catalogue: Catalogue = attrs.field(repr=False)
    _fixed: list[Setting] = attrs.field(repr=False)
    _sweep: Sweep = attrs.field(repr=False)

    def cases(self) -> Iterator[Case]:
        """Each item in the table's order, at each point of the sweep. Cases are built as they are drawn."""
        for item in self._catalogue:
            for point in sweep_points(self._sweep):
                yield self._case(item, point)

    def _case(self, item: Item, point: tuple[Setting, ...]) -> Case:
        built = assemble(combine(self._outline, item, [*self._fixed, *point]), self._catalogue.table_nodes)
        error = item.error or ". ".join(built.problems) or None
        return Case(
            network=None if error else built.network,
            policies=built.policies,
            item=item.name,
            sweep={setting.key: as_json(setting.value) for setting in point},
            place=item.place,
            warnings=item.warnings,
            error=error,
            fitted=item.fitted,
        )


def load_scenario(
    source: str | Path | Mapping[str, Any], registry: Registry, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario and its tables, or raise an InputError that lists every problem.

    `source` is a file, the name of a shipped example, or a dictionary with the structure of a file.
    `overrides` has keys such as "store.demand_rate".
    """
    document, findings = _document(source), Findings()
    reader = OutlineReader(document, registry, findings)
    outline = reader.read()
    catalogue = read_catalogue(outline, findings)
    settings = SettingsReader(
        outline, dict.fromkeys([*outline.nodes, *catalogue.table_nodes]), document, findings
    )
    fixed = settings.fixed(reader.table("set"), overrides or {})
    sweep = settings.sweep(reader.table("sweep"), fixed)
    case_count = len(catalogue) * sweep_size(sweep)
    if case_count > limits.MAX_CASES:
        message = f"items and sweep make {case_count:,} cases, past the limit of {limits.MAX_CASES:,}"
        findings.add(document.place("sweep"), f"{message}; sweep fewer values or split the table")
    if outline.items is not None or outline.history is not None:
        _check_policies(combine(outline, Item(), fixed), settings)
    elif outline.nodes:
        _check_points(fixed, sweep, settings)
    findings.raise_problems()
    return Scenario(
        name=outline.name,
        time_unit=outline.time_unit,
        resolved=resolve(outline, fixed, sweep),
        inputs=(*filter(None, [document.path]), *catalogue.paths),
        warnings=tuple(findings.warnings),
        case_count=case_count,
        outline=outline,
        catalogue=catalogue,
        fixed=fixed,
        sweep=sweep,
    )


def _document(source: object) -> Document:
    if isinstance(source, Mapping):
        return Document({key: value for key, value in plain(source).items() if value is not None})
    if isinstance(source, str | Path):
        return read_document(scenario_path(source))
    raise InputError(f"{quoted(source)} is not a scenario; give a path, an example's name or a dictionary")


def _check_points(fixed: list[Setting], sweep: Sweep, reader: SettingsReader) -> None:
    """Put a scenario without tables together, at as many points of its sweep as is quick."""
    outline, seen = reader.outline, set()
    first = [axis[0] for axis in sweep]
    each_value = ((*first[:at], each, *first[at + 1 :]) for at, axis in enumerate(sweep) for each in axis)
    most = max(_CHECKED_NODES // len(outline.nodes), 1)
    points = sweep_points(sweep) if sweep_size(sweep) <= most else itertools.islice(each_value, most)
    for point in points:
        values = ", ".join(f"{setting.key} = {setting.value}" for setting in point)
        for place, message in _placed(assemble(combine(outline, Item(), [*fixed, *point])), reader):
            if (place, message) not in seen:
                seen.add((place, message))
                reader.findings.add(place, f"{message} (found with {values})" if point else message)


def _placed(built: Assembly, reader: SettingsReader) -> Iterator[tuple[str, str]]:
    names = list(reader.outline.nodes)
    for problem in built.node_problems:
        node = () if problem.node is None else ("nodes", names.index(problem.node))
        yield reader.document.place(*node, *filter(None, [problem.field])), problem.message
    for label, message in built.policy_problems:
        yield _policy_place(label, reader), message


def _policy_place(label: str, reader: SettingsReader) -> str:
    index = reader.outline.policies[label].index
    return f"policy {label!r}" if index is None else reader.document.place("policies", index)


def _check_policies(outline: Outline, reader: SettingsReader) -> None:
    """Find the mistakes in policies that would otherwise fail every item of a table."""
    for label, listed in outline.policies.items():
        place = _policy_place(label, reader)
        for parameter in parameters(listed.kind):
            for node in listed.keys.get(parameter, {}):
                with reader.findings.at(f"{place}, {parameter}"):
                    known_node(node, reader.nodes)
