"""The report's pictures, as SVG that sits in the page, so that the browser sets their text."""

import itertools
import warnings
from typing import Any, NamedTuple
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes

from dirdep import plots
from dirdep._report.against import target_against
from dirdep._report.findings import Findings
from dirdep.plots._canvas import as_bytes

_MOST_PANELS = 12
_PIXELS_IN_AN_INCH = 96


class Picture(NamedTuple):
    svg: Markup
    width: int  # in pixels, at which its text has the size that it was drawn with


def draw(findings: Findings) -> dict[str, Any]:
    numbers = itertools.count()

    def inline(ax: Axes) -> Picture:
        svg = _for_html(as_bytes(ax, "svg", live_text=True), f"p{next(numbers)}-")
        return Picture(svg, round(_PIXELS_IN_AN_INCH * ax.figure.bbox.width / ax.figure.dpi))

    # The page must not vary with the user's Matplotlib settings, and the browser has fonts of its own.
    with matplotlib.style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        selection, psi = findings.selection, findings.psi
        names = selection.selected or findings.check.assessment.features
        against = []
        for name in names[:_MOST_PANELS]:
            ax, caption = target_against(findings.X[str(name)], findings.y)
            against.append((name, inline(ax), caption))
        path = plots.selection_path(selection)
        path.set_title("", loc="left")
        path.figure.set_figwidth(path.figure.get_figwidth() - 1)  # type: ignore[union-attr]
        return {
            "path": inline(path),
            "against": against,
            "psi": psi and [inline(plots.psi_points(psi, points=5000)), inline(plots.psi_diagonal(psi))],
            "matrix": findings.matrix and inline(plots.matrix(findings.matrix)),
        }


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
