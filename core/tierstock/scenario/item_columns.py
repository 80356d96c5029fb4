"""Which column of an items table holds what, for which node, and in which unit."""

import math
import re
from collections.abc import Sequence

import attrs

from tierstock.contract.policy import node_fields
from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError, likely
from tierstock.history.calendar import days_in, unit_named, unit_within
from tierstock.model.fields import FIELDS
from tierstock.scenario import hints
from tierstock.scenario.document import Document
from tierstock.scenario.fields import RATES, SERVICE, TIMES
from tierstock.scenario.names import Names
from tierstock.scenario.overrides import SettingsReader
from tierstock.scenario.schema import Schema
from tierstock.scenario.table_keys import ItemKeys
from tierstock.scenario.units import unit_factor
from tierstock.tables.grid import Grid
from tierstock.tables.heading import open_table, with_lower_heading
from tierstock.tables.table import Table, header_key

_ROLES = ("item", "node", "description", "price_per")
_PRICE_PER = re.compile(r"(?:per|pro|par|je|/)\s*(10+)\b", re.IGNORECASE)
_STRICT = SERVICE - {"lost_sale_cost"} | {
    *("lead_time", "holding_cost", "echelon_holding_cost", "setup_cost"),
    *("demand_rate", "order_sizes", "variance_to_mean"),
}
"""Under the name of any other field, an item master may well hold something else, unless it is mapped."""
_FOR_REPORTS = ("unit_price", "stock_on_hand", "stock_on_order")
_SAME_KEY = 0.9  # how alike a misspelt header and a key are, at least


@attrs.frozen(kw_only=True)
class Column:
    """A column of values: of a node's `field`, or with a `label`, of that parameter of a policy.

    nodes: those that get the values. None is the node of each row, and () is every node with customers.
    mapped: whether the scenario names its header.
    factor: turns its values into the scenario's time unit.
    """

    at: int
    field: str
    label: str | None = None
    nodes: tuple[str, ...] | None = None
    mapped: bool = False
    factor: float = 1.0

    @property
    def dispensable(self) -> bool:
        """Whether an item is still planned if its cell is bad."""
        return not self.label and (self.field in _FOR_REPORTS or not (self.mapped or self.field in _STRICT))


@attrs.frozen
class ItemLayout:
    """`roles` has the columns of the item, and of any node, description and units that a price is for."""

    table: Table
    roles: dict[str, int]
    columns: list[Column]

    @property
    def used(self) -> set[int]:
        return {*self.roles.values(), *(column.at for column in self.columns)}


