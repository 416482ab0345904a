"""Text in pictures. Users' names show as typed: never as mathematics, and in a font that has them."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any, Literal

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes

from dirdep._base.text import printable
from dirdep._data.options import LABELS, By
from dirdep.plots._canvas import SMALL

SYMBOLS: dict[By, str] = {**LABELS, "sobol": "Sobol"}
SCALE = "From 0 (not at all) to 1 (perfectly)"
_LEAST_FONT = 5.5
_INCHES_PER_CHARACTER = 0.075


def short(name: object, most: int = 32) -> str:
    """Long names often differ only at the end, so the middle is what goes."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def joined(names: Sequence[Hashable], most: int = 32) -> str:
    return short(", ".join(map(str, names)), most)


def predicting(result: Any) -> str:
    """A title. For two labels it gives the base rate, which is that of the rarer one."""
    if not result.base_rates:
        return f"Predicting {joined(result.targets, 24)}"
    label, share = min(reversed(list(result.base_rates.items())), key=lambda item: item[1])
    return f"Predicting {joined(result.targets, 24)} ({short(label, 14)} in {100 * share:.3g}% of rows)"


def inches(labels: Sequence[str]) -> float:
    """About how much room the longest label takes."""
    return _INCHES_PER_CHARACTER * max(map(len, labels), default=0)


@functools.cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def literal(*texts: str) -> dict[str, Any]:
    """The properties of a Text that shows these as they are."""
    lacking = {ord(char) for text in texts for char in text if not char.isascii()}
    lacking -= _characters(font_manager.findfont(font_manager.FontProperties()))
    families = list(rcParams["font.family"])
    for font in font_manager.fontManager.ttflist if lacking else ():
        if not font.name.startswith("Last Resort") and lacking & _characters(font.fname):
            lacking -= _characters(font.fname)
            families.append(font.name)
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def describe(ax: Axes, title: str = "", x: str = "", y: str = "") -> None:
    style = literal(title, x, y)
    # With y given, Matplotlib does not measure every tick label to place the title.
    ax.set_title(title, loc="left", y=1, fontsize=SMALL + 1.5, **style)
    ax.set_xlabel(x, fontsize=SMALL + 0.5, **style)
    ax.set_ylabel(y, fontsize=SMALL + 0.5, **style)


def name_ticks(ax: Axes, side: Literal["x", "y"], labels: Sequence[str]) -> None:
    """Put the labels at 0, 1, 2 ... If they would collide they turn, shrink, and at last are thinned out."""
    axis, length = (ax.xaxis, ax.bbox.width) if side == "x" else (ax.yaxis, ax.bbox.height)
    pitch = 72 * length / ax.figure.dpi / max(len(labels), 1)
    every = math.ceil(_LEAST_FONT / pitch)
    size = min(SMALL, max(_LEAST_FONT, 0.85 * pitch * every))
    style = literal(*labels)
    if side == "x" and 72 * inches(labels) > 0.85 * pitch:
        style |= {"rotation": 90, "rotation_mode": "anchor", "ha": "right", "va": "center"}
    axis.set_tick_params(length=0, labelsize=size)
    axis.set_ticks(range(0, len(labels), every), labels[::every], **style)


def name_rows(ax: Axes, labels: Sequence[str]) -> None:
    """One row for each label, from the top down."""
    name_ticks(ax, "y", labels)
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)


def key_below(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """A legend in one line under the x label, where it hides nothing."""
    below = ax.xaxis.get_label().get_fontproperties().get_size_in_points()
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=(24 + below) / SMALL,
        ncols=len(labels),
        frameon=False,
        fontsize=SMALL,
        handlelength=1.5,
        handletextpad=0.4,
        columnspacing=1.0,
    )
