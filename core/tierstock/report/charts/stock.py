"""Stock over time at a few locations."""

import functools
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tierstock.model.network import Network
from tierstock.report.charts.drawing import (
    ALERT,
    COLOURS,
    Chart,
    Key,
    for_page_and_phone,
    picture,
    plain_ticks,
)
from tierstock.report.content.wording import plain
from tierstock.report.writers.trace import watched_positions
from tierstock.simulation.evaluation.trace import Trace

_ON_HAND = Key("■", "#a9cbe6", "On hand")
_BACKORDERS = Key("■", ALERT, "Backorders")
_POSITION = Key("━", COLOURS[0], "Position watched")
_REORDER_POINT = Key("╍", COLOURS[1], "Reorder point")


def stock_chart(trace: Trace, label: str, time_unit: str) -> Chart:
    nodes = _shown_nodes(trace.network, 4)
    caption = (
        "One simulated stretch from the opening stock: an illustration, not a forecast. "
        "A position includes stock on its way, and is what the reorder point is compared with. "
    )
    drawings = for_page_and_phone(functools.partial(_draw, trace, nodes, time_unit), "stock")
    legend = [_ON_HAND, _BACKORDERS, _POSITION, _REORDER_POINT]
    return Chart(f"Stock over time under {label}", drawings, legend, caption + _selection(trace, nodes))


def stock_picture(trace: Trace, label: str, time_unit: str, kind: str) -> bytes:
    """The same drawing as a file of its own, with its title and legend."""
    nodes = _shown_nodes(trace.network, 8)

    def draw(figure: Figure) -> None:
        _draw(trace, nodes, time_unit, figure)
        figure.set_figheight(figure.get_figheight() + 0.7)
        title = f"Stock over time under {plain(label)}. {_selection(trace, nodes)}".strip(". ")
        figure.suptitle(textwrap.fill(title, 80), size=12)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
        )

    return picture(draw, kind)


def _shown_nodes(network: Network, most: int) -> list[int]:
    """The first node, with the busiest retailers or the end of the chain."""
    rest = range(1, len(network))
    if network.topology == "serial":
        return [0, *rest[1 - most :]]
    return [0, *sorted(sorted(rest, key=network.flow_rate, reverse=True)[: most - 1])]


def _selection(trace: Trace, nodes: Sequence[int]) -> str:
    return f"{len(nodes)} of {len(trace.network):,} locations are shown." * (len(nodes) < len(trace.network))


def _draw(trace: Trace, nodes: Sequence[int], time_unit: str, figure: Figure) -> None:
    figure.set_figheight(0.45 + 1.65 * len(nodes))
    panels = figure.subplots(len(nodes), sharex=True, squeeze=False)[:, 0]
    for axes, node in zip(panels, nodes, strict=True):
        _draw_node(axes, trace, node)
        axes.set_title(textwrap.fill(plain(trace.network.names[node]), int(9 * figure.get_figwidth())))
        axes.set_ylabel("Units")
        axes.grid(axis="y")
        axes.margins(x=0)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        plain_ticks(axes.yaxis)
    panels[-1].set_xlabel("Time" if time_unit == "time unit" else f"Time ({plain(time_unit)})")
    panels[-1].locator_params("x", nbins=int(1.2 * figure.get_figwidth()))
    plain_ticks(panels[-1].xaxis)


def _draw_node(axes: Axes, trace: Trace, node: int) -> None:
    times = np.array([step.time for step in trace.steps])

    def corners(levels: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Only the steps that change a level, and the last, which keeps the drawing small."""
        kept = np.diff(levels, prepend=np.nan) != 0
        kept[-1:] = True
        return times[kept], np.array(levels)[kept]

    for key, levels in (
        (_ON_HAND, [step.on_hand[node] for step in trace.steps]),
        (_BACKORDERS, [-step.backorders[node] for step in trace.steps]),
    ):
        axes.fill_between(*corners(levels), step="post", color=key.colour, linewidth=0, label=key.text)
    position = corners(watched_positions(trace, node))
    axes.step(*position, where="post", color=_POSITION.colour, linewidth=1.1, label=_POSITION.text)
    if "reorder_point" in trace.plan.parameters:
        level = trace.plan.parameters["reorder_point"][node]
        axes.axhline(
            level, color=_REORDER_POINT.colour, dashes=(4, 2), linewidth=1.2, label=_REORDER_POINT.text
        )
