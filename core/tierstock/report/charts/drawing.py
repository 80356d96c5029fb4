"""What every chart shares: its style, and the way from a figure to a file or into a page."""

import contextlib
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

INK, MUTED, ALERT = "#1c2733", "#5b6875", "#b3372b"
COLOURS = ("#1f5f99", "#e08a1e", "#2f9472", "#a8559b", "#6db1de", "#8a6d3b", "#5b6875", "#b5b82e")
WIDE, HALF, NARROW = 8.6, 4.2, 3.4  # inches: a page, half of one, and a phone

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


@attrs.frozen
class Chart:
    """Drawings by their class in the style sheet. The legend is part of the page, where it can wrap."""

    title: str
    drawings: Sequence[tuple[str, str]]
    legend: Sequence[Key]
    caption: str


@contextlib.contextmanager
def _styled(salt: str) -> Iterator[Figure]:
    """A figure that ignores the user's matplotlib settings, and leaves them as they were."""
    style: Any = ["default", _STYLE | {"svg.hashsalt": salt}]
    with _STYLE_LOCK, matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_l"
        )
        yield Figure()


def picture(draw: Callable[[Figure], None], kind: str) -> bytes:
    """The bytes of a "png", "svg" or "pdf" file."""
    with _styled("picture") as figure:
        figure.set_figwidth(WIDE)
        draw(figure)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()


def inline_svg(draw: Callable[[Figure], None], width: float, name: str) -> str:
    """An svg element. `name` keeps its identifiers apart from those of the page's other drawings."""
    with _styled(f"{name} {width}") as figure:
        figure.set_figwidth(width)
        draw(figure)
        file = io.StringIO()
        figure.savefig(file, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    opening, content = file.getvalue().partition("<svg")[2].split(">", 1)
    view = re.findall(r'viewBox="[^"]*"', opening)[0]
    return f"<svg {view}>" + re.sub(r'<g id="[^"]*"', "<g", content)


def for_page_and_phone(draw: Callable[[Figure], None], name: str) -> list[tuple[str, str]]:
    """A drawing in two widths, since one that is merely shrunk cannot be read on a phone."""
    return [("wide", inline_svg(draw, WIDE, name)), ("narrow", inline_svg(draw, NARROW, name))]


def plain_ticks(axis: Axis) -> None:
    """Label ticks with whole values, never an offset or a power of ten in the corner."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))


def _tick_text(value: float) -> str:
    for size, letter in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size and value % (size / 100) == 0:
            return f"{value / size:,g}{letter}"
    return f"{value:z,.10g}"
