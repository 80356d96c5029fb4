"""From a planner's files to a scenario that runs."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

import attrs

from tierstock.contract.registry import Registry
from tierstock.diagnostics import Diagnostics, listing, quoted
from tierstock.errors import InputError
from tierstock.history.doubts import cut_ends, gaps_look_unknown, late_items
from tierstock.scenario.drafting.survey import Survey, surveys
from tierstock.scenario.drafting.tables import Calendar, calendar_of, history_section, items_sections
from tierstock.scenario.drafting.text import Line, Section, text_of
from tierstock.scenario.fields import SERVICE, rival_pairs
from tierstock.scenario.hints import PARAMETER_HEADERS
from tierstock.scenario.item_columns import unit_in_heading
from tierstock.scenario.load import Scenario, load_scenario
from tierstock.tables.rows import loose_code

_COMMENT = "Written by tierstock init. Check the columns, and put your own figures where it says ASSUMED."
_WAREHOUSE = re.compile(
    r"\b(warehouse|central|c?dc|hub|zentrallager|distribution cent(er|re))\b", re.IGNORECASE
)
_ONE_NODE, _SUPPLIER = "stock", "warehouse"
_ORDER_COST, _SHIPMENT_COST = 25, 5
_OF_THE_SUPPLY = ("lead_time", "lead_time_sd", "review_period", "setup_cost", "pack_size", "minimum_order")
_OF_A_HISTORY = ("demand_rate", "demand_sd", "variance_to_mean")


@attrs.frozen
class Draft:
    """A scenario's text, with what was `found` and `assumed`, and any `problems` that are left."""

    text: str
    found: list[str]
    assumed: list[str]
    problems: Sequence[str] = ()


def draft_scenario(files: Sequence[str], path: Path, registry: Registry) -> Draft:
    """`path` is where the scenario will stand."""
    diagnostics = Diagnostics()
    tables = [survey for file in dict.fromkeys(files) for survey in surveys(file, diagnostics)]
    history = max((each for each in tables if each.sales), key=_richness, default=None)
    master = _master(tables, history)
    if history is None and (master is None or "demand_rate" not in master.values):
        diagnostics.raise_problems()
        raise InputError(*(_nothing_found(each) for each in tables[: len(files)]))
    drafter = _Drafter(history, master, path.parent)
    sections = drafter.sections()
    used = [each.file for each in (history, master) if each]
    found = [*drafter.found(), *(f"Not used: {each.file}." for each in tables if each.file not in used)]
    found += [f"Not understood: {problem}" for problem in diagnostics.problems]
    problems: Sequence[str] = ()
    try:
        found.append(drafter.settle(_trial(sections, path, registry)))
    except InputError as error:
        problems = error.problems
    assumed = [
        f"{_title(each)}{line.setting}: {line.remark}"
        for each in sections
        for line in each.lines
        if line.assumed
    ]
    return Draft(text_of(_COMMENT, sections), found, assumed, problems)


def _title(section: Section) -> str:
    """What goes before a line to tell it from others of the same key."""
    if section.heading == "[[nodes]]":
        return f"{section.lines[0].value}."
    return f"{section.heading.strip('[]')}." if section.heading else ""


def _trial(sections: list[Section], path: Path, registry: Registry) -> Scenario:
    content = tomllib.loads(text_of(_COMMENT, sections))
    for table in filter(None, map(content.get, ("items", "history"))):
        table["file"] = str(path.parent / table["file"])
    return load_scenario(content, registry)


def _richness(survey: Survey) -> tuple[bool, int, int]:
    named = sum(bool(survey.table.header[column]) for column in survey.roles.values())
    return bool(survey.codes), named + len(survey.values), len(survey.sample.rows) * len(survey.sales) // 1000


def _master(tables: list[Survey], history: Survey | None) -> Survey | None:
    """The table that says most about the items sold."""
    if history is None:
        return max(
            (each for each in tables if "item" in each.roles), key=lambda each: len(each.values), default=None
        )
    codes, joined = set(map(loose_code, history.codes)), []
    for table in tables:
        if table is history and "item" in table.roles:
            joined.append(table)
        elif table is not history and "period" not in table.roles:
            columns = [table.roles.get("item", 0), *range(len(table.table.header))]
            shared = {
                at: len(codes.intersection(map(loose_code, table.sample.cells(at))))
                for at in columns
                if at not in (*table.values.values(), *table.sales)
            }
            if shared and shared[best := max(shared, key=shared.__getitem__)]:
                roles = {role: at for role, at in table.roles.items() if at != best}
                joined.append(attrs.evolve(table, roles=roles | {"item": best}))
    useful = [
        each
        for each in joined
        if each.values.keys() - _OF_A_HISTORY or (each is not history and "description" in each.roles)
    ]
    return max(useful, key=lambda each: (len(each.values), each is history), default=None)


