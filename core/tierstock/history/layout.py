"""Which columns of a history table hold what."""

import functools
from collections.abc import Mapping, Sequence

import attrs

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError
from tierstock.history.calendar import unit_named
from tierstock.history.keys import HistoryKeys
from tierstock.history.period_columns import PeriodColumns, period_columns, run_in
from tierstock.tables.grid import Grid
from tierstock.tables.heading import open_table, with_lower_heading
from tierstock.tables.parse_number import is_number
from tierstock.tables.table import Table, header_key

_NAME_IT = 'name the column of the {0} in [history], as in columns = {{ {0} = "its header" }}'


@attrs.frozen
class Layout:
    """A table is long, with a row a sale; `wide`, with a column a period; or has its items `across`.

    columns: by role.
    """

    table: Table
    columns: dict[str, int]
    wide: PeriodColumns | None = None
    across: Sequence[int] = ()

    @property
    def quantities(self) -> Sequence[int]:
        return self.wide.columns if self.wide else self.across or [self.columns["quantity"]]

    @property
    def used(self) -> set[int]:
        return {*self.columns.values(), *self.quantities, *(self.wide.left_out if self.wide else ())}


def header_score(headers: Mapping[str, str], cells: list[str]) -> int:
    """How much a row looks like the header of a history."""
    wanted = {header_key(header) for role, header in headers.items() if role not in ("year", "description")}
    named = len(wanted.intersection(map(header_key, cells)))
    return 2 * named + bool(run_in(cells, sure=named > 0))


def find_layout(
    keys: HistoryKeys, grids: Sequence[Grid], diagnostics: Diagnostics, *, one_node: bool
) -> Layout:
    """`one_node` says that sales can belong to one node only, which then needs no column."""
    headers = keys.headers
    table = open_table(keys.source, grids, functools.partial(header_score, headers), diagnostics)
    key = [*table.matches(headers.get("item", "")), *table.matches(headers.get("period", "")), 0][0]
    table = with_lower_heading(table, key)
    columns = table.find(headers, optional={"description"} - keys.columns.keys())
    needed = [role for role in ("item", "node", "year", "description") if keys.columns.get(role)]
    if not one_node and "node" not in needed:
        needed.append("node")
    if keys.layout == "items-across":
        layout = Layout(table, columns, across=item_columns(table, columns))
        needed += ["period"] if layout.across else ["period", "quantity"]
    elif columns.keys() >= {"period", "quantity"}:
        layout = Layout(table, columns)
    else:
        layout = _wide_layout(table, columns, keys, needed)
    if missing := [role for role in needed if role not in layout.columns]:
        raise InputError(*(table.missing(headers.get(role, role), _NAME_IT.format(role)) for role in missing))
    return layout


def item_columns(table: Table, columns: dict[str, int]) -> list[int]:
    """Where items run across, the columns that hold numbers and are not parts of the date."""
    return [
        at
        for at in table.unused(columns.values())
        if not (unit_named(table.header[at]) and len(table.header[at]) > 2)
        and any(at >= len(cells) or not cells[at] or is_number(cells[at]) for _, cells in table.sample)
    ]


def _wide_layout(table: Table, columns: dict[str, int], keys: HistoryKeys, needed: list[str]) -> Layout:
    """Adds to the roles that are `needed`. A lone column before the periods is taken as the item."""
    wide = period_columns(table, keys, sure=bool(columns) or not table.header[0])
    if wide is None:
        needed += ["period", "quantity"]
        return Layout(table, columns)
    kept = {
        role: column for role, column in columns.items() if role in ("item", "node", "year", "description")
    }
    layout = Layout(table, kept, wide)
    spare = [column for column in range(min(wide.columns)) if column not in layout.used]
    spare = [at for at in spare if any(at < len(cells) and cells[at] for _, cells in table.sample)]
    if spare and "item" not in kept and "item" not in keys.columns:
        if len(spare) > 1:
            needed.append("item")
        else:
            kept["item"] = spare[0]
            table.diagnostics.warn(table.name, f"the column {table.title(spare[0])} is taken as the item")
    return layout
