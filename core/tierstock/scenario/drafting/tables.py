"""The [history] and [items] of a draft."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tierstock.diagnostics import Diagnostics, listing
from tierstock.errors import InputError
from tierstock.history.calendar import DAYS
from tierstock.history.conventions import named_unit, read_periods, with_year
from tierstock.history.doubts import MANY_NEGATIVES
from tierstock.history.periods import DAY_FIRST, NUMBER, Period, readings, without_time
from tierstock.history.timeline import lay_out
from tierstock.scenario.drafting.row_kinds import rows_of_demand, rows_of_issues
from tierstock.scenario.drafting.survey import Survey
from tierstock.scenario.drafting.text import Section
from tierstock.scenario.fields import RATES, TIMES
from tierstock.scenario.item_columns import unit_in_heading
from tierstock.scenario.units import split_unit
from tierstock.tables.grid import StoredNumber
from tierstock.tables.parse_number import parse_numeral

_FEWEST_WEEKS = 20  # into which single days are summed; a shorter history is kept in days
_MOST_MONTHS = 48  # periods without a calendar are taken as months up to here, and as weeks beyond
_LONGEST_IN_PERIODS = 12  # lead times without a unit are taken as days if any is longer
_SPAN = re.compile(r"\d+ ?(day|week|month)s?", re.IGNORECASE)  # as in "Sales, last 12 months"
_IN_DAYS = re.compile(
    r"deliv|lieferzeit|wiederbeschaff|wbz", re.IGNORECASE
)  # as ERP systems head such a column


class Calendar(NamedTuple):
    """The scenario's time unit, and whether the files have `shown` it. `summed` days make up each period."""

    unit: str
    shown: bool
    summed: bool = False
    dates_in_doubt: bool = False


def calendar_of(history: Survey) -> Calendar:
    periods, names, named, in_doubt = _periods(history)
    timeline = lay_out(periods, names, named, None, "day")
    if periods[0].unit == NUMBER and named is None:
        return Calendar("month" if len(timeline.labels) <= _MOST_MONTHS else "week", shown=False)
    if timeline.dates is not None:
        summed = len(timeline.labels) >= _FEWEST_WEEKS * DAYS["week"]
        return Calendar("week" if summed else "day", shown=True, summed=summed, dates_in_doubt=in_doubt)
    unit = next((each for each in ("month", "week") if DAYS[each] <= timeline.length), "day")
    return Calendar(unit, shown=True, dates_in_doubt=in_doubt)


def _periods(history: Survey) -> tuple[list[Period], list[str], str | None, bool]:
    """With their names and unit, and whether nothing tells the day from the month in them."""
    roles, wide = history.roles, history.wide
    if wide and wide.periods[0].unit != "day":
        return wide.periods, wide.labels, wide.unit, False
    header = "" if wide else history.table.header[roles["period"]]
    names = list(filter(readings, dict.fromkeys(wide.labels if wide else _period_names(history, header))))
    places, unit = dict.fromkeys(names, history.table.name), named_unit(names, header)
    try:
        return read_periods(places, None, unit, Diagnostics()), names, unit, False
    except InputError:
        return read_periods(places, DAY_FIRST, unit, Diagnostics()), names, unit, True


def _period_names(history: Survey, header: str) -> Iterator[str]:
    period_at, year_at = history.roles["period"], history.roles.get("year")
    for cells in history.sample.rows:
        yield with_year(without_time(cells[period_at]), "" if year_at is None else cells[year_at], header)


def _source(heading: str, survey: Survey, folder: Path) -> Section:
    """The lines that say where a table is, and how its text is to be read."""
    section = Section(heading)
    near = not Path(survey.file).is_absolute() or Path(survey.file).is_relative_to(folder.absolute())
    section.add("file", Path(os.path.relpath(survey.file, folder) if near else survey.file).as_posix())
    if encoding := survey.table.source.encoding:
        section.assume("encoding", encoding, "check that names come out right")
    texts = {cell for at in (*survey.sales, *survey.values.values()) for cell in survey.sample.cells(at)}
    written = (text for text in texts if not isinstance(text, StoredNumber))
    numerals = list(filter(None, map(parse_numeral, written)))
    doubtful = {numeral.mark for numeral in numerals if numeral.ambiguous}
    shown = {numeral.mark for numeral in numerals if numeral.mark and not numeral.ambiguous}
    if doubtful and len(shown) != 1 and not (doubtful == {"."} and survey.table.grid.delimiter == ","):
        mark = max(doubtful)
        if survey.table.grid.delimiter == ";" and doubtful == {","}:  # the sign of a decimal comma
            section.assume("decimal", ",", "so that 1,200 is one and a fifth")
        else:
            section.assume("decimal", "," if mark == "." else ".", f"so that 1{mark}200 is twelve hundred")
    return section


