"""The items of a scenario: those of its items table, joined with those of its sales history."""

from collections.abc import Iterator

import attrs

from tierstock.diagnostics import Diagnostics, listing
from tierstock.history.demand import History, read_history
from tierstock.scenario.fields import overlay
from tierstock.scenario.item import Item
from tierstock.scenario.item_table import ItemTable, read_items
from tierstock.scenario.node_names import NodeNames
from tierstock.scenario.schema import Schema


@attrs.frozen
class Catalogue:
    """A scenario without tables has one item, with no name. `table_nodes` are named by tables alone."""

    names: list[str | None]
    table: ItemTable | None
    history: History | None
    table_nodes: dict[str, None]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Item]:
        return map(self._item, self.names)

    def _item(self, name: str | None) -> Item:
        if self.table is None or name is None:
            return Item() if self.history is None else self.history.item(name)
        if self.history is None:
            return self.table.item(name)
        if name not in self.table.records:
            return _warned(
                self.history.item(name), f"not in {self.table.name}, so it has the scenario's values"
            )
        if name not in self.history.series_of:
            return _warned(self.table.item(name), f"not in {self.history.name}, so no demand is estimated")
        return _joined(self.table.item(name), self.history.item(name))


def _warned(item: Item, warning: str) -> Item:
    return attrs.evolve(item, warnings=(f"the item is {warning}", *item.warnings))


def _joined(listed: Item, sold: Item) -> Item:
    """The item with its demand from the history, except where a cell of the items table gives it."""
    nodes = {
        node: overlay(sold.nodes.get(node, {}), listed.nodes.get(node, {}))
        for node in listed.nodes | sold.nodes
    }
    overruled = [
        f"{node}: the items table gives a demand_rate, which is used in place of the history's"
        for node in sold.fitted
        if "demand_rate" in listed.nodes.get(node, {})
    ]
    return attrs.evolve(listed, nodes=nodes, fitted=sold.fitted, warnings=(*sold.warnings, *overruled))


def read_catalogue(schema: Schema, diagnostics: Diagnostics) -> Catalogue:
    """Read the scenario's tables. One that cannot be read is left out, with its problems recorded."""
    nodes = NodeNames(schema)
    table = history = None
    if schema.items is not None and schema.nodes:
        with diagnostics.at():
            table = read_items(schema.items, schema, nodes, diagnostics)
    if schema.history is not None and schema.nodes:
        with diagnostics.at():
            history = read_history(schema.history, schema, nodes, diagnostics)
    if table is not None and history is not None:
        _check_join(table, history, diagnostics)
    if nodes.twins:
        pairs = listing([f"{one!r} beside {other!r}" for one, other in nodes.twins], 3)
        message = (
            f"names that look alike are taken as different nodes: {pairs}; if they are one, spell it one way"
        )
        diagnostics.warn(listing([each.name for each in (table, history) if each is not None]), message)
    names = dict.fromkeys([*(table.records if table else ()), *(history.series_of if history else ())])
    return Catalogue(list(names) or [None], table, history, dict.fromkeys(nodes.added))


def _check_join(table: ItemTable, history: History, diagnostics: Diagnostics) -> None:
    if None in history.series_of:
        remedy = 'name it in [history], as in columns = { item = "its header" }'
        diagnostics.add(history.name, f"there is no column 'item' by which to join {table.name}; {remedy}")
        return
    unsold = [repr(name) for name in table.records if name not in history.series_of]
    unlisted = [repr(name) for name in history.series_of if name not in table.records]
    if unsold:
        message = f"no demand is estimated for items of {table.name} that have no row here: {listing(unsold)}"
        diagnostics.warn(history.name, message)
    if unlisted:
        message = (
            f"items of {history.name} that have no row here take the scenario's values: {listing(unlisted)}"
        )
        diagnostics.warn(table.name, message)
