"""The items of a scenario: those of its items table, joined with those of its sales history."""

import functools
from collections.abc import Sequence

import attrs

from tierstock.history.fitting.result import Fits, FittedItem
from tierstock.history.reading import History
from tierstock.scenario.fields import overlay
from tierstock.scenario.item import Item
from tierstock.scenario.item_table import ItemTable


@attrs.frozen(slots=False)
class Catalogue:
    """A scenario without tables has one item, with no name.

    table_nodes: the nodes that only tables name.
    retailers: the scenario's own nodes that supply no other.
    safety_times: those that the scenario gives. A fit's come on top of them.
    """

    names: list[str | None]
    table: ItemTable | None
    history: History | None
    table_nodes: dict[str, None]
    retailers: Sequence[str]
    safety_times: dict[str, float]

    @functools.cached_property
    def sold(self) -> dict[str | None, int]:
        """The number by which a fit knows each item that has a history."""
        return {name: at for at, name in enumerate(self.history.sales.by_item if self.history else ())}

    def item(self, name: str | None, fits: Fits | None) -> Item:
        """With its demand from the `fits` of the history, except where a cell of the items table gives it."""
        fit = fits.item(self.sold[name]) if fits and name in self.sold else None
        for node, time in self.safety_times.items():
            if fit and "safety_time" in fit.nodes.get(node, {}):
                fit.nodes[node] = fit.nodes[node] | {"safety_time": time + fit.nodes[node]["safety_time"]}
        return self._joined(name, fit)

    def sample(self, name: str | None) -> Item:
        """With one unit of demand wherever it has a history."""
        if self.history is None or name not in self.sold:
            return self._joined(name, None)
        sales = self.history.sales
        nodes = {sales.series[index].node: {"demand_rate": 1.0} for index in sales.by_item[name]}
        return self._joined(name, FittedItem(nodes=nodes, fitted={}, warnings=()))

    def _joined(self, name: str | None, fit: FittedItem | None) -> Item:
        table, history = self.table, self.history
        sold = _sold_item(name, history, fit) if history and fit else None
        if table is None or name is None:
            return sold or Item(name=name, faults=tuple(history.faults.get(name, ())) if history else ())
        if name not in table.records:
            return _warned(sold or Item(name=name), f"not in {table.name}, so it has the scenario's values")
        selling = [node for node, fields in sold.nodes.items() if "demand_rate" in fields] if sold else []
        listed = table.item(name, selling or self.retailers)
        if history is None:
            return listed
        if sold is None:
            listed = attrs.evolve(listed, faults=(*listed.faults, *history.faults.get(name, ())))
            return _warned(listed, f"not in {history.name}, so no demand is estimated")
        overruled = [
            f"{node}: the items table gives a demand_rate, which is used in place of the history's"
            for node in sold.fitted
            if "demand_rate" in listed.nodes.get(node, {})
        ]
        nodes = listed.nodes | sold.nodes
        return attrs.evolve(
            listed,
            nodes={node: overlay(sold.nodes.get(node, {}), listed.nodes.get(node, {})) for node in nodes},
            fitted=sold.fitted,
            warnings=(*sold.warnings, *overruled),
            faults=(*listed.faults, *sold.faults),
            description=listed.description or sold.description,
        )


def _sold_item(name: str | None, history: History, fit: FittedItem) -> Item:
    indices, series = history.sales.by_item[name], history.sales.series
    doubts = [
        f"{series[index].node}: {doubt}" for index in indices for doubt in history.doubts.get(index, ())
    ]
    return Item(
        name=name,
        place=f"{history.name}, from row {series[indices[0]].first_row}",
        nodes=fit.nodes,
        fitted=fit.fitted,
        warnings=(*fit.warnings, *doubts),
        faults=tuple(history.faults.get(name, ())),
        description=history.descriptions.get(name),
    )


def _warned(item: Item, warning: str) -> Item:
    return attrs.evolve(item, warnings=(f"the item is {warning}", *item.warnings))