@attrs.frozen
class ItemLayoutFinder:
    """Finds the columns that the scenario maps, and those that go by the names of fields and parameters."""

    keys: ItemKeys
    schema: Schema
    names: Names
    document: Document
    diagnostics: Diagnostics

    def find(self, grids: Sequence[Grid]) -> ItemLayout:
        meanings = self._meanings()
        mapped = {key: header for key, header in self.keys.columns.items() if key in (*_ROLES, *meanings)}
        taken = {header_key(header) for header in mapped.values()}
        headers = {key: key for key in (*_ROLES, *meanings) if header_key(key) not in taken} | mapped
        table = self._table(grids, headers)
        optional = {key for key, column in meanings.items() if column.dispensable} | {
            "description",
            "price_per",
        }
        found = table.find(headers, optional - mapped.keys())
        if "item" not in found and "item" not in mapped and not table.header[0]:
            found["item"] = 0
            self.diagnostics.warn(table.name, "the first column has no header, and is taken as the item")
        if absent := [key for key in {"item": "item"} | mapped if key not in found and headers.get(key, key)]:
            remedy = 'name the column of the {0} in [items], as in columns = {{ {0} = "its header" }}'
            raise InputError(
                *(table.missing(headers.get(key, key), remedy.format(_as_key(key))) for key in absent)
            )
        if "item" not in found:
            raise InputError(f"{table.name}: an items table needs a column of items; name it in [items]")
        roles = {role: found.pop(role) for role in _ROLES if role in found}
        self._check_units(found)
        columns = [
            attrs.evolve(meanings[key], at=at, factor=self._factor(table, key, meanings[key].field, at))
            for key, at in found.items()
        ]
        placed = (self._placed(table, column, "node" in roles) for column in columns)
        return ItemLayout(table, roles, [column for column in placed if column])

    def _table(self, grids: Sequence[Grid], headers: dict[str, str]) -> Table:
        wanted = set(map(header_key, headers.values())) - {""}

        def score(cells: list[str]) -> int:
            return len(wanted.intersection(map(header_key, cells)))

        table = open_table(self.keys.source, grids, score, self.diagnostics)
        return with_lower_heading(table, [*table.matches(headers.get("item", "")), 0][0])

    def _meanings(self) -> dict[str, Column]:
        """What each key stands for. One that names a node, such as "warehouse.lead_time", must be mapped."""
        meanings = {name: Column(at=0, field=name) for name in FIELDS}
        meanings |= {key: Column(at=0, field=field, label=label) for key, label, field in self._parameters()}
        settings = SettingsReader(self.schema, self.schema.nodes, self.document, self.diagnostics)
        for key in self.keys.columns.keys() - _ROLES:
            with self.diagnostics.at(f"{self.document.place('items', 'columns')}, {key}"):
                if key not in meanings:
                    meanings[key] = self._of_one_node(key, settings)
                meanings[key] = attrs.evolve(meanings[key], mapped=True)
        return meanings

    def _parameters(self) -> list[tuple[str, str, str]]:
        """Each key such as "today.reorder_point" with its two parts. The user's own labels come first."""
        policies = sorted(self.schema.policies.items(), key=lambda entry: entry[0] == entry[1].kind.name)
        return [(f"{label}.{key}", label, key) for label, each in policies for key in node_fields(each.kind)]

    def _of_one_node(self, key: str, settings: SettingsReader) -> Column:
        owner, _, field = key.rpartition(".")
        if not owner:
            raise InputError(
                f"this key is unknown; {self._parameter_hint(key) or hints.remedy(key, [*_ROLES, *FIELDS])}"
            )
        if field in hints.PARAMETER_HEADERS and owner not in self.schema.policies:
            policy = "min-max" if field == "order_up_to" else "installation-rq"
            raise InputError(
                f'no policy is labelled {owner!r}; list one: {{ name = "{policy}", label = "{owner}" }}'
            )
        target = settings.target(key)
        if target.part == "nodes":
            return Column(at=0, field=field, nodes=(target.owner,))
        if target.node is None:
            raise InputError(
                "a table cannot give this; map a node's field, or a parameter such as today.reorder_point"
            )
        return Column(at=0, field=target.field, label=target.owner, nodes=(target.node,))

    def _parameter_hint(self, text: str) -> str | None:
        keys = {field: key for key, _, field in reversed(self._parameters())}
        field = hints.meant(text, keys)
        return field and f"did you mean {keys[field]!r}?"

    def _check_units(self, found: dict[str, int]) -> None:
        for key in self.keys.units:
            place = f"{self.document.place('items', 'units')}, {key}"
            if key not in found:
                self.diagnostics.add(place, f"no column gives this; {hints.remedy(key, list(found))}")
            elif key.rpartition(".")[2] not in (*TIMES, *RATES, "demand_sd"):
                self.diagnostics.add(
                    place, "this is no time and no rate, so it has no unit of time; remove it"
                )

    def _factor(self, table: Table, key: str, field: str, at: int) -> float:
        """By the unit that the scenario gives, or else by one that the heading names."""
        if field == "unit_price" and (per := _PRICE_PER.search(table.header[at])):
            self.diagnostics.warn(
                f"{table.name}, column {table.title(at)}", f"prices are divided by {per[1]}"
            )
            return 1 / int(per[1])
        if field not in (*TIMES, *RATES, "demand_sd"):
            return 1.0
        time_unit, unit = self.schema.time_unit, self.keys.units.get(key)
        if unit is None and (unit := unit_in_heading(table, at)) is not None:
            place = f"{table.name}, column {table.title(at)}"
            if days_in(time_unit) is None:
                remedy = 'to convert it, write a line such as time_unit = "week"'
                self.diagnostics.warn(
                    place, f"its unit is the {unit}, which is taken as the time unit; {remedy}"
                )
                return 1.0
            if unit != unit_named(time_unit):
                remedy = f'if that is wrong, write units = {{ {_as_key(key)} = "{time_unit}" }} in [items]'
                self.diagnostics.warn(place, f"its unit is the {unit}, as the heading says; {remedy}")
        with self.diagnostics.at(f"{self.document.place('items', 'units')}, {key}"):
            factor = 1.0 if unit is None else unit_factor(unit, time_unit, rate=field not in TIMES)
            return math.sqrt(factor) if field == "demand_sd" else factor
        return 1.0

    def _placed(self, table: Table, column: Column, by_node: bool) -> Column | None:
        """The column with the nodes that get its values; None if it is to be ignored."""
        schema, field, only = self.schema, column.field, self.names.only_customer
        if field == "supplied_by" and not column.mapped and not (by_node and schema.topology == "tree"):
            return None
        if by_node or column.nodes:
            return column
        of_customers = not column.label and FIELDS[field].of_customers
        if only is not None and (of_customers or [only] == list(schema.nodes)):
            return attrs.evolve(column, nodes=(only,))
        if field == "unit_price":
            return attrs.evolve(column, nodes=tuple(schema.nodes))
        if field in SERVICE or field == "lost_sales":
            return attrs.evolve(column, nodes=())
        if column.dispensable and not column.mapped:
            return None
        top = next(iter(schema.nodes))
        key = f"{column.label}.{field}.{top}" if column.label else f"{top}.{field}"
        mapping = f'columns = {{ "{key}" = "{table.reference(column.at)}" }}'
        remedy = f"add one, or say whose the values are in [items], as in {mapping}"
        raise InputError(table.missing("node", remedy))

    def hint(self, table: Table, at: int) -> str | None:
        """What an ignored column may have been meant for, and how to have it read."""
        header = table.header[at]
        if hints.plain_name(header) in hints.PRICE_PER_HEADERS and "per" not in header.casefold():
            mapping = f'columns = {{ price_per = "{table.reference(at)}" }}'
            return f"if each price is for so many units, write {mapping} in [items]"
        owner, _, ending = header.rpartition(".")
        keys = [key for key, _, _ in self._parameters()]
        if owner in self.schema.nodes and (field := hints.meant(ending, FIELDS)):
            meant: str | None = f"{owner}.{field}"
        elif owner and ending:
            meant = likely(header, keys, _SAME_KEY)
        else:
            by_parameter = {key.rpartition(".")[2]: key for key in reversed(keys)}
            meant = hints.meant(header, FIELDS) or by_parameter.get(hints.meant(header, by_parameter) or "")
        if meant is None:
            return hints.other_thing(header) if "service" in header.casefold() else None
        if meant in self.keys.columns:
            return None
        if meant in keys and len(self.schema.policies) == 1 and not owner:  # which would pin the only plan
            key = f"today.{meant.rpartition('.')[2]}"
            return f'to price it as a present setting, list a policy labelled "today", and map "{key}" to it'
        mapping = f'columns = {{ {_as_key(meant)} = "{table.reference(at)}" }}'
        return f"did you mean {meant!r}? Then write {mapping} in [items]"


def unit_in_heading(table: Table, at: int) -> str | None:
    """The unit of time that a column's header or the rows below it name. "Last 12 months" names none."""
    texts = [table.header[at], *(cells[at] for _, cells in table.below)]
    units = [unit_within(text) for text in texts if not any(map(str.isdigit, text))]
    return next(filter(None, [*units, *(unit_named(cells[at]) for _, cells in table.above)]), None)


def _as_key(key: str) -> str:
    return f'"{key}"' if "." in key else key
