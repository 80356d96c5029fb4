"""The items table: one row for each item and node."""

import functools
import math
import re
from array import array
from collections.abc import Callable, Collection, Iterator
from typing import Any

import attrs
import numpy as np

from tierstock.contract.policy import node_fields
from tierstock.diagnostics import Diagnostics, quoted
from tierstock.errors import InputError
from tierstock.model import limits
from tierstock.model.arrays import Floats
from tierstock.model.fields import FIELDS
from tierstock.scenario.fields import Fields, field_value, rival_pairs
from tierstock.scenario.item import Item
from tierstock.scenario.node_names import NodeNames
from tierstock.scenario.policies import parameter_value
from tierstock.scenario.schema import Schema, TableFile
from tierstock.tables.number_columns import Numbers
from tierstock.tables.parse_number import parse_numeral
from tierstock.tables.table import Table, header_key, open_table, row_list

_CUSTOMER_FIELDS = {"demand_rate", "backorder_cost", "fill_rate", "order_sizes", "variance_to_mean"}
_SIZE_AND_SHARE = re.compile(r'"?(\d+)"?\s*[=:]\s*(\d*[.,]?\d+\s*%?)(?:[\s,;|]+|$)')


@attrs.frozen
class ItemTable:
    """`records` gives each item's index into `values` and `rows` by node. An empty cell is NaN."""

    name: str
    columns: Collection[str]
    records: dict[str, dict[str, int]]
    rows: "array[int]"
    number_columns: list[str]
    values: Floats
    order_sizes: dict[int, dict[int, float]]

    @functools.cached_property
    def filled(self) -> dict[str, dict[str, set[str]]]:
        """By label and parameter, the nodes at which any item has a value."""
        filled: dict[str, dict[str, set[str]]] = {}
        for column, values in zip(self.number_columns, self.values.T, strict=True):
            label, _, parameter = column.rpartition(".")
            if label:
                given = (~np.isnan(values)).tolist()
                filled.setdefault(label, {})[parameter] = {
                    node for records in self.records.values() for node, at in records.items() if given[at]
                }
        return filled

    def item(self, name: str) -> Item:
        nodes: dict[str, Fields] = {}
        given: dict[tuple[str, str], dict[str, int]] = {}
        records = self.records[name]
        for node, record in records.items():
            nodes[node] = {"order_sizes": self.order_sizes[record]} if record in self.order_sizes else {}
            for column, value in zip(self.number_columns, self.values[record].tolist(), strict=True):
                label, _, field = column.rpartition(".")
                if math.isnan(value):
                    continue
                if label:
                    given.setdefault((label, field), {})[node] = int(value)
                else:
                    nodes[node][field] = value
        place = f"{self.name}, {row_list([self.rows[record] for record in records.values()])}"
        return Item(name=name, place=place, nodes=nodes, given=given)


def read_items(file: TableFile, schema: Schema, nodes: NodeNames, diagnostics: Diagnostics) -> ItemTable:
    """Read the table and check each of its cells."""
    # A plan with a label of its own, such as today, is the likeliest to be meant by a bare parameter.
    policies = sorted(schema.policies.items(), key=lambda entry: entry[0] == entry[1].kind.name)
    given = [f"{label}.{key}" for label, each in policies for key in node_fields(each.kind)]
    known = ["item", "node", *(name for name in FIELDS if name != "unit_price"), *given]
    keys = {header_key(header) for header in known}
    table = open_table(file, lambda cells: len(keys.intersection(map(header_key, cells))), diagnostics)
    columns = table.find({header: header for header in known})
    if "item" not in columns:
        raise InputError(table.missing("item", "rename the column of item codes to item"))
    table.warn_unused(columns.values(), [header for header in known if header not in columns])
    if "lead_time" in columns and not columns.keys().isdisjoint(("holding_cost", "echelon_holding_cost")):
        nodes.admit_retailers()
    number_columns = [header for header in columns if header not in ("item", "node", "order_sizes")]
    table.check_size(len(number_columns), limits.MAX_TABLE_ROWS, limits.MAX_TABLE_CELLS)
    numbers = Numbers(table, [columns[header] for header in number_columns])
    records: dict[str, dict[str, int]] = {}
    order_sizes = {}
    for item, node, row, cells in _keyed_rows(table, columns, schema, nodes):
        record = len(numbers.rows)
        numbers.add_row(row, cells)
        if node is not None and (first := records.setdefault(item, {}).setdefault(node, record)) != record:
            message = f"item {item!r} at node {node!r} is already in row {numbers.rows[first]}; keep one row"
            diagnostics.add(table.place(row, columns["item"]), message)
        if "order_sizes" in columns and (text := cells[columns["order_sizes"]]):
            with diagnostics.at(table.place(row, columns["order_sizes"])):
                order_sizes[record] = _order_sizes(text)
    items = ItemTable(
        table.name, columns, records, numbers.rows, number_columns, numbers.finish(), order_sizes
    )
    _check_values(items, numbers)
    _check_rivals(items, table, columns)
    return items


