"""Each plan's cost by part, with its interval, against the lower bound."""

import functools
import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure

from tierstock.report.charts.drawing import INK, Chart, Key, plain_ticks
from tierstock.report.content.formatting import amount, decimals_for, plain
from tierstock.report.content.ranking import COST_PARTS
from tierstock.report.content.totals import Total

_COLOURS = {
    "holding": "#1f5f99",
    "in_transit": "#8fbfe0",
    "backorder": "#d2604f",
    "lost_sales": "#7d2c24",
    "setup": "#e8b04a",
}
_MOST_BARS = 16
_BAR, _LINE, _SPACE = 0.24, 0.17, 0.17  # heights in inches


def cost_chart(totals: Sequence[tuple[str, Total]], bound: float | None, time_unit: str) -> list[Chart]:
    """The chart, or none if nothing costs anything."""
    shown = totals[:_MOST_BARS]
    if not any(total.cost > 0 for _, total in shown):
        return []
    used = [part for part in COST_PARTS if any(getattr(total.breakdown, part) for _, total in shown)]
    legend = [Key("■", _COLOURS[part], COST_PARTS[part]) for part in used]
    if bound is not None:
        legend.append(Key("┆", INK, f"Lower bound, {amount(bound)}"))
    if any(total.half_width for _, total in shown):
        legend.append(Key("⊢⊣", INK, "95% interval"))
    caption = f"The first {len(shown)} of {len(totals):,} plans." if len(totals) > len(shown) else ""
    return [
        Chart(
            f"Where the cost per {time_unit} goes",
            {"cost": functools.partial(_draw, shown, bound)},
            legend,
            caption,
        )
    ]


def _draw(totals: Sequence[tuple[str, Total]], bound: float | None, figure: Figure) -> None:
    axes = figure.subplots()
    depth = 0.0
    for label, total in totals:
        lines = textwrap.wrap(_bar_title(label, total), int(12.5 * figure.get_figwidth()))
        depth += _LINE * len(lines) + _SPACE
        axes.text(0, depth - 0.05, "\n".join(lines), va="bottom", in_layout=False)
        middle, left = depth + _BAR / 2, 0.0
        for part, colour in _COLOURS.items():
            cost = getattr(total.breakdown, part)
            axes.barh(middle, cost, _BAR, left, color=colour)
            left += cost
        if total.half_width:
            axes.errorbar(total.cost, middle, xerr=total.half_width, color=INK, capsize=3, linewidth=1)
        if bound is not None:
            axes.vlines(bound, depth - 0.04, depth + _BAR + 0.08, INK, (0, (2, 1.2)), linewidth=1.3)
        depth += _BAR
    dearest = max(total.cost + (total.half_width or 0) for _, total in totals)
    axes.set(xlim=(0, 1.03 * dearest), ylim=(depth + _SPACE, 0.08), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.locator_params("x", nbins=int(figure.get_figwidth()))
    plain_ticks(axes.xaxis)
    figure.set_figheight(depth + 0.45)


def _bar_title(label: str, total: Total) -> str:
    method = "exact"
    if total.half_width is not None:
        method = f"simulated, ±\xa0{amount(total.half_width, decimals_for(total.half_width, 1))}"
    if total.missed:
        method += ", misses target"
    return f"{plain(label)}: {amount(total.cost)} ({method})"
