"""From a planner's files to a scenario that runs."""

import tomllib
from collections.abc import Sequence
from pathlib import Path

import attrs

from tierstock.contract.registry import Registry
from tierstock.diagnostics import Diagnostics, listing, quoted
from tierstock.errors import InputError
from tierstock.history.doubts import cut_ends, gaps_look_unknown, last_real_period, late_items
from tierstock.scenario.drafting.choice import chosen_history, chosen_master, usable_values
from tierstock.scenario.drafting.sites import sites_of
from tierstock.scenario.drafting.survey import Survey, surveys
from tierstock.scenario.drafting.tables import Calendar, calendar_of, history_section, items_sections
from tierstock.scenario.drafting.text import Section, text_of
from tierstock.scenario.load import Scenario, load_scenario
from tierstock.tables.rows import loose_code
from tierstock.tables.source import split_sheet

_COMMENT = "Written by tierstock init. Check the columns, and put your own figures where it says ASSUMED."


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
    history = chosen_history(tables)
    master = chosen_master(tables, history)
    if history is None and (master is None or "demand_rate" not in master.values):
        diagnostics.raise_problems()
        raise InputError(*(_nothing_found(each) for each in tables[: len(files)]))
    drafter = _Drafter(history, master, path.parent)
    sections = drafter.sections()
    used = [each.file for each in (history, master) if each]
    found = [*drafter.found(), *(_not_used(each, history) for each in tables if each.file not in used)]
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


def _not_used(survey: Survey, history: Survey | None) -> str:
    if history and survey.sales and set(survey.codes) & set(history.codes):
        return f"Not used: {survey.file}. If it holds more of the same history, put both in one table."
    return f"Not used: {survey.file}."


def _title(section: Section) -> str:
    """What goes before a line to tell it from others of the same key."""
    if section.heading == "[[nodes]]":
        return f"{section.lines[0].value}."
    return f"{section.heading.strip('[]')}." if section.heading else ""


def _trial(sections: list[Section], path: Path, registry: Registry) -> Scenario:
    content = tomllib.loads(text_of(_COMMENT, sections))
    for table in filter(None, map(content.get, ("items", "history"))):
        table["file"] = str(path.parent / table["file"])
    return load_scenario(content, registry, {"history.fit": "average"} if "history" in content else {})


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
        self._calendar = calendar_of(history) if history else Calendar("week", shown=True)
        leading = history or master
        assert leading is not None
        self._name = Path(split_sheet(leading.file)[0]).stem
        self._values = usable_values(master, history) if master else {}
        self._sites = sites_of(leading, master)
        self._keys = self._sites.item_keys(master, self._values) if master else {}
        self._history_section = Section()

    def sections(self) -> list[Section]:
        top, costs, unit = Section(), Section("[costs]"), self._calendar.unit
        top.add("name", self._name)
        if self._calendar.shown:
            top.add("time_unit", unit, "of every time and rate that names no unit")
        else:
            top.assume("time_unit", unit, "the length of the history's periods")
        if self._sites.locations:
            top.assume("topology", "one-warehouse", f"{self._sites.top!r} supplies each location")
        if "unit_price" in self._keys and "holding_cost" not in self._keys:
            costs.assume("carrying_rate", "24% a year", "the cost of holding stock, as a share of its price")
        sections = [top, *self._sites.sections(self._keys, unit), costs]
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
        repeats = len(set(master.codes)) < len(master.codes)
        if repeats and "node" in master.roles and not self._sites.by_node:
            column = master.roles["node"]
            where = {master.table.reference(column): master.sample.cells(column)[0]}
            items.assume("where", where, "the location whose sales the history holds")

    def _match_codes(self, history: Survey) -> None:
        codes = {*history.codes, *(self._master.codes if self._master else ())}
        if len(set(map(loose_code, codes))) < len(codes):
            remark = 'codes that differ in letter case or leading zeros are one item; else "exact"'
            self._history_section.assume("codes", "loose", remark)

    def _policies(self) -> list[Section]:
        name = "min-max" if "today.order_up_to" in self._keys else "installation-rq"
        today, new = Section("[[policies]]"), Section("[[policies]]")
        if "today.reorder_point" in self._keys:
            today.add("name", name)
            today.add("label", "today", "the present settings, priced as they are")
            if self._sites.top_is_a_stand_in(self._keys):
                size, units = ("order_up_to", 0) if name == "min-max" else ("order_quantity", 1)
                today.add("reorder_point", {self._sites.top: -1}, "it holds nothing")
                today.add(size, {self._sites.top: units})
        new.add("name", name)
        new.add("label", "proposed")
        new.add("lowest_reorder_point", -1, "-1 keeps no stock; 0 if your system takes no negative one")
        return [today, new]

    def found(self) -> list[str]:
        """Which column is taken for what."""
        lines = []
        for what, survey, keys in (("Sales", self._history, None), ("Items", self._master, self._keys)):
            if survey is not None:
                columns = (f"{key} is {survey.table.title(at)}" for key, at in (keys or survey.roles).items())
                lines.append(f"{what} in {survey.file}: {', '.join(columns)}.")
        if self._master is not None:
            unread = [at for at in self._master.values.values() if at not in self._keys.values()]
            if unread:
                lines.append(
                    f"Not read, but perhaps of use: {listing([*map(self._master.table.title, unread)], 8)}."
                )
        return lines

    def settle(self, scenario: Scenario) -> str:
        """Adds the keys that only the whole history can call for, and says how much there is to plan."""
        sales, section = scenario.sales, self._history_section
        items = f"{scenario.case_count:,} item{'' if scenario.case_count == 1 else 's'}"
        failing = sum(case.error is not None for case in scenario.cases())
        faults = f" {failing:,} cannot be planned yet; tierstock check says why." if failing else ""
        if sales is None:
            return f"{items}.{faults}"
        totals, cut = sales.totals(sales.periods), cut_ends(sales)
        if (last := last_real_period(sales, totals)) is not None:
            section.assume("last_period", last, "no item sells in the periods that follow it")
            cut.pop("last_period", None)
        for key, (label, better) in cut.items():
            section.assume(key, better, f"the dates cover only a part of {label}")
        if gaps_look_unknown(sales, totals):
            section.assume(
                "absent", "unknown", 'a period without a row is not known; "zero" if it had no sales'
            )
        elif late := late_items(sales, totals):
            section.offer(
                "starts", "first-sale", f"if the {len(late):,} that begin to sell late are new items"
            )
        return (
            f"{items}, with {sales.periods:,} periods from {sales.labels[0]} to {sales.labels[-1]}.{faults}"
        )
