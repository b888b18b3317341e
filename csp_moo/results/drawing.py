"""What all figures share."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csp_moo.results.blocks import Picture

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9", "#000000")
MARKERS = "osD^vPX*"
GREY = "#8a8f98"


def literal(text: str) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    return text.replace("$", r"\$")


def axes(ax: Axes | None, x_label: str = "", y_label: str = "", grid: bool = True) -> Axes:
    """The given axes or new ones, labelled and in our style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label), axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    if grid:
        ax.grid(color="#e6e8eb", linewidth=0.7)
    return ax


def legend_above(figure: Figure, ax: Axes, columns: int = 6) -> None:
    """Move one axes' legend to the top of a figure whose other axes share it."""
    legend = ax.get_legend()
    for other in figure.axes:
        if own := other.get_legend():
            own.remove()
    if legend:
        labels = [text.get_text() for text in legend.get_texts()]
        handles: Sequence[Any] = legend.legend_handles
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)


def png(picture: Picture) -> bytes:
    """Draw a picture, with no window and no change to pyplot's state."""
    figure, buffer = Figure(figsize=picture.size_inches, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        picture.draw(figure)
        figure.savefig(buffer, format="png", dpi=120, metadata={"Software": None})
    return buffer.getvalue()
