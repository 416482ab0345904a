"""The report's pictures, as SVG that sits in the page, so that the browser sets their text."""

import itertools
import warnings
from typing import Any, NamedTuple
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes

from dirdep import plots
from dirdep._explain.effect import Effect
from dirdep._report.findings import Findings
from dirdep.plots._canvas import as_bytes, off_screen, panel
from dirdep.plots._effect import panels_of

_WIDTH = 4.2  # inches
_MOST_POINTS = 3000
_PIXELS_IN_AN_INCH = 96


class Picture(NamedTuple):
    svg: Markup
    width: int  # in pixels, at which its text has the size that it was drawn with


def draw(findings: Findings) -> dict[str, Any]:
    numbers = itertools.count()
    origin = None if findings.explanation.labels else findings.sample.targets[0].origin

    def inline(ax: Axes) -> Picture:
        ax.set_title("", loc="left")  # the page has headings
        svg = _for_html(as_bytes(ax, "svg", live_text=True), f"p{next(numbers)}-")
        return Picture(svg, round(_PIXELS_IN_AN_INCH * ax.figure.bbox.width / ax.figure.dpi))

    def of_effect(effect: Effect | None) -> list[Picture]:
        """Each panel is a picture, so that they can stand under each other on a phone."""
        pictures = []
        for part in panels_of(effect, origin) if effect else ():
            part.draw(ax := panel(None, (_WIDTH, part.height)))
            pictures.append(inline(ax))
        return pictures

    # The page must not vary with the user's Matplotlib settings, and the browser has fonts of its own.
    with matplotlib.style.context("default"), off_screen(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        twins = findings.psi and plots.psi_points(
            findings.psi, points=_MOST_POINTS, ax=panel(None, (3.6, 3.5))
        )
        pairs = findings.matrix and plots.matrix(findings.matrix)
        return {
            "effects": [(effect, of_effect(effect)) for effect in findings.effects],
            "interactions": [(one, effect, of_effect(effect)) for one, effect in findings.interactions],
            "psi": twins and inline(twins),
            "matrix": pairs and inline(pairs),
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
