"""The items table: one row for each item and node."""

import functools
import math
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from tierstock.model.arrays import Floats
from tierstock.scenario.fields import Fields
from tierstock.scenario.item import Item
from tierstock.scenario.item_columns import Column, ItemLayout
from tierstock.tables.table import row_list

ROW_NODE = ""  # stands for the node of a row in a table that names none


@attrs.frozen(kw_only=True, slots=False)
class ItemTable:
    """`records` gives each item's index into `rows`, `values` and `words`, by node. An empty cell is NaN.

    faults, unread: by item, the bad cells that keep it from being planned, and those that do not.
    """

    layout: ItemLayout
    records: dict[str, dict[str, int]]
    rows: "array[int]"
    number_columns: list[Column]
    values: Floats
    words: dict[int, dict[Column, Any]]
    descriptions: dict[str, str]
    faults: dict[str, list[str]]
    unread: dict[str, list[str]]

    @property
    def name(self) -> str:
        return self.layout.table.name

    @functools.cached_property
    def fields(self) -> set[str]:
        """The node fields that have a column."""
        return {column.field for column in self.layout.columns if not column.label}

    @functools.cached_property
    def mapped_labels(self) -> set[str]:
        """The policies that take parameters from mapped columns."""
        return {column.label for column in self.layout.columns if column.label and column.mapped}

    @functools.cached_property
    def filled(self) -> dict[str, dict[str, set[str]]]:
        """By label and parameter, the nodes at which any item has a value."""
        filled: dict[str, dict[str, set[str]]] = {}
        for column, values in zip(self.number_columns, self.values.T, strict=True):
            if column.label:
                given = (~np.isnan(values)).tolist()
                nodes = {
                    node for records in self.records.values() for node, at in records.items() if given[at]
                }
                found = filled.setdefault(column.label, {}).setdefault(column.field, set())
                found.update((column.nodes or nodes) if nodes else ())
        return filled

    def item(self, name: str, customers: Sequence[str]) -> Item:
        """`customers` are the nodes that get a service which the table gives to the item as a whole."""
        records = self.records[name]
        nodes: dict[str, Fields] = {node: {} for node in records if node != ROW_NODE}
        given: dict[tuple[str, str], dict[str, int]] = {}
        for own, record in records.items():
            for column, value in self._cells(record):
                for node in [own] if column.nodes is None else column.nodes or customers:
                    nodes.setdefault(node, {})
                    if column.label:
                        given.setdefault((column.label, column.field), {})[node] = int(value)
                    else:
                        nodes[node][column.field] = value
        rows = [self.rows[record] for record in records.values()]
        return Item(
            name=name,
            place=f"{self.name}, {row_list(rows)}" if rows else self.name,
            nodes=nodes,
            given=given,
            description=self.descriptions.get(name),
            faults=tuple(self.faults.get(name, ())),
            unread=tuple(self.unread.get(name, ())),
        )

    def _cells(self, record: int) -> Iterator[tuple[Column, Any]]:
        for column, value in zip(self.number_columns, self.values[record].tolist(), strict=True):
            if not math.isnan(value):
                yield column, value
        yield from self.words.get(record, {}).items()
