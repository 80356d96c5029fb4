"""A back-test over time: promised against achieved, and one item's real sales and stock."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tierstock.comparison.backtest.results import Backtest, TotalScore
from tierstock.model.arrays import Floats
from tierstock.report.charts.drawing import (
    ALERT,
    COLOURS,
    INK,
    MUTED,
    Chart,
    Key,
    percent_ticks,
    plain_ticks,
    title_panel,
)
from tierstock.report.charts.stock import ON_HAND, REORDER_POINT
from tierstock.report.content.backtest import timelines
from tierstock.report.content.formatting import plain

_SERVED = Key("■", COLOURS[0], "Served at once")
_SHORT = Key("■", ALERT, "Short")
_MOST_PANELS = 6
_LETTERS = 9  # of tick labels, to the inch


def over_time_chart(backtest: Backtest, time_unit: str) -> list[Chart]:
    totals = dict(zip(COLOURS, backtest.totals.values(), strict=False))
    if not totals:
        return []
    legend = [Key("━", colour, name) for colour, name in zip(COLOURS, backtest.totals, strict=False)]
    legend.append(Key("╍", MUTED, "Promised"))
    priced = any(total.stock_value is not None for total in totals.values())
    panels = {"fill_rate": "Fill rate"}
    panels |= {"stock_value": "Stock value"} if priced else {"on_hand": "Units on hand"}
    panels["cost"] = f"Cost per {time_unit}"
    draw = functools.partial(_draw_totals, backtest.periods, totals, panels)
    caption = "Solid lines are what each period achieved, and dashed ones what its plans promised."
    return [Chart("Promised against achieved, over time", {"over time": draw}, legend, caption)]


def _draw_totals(
    periods: Sequence[str], totals: Mapping[str, TotalScore], titles: Mapping[str, str], figure: Figure
) -> None:
    for axes, measure in zip(_panels(figure, list(titles.values()), periods), titles, strict=True):
        for colour, total in totals.items():
            scores = [total.periods.get(period) for period in periods]
            achieved = _numbers(getattr(score, measure, None) for score in scores)
            promised = _numbers(getattr(score, f"promised_{measure}", None) for score in scores)
            axes.plot(achieved, ".-", color=colour, linewidth=1.4, markersize=4)
            axes.plot(promised, color=colour, linewidth=1, dashes=(4, 2))
        if measure == "fill_rate":
            percent_ticks(axes.yaxis)
        else:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def item_chart(backtest: Backtest) -> list[Chart]:
    """The chart, or none unless one item was replayed alone."""
    found = list(timelines(backtest))
    if not found:
        return []
    # With too many to show, the busiest of the first plan's locations come first.
    order = list(dict.fromkeys(name for name, _, _ in found))
    if len(found) > _MOST_PANELS:
        found.sort(key=lambda each: (order.index(each[0]), -np.nansum(_numbers(each[2]["on_hand"]))))
    shown = {f"{node}, under {name}": figures for name, node, figures in found[:_MOST_PANELS]}
    item = backtest.cases[0].item
    caption = (
        "Bars are each period's real sales, and stock is its mean on hand. Dotted lines mark fresh plans."
    )
    if len(shown) < len(found):
        caption += f" {len(shown)} of {len(found):,} panels are shown; the workbook has all."
    draw = functools.partial(_draw_item, backtest, shown)
    title = "Real sales and stock" + (f" of {item}" if item else "")
    return [Chart(title, {"sales and stock": draw}, [_SERVED, _SHORT, ON_HAND, REORDER_POINT], caption)]


def _draw_item(
    backtest: Backtest, shown: Mapping[str, Mapping[str, list[float | None]]], figure: Figure
) -> None:
    places = np.arange(len(backtest.periods))
    edges = np.arange(len(places) + 1) - 0.5
    planned = [
        index - 0.5 for index, period in enumerate(backtest.periods) if period in backtest.planning_dates
    ]
    for axes, figures in zip(_panels(figure, list(shown), backtest.periods), shown.values(), strict=True):
        demanded, served = _numbers(figures["demanded"]), _numbers(figures["served"])
        axes.stairs(_numbers(figures["on_hand"]), edges, fill=True, color=ON_HAND.colour)
        axes.bar(places, served, 0.5, color=_SERVED.colour)
        axes.bar(places, demanded - served, 0.5, np.nan_to_num(served), color=_SHORT.colour)
        if points := figures.get("reorder_point"):
            axes.stairs(
                _numbers(points), edges, baseline=None, color=REORDER_POINT.colour, linestyle="--", lw=1.3
            )
        for place in planned[1:]:
            axes.axvline(place, color=INK, linewidth=0.6, linestyle=":")
        axes.set_ylabel("Units")
        axes.use_sticky_edges = False


def _numbers(values: Iterable[float | None]) -> Floats:
    """A value that is not known leaves a gap."""
    return np.array(list(values), dtype=float)


def _panels(figure: Figure, titles: Sequence[str], periods: Sequence[str]) -> list[Axes]:
    """One panel above another, all along the held-out periods."""
    figure.set_figheight(0.4 + 1.7 * len(titles))
    panels: list[Axes] = list(figure.subplots(len(titles), sharex=True, squeeze=False)[:, 0])
    for axes, title in zip(panels, titles, strict=True):
        title_panel(axes, title, figure)
        axes.grid(axis="y")
        plain_ticks(axes.yaxis)
    room = max(int(_LETTERS * figure.get_figwidth() / (max(map(len, periods)) + 3)), 1)
    ticks = range(0, len(periods), math.ceil(len(periods) / room))
    panels[-1].set_xticks(ticks, [plain(periods[index]) for index in ticks])
    panels[-1].set_xlim(-0.5, len(periods) - 0.5)
    return panels
