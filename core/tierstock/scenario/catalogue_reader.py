"""Reading a scenario's items table and sales history, and checking that they go together."""

import functools
from collections import defaultdict

import attrs

from tierstock.diagnostics import Diagnostics, listing, quoted
from tierstock.history.calendar import unit_named
from tierstock.history.layout import find_layout
from tierstock.history.reading import History, read_history
from tierstock.history.records import Series
from tierstock.model.fields import FIELDS
from tierstock.scenario import hints
from tierstock.scenario.catalogue import Catalogue
from tierstock.scenario.document import Document
from tierstock.scenario.fields import RIVALS
from tierstock.scenario.item_columns import ItemLayoutFinder
from tierstock.scenario.item_reader import ItemReader
from tierstock.scenario.item_table import ItemTable
from tierstock.scenario.names import Names
from tierstock.scenario.schema import Schema
from tierstock.tables.grid import Grid
from tierstock.tables.rows import loose_code
from tierstock.tables.source import TableSource, grids_of

_VARIABILITY = RIVALS["order_sizes"] | {"order_sizes"}


class CatalogueReader:
    """Reads a scenario's tables. One that cannot be read is left out, with its problems recorded."""

    def __init__(self, schema: Schema, document: Document, diagnostics: Diagnostics) -> None:
        self._schema, self._diagnostics, self._names = schema, diagnostics, Names(schema)
        items, history = schema.items, schema.history
        self._one_sheet = bool(items and history and items.source.is_same_table(history.source))
        self._finder = ItemLayoutFinder(items, schema, self._names, document, diagnostics) if items else None
        self._grids: list[Grid] = []

    def read(self) -> Catalogue:
        names, retailers = self._names, self._names.retailers
        table = history = None
        if self._schema.nodes:
            with self._diagnostics.at():
                table = self._items()
            with self._diagnostics.at():
                history = self._history()
        if table and history and self._one_sheet:
            sold = {name: records for name, records in table.records.items() if name in history.sales.by_item}
            table = attrs.evolve(table, records=sold)
        self._warn_unused(table, history)
        if table and history and not self._one_sheet:
            history = self._with_unsold(table, history)
        if table and history:
            self._check_join(table, history)
        items = [
            *(table.records if table else ()),
            *([*history.sales.by_item, *history.faults] if history else ()),
        ]
        catalogue = Catalogue(
            names=list(dict.fromkeys(items)) or [None],
            table=table,
            history=history,
            table_nodes=dict.fromkeys(names.added),
            retailers=retailers,
            safety_times={
                n: each["safety_time"] for n, each in self._schema.nodes.items() if "safety_time" in each
            },
        )
        self._warn_of_twins(catalogue)
        self._refuse_if_none_is_sound(catalogue)
        return catalogue

    def _grids_of(self, source: TableSource) -> list[Grid]:
        """A sheet that serves as both tables is loaded once."""
        if not (self._one_sheet and self._grids):
            self._grids = grids_of(source, self._diagnostics)
        return self._grids

    def _items(self) -> ItemTable | None:
        if self._finder is None:
            return None
        source = self._finder.keys.source
        layout = self._finder.find(self._grids_of(source))
        fields = {column.field for column in layout.columns}
        if "lead_time" in fields and fields & {"holding_cost", "echelon_holding_cost", "unit_price"}:
            self._names.admit_retailers()
        table = ItemReader(layout, self._names, self._schema.time_unit, repeats=self._one_sheet).read()
        if not self._one_sheet:
            layout.table.grid.release()
        if source.where and not self._one_sheet:
            self._names.keep_only(table.records)
        return table

    def _history(self) -> History | None:
        keys, schema = self._schema.history, self._schema
        if keys is None:
            return None
        one_node = self._names.only_customer is not None
        layout = find_layout(keys, self._grids_of(keys.source), self._diagnostics, one_node=one_node)
        history = read_history(layout, keys, self._names, schema.time_unit)
        if history is None and self._names.left_out:
            self._diagnostics.add(layout.table.name, "it has none of the items that where keeps; check both")
        if history is not None:
            self._warn_of_nodes(history)
        return history

    def _with_unsold(self, table: ItemTable, history: History) -> History:
        """A fit that borrows from the catalogue can plan the items that a list of sales never names."""
        keys, sales, node = self._schema.history, history.sales, self._names.only_customer
        if keys is None or keys.fit == "average" or not sales.zeros or None in sales.by_item:
            return history
        unsold = []
        if node is not None and "demand_rate" not in {*table.fields, *self._schema.nodes.get(node, ())}:
            unsold = [Series(name, node, 0) for name in table.records if name not in sales.by_item]
        if unsold:
            names = listing([quoted(series.item) for series in unsold])
            message = f"items of {table.name} that have no row here count as having sold nothing: {names}"
            self._diagnostics.warn(history.name, message)
        return attrs.evolve(history, sales=sales.knowing(table.records, unsold))

    def _warn_of_nodes(self, history: History) -> None:
        schema, retailers = self._schema, set(self._names.retailers)
        nodes = dict.fromkeys(series.node for series in history.sales.series)
        given = {field for node in nodes for field in schema.nodes.get(node, schema.retailer_defaults)}
        for field in sorted(given & _VARIABILITY):
            message = f"the fit takes the place of the scenario's {field}; [set] would keep it"
            self._diagnostics.warn(history.name, message)
        for node in nodes:
            if node not in retailers and len(nodes) > 1:
                self._diagnostics.warn(
                    history.name,
                    f"{node!r} supplies other nodes, and its rows count as sales to its own customers; "
                    "if they include transfers, leave those out by where",
                )

    def _warn_unused(self, table: ItemTable | None, history: History | None) -> None:
        if self._one_sheet and not (table and history):
            return
        if table and self._finder:
            used = table.layout.used | (history.layout.used if history and self._one_sheet else set())
            table.layout.table.warn_unused(used, functools.partial(self._finder.hint, table.layout.table))
        if history and not self._one_sheet:
            layout = history.layout
            layout.table.warn_unused(layout.used, lambda at: _history_hint(layout.table.header[at]))

    def _check_join(self, table: ItemTable, history: History) -> None:
        diagnostics, sold = self._diagnostics, history.sales.by_item
        if None in sold:
            remedy = 'name it in [history], as in columns = { item = "its header" }'
            diagnostics.add(
                history.name, f"there is no column 'item' by which to join {table.name}; {remedy}"
            )
            return
        if unsold := [quoted(name) for name in table.records if name not in sold]:
            message = f"no demand is estimated for items of {table.name} that have no row here"
            diagnostics.warn(history.name, f"{message}: {listing(unsold)}")
        if unlisted := [quoted(name) for name in sold if name not in table.records]:
            message = f"items of {history.name} that have no row here take the scenario's values"
            diagnostics.warn(table.name, f"{message}: {listing(unlisted)}")
        if left_out := [quoted(name) for name in self._names.left_out]:
            message = f"items of {history.name} that are not among the rows that where keeps are left out"
            diagnostics.warn(table.name, f"{message}: {listing(left_out)}")

    def _warn_of_twins(self, catalogue: Catalogue) -> None:
        place = listing(list({each.name: None for each in (catalogue.table, catalogue.history) if each}))
        if pairs := [f"{one!r} beside {other!r}" for one, other in self._names.twins]:
            message = f"names that look alike are taken as different nodes: {listing(pairs, 3)}"
            self._diagnostics.warn(place, f"{message}; if they are one, spell it one way")
        if any(keys and keys.codes for keys in (self._schema.items, self._schema.history)):
            return
        alike = defaultdict(list)
        for name in filter(None, [*catalogue.names, *self._names.left_out]):
            alike[loose_code(name)].append(quoted(name))
        if pairs := [" beside ".join(codes) for codes in alike.values() if len(codes) > 1]:
            table = "[history]" if self._schema.history else "[items]"
            self._diagnostics.warn(
                place,
                f"codes that differ only in letter case or leading zeros are taken as different items: "
                f'{listing(pairs, 3)}; if they are one, write codes = "loose" in {table}, or else "exact"',
            )

    def _refuse_if_none_is_sound(self, catalogue: Catalogue) -> None:
        faults: dict[str | None, list[str]] = defaultdict(list)
        for each in filter(None, [catalogue.table, catalogue.history]):
            for name, found in each.faults.items():
                faults[name] += found
        if all(name in faults for name in catalogue.names):
            self._diagnostics.record(fault for found in faults.values() for fault in found)


def _history_hint(header: str) -> str | None:
    if unit_named(header) == "year":
        return f'if the periods are numbered within each year, add year = "{header}" to columns in [history]'
    if role := hints.meant(header, ("item", "node")):
        return f"did you mean {role!r}?"
    if (field := hints.synonym(header)) in FIELDS:
        return f"to read it as {field}, name this table in [items] too, and map the column there"
    return None
