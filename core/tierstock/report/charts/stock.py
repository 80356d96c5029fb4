"""Stock over time at a few locations."""

import functools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tierstock.model.network import Network
from tierstock.report.charts.drawing import ALERT, COLOURS, MUTED, Chart, Key, plain_ticks, title_panel
from tierstock.report.content.formatting import plain
from tierstock.report.content.trace import watched_positions
from tierstock.simulation.evaluation.trace import Trace

ON_HAND = Key("■", "#a9cbe6", "On hand")
REORDER_POINT = Key("╍", COLOURS[1], "Reorder point")
_BACKORDERS = Key("■", ALERT, "Backorders")
_LOST = Key("✕", ALERT, "Sale lost")
_POSITION = Key("━", COLOURS[0], "Position watched")
_REVIEW = Key("▼", MUTED, "Review")
_LEVELS = {"reorder_point": REORDER_POINT, "order_up_to": Key("╍", COLOURS[2], "Order up to")}
_MOST_REVIEWS = 120  # more marks would run together


def stock_chart(trace: Trace, most_nodes: int) -> Chart:
    network, nodes = trace.network, _shown_nodes(trace.network, most_nodes)
    title = f"Stock over time under {trace.label}"
    if len(nodes) < len(network):
        title += f", at {len(nodes)} of {len(network):,} locations"
    caption = (
        "One simulated stretch from the opening stock: an illustration, not a forecast. "
        "A position includes stock on its way, and is what the reorder point is compared with."
    )
    legend = [ON_HAND]
    if not all(network.nodes[node].loses_sales for node in network.customers):
        legend.append(_BACKORDERS)
    if any(network.nodes[node].loses_sales for node in nodes):
        legend.append(_LOST)
    legend += [_POSITION, *(key for name, key in _LEVELS.items() if name in trace.plan.parameters)]
    if any(_reviews(trace, node) for node in nodes):
        legend.append(_REVIEW)
    return Chart(title, {"stock": functools.partial(_draw, trace, nodes)}, legend, caption)


def _shown_nodes(network: Network, most: int) -> list[int]:
    """The way from the top to the busiest retailer, or both its ends, and then the next busiest nodes."""
    busiest = max(network.retailers, key=network.flow_rate)
    wanted = [network.top, busiest, *network.above(busiest)]
    wanted += sorted(range(len(network)), key=network.flow_rate, reverse=True)
    return sorted(list(dict.fromkeys(wanted))[:most])


def _reviews(trace: Trace, node: int) -> list[float]:
    times = [step.time for step in trace.steps if step.kind == "review" and step.node == node]
    return times if len(times) <= _MOST_REVIEWS else []


def _draw(trace: Trace, nodes: Sequence[int], figure: Figure) -> None:
    figure.set_figheight(0.45 + 1.65 * len(nodes))
    panels = figure.subplots(len(nodes), sharex=True, squeeze=False)[:, 0]
    for axes, node in zip(panels, nodes, strict=True):
        _draw_node(axes, trace, node)
        title_panel(axes, trace.network.names[node], figure)
        axes.set_ylabel("Units")
        axes.grid(axis="y")
        axes.margins(x=0)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        plain_ticks(axes.yaxis)
    panels[-1].set_xlabel("Time" if trace.time_unit == "time unit" else f"Time ({plain(trace.time_unit)})")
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
        (ON_HAND, [step.on_hand[node] for step in trace.steps]),
        (_BACKORDERS, [-step.backorders[node] for step in trace.steps]),
    ):
        axes.fill_between(*corners(levels), step="post", color=key.colour, linewidth=0)
    position = corners(watched_positions(trace, node))
    axes.step(*position, where="post", color=_POSITION.colour, linewidth=1.1)
    for name, key in _LEVELS.items():
        if name in trace.plan.parameters:
            axes.axhline(trace.plan.parameters[name][node], color=key.colour, dashes=(4, 2), linewidth=1.2)
    lost = [step.time for step in trace.steps if step.node == node and step.lost]
    axes.plot(
        lost, np.zeros(len(lost)), "x", color=_LOST.colour, markersize=5, clip_on=False, in_layout=False
    )
    reviews, along_the_top = _reviews(trace, node), axes.get_xaxis_transform()
    axes.plot(
        reviews, np.ones(len(reviews)), "v", color=_REVIEW.colour, markersize=4, transform=along_the_top
    )
