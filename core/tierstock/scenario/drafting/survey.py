"""Looking at each table in a planner's files, to tell what its columns hold."""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from tierstock.diagnostics import Diagnostics
from tierstock.errors import InputError
from tierstock.history.keys import HistoryKeys
from tierstock.history.layout import item_columns
from tierstock.history.period_columns import PeriodColumns, period_columns, run_in
from tierstock.history.periods import NUMBER, YEARLESS, readings, without_time, year_in
from tierstock.model.arrays import Floats
from tierstock.scenario.drafting import headers
from tierstock.scenario.units import split_unit
from tierstock.tables.grid import StoredNumber
from tierstock.tables.heading import candidates, with_lower_heading
from tierstock.tables.parse_number import parse_numeral
from tierstock.tables.source import TableSource, grids_of, likely_encoding, split_sheet
from tierstock.tables.table import Table

_MOST_CELLS = 1_000_000  # of each table that are looked at
_CELLS_TRIED = 300  # of a column, to tell its kind
_MOSTLY = 0.7
_REPEATS = 1.5  # rows for each item and node, on average, that make a table a list of sales
_FEWEST_PERIODS = 2
_PRICE_UNITS = (1, 10, 100, 1_000)
_STATISTICS = (np.nanmin, np.nanmax, np.nanmean, np.nansum)


