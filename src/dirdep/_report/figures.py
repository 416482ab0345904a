"""The report's pictures, as SVG that sits in the page, so that the browser sets their text."""

import itertools
import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes

from dirdep import plots
from dirdep._data.related import units_of
from dirdep._report.against import MOST_POINTS, target_against
from dirdep._report.findings import Findings
from dirdep.plots._canvas import as_bytes, off_screen, panel

_PIXELS_IN_AN_INCH = 96


class Picture(NamedTuple):
    svg: Markup
    width: int  # in pixels, at which its text has the size that it was drawn with


class Panel(NamedTuple):
    column: Hashable
    picture: Picture
    kind: str
    note: str


def draw(findings: Findings) -> dict[str, Any]:
    numbers = itertools.count()

    def inline(ax: Axes) -> Picture:
        ax.set_title("", loc="left")  # the page has headings
        svg = _for_html(as_bytes(ax, "svg", live_text=True), f"p{next(numbers)}-")
        return Picture(svg, round(_PIXELS_IN_AN_INCH * ax.figure.bbox.width / ax.figure.dpi))

    # The page must not vary with the user's Matplotlib settings, and the browser has fonts of its own.
    with matplotlib.style.context("default"), off_screen(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sample, against = findings.sample, []
        for column in findings.drawn:
            drawn = target_against(column, sample.targets[0], units_of(sample.related))
            against.append(Panel(column.name, inline(drawn.ax), drawn.kind, drawn.note))
        twins = findings.psi and plots.psi_points(
            findings.psi, points=MOST_POINTS, ax=panel(None, (3.6, 3.5))
        )
        pairs = findings.matrix and plots.matrix(findings.matrix)
        return {"against": against, "psi": twins and inline(twins), "matrix": pairs and inline(pairs)}


def _for_html(svg: bytes, prefix: str) -> Markup:
    """Without the parts that belong to a file, and with ids that no other picture in the page has."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        for name, value in attributes.items():
            if name == "id":
                attributes[name] = prefix + value
            elif value.startswith("url(#") or (name == "href" and value.startswith("#")):
                attributes[name] = value.replace("#", f"#{prefix}", 1)
        element.attrib = attributes
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.attrib = {"viewBox": root.attrib["viewBox"]}
    return Markup(ElementTree.tostring(root, encoding="unicode"))
