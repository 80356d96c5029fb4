"""Cost and effectiveness against each swept value."""

import functools
import itertools
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import attrs
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from tierstock.comparison.records import sweep_text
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
from tierstock.report.content.formatting import counted, listed, plain, point_name
from tierstock.report.content.totals import Point, Summary

_MARKS = "●■▲◆▼"
_MOST_TICKS = 8
_MOST_LARGE_MARKS = 30


@attrs.frozen
class Curve:
    """One policy's means at each value of a swept key; NaN where it lacks a plan at any point behind one."""

    cost: list[float]
    half_width: list[float]
    effectiveness: list[float]
    missed: list[bool]


@attrs.frozen
class Profile:
    """The sweep seen along one key. Each value's figures are means over the same `settings` of the others."""

    key: str
    values: list[Any]
    settings: int
    curves: dict[str, Curve]
    bounds: list[float]

    @property
    def numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)


def profile(summary: Summary, key: str) -> Profile:
    by_value: dict[str, dict[str, Point]] = defaultdict(dict)
    values = {}
    for point in summary.points:
        if point.totals:
            others = dict(point.sweep)
            value = others.pop(key)
            values[sweep_text(value)] = value
            by_value[sweep_text(value)][point_name(others)] = point
    if all(type(value) in (int, float) for value in values.values()):
        values = dict(sorted(values.items(), key=lambda entry: entry[1]))
    shared = set.intersection(*map(set, by_value.values())) if by_value else set()
    groups = [[by_value[text][setting] for setting in shared] for text in values]
    curves = {label: _curve(groups, label) for label in summary.standings}
    drawn = {label: curve for label, curve in curves.items() if _known(curve.cost)}
    bounds = [_mean([point.bound for point in group]) for group in groups]
    return Profile(key, list(values.values()), len(shared), drawn, bounds)


def _curve(groups: list[list[Point]], label: str) -> Curve:
    totals = [[point.totals.get(label) for point in group] for group in groups]
    return Curve(
        [_mean([total.cost if total else None for total in group]) for group in totals],
        [_mean([(total.half_width or 0) if total else None for total in group]) for group in totals],
        [_mean([total.effectiveness if total else None for total in group]) for group in totals],
        [any(total and total.missed for total in group) for group in totals],
    )


def _mean(values: list[float | None]) -> float:
    return fmean(math.nan if value is None else value for value in values) if values else math.nan


def _known(values: Sequence[float]) -> bool:
    return not all(map(math.isnan, values))


def sweep_charts(summary: Summary, time_unit: str) -> Iterator[Chart]:
    """A chart for each key that takes several values."""
    looks = zip(itertools.cycle(COLOURS), itertools.cycle(_MARKS))
    styles = dict(zip(summary.standings, looks, strict=False))
    for key in summary.swept:
        seen = profile(summary, key)
        if len(seen.values) < 2 or not seen.curves:
            continue
        titles = {"cost": f"{'Total cost' if summary.items else 'Cost'} per {plain(time_unit)}"}
        if any(_known(curve.effectiveness) for curve in seen.curves.values()):
            titles["effectiveness"] = "Effectiveness"
        drawings = {
            f"{measure} against {key}": functools.partial(_draw, seen, styles, measure, title)
            for measure, title in titles.items()
        }
        legend = [
            Key(mark, colour, label) for label, (colour, mark) in styles.items() if label in seen.curves
        ]
        if _known(seen.bounds):
            legend.append(Key("╍", INK, "Lower bound"))
        if any(any(curve.missed) for curve in seen.curves.values()):
            legend.append(Key("✕", ALERT, "Misses a target"))
        yield Chart(f"Against {key}", drawings, legend, " ".join(_caption(summary, seen)))


def _caption(summary: Summary, seen: Profile) -> Iterator[str]:
    if summary.items:
        yield f"Costs are totals over {counted(summary.comparable, 'item')}."
    if len(summary.swept) > 1:
        others = listed(key for key in summary.swept if key != seen.key)
        yield f"Each mark is the mean over the same {counted(seen.settings, 'setting')} of {others}."
    simulated = [label for label in seen.curves if summary.standings[label].simulated]
    yield (
        f"Simulated in whole or in part, with 95% intervals: {listed(simulated)}."
        if simulated
        else "Every cost is exact."
    )
    if absent := [label for label in summary.standings if label not in seen.curves]:
        yield f"Not drawn, for want of a plan at some points: {listed(absent)}."


def _draw(
    seen: Profile, styles: dict[str, tuple[str, str]], measure: str, title: str, figure: Figure
) -> None:
    figure.set_figheight(3.2)
    axes = figure.subplots()
    places = _lay_out_values(axes, seen)
    for index, (label, curve) in enumerate(seen.curves.items()):
        colour, mark = styles[label]
        # Text has no order, so its marks are not joined, and stand side by side.
        shift = 0 if seen.numeric else 0.4 * ((index + 0.5) / len(seen.curves) - 0.5)
        xs, ys = [place + shift for place in places], getattr(curve, measure)
        errors = [y * w / c if c else 0 for y, w, c in zip(ys, curve.half_width, curve.cost, strict=True)]
        # A later policy's marks are larger and lie behind, so that equal costs hide neither.
        line = MARKERS[mark] + ("-" if seen.numeric else "")
        size = min(4.5 + index, 7.5) if len(xs) < _MOST_LARGE_MARKS else 2
        axes.plot(xs, ys, line, color=colour, linewidth=1.4, markersize=size, zorder=3 - index / 1000)
        if any(curve.half_width):
            axes.errorbar(xs, ys, errors, fmt="none", color=colour, linewidth=1)
        missed = [list(itertools.compress(along, curve.missed)) for along in (xs, ys)]
        axes.plot(*missed, "x", color=ALERT, markersize=9, zorder=4)
    if measure == "cost":
        axes.plot(
            places, seen.bounds, "--" if seen.numeric else "_", color=INK, lw=1, markersize=24, zorder=2
        )
        plain_ticks(axes.yaxis)
    else:
        percent_ticks(axes.yaxis)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, 0.995), min(high, 1 + 0.04 * (1 - min(low, 0.995))))
    axes.set_title(textwrap.fill(title, 36))
    axes.grid(axis="y")


def _lay_out_values(axes: Axes, seen: Profile) -> list[float]:
    """Set up the horizontal axis, and say where each value stands on it."""
    axes.set_xlabel(textwrap.fill(plain(seen.key), 45))
    if not seen.numeric:
        count = len(seen.values)
        ticks = range(0, count, math.ceil(count / 20))
        texts = [textwrap.fill(plain(sweep_text(seen.values[i])), max(44 // count, 11)) for i in ticks]
        axes.set_xticks(ticks, texts, rotation=0 if count <= 4 else 90)
        axes.set_xlim(-0.5, count - 0.5)
        return list(range(count))
    if seen.values[0] > 0 and seen.values[-1] >= 10 * seen.values[0] and _crowded(seen.values):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlabel(f"{axes.get_xlabel()} (log scale)")
    else:
        axes.locator_params("x", nbins=5)
    if len(seen.values) <= _MOST_TICKS and (axes.get_xscale() == "log" or not _crowded(seen.values)):
        axes.set_xticks(seen.values)
    plain_ticks(axes.xaxis)
    return seen.values


def _crowded(values: Sequence[float]) -> bool:
    """Whether, on an even scale, some values would stand far closer than the rest."""
    return min(b - a for a, b in itertools.pairwise(values)) < 0.5 * (values[-1] - values[0]) / len(values)
