"""Choosing a history and an item master among the tables surveyed, and the master's columns to use."""

import re
from collections.abc import Sequence
from pathlib import Path

import attrs

from tierstock.scenario.drafting.survey import Survey
from tierstock.scenario.fields import rival_pairs
from tierstock.scenario.hints import PARAMETER_HEADERS
from tierstock.scenario.item_columns import unit_in_heading
from tierstock.tables.rows import loose_code

_OF_A_HISTORY = ("demand_rate", "demand_sd", "variance_to_mean")
_NEEDED_MOST = ("lead_time", "unit_price")  # without these a plan is guesswork
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")
_ALIKE_IN_SIZE = 1000  # cells; sheets that differ by less count as alike


def chosen_history(tables: Sequence[Survey]) -> Survey | None:
    """The table of sales that names items and most else; of those alike, the largest, and then the latest."""

    def richness(table: Survey) -> tuple[bool, int, int, str]:
        named = sum(bool(table.table.header[column]) for column in table.roles.values())
        cells = len(table.sample.rows) * len(table.sales)
        return bool(table.codes), named + len(table.values), cells // _ALIKE_IN_SIZE, _latest_year(table)

    return max((table for table in tables if table.sales), key=richness, default=None)


def _latest_year(table: Survey) -> str:
    """That its name or its periods tell; nothing if they tell none."""
    periods = table.wide.labels if table.wide else table.sample.cells(table.roles["period"])
    return max(_YEAR.findall(" ".join([Path(table.file).name, *periods])), default="")


def chosen_master(tables: Sequence[Survey], history: Survey | None) -> Survey | None:
    """The table that says most about the items sold, which may be the history itself."""
    if history is None:
        masters = [table for table in tables if "item" in table.roles]
    else:
        codes = set(map(loose_code, history.codes))
        others = (_joined(table, codes) for table in tables if table is not history)
        masters = [table for table in others if table and (_adds(table) or "description" in table.roles)]
        if "item" in history.roles and _adds(history):
            masters.insert(0, history)
    return max(masters, key=_worth, default=None)


def _worth(master: Survey) -> tuple[int, int]:
    return len(master.values.keys() & _NEEDED_MOST), len(master.values)


def _adds(table: Survey) -> bool:
    """Whether the table tells anything that a history does not."""
    return bool(table.values.keys() - _OF_A_HISTORY)


def _joined(table: Survey, codes: set[str]) -> Survey | None:
    """The table with the column that holds most of these codes as its item; None if none has any."""
    taken = {*table.values.values(), *table.sales}
    columns = [at for at in (table.roles.get("item", 0), *range(len(table.table.header))) if at not in taken]
    shared = {at: len(codes.intersection(map(loose_code, table.sample.cells(at)))) for at in columns}
    if "period" in table.roles or not any(shared.values()):
        return None
    best = max(shared, key=shared.__getitem__)
    roles = {role: at for role, at in table.roles.items() if at != best}
    return attrs.evolve(table, roles=roles | {"item": best})


def usable_values(master: Survey, history: Survey | None) -> dict[str, int]:
    """The master's columns, but for those that a history replaces or that make no sense as they are."""
    values = {key: at for key, at in master.values.items() if history is None or key not in _OF_A_HISTORY}
    if (holding := values.get("holding_cost")) is not None:
        in_percent = "%" in master.table.header[holding] + "".join(master.sample.cells(holding))
        if in_percent or ("unit_price" in values and not unit_in_heading(master.table, holding)):
            del values["holding_cost"]
    if "unit_price" not in values:
        values.pop("price_per", None)
    if "order_up_to" in values:
        values.pop("order_quantity", None)
    if "reorder_point" not in values:
        values = {key: at for key, at in values.items() if key not in PARAMETER_HEADERS}
    for first, second in rival_pairs(values):
        if first in values:
            values.pop(second, None)
    return values
