"""The look of every plot, and how one becomes part of a page."""

import base64
import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from matplotlib import style
from matplotlib.collections import Collection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

P = ParamSpec("P")

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PALETTE = (BLUE, RED, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#6b5b95", "#8c7b3c")
INK, GREY, FAINT = "#1f2933", "#66727f", "#d9dee3"
SHADES = LinearSegmentedColormap.from_list("shades", ["#f7f9fb", BLUE])
"""For counts and shares, as in a confusion matrix."""

_WIDE_INCHES, _HALF_INCHES = 9.6, 4.6
_MOST_VECTOR_POINTS = 1500
_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": FAINT,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "axes.labelcolor": GREY,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "font.size": 9,
    "grid.color": "#eceff2",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "scatter.edgecolors": "none",
    "svg.fonttype": "none",  # The browser draws the text, so a label may be in any script.
    "svg.hashsalt": "vpsvm",  # The same plot gives the same bytes.
    "text.color": INK,
    "text.parse_math": False,  # A label may hold dollar signs.
    "xtick.color": FAINT,
    "xtick.labelcolor": GREY,
    "ytick.color": FAINT,
    "ytick.labelcolor": GREY,
}


@dataclass(frozen=True)
class Plot:
    """A finished picture. Two that are not wide stand side by side where there is room."""

    svg: str
    caption: str
    wide: bool

    @property
    def address(self) -> str:
        """The picture as a URL that holds it."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()


def colour(index: int) -> str:
    """Return the colour of the class or series with this index."""
    return PALETTE[index % len(PALETTE)]


def plot(
    *, height: float = 3.2, wide: bool = False
) -> Callable[[Callable[Concatenate[Figure, P], str]], Callable[P, Plot]]:
    """Turn a function that paints on a figure and returns its caption into one giving a `Plot`.

    The figure is supplied, `height` inches high, and callers pass only the other arguments.
    Powers of ten need mathtext, so give a logarithmic axis a plain formatter such as "{x:g}".
    """

    def decorate(paint: Callable[Concatenate[Figure, P], str]) -> Callable[P, Plot]:
        @wraps(paint)
        def painted(*arguments: P.args, **keywords: P.kwargs) -> Plot:
            with style.context(["default", _STYLE]), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                size = (_WIDE_INCHES if wide else _HALF_INCHES, height)
                figure = Figure(figsize=size, layout="constrained")
                caption = paint(figure, *arguments, **keywords)
                return Plot(_to_svg(figure), caption, wide)

        return painted

    return decorate


def _to_svg(figure: Figure) -> str:
    # Thousands of marks are smaller, and quicker to show, as pixels.
    for axes in figure.axes:
        marks: list[Line2D | Collection] = [*axes.lines, *axes.collections]
        if sum(map(_count_points, marks)) > _MOST_VECTOR_POINTS:
            for mark in marks:
                mark.set_rasterized(True)
    text = io.StringIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(text, format="svg", dpi=180, metadata=metadata)
    return _ILLEGAL_IN_XML.sub("\ufffd", text.getvalue())


def _count_points(mark: Line2D | Collection) -> int:
    if isinstance(mark, Line2D):
        return len(mark.get_path())
    offsets: Any = mark.get_offsets()
    return len(offsets) + sum(map(len, mark.get_paths()))
