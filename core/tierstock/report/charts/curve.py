"""The catalogue's stock value against its fill rate, with the chosen point and those to compare it with."""

import functools
import itertools
from collections.abc import Sequence

from matplotlib.figure import Figure

from tierstock.comparison.goal.results import CatalogueResult, Point
from tierstock.report.charts.drawing import (
    ALERT,
    COLOURS,
    INK,
    MARKERS,
    Chart,
    Key,
    percent_ticks,
    plain_ticks,
)
from tierstock.report.content.formatting import amount, percent, plain, point_name
from tierstock.report.content.goal import share_text

_MOST_CURVES = len(COLOURS)
_MARGIN = 0.1  # of fill rate, shown below the lowest marked point
_HEADROOM = 1.6  # the axis ends at this multiple of the highest marked point


def curve_chart(choices: Sequence[CatalogueResult], today: Point | None, time_unit: str) -> list[Chart]:
    """The chart, or none if no policy has a curve. Without prices it shows the cost."""
    drawn = [choice for choice in choices if choice.curve][:_MOST_CURVES]
    if not drawn:
        return []
    measure = "cost" if drawn[0].stock_value is None else "stock_value"
    heading = f"Cost per {time_unit}" if measure == "cost" else "Stock value"
    curves, marks = [], []

    def mark(symbol: str, colour: str, name: str, point: Point) -> None:
        if (height := getattr(point, measure)) is not None:
            marks.append(
                (Key(symbol, colour, f"{name}: {percent(point.fill_rate)}, {amount(height)}"), point)
            )

    for choice, colour in zip(drawn, COLOURS, strict=False):
        name = f"{choice.label} ({point_name(choice.sweep)})" if choice.sweep else choice.label
        curves.append((Key("━", colour, name), choice.curve))
        mark("●", colour, "Chosen" if len(drawn) == 1 else f"Chosen for {name}", choice)
    if drawn[0].one_target:
        mark("◆", INK, f"{share_text(drawn[0].common_target)} for every item", drawn[0].one_target)
    if today:
        mark("■", ALERT, "Today", today)
    caption = "Each point of a curve is the best choice found for that fill rate."
    legend = [key for key, _ in itertools.chain(curves, marks)]
    draw = functools.partial(_draw, curves, marks, measure, heading)
    return [Chart(f"{heading} against fill rate", {"curve": draw}, legend, caption)]


def _draw(
    curves: Sequence[tuple[Key, Sequence[Point]]],
    marks: list[tuple[Key, Point]],
    measure: str,
    heading: str,
    figure: Figure,
) -> None:
    figure.set_figheight(2.4 + 0.2 * figure.get_figwidth())
    axes = figure.subplots()
    for key, curve in curves:
        heights = [getattr(point, measure) for point in curve]
        axes.plot([point.fill_rate for point in curve], heights, color=key.colour, linewidth=1.6)
    for key, point in marks:
        axes.plot(point.fill_rate, getattr(point, measure), MARKERS[key.mark], color=key.colour, markersize=8)
    highest = max(getattr(point, measure) for _, point in marks)
    axes.set_xlim(max(min(point.fill_rate for _, point in marks) - _MARGIN, 0), 1)
    axes.set_ylim(0, _HEADROOM * highest or None)
    axes.set(xlabel="Fill rate of the whole catalogue", ylabel=plain(heading))
    axes.locator_params("x", nbins=int(1.6 * figure.get_figwidth()), steps=[1, 2, 5, 10])
    axes.grid()
    percent_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
