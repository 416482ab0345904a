"""Figures, panels and colours. Every style is set on an artist, and none in Matplotlib's settings."""

import io
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from dirdep._base.errors import InputError

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7", "#000000")
BLUE, RED = PALETTE[:2]
GREY, FAINT, SHADE = "#6B7480", "#E3E6EA", "#E6F1F8"
RAMP = "Blues"
SMALL = 9
_MOST_VECTOR_POINTS = 1000
_for_a_file = ContextVar("for_a_file", default=False)


def expect(value: object, kind: type, source: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"This picture needs {source}, not a {type(value).__name__}.")


@contextmanager
def off_screen() -> Iterator[None]:
    """Keep a notebook from showing the figures that are made meanwhile."""
    token = _for_a_file.set(True)
    try:
        yield
    finally:
        _for_a_file.reset(token)


def _in_a_notebook() -> bool:
    """A script can import Jupyter's packages too, so this asks for a running kernel."""
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _new_figure(size: tuple[float, float]) -> Figure:
    layout = ConstrainedLayoutEngine(w_pad=0.09, h_pad=0.09)
    # A notebook shows, and then closes, only the figures of pyplot.
    if _in_a_notebook() and not _for_a_file.get():
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout=layout)
    return Figure(size, layout=layout)


def panel(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The user's axes, or those of a new figure of `size` inches."""
    return panels(ax, 1, size)[0]


def panels(ax: Any, count: int, size: tuple[float, float], across: int = 3) -> np.ndarray:
    """`count` axes, each of `size` inches if they are new. One given axes is divided among them."""
    columns = min(count, across)
    rows = math.ceil(count / columns)
    if ax is None:
        figure = _new_figure((columns * size[0], rows * size[1]))
        found = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    elif isinstance(ax, Axes) and count > 1 and (spot := ax.get_subplotspec()) is not None:
        grid, owner = spot.subgridspec(rows, columns), ax.figure
        found = [owner.add_subplot(grid[place]) for place in range(count)]
        ax.remove()
    else:
        found = list(np.ravel(np.asarray(ax, object)))
    if len(found) != count or not all(isinstance(each, Axes) for each in found):
        several = f" on a grid, to be divided, or {count} of them" if count > 1 else ""
        raise InputError(f"ax must be one Matplotlib Axes{several}.")
    for each in found:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[:].set_color(GREY)
        each.tick_params(color=GREY, labelsize=SMALL)
    return np.array(found, object)


def guides(ax: Axes, axis: Any) -> None:
    ax.grid(True, axis=axis, color=FAINT, linewidth=0.8)
    ax.set_axisbelow(True)


def cloud(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str = BLUE) -> None:
    """Points that get smaller and fainter as there are more of them."""
    crowd = math.sqrt(max(len(x), 300) / 300)
    ax.scatter(
        x,
        y,
        s=max(2.0, 13 / crowd),
        color=colour,
        alpha=max(0.3, 0.6 / crowd**0.4),
        linewidths=0,
        rasterized=len(x) > _MOST_VECTOR_POINTS,
    )


def some_rows(n: int, most: int) -> np.ndarray:
    """All the rows, or as many as a picture can show. They are the same on every call."""
    return np.arange(n) if n <= most else np.random.default_rng(0).choice(n, most, replace=False)


def slices(x: np.ndarray, most: int) -> list[np.ndarray]:
    """The rows with a finite `x`, in at most `most` groups from low to high. Equal values stay together."""
    rows = np.flatnonzero(np.isfinite(x))
    rows = rows[np.argsort(x[rows])]
    if not len(rows):
        return []
    cuts = np.unique(np.searchsorted(x[rows], x[rows[np.arange(most) * len(rows) // most]]))
    return np.split(rows, cuts[1:])


def as_bytes(drawn: Axes | np.ndarray, form: str, *, live_text: bool = False) -> bytes:
    """The figure as a PNG, SVG or PDF file, whose bytes are the same on every run.

    With `live_text` an SVG holds text and not outlines, and leaves the fonts to its viewer.
    """
    # An axes' figure may be a subfigure, whose own is the whole.
    figure, file = np.ravel(np.asarray(drawn, object))[0].figure.figure, io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    dpi = min(160, 3200 / max(figure.get_size_inches()))
    with matplotlib.rc_context({"svg.hashsalt": "dirdep", "svg.fonttype": "none" if live_text else "path"}):
        figure.savefig(file, format=form, dpi=dpi, metadata=undated)
    return file.getvalue()