def _nothing_found(survey: Survey) -> str:
    headers = listing([quoted(header) for header in survey.table.header if header], 8)
    return (
        f"{survey.table.name}: no demand is found among the columns {headers}; give a table with "
        "a column for each period, or with the columns item, date and quantity, or item and demand_rate"
    )


class _Drafter:
    """Writes the sections of a scenario for a history, an items table, or both."""

    def __init__(self, history: Survey | None, master: Survey | None, folder: Path) -> None:
        self._history, self._master, self._folder = history, master, folder
        self._values = _usable(master, history) if master else {}
        self._calendar = calendar_of(history) if history else Calendar("week", shown=True)
        located = history or master
        assert located is not None
        self._name = Path(located.table.source.absolute().partition("#")[0]).stem
        self._locations = (
            list(dict.fromkeys(located.sample.cells(located.roles["node"])))
            if "node" in located.roles
            else []
        )
        self._by_node = bool(self._locations and master and "node" in master.roles)
        named = master.sample.cells(master.roles["node"]) if master and self._by_node else []
        self._warehouses = list(dict.fromkeys(filter(_WAREHOUSE.search, [*self._locations, *named])))
        self._top = self._warehouses[0] if len(self._warehouses) == 1 else _SUPPLIER
        self._keys = self._item_keys()
        self._history_section = Section()

    def _item_keys(self) -> dict[str, int]:
        """The column for each key of [items.columns]. A master without locations is about the top node."""
        if self._master is None:
            return {}
        roles = ("item", "node", "description") if self._by_node else ("item", "description")
        keys = {role: self._master.roles[role] for role in roles if role in self._master.roles}
        for meaning, column in self._values.items():
            if self._by_node or not self._locations:
                keys[f"today.{meaning}" if meaning in PARAMETER_HEADERS else meaning] = column
            elif meaning in _OF_THE_SUPPLY:
                keys[f"{self._top}.{meaning}"] = column
            elif meaning == "unit_price" or meaning in SERVICE:
                keys[meaning] = column
        if self._by_node and self._top not in self._warehouses:
            keys |= {f"{self._top}.{key}": keys[key] for key in ("unit_price", "holding_cost") if key in keys}
        return keys

    def sections(self) -> list[Section]:
        top, costs, unit = Section(), Section("[costs]"), self._calendar.unit
        top.add("name", self._name)
        if self._calendar.shown:
            top.add("time_unit", unit, "of every time and rate that names no unit")
        else:
            top.assume("time_unit", unit, "the length of the history's periods")
        if self._locations:
            top.assume("topology", "one-warehouse", f"{self._top!r} supplies each location")
        if "unit_price" in self._keys and "holding_cost" not in self._keys:
            costs.assume("carrying_rate", "24% a year", "the cost of holding stock, as a share of its price")
        sections = [top, *self._nodes(), costs]
        if self._master:
            items, *others = items_sections(self._master, self._keys, unit, self._folder)
            self._choose_location(self._master, items)
            sections += [items, *others]
        if history := self._history:
            roles = {
                role: at for role, at in history.roles.items() if role != "description" or not self._master
            }
            self._history_section = history_section(history, self._calendar, self._folder, roles)
            self._match_codes(history)
        return [*sections, self._history_section, *self._policies()]

    def _choose_location(self, master: Survey, items: Section) -> None:
        """A master of several locations, for a history of one, is cut to its first if items would repeat."""
        if "node" in master.roles and not self._by_node and len(set(master.codes)) < len(master.codes):
            column = master.roles["node"]
            where = {master.table.reference(column): master.sample.cells(column)[0]}
            items.assume("where", where, "the location whose sales the history holds")

    def _match_codes(self, history: Survey) -> None:
        codes = {*history.codes, *(self._master.codes if self._master else ())}
        if len(set(map(loose_code, codes))) < len(codes):
            remark = 'codes that differ in letter case or leading zeros are one item; else "exact"'
            self._history_section.assume("codes", "loose", remark)

    def _nodes(self) -> list[Section]:
        top = Section("[[nodes]]", [Line("name", self._top if self._locations else _ONE_NODE)])
        outside = "1 month" if self._calendar.unit == "month" else "2 weeks"
        if not self._locations:
            self._supply(top, "", outside, _ORDER_COST)
            return [self._served(top)]
        if self._by_node and self._top not in self._warehouses and "lead_time" in self._keys:
            top.assume("lead_time", 0, "with no time and no order cost, each location buys on its own")
            self._holding(top)
        else:
            self._supply(
                top,
                "" if self._by_node and self._top in self._warehouses else f"{self._top}.",
                outside,
                _ORDER_COST,
            )
        if self._top in self._locations:
            self._served(top)
        stores = Section("[retailer_defaults]")
        self._supply(stores, "", "2 days", _SHIPMENT_COST)
        return [top, self._served(stores)]

    def _supply(self, node: Section, prefix: str, lead_time: str, setup_cost: int) -> None:
        """Assumes what no column gives. The keys of this node's columns begin with `prefix`."""
        if f"{prefix}lead_time" not in self._keys:
            node.assume("lead_time", lead_time, "from order to delivery")
        if f"{prefix}setup_cost" not in self._keys:
            node.assume("setup_cost", setup_cost, "the order cost, whatever the order's size")
        self._holding(node)

    def _holding(self, node: Section) -> None:
        if self._keys.keys().isdisjoint(("unit_price", "holding_cost")):
            node.assume("holding_cost", "2 a year", "of a unit, as no column gives a price")

    def _served(self, node: Section) -> Section:
        node.assume("fill_rate", "95%", "the share of units to serve from stock at once")
        return node

    def _policies(self) -> list[Section]:
        name = "min-max" if "today.order_up_to" in self._keys else "installation-rq"
        today, new = Section("[[policies]]"), Section("[[policies]]")
        if "today.reorder_point" in self._keys:
            today.add("name", name)
            today.add("label", "today", "the present settings, priced as they are")
        new.add("name", name)
        new.add("label", "proposed")
        new.add("lowest_reorder_point", -1, "-1 keeps no stock; 0 if your system takes no negative one")
        return [today, new]

    def found(self) -> list[str]:
        lines = []
        for what, survey, keys in (("Sales", self._history, None), ("Items", self._master, self._keys)):
            if survey is not None:
                columns = (f"{key} is {survey.table.title(at)}" for key, at in (keys or survey.roles).items())
                lines.append(f"{what} in {survey.file}: {', '.join(columns)}.")
        return lines

    def settle(self, scenario: Scenario) -> str:
        """Adds the keys that only the whole history can call for, and says how much there is to plan."""
        sales, section = scenario.sales, self._history_section
        items = f"{scenario.case_count:,} item{'' if scenario.case_count == 1 else 's'}"
        if sales is None:
            return f"{items}."
        for key, (label, better) in cut_ends(sales).items():
            section.assume(key, better, f"the dates cover only a part of {label}")
        totals = sales.totals(sales.periods)
        if gaps_look_unknown(sales, totals):
            section.assume(
                "absent", "unknown", 'a period without a row is not known; "zero" if it had no sales'
            )
        elif late := late_items(sales, totals):
            section.offer(
                "starts", "first-sale", f"if the {len(late):,} that begin to sell late are new items"
            )
        return f"{items}, with {sales.periods:,} periods from {sales.labels[0]} to {sales.labels[-1]}."


def _usable(master: Survey, history: Survey | None) -> dict[str, int]:
    """The master's columns, but for those that a history replaces and those that make no sense alone."""
    values = {key: at for key, at in master.values.items() if history is None or key not in _OF_A_HISTORY}
    holding = values.get("holding_cost")
    if holding is not None:
        shares = (
            master.sample.mostly(holding, lambda cell: "%" in cell) or "%" in master.table.header[holding]
        )
        if shares or ("unit_price" in values and not unit_in_heading(master.table, holding)):
            del values["holding_cost"]
    if "order_up_to" in values:
        values.pop("order_quantity", None)
    if "reorder_point" not in values or values.keys().isdisjoint(("order_up_to", "order_quantity")):
        values = {key: at for key, at in values.items() if key not in PARAMETER_HEADERS}
    for first, second in rival_pairs(values):
        if first in values:
            values.pop(second, None)
    return values