def history_section(history: Survey, calendar: Calendar, folder: Path, roles: dict[str, int]) -> Section:
    section, table = _source("[history]", history, folder), history.table
    columns = {role: table.reference(column) for role, column in roles.items()}
    if history.items_across:
        section.add("layout", "items-across", "each column is an item")
    elif "item" not in roles:
        columns["item"] = ""
    repeats = len(set(history.codes)) < len(history.codes) and not roles.keys() & {"node", "year"}
    if history.wide and repeats and not rows_of_demand(history):
        section.assume("columns", columns | {"node": ""}, "the rows of one item are summed")
    elif "quantity" in roles and (remark := _choice(history, "quantity", roles["quantity"])):
        section.assume("columns", columns, remark)
    elif columns.get("item") == "":
        section.assume("columns", columns, "all rows are of one item")
    else:
        section.add("columns", columns)
    if calendar.summed:
        section.add("period", 1, "days are summed into weeks")
    if calendar.dates_in_doubt:
        section.assume("dates", DAY_FIRST, 'or "month-first"')
    _judge_quantities(history, section)
    section.add("fit", "predictive", "allows for how little a history tells")
    return section


def _choice(survey: Survey, meaning: str, column: int) -> str | None:
    """A remark that names the other columns that could have been taken."""
    rivals = [survey.table.title(at) for at in survey.rivals(meaning, column)]
    return f"{listing(rivals, 3)} could be the {meaning.replace('_', ' ')} too" if rivals else None


def _judge_quantities(history: Survey, section: Section) -> None:
    """Assumes what blank cells and negative quantities mean."""
    roles, key = history.roles, history.roles.get("item", history.sales[0])
    sold = history.sample.numbers(history.sales)[[bool(cells[key]) for cells in history.sample.rows]]
    if "quantity" not in roles and np.isnan(sold).any():
        if np.any(sold == 0):
            section.assume("absent", "unknown", 'a blank cell is not known; "zero" if it means no sales')
        else:
            section.assume("absent", "zero", 'a blank cell means no sales; "unknown" if it is not known')
    if np.count_nonzero(sold < 0) > MANY_NEGATIVES * np.count_nonzero(np.abs(sold) > 0):
        section.assume("sign", "negative", "demand is recorded as issues from stock")
        if issues := rows_of_issues(history):
            section.assume("where", issues, "these rows are the issues; add any other reversals of them")
    elif demand := rows_of_demand(history):
        section.assume("where", demand, "the other kinds of row are no demand")


def items_sections(master: Survey, keys: dict[str, int], time_unit: str, folder: Path) -> list[Section]:
    """`keys` has the column for each key of [items.columns]."""
    columns, units = Section("[items.columns]"), Section("[items.units]")
    for key, column in keys.items():
        field = key.rpartition(".")[2]
        if field in master.values and (remark := _choice(master, field, column)):
            columns.assume(key, master.table.reference(column), remark)
        else:
            columns.add(key, master.table.reference(column))
        if field in (*TIMES, *RATES, "demand_sd"):
            if unit := unit_in_heading(master.table, column):
                units.add(key, unit, "as its heading says")
            elif not master.sample.mostly(column, lambda cell: split_unit(cell, rate=False)):
                units.assume(key, _likely_unit(master, field, time_unit), "the column names no unit")
    return [_source("[items]", master, folder), columns, units]


def _likely_unit(master: Survey, field: str, time_unit: str) -> str:
    if span := _SPAN.search(master.table.header[master.values[field]].replace("_", " ")):
        return span[0].casefold()
    if field == "holding_cost":
        return "year"
    like = master.values.get("lead_time" if field in TIMES else "demand_rate")
    if like is None:
        return time_unit
    if unit := unit_in_heading(master.table, like):
        return unit
    long = field in TIMES and np.any(master.sample.numbers([like]) > _LONGEST_IN_PERIODS)
    return "day" if long or (field in TIMES and _IN_DAYS.search(master.table.header[like])) else time_unit