def _keyed_rows(
    table: Table, columns: dict[str, int], schema: Schema, nodes: NodeNames
) -> Iterator[tuple[str, str | None, int, list[str]]]:
    keys = [columns[key] for key in ("item", "node") if key in columns]
    only = None if "node" in columns else _only_node(table, columns.keys() - {"item"}, schema, nodes)
    for row, cells in table.rows(keys, list(columns.values()), nodes.is_listed):
        yield str(cells[keys[0]]), only or nodes.match(table, row, keys[1], cells[keys[1]]), row, cells


def _only_node(table: Table, fields: set[str], schema: Schema, nodes: NodeNames) -> str:
    """The node to which a table without a node column can only belong."""
    if len(nodes.retailers) == 1 and (len(schema.nodes) == 1 or fields <= _CUSTOMER_FIELDS):
        return nodes.retailers[0]
    remedy = "add one, since the values could belong to more than one node"
    raise InputError(table.missing("node", remedy))


@functools.lru_cache(maxsize=1024)
def _order_sizes(text: str) -> dict[int, float]:
    pairs = text.strip("{} ")
    shares = [(size, parse_numeral(share)) for size, share in _SIZE_AND_SHARE.findall(pairs)]
    sizes = {size: share.value for size, share in shares if share is not None}
    if _SIZE_AND_SHARE.sub("", pairs) or len(sizes) != len(shares):
        raise InputError(f"{quoted(text)} is not a list of sizes and shares; write one such as 1=0.6 2=0.4")
    checked: dict[int, float] = field_value("order_sizes", sizes)
    return checked


def _check_values(items: ItemTable, numbers: Numbers) -> None:
    diagnostics = numbers.table.diagnostics
    for at, header in enumerate(items.number_columns):
        label, _, field = header.rpartition(".")
        check: Callable[[str, float], Any] = parameter_value if label else field_value
        column = items.values[:, at]
        problems = {}
        for value in np.unique(column[~np.isnan(column)]).tolist():
            try:
                check(field, value)
            except InputError as error:
                problems[value] = str(error)
        for record in np.flatnonzero(np.isin(column, list(problems))).tolist():
            diagnostics.add(numbers.place(record * len(numbers.columns) + at), problems[column[record]])
            column[record] = math.nan
        if numbers.columns[at] in numbers.percent_columns and field != "fill_rate":
            message = f"{header} has percentages; 20% is read as 0.2, and not as a share of a price"
            diagnostics.warn(items.name, message)


def _check_rivals(items: ItemTable, table: Table, columns: dict[str, int]) -> None:
    filled = dict(zip(items.number_columns, ~np.isnan(items.values.T), strict=True))
    filled["order_sizes"] = np.isin(np.arange(len(items.rows)), list(items.order_sizes))
    for first, second in rival_pairs(FIELDS):
        if first in filled and second in filled:
            for record in np.flatnonzero(filled[first] & filled[second]).tolist():
                place = table.place(items.rows[record], columns[second])
                table.diagnostics.add(place, f"it is given beside {first}; empty one of the two cells")
