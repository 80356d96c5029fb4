"""What every chart shares: its style, and the way from a figure to a file or into a page."""

import contextlib
import io
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from tierstock.report.content.formatting import plain

INK, MUTED, ALERT = "#1c2733", "#5b6875", "#b3372b"
COLOURS = ("#1f5f99", "#e08a1e", "#2f9472", "#a8559b", "#6db1de", "#8a6d3b", "#5b6875", "#b5b82e")
WIDE, HALF, NARROW = 8.6, 4.2, 3.4  # inches: a page, half of one, and a phone
MARKERS = {"●": "o", "■": "s", "▲": "^", "◆": "D", "▼": "v", "✕": "x", "★": "*"}
MARKS: dict[str, dict[str, Any]] = {
    **{mark: {"marker": marker, "linestyle": ""} for mark, marker in MARKERS.items()},
    "━": {"linestyle": "-"},
    "╍": {"linestyle": "--"},
    "┆": {"linestyle": "--"},
    "⊢⊣": {"linestyle": "-", "marker": "|"},
}
"""How matplotlib draws each character that a legend uses."""

_TITLE_AND_LEGEND = 0.7  # inches
_TITLE_LETTERS = 9  # to the inch

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#c5cdd5",
    "axes.labelcolor": MUTED,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": "#e6eaee",
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}
_STYLE_LOCK = threading.Lock()


@attrs.frozen
class Key:
    """One entry of a legend. `mark` is a character in the colour of what it explains."""

    mark: str
    colour: str
    text: str


Draw: TypeAlias = Callable[[Figure], None]
"""Draws on a figure whose width is set, and sets its height."""


@attrs.frozen
class Chart:
    """One drawing, or two side by side, each by name. On a page the legend is text, where it can wrap."""

    title: str
    drawings: Mapping[str, Draw]
    legend: Sequence[Key]
    caption: str = ""


class _NotebookFigure(Figure):
    """Shows itself in a notebook, as a plain figure does only once pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return picture(self, "png")


@contextlib.contextmanager
def _style(salt: str = "picture") -> Iterator[None]:
    """Ignores the user's matplotlib settings, and leaves them as they were."""
    style: Any = ["default", _STYLE | {"svg.hashsalt": salt}]
    with _STYLE_LOCK, matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_l"
        )
        yield


def figure_of(chart: Chart, draw: Draw) -> Figure:
    """One of the chart's drawings as a figure of its own, with the title and the legend."""
    with _style():
        figure = _NotebookFigure()
        figure.set_figwidth(WIDE)
        draw(figure)
        figure.set_figheight(figure.get_figheight() + _TITLE_AND_LEGEND)
        figure.suptitle(textwrap.fill(plain(chart.title), 80), size=12)
        handles = [Line2D([], [], color=key.colour, **MARKS[key.mark]) for key in chart.legend]
        texts = [plain(key.text) for key in chart.legend]
        figure.legend(handles, texts, loc="outside lower center", ncols=4, frameon=False)
    return figure


def picture(figure: Figure, kind: str) -> bytes:
    """The bytes of a "png", "svg" or "pdf" file."""
    file = io.BytesIO()
    with _style():
        figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()


def svg_elements(chart: Chart) -> list[tuple[str, str]]:
    """The drawings for a page, by their class in its style sheet.

    A single one is drawn in two widths, since one that is merely shrunk cannot be read on a phone.
    """
    widths = {"wide": WIDE, "narrow": NARROW} if len(chart.drawings) == 1 else {"half": HALF}
    return [
        (name, _svg(draw, width, f"{drawing} {name}"))
        for drawing, draw in chart.drawings.items()
        for name, width in widths.items()
    ]


def _svg(draw: Draw, width: float, name: str) -> str:
    """`name` keeps the element's identifiers apart from those of the page's other drawings."""
    file = io.StringIO()
    with _style(name):
        figure = Figure()
        figure.set_figwidth(width)
        draw(figure)
        figure.savefig(file, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    opening, content = file.getvalue().partition("<svg")[2].split(">", 1)
    view = re.findall(r'viewBox="[^"]*"', opening)[0]
    return f"<svg {view}>" + re.sub(r'<g id="[^"]*"', "<g", content)


def percent_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.6g}%"))


def title_panel(axes: Axes, title: str, figure: Figure) -> None:
    """A title that wraps at the figure's width."""
    axes.set_title(textwrap.fill(plain(title), int(_TITLE_LETTERS * figure.get_figwidth())))


def plain_ticks(axis: Axis) -> None:
    """Label ticks with whole values, never an offset or a power of ten in the corner."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))


def _tick_text(value: float) -> str:
    for size, letter in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size and value % (size / 100) == 0:
            return f"{value / size:,g}{letter}"
    return f"{value:z,.10g}"