@attrs.frozen(slots=False)
class Sample:
    """The first rows of a table, and the questions that can be asked of its columns."""

    table: Table
    rows: list[list[str]]

    def cells(self, column: int) -> list[str]:
        """Those that are filled."""
        return [cells[column] for cells in self.rows if cells[column]]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        cells = self.cells(column)
        tried = cells[:: len(cells) // _CELLS_TRIED + 1]
        return sum(bool(test(cell)) for cell in tried) > _MOSTLY * len(tried)

    def numbers(self, columns: Sequence[int]) -> Floats:
        """By row and column; NaN where there is none."""
        values = [[_number(cells[column]) for column in columns] for cells in self.rows]
        return np.array(values, dtype=np.float64).reshape(len(self.rows), len(columns))

    def distinct(self, columns: Collection[int]) -> int:
        return len({tuple(cells[column] for column in columns) for cells in self.rows})

    def headed(self, meaning: str, free: Collection[int], test: Callable[[str], object] = bool) -> int | None:
        """The free column whose heading points most surely to the meaning, and whose cells pass the test."""
        return next(self.all_headed(meaning, free, test), None)

    def all_headed(self, meaning: str, free: Collection[int], test: Callable[[str], object]) -> Iterator[int]:
        doubts = {column: _doubt(self.table, column, meaning) for column in free}
        likely = sorted((doubt, column) for column, doubt in doubts.items() if doubt is not None)
        return (column for _, column in likely if self.mostly(column, test))

    def is_figure(self, column: int) -> bool:
        return self.mostly(column, _is_figure)


def _doubt(table: Table, column: int, meaning: str) -> int | None:
    found = (headers.doubt(name, meaning) for name in table.names(column))
    return min((doubt for doubt in found if doubt is not None), default=None)


def _number(cell: str) -> float:
    if isinstance(cell, StoredNumber):
        return cell.value
    return numeral.value if (numeral := parse_numeral(cell)) else np.nan


def _is_figure(cell: str) -> bool:
    return bool(parse_numeral(cell) or split_unit(cell, rate=False))


def _is_period(cell: str) -> bool:
    return bool(readings(without_time(cell)))


def _is_date(cell: str) -> bool:
    return bool(readings(without_time(cell)).keys() - {NUMBER, YEARLESS}) and (
        len(cell) > 5 or not cell.isdigit()
    )


@attrs.frozen(kw_only=True)
class Survey:
    """What one table seems to hold.

    file: as a scenario names it.
    roles: the columns of the item, and of any node, description, period, year and quantity.
    values: the columns of the items' fields and parameters.
    sales: the columns of quantities sold, if it is a history.
    """

    file: str
    sample: Sample
    roles: dict[str, int]
    values: dict[str, int]
    sales: Sequence[int] = ()
    wide: PeriodColumns | None = None

    @property
    def table(self) -> Table:
        return self.sample.table

    @property
    def items_across(self) -> bool:
        return "period" in self.roles and "quantity" not in self.roles

    def rivals(self, meaning: str, taken: int) -> list[int]:
        """The unused columns that could hold the same. Any figure could, if no heading points to it."""
        used = {*self.roles.values(), *self.values.values(), *self.sales}
        free = [at for at in range(len(self.table.header)) if at not in used and self.sample.cells(at)]
        if _doubt(self.table, taken, meaning) is None:
            return list(filter(self.sample.is_figure, free))
        return list(self.sample.all_headed(meaning, free, _is_figure))

    @functools.cached_property
    def codes(self) -> list[str]:
        if self.items_across:
            return [self.table.header[column] for column in self.sales]
        return self.sample.cells(self.roles["item"]) if "item" in self.roles else []


def surveys(name: str, diagnostics: Diagnostics) -> Iterator[Survey]:
    """One for each sheet of the file that holds anything, but for those whose problems are recorded."""
    file, sheet = split_sheet(name)
    source = TableSource(Path(file), sheet, encoding=likely_encoding(Path(file)))
    grids = grids_of(source, diagnostics)
    found = candidates(source, grids, _score)
    if grids[0].delimiter:
        found = [max(found, key=lambda each: (each.score, each.filled))]
    for candidate in found:
        table = candidate.table(source, diagnostics)
        doubts = {at: headers.doubt(header, "item") for at, header in enumerate(table.header)}
        key = min(((doubt, at) for at, doubt in doubts.items() if doubt is not None), default=(0, 0))[1]
        table = with_lower_heading(table, key)
        named = f"{file}#{candidate.grid.sheet}" if sheet or len(found) > 1 else file
        with diagnostics.at():
            yield _survey(named, Sample(table, _first_rows(table)))
        candidate.grid.release()


def _score(cells: list[str]) -> int:
    known = sum(headers.is_known(cell) for cell in set(cells) if not any(map(str.isdigit, cell)))
    return known + bool(run_in(cells, sure=False))


def _first_rows(table: Table) -> list[list[str]]:
    width = len(table.header)
    rows = itertools.islice(table.body(), _MOST_CELLS // width)
    return [cells + [""] * (width - len(cells)) for _, cells in rows]


def _survey(file: str, sample: Sample) -> Survey:
    wide = _wide(sample)
    periods = {*wide.columns, *wide.left_out} if wide else set()
    free = [at for at in range(len(sample.table.header)) if at not in periods and sample.cells(at)]
    roles: dict[str, int] = {}

    def take(role: str, column: int | None) -> None:
        if column is not None:
            roles[role] = column
            free.remove(column)

    take("item", sample.headed("item", free) if wide else _item_of_rows(sample, free))
    if wide and not any(map(_is_date, wide.labels)):
        take("year", _year(sample, free))
    take("node", sample.headed("node", free))
    sales: Sequence[int] = wide.columns if wide else ()
    if not wide and (long := _long(sample, free, roles)):
        for role, column in long.items():
            take(role, column)
        sales = [long["quantity"]] if "quantity" in long else item_columns(sample.table, roles)
    if "period" in roles and "quantity" not in roles:
        return Survey(file=file, sample=sample, roles=roles, values={}, sales=sales)
    if "item" not in roles and "period" not in roles:
        take("item", _unheaded_item(sample, free, wide))
    take("description", sample.headed("description", free))
    if "node" in roles and len(set(sample.cells(roles["node"]))) == 1:
        del roles["node"]
    return Survey(
        file=file, sample=sample, roles=roles, values=_values(sample, free, wide), sales=sales, wide=wide
    )


def _item_of_rows(sample: Sample, free: list[int]) -> int | None:
    """In a list of dated sales the items repeat, and the numbers of the lines do not."""
    repeating = [at for at in free if len(sample.rows) >= _REPEATS * sample.distinct([at])]
    item = sample.headed("item", free)
    if item is None or item in repeating or sample.headed("period", free, _is_period) is None:
        return item
    other = sample.headed("item", repeating)
    return item if other is None or sample.headed("quantity", free, parse_numeral) is None else other


def _year(sample: Sample, free: list[int]) -> int | None:
    headed = (at for at in free if re.search("year|jahr|yr|ann[ée]e", sample.table.header[at].casefold()))
    return next((at for at in headed if sample.mostly(at, year_in)), None)


def _unheaded_item(sample: Sample, free: list[int], wide: PeriodColumns | None) -> int | None:
    """The most varied column before the periods, or else a first column of words."""
    if wide:
        before = [column for column in free if column < wide.columns[0]]
        return max(before, key=lambda column: sample.distinct([column]), default=None)
    return free[0] if free and not sample.mostly(free[0], _is_figure) else None


def _wide(sample: Sample) -> PeriodColumns | None:
    """Dates are taken day first for the moment, since only the columns matter here."""
    table = sample.table
    sure = any(headers.doubt(header, "item") is not None for header in table.header)
    for dates in ("day-first", "month-first"):
        keys = HistoryKeys(source=table.source, dates=dates)
        try:
            wide = period_columns(table, keys, sure=sure)
        except InputError:
            if dates == "month-first":
                raise
        else:
            filled = wide and any(sample.mostly(column, parse_numeral) for column in wide.columns)
            return wide if wide and filled and len(wide.columns) >= _FEWEST_PERIODS else None
    return None


def _long(sample: Sample, free: list[int], keys: dict[str, int]) -> dict[str, int]:
    """The roles of a table with a row for each sale or period; none for any other table."""
    period = sample.headed("period", free, _is_period)
    if period is None:
        period = next((column for column in free if sample.mostly(column, _is_date)), None)
    if period is None:
        return {}
    roles = {"period": period}
    others = [column for column in free if column != period]
    year = None if sample.mostly(period, _is_date) else _year(sample, others)
    if year is not None and not _runs_on(sample, year, period):
        roles["year"] = year
    others = [column for column in others if column not in roles.values()]
    figures = [column for column in others if sample.mostly(column, parse_numeral)]
    quantity = sample.headed("quantity", figures)
    one_row_a_period = sample.distinct(roles.values()) == len(sample.rows)
    if one_row_a_period and not keys and quantity is None and len(figures) > 1:
        return roles
    if quantity is None:
        unknown = [at for at in figures[::-1] if not headers.is_known(sample.table.header[at])]
        quantity = min(unknown, key=lambda at: headers.is_money(sample.table.header[at]), default=None)
    if "item" not in keys and not one_row_a_period:
        words = [column for column in others if column != quantity]
        if words and sample.distinct([*keys.values(), *roles.values()]) < len(sample.rows):
            roles["item"] = words[0]
    series = [*keys.values(), *(column for role, column in roles.items() if role == "item")]
    if quantity is None or len(sample.rows) < _REPEATS * sample.distinct(series):
        return {}
    return roles | {"quantity": quantity}


def _runs_on(sample: Sample, year: int, period: int) -> bool:
    """Whether the periods' numbers go on rising from one year to the next."""
    pairs = sample.numbers([year, period])
    years, numbers = np.unique(pairs[~np.isnan(pairs).any(axis=1)], axis=0).T
    return len(set(years)) > 1 and bool(np.all(np.diff(numbers) >= 0))


def _values(sample: Sample, free: list[int], wide: PeriodColumns | None) -> dict[str, int]:
    values: dict[str, int] = {}
    for meaning in headers.VALUES:
        column = sample.headed(meaning, [at for at in free if at not in values.values()], _is_figure)
        if column is None or (wide and _is_statistic(sample, column, wide)):
            continue
        if meaning == "price_per" and np.isin(sample.numbers([column]), _PRICE_UNITS).mean() < _MOSTLY:
            continue  # as in "price per unit"
        if meaning != "order_up_to" or np.any(sample.numbers([column]) > 0):  # all zeros: it is not in use
            values[meaning] = column
    return values


def _is_statistic(sample: Sample, column: int, wide: PeriodColumns) -> bool:
    """Whether the column is worked out from the sales in its row, as a MIN or a MAX may be."""
    first = Sample(sample.table, sample.rows[:_CELLS_TRIED])
    sales, figures = first.numbers(wide.columns), first.numbers([column])[:, 0]
    known = ~np.isnan(sales).all(axis=1)
    with contextlib.suppress(ValueError):  # no row has a number
        agree = (np.isclose(each(sales[known], axis=1), figures[known]).mean() for each in _STATISTICS)
        return bool(max(agree) > 0.95)
    return False
