"""Trying a scenario out while it loads, to find the mistakes that would fail every case."""

import itertools
from collections.abc import Iterator

import attrs

from tierstock.contract.policy import node_fields
from tierstock.diagnostics import Diagnostics
from tierstock.model.checks import Problem
from tierstock.scenario.assembly import assemble, combine
from tierstock.scenario.catalogue import Catalogue
from tierstock.scenario.document import Document
from tierstock.scenario.fields import RIVALS
from tierstock.scenario.goal import GENERAL_KEYS, GOALS
from tierstock.scenario.item import Item
from tierstock.scenario.overrides import Setting, Sweep, Target, sweep_points, sweep_size
from tierstock.scenario.schema import Schema, known_node

_NODES_TRIED = 5_000  # over all points of a sweep; a few tenths of a second
_FROM_TABLES = {  # what a case cannot do without, and the columns that could give it
    "lead_time": {"lead_time"},
    "holding_cost": {"holding_cost", *RIVALS["holding_cost"]},
    "unit_price": {"unit_price", "holding_cost", *RIVALS["holding_cost"]},
    "supplied_by": {"supplied_by"},
    "review_period": {"review_period"},
}


@attrs.frozen
class DryRun:
    """What depends on a single item's values is left for that item's case to report."""

    schema: Schema
    catalogue: Catalogue
    document: Document
    diagnostics: Diagnostics

    def run(self, fixed: list[Setting], sweep: Sweep) -> None:
        item, seen = self._sample_item(), set()
        for point in self._points(sweep, len(self.schema.nodes | item.nodes)):
            settings = [*fixed, *point]
            schema = combine(self.schema, item, settings)
            values = ", ".join(f"{setting.key} = {setting.value}" for setting in point)
            for place, message in self._problems(schema, settings):
                if (place, message) not in seen:
                    seen.add((place, message))
                    self.diagnostics.add(place, f"{message} (found with {values})" if point else message)

    def _points(self, sweep: Sweep, nodes: int) -> Iterator[tuple[Setting, ...]]:
        """Every point of a small sweep; of a large one, each value once."""
        most = max(_NODES_TRIED // nodes, 1)
        if sweep_size(sweep) <= most:
            return sweep_points(sweep)
        first = [axis[0] for axis in sweep]
        varied = ((*first[:at], each, *first[at + 1 :]) for at, axis in enumerate(sweep) for each in axis)
        return itertools.islice(varied, most)

    def _sample_item(self) -> Item:
        """One with a plain demand at the nodes of the first."""
        first = self.catalogue.sample(self.catalogue.names[0])
        return first if self.catalogue.table is None else Item(nodes={name: {} for name in first.nodes})

    def _problems(self, schema: Schema, settings: list[Setting]) -> Iterator[tuple[str, str]]:
        yield from self._goal_problems(schema)
        if self.catalogue.table_nodes or self.schema.items is not None:
            self._check_node_names(schema)
            schema = _without_parameters(schema)
        built = assemble(schema, self.catalogue.table_nodes)
        for problem in filter(self._certain, built.node_problems):
            yield self._node_place(problem, settings), problem.message
        for label, message in built.policy_problems:
            yield self._policy_place(label), message

    def _certain(self, problem: Problem) -> bool:
        """Whether no cell of a table could put the problem right."""
        table = self.catalogue.table
        if self.schema.items is None:
            return self.schema.history is None or self.catalogue.history is not None
        if table is None or problem.field not in _FROM_TABLES:
            return False
        return _FROM_TABLES[problem.field].isdisjoint(table.fields)

    def _goal_problems(self, schema: Schema) -> Iterator[tuple[str, str]]:
        goal, table = schema.goal, self.catalogue.table
        if goal is None:
            return
        floor, place = goal.least_fill_rate or 0, self.document.place("catalogue")
        priced = [*schema.nodes.values(), schema.retailer_defaults, table.fields if table else ()]
        if schema.catalogue.keys().isdisjoint(GOALS):
            yield place, "there is no goal; give a fill_rate such as 0.95, or a budget"
        elif goal.fill_rate is not None and floor > goal.fill_rate:
            yield place, f"least_fill_rate is {floor:g}, above the fill_rate of {goal.fill_rate:g}; lower it"
        elif goal.budget is not None and table and not any("unit_price" in each for each in priced):
            yield place, 'a budget needs prices; write columns = { unit_price = "its header" } in [items]'

    def _check_node_names(self, schema: Schema) -> None:
        nodes = self.schema.nodes.keys() | self.catalogue.table_nodes.keys()
        for label, listed in schema.policies.items():
            for parameter in node_fields(listed.kind):
                for node in listed.keys.get(parameter, {}):
                    with self.diagnostics.at(f"{self._policy_place(label)}, {parameter}"):
                        known_node(node, nodes)

    def _node_place(self, problem: Problem, settings: list[Setting]) -> str:
        """Where the value at fault was written, which is a setting if one gave it."""
        for setting in settings:
            if setting.target.slot == Target("nodes", problem.node or "", problem.field or "").slot:
                return setting.place
        field = filter(None, [problem.field])
        if problem.field in GENERAL_KEYS["costs"]:
            return self.document.place("costs", *field)
        if problem.node is None:
            return self.document.place(*field)
        if problem.node not in self.schema.nodes:
            return self.document.place("retailer_defaults", *field)
        return self.document.place("nodes", list(self.schema.nodes).index(problem.node), *field)

    def _policy_place(self, label: str) -> str:
        index = self.schema.policies[label].index
        return (
            f"{self.document.line()}, policy {label!r}"
            if index is None
            else self.document.place("policies", index)
        )


def _without_parameters(schema: Schema) -> Schema:
    """The schema without values per node, which tables may yet change or complete."""
    policies = {
        label: attrs.evolve(listed, keys=listed.keys | {key: {} for key in node_fields(listed.kind)})
        for label, listed in schema.policies.items()
    }
    return attrs.evolve(schema, policies=policies)
