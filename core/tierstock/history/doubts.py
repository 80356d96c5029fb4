"""What a history may hide. Each doubt names the key that settles it, and is not raised once that is given."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from tierstock.diagnostics import listing, quoted
from tierstock.history.fitting.sales import Totals
from tierstock.history.keys import HistoryKeys
from tierstock.history.sales import Sales, first_sales
from tierstock.model.arrays import Floats, Ints

Ends: TypeAlias = dict[str, tuple[str, str]]
"""By the key that would cut it off, the labels of an incomplete first or last period and of its neighbour."""

MANY_NEGATIVES = 0.3  # of the records with a quantity; more than returns would ever be
_MANY_EMPTY = 0.25  # of the periods; as when one is mistyped, far from the others
_FEW_GAPS, _MANY_TOTALS, _NEAR_ZERO = 0.2, 50, 3  # a share of all periods; a count; units
_LATE_CHANCE = 0.01  # of so many zeros in a row, at the rate at which the item has sold since
_LATE_SHARE = 0.2  # of the history; fewer leading zeros hardly change a mean
_MUCH_IN_FRACTIONS = 0.1  # of a series' units; from here on, it should be counted in a smaller unit
_SILENT_GAPS = 3  # a silence at the end is no chance if it is so many times the longest before it
_NEIGHBOURS = 12  # the periods with which one at an end is compared
_FEWEST_NEIGHBOURS = 4
_FEWEST_PERIODS = 3  # of which both ends can be left out
_USUAL_GAPS = 0.95  # the share of gaps between dates that are not holidays
_LOW_SHARE, _LOW_DEVIATIONS = 0.75, 3  # an end is low if it is below the one and that far below their mean


def history_doubts(sales: Sales, totals: Totals, keys: HistoryKeys, *, long: bool) -> Iterator[str]:
    """About the table as a whole. `totals` are those of all its periods."""
    blank = np.count_nonzero(np.isnan(sales.quantity))
    if blank and long:
        yield f"rows without a quantity ({blank:,}) make their periods unknown; fill them in, or remove them"
    elif blank and keys.absent is None:
        yield (
            f"cells without a quantity ({blank:,}) are taken as unknown; "
            'if blanks mean no sales, write absent = "zero" in [history], or else absent = "unknown"'
        )
    empty = sales.periods - np.count_nonzero(np.bincount(totals.position))
    if sales.zeros and empty > _MANY_EMPTY * sales.periods:
        yield (
            f"{empty:,} of the {sales.periods:,} periods from first to last have no row, "
            'and count as no sales; if that is wrong, write absent = "unknown"'
        )
    elif keys.absent is None and gaps_look_unknown(sales, totals):
        yield (
            "periods without a row count as no sales, though no row comes near zero; "
            'if they are missing data, write absent = "unknown" in [history], or else absent = "zero"'
        )
    if len(series := np.unique(sales.series_of[_fractional(sales)])) > 1:
        yield f"{len(series):,} series have fractions, which count as they are; plans are in whole units"
    yield from _signs(sales, keys)
    if keys.starts is None and (late := late_items(sales, totals)):
        yield (
            f"the zeros before a late first sale count as no demand for {listing([*map(quoted, late)])}; "
            'if such items are new, write starts = "first-sale" in [history], or else starts = "first-period"'
        )
    ends = _low_ends(sales, totals) | cut_ends(sales)
    if keys.last_period is None and (last := last_real_period(sales, totals)) is not None:
        ends.pop("last_period", None)
        yield (
            f"the periods from {last!r} to {sales.labels[-1]!r} are all but empty, and count as no demand; "
            f'if they are yet to come, or a date is mistyped, write last_period = "{last}" in [history]'
        )
    for key, (label, better) in ends.items():
        if getattr(keys, key) is None:
            yield (
                f"the {key.replace('_', ' ')}, {label!r}, looks incomplete; "
                f'to leave it out, write {key} = "{better}" in [history], or else {key} = "{label}"'
            )


def gaps_look_unknown(sales: Sales, totals: Totals) -> bool:
    """Whether a few periods lack a row among totals so large that a true zero is hard to believe."""
    gaps = 1 - len(totals.quantity) / (len(sales.series) * sales.periods)
    sold = totals.quantity[~np.isnan(totals.quantity)]
    if not (sales.zeros and sales.date is None and 0 < gaps < _FEW_GAPS and len(sold) >= _MANY_TOTALS):
        return False
    return bool(np.mean(sold <= _NEAR_ZERO) < gaps / 2)


def _mostly_negative(sales: Sales) -> bool:
    unmatched = len(sales.cancelled.unmatched)
    return unmatched > 1 and unmatched > MANY_NEGATIVES * int(np.count_nonzero(np.abs(sales.quantity) > 0))


def _signs(sales: Sales, keys: HistoryKeys) -> Iterator[str]:
    unmatched, choose = len(sales.cancelled.unmatched), 'where = { "its header" = "the value" }'
    if keys.sign is None and _mostly_negative(sales):
        yield (
            f"{unmatched:,} quantities are negative, and count as no demand; if they are issues from stock, "
            f'write sign = "negative" in [history], and keep only the rows of issues by {choose}'
        )
    elif keys.sign == "negative" and unmatched and not keys.source.where:
        yield (
            f"positive quantities ({unmatched:,}) count as no demand, and one that equals an earlier issue "
            f"cancels it; if they are receipts, keep only the rows of issues by {choose}"
        )
    if count := len(np.unique(sales.cancelled.by)):
        units = f"{sales.cancelled.amount.sum():,.10g}"
        yield f"reversals ({count:,}) cancel {units} units of earlier sales, which then count as no demand"


def late_items(sales: Sales, totals: Totals) -> list[str]:
    """Those whose known zeros before the first sale are too many to be chance."""
    count = len(sales.series)
    starts = first_sales(totals, count)
    if totals.span is None:
        zeros = np.bincount(
            totals.series[(totals.quantity == 0) & (totals.position < starts[totals.series])], minlength=count
        )
    else:
        zeros = starts
    selling = np.bincount(totals.series[totals.quantity > 0], minlength=count) / (sales.periods - starts + 1)
    late = (zeros >= _LATE_SHARE * sales.periods) & ((1 - selling) ** zeros < _LATE_CHANCE)
    series = (sales.series[index] for index in np.flatnonzero(late).tolist())
    return list(dict.fromkeys(each.item or each.node for each in series))


def last_real_period(sales: Sales, totals: Totals) -> str | None:
    """The period after which a catalogue that always sold goes silent, but for a stray sale far ahead."""
    selling = np.unique(totals.position[totals.quantity > 0])
    if len(sales.series) < 2 or len(selling) <= _FEWEST_NEIGHBOURS:
        return None
    if selling[-1] - selling[-2] > selling[-2] - selling[0]:
        return sales.labels[int(selling[-2])]
    silence = np.unique(totals.position[(totals.position > selling[-1]) & (totals.quantity == 0)])
    if len(silence) > max(1, _SILENT_GAPS * (np.diff(selling).max() - 1)):
        return sales.labels[int(selling[-1])]
    return None


def cut_ends(sales: Sales) -> Ends:
    """Those of which the dates stop short by more than their usual gaps, such as weekends."""
    dates, starts = sales.timeline.dates, sales.timeline.starts
    if dates is None or starts is None or sales.periods < _FEWEST_PERIODS or not np.ptp(dates):
        return {}
    days = np.unique(dates)
    gap = np.quantile(np.diff(days), _USUAL_GAPS, method="higher")
    return _ends(sales, first=days[0] - starts[0] >= gap, last=starts[-1] - days[-1] > gap)


def _low_ends(sales: Sales, totals: Totals) -> Ends:
    """Those in which the catalogue sold far less than in the periods nearby."""
    known = ~np.isnan(totals.quantity)
    sold = np.bincount(totals.position[known], totals.quantity[known], sales.periods).astype(np.float64)
    if totals.span is None:
        sold /= np.maximum(np.bincount(totals.position[known], minlength=sales.periods), 1)
    first, last = (_is_low(each[0], each[1 : _NEIGHBOURS + 1]) for each in (sold, sold[::-1]))
    return _ends(sales, first=first, last=last)


def _ends(sales: Sales, *, first: bool, last: bool) -> Ends:
    ends = {}
    if first:
        ends["first_period"] = sales.labels[0], sales.labels[1]
    if last:
        ends["last_period"] = sales.labels[-1], sales.labels[-2]
    return ends


def _is_low(end: float, neighbours: Floats) -> bool:
    if len(neighbours) < _FEWEST_NEIGHBOURS:
        return False
    mean = neighbours.mean()
    return bool(
        end < min(_LOW_SHARE * mean, mean - _LOW_DEVIATIONS * neighbours.std(ddof=1), neighbours.min())
    )


def _fractional(sales: Sales) -> Ints:
    """The records of sales that are not whole."""
    return np.flatnonzero(np.fmax(sales.quantity, 0) % 1)


def series_doubts(sales: Sales, keys: HistoryKeys) -> dict[int, list[str]]:
    """About single series, by their index."""
    doubts: dict[int, list[str]] = {}
    returned = (
        f"{'positive' if keys.sign == 'negative' else 'negative'} quantities ({{}}) are taken as returns, "
        'and count as no demand; returns = "subtract" in [history] would take them off earlier sales'
    )
    fractional = "fractional quantities ({}) are used as they are, but plans count whole units"
    split, count = _fractional(sales), len(sales.series)
    fractions = np.bincount(sales.series_of[split], sales.quantity[split] % 1, count)
    marked = fractions > _MUCH_IN_FRACTIONS * np.bincount(sales.series_of, np.fmax(sales.quantity, 0), count)
    concerned = {fractional: split[marked[sales.series_of[split]]]}
    if keys.returns is None and not _mostly_negative(sales):
        concerned[returned] = sales.cancelled.unmatched
    for message, records in concerned.items():
        for series, found in zip(*np.unique(sales.series_of[records], return_counts=True), strict=True):
            doubts.setdefault(int(series), []).append(message.format(found))
    return doubts
