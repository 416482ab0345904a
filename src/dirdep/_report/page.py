"""Fill the report's template. Whatever comes from the user is escaped there."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from markupsafe import Markup

from dirdep import __version__
from dirdep._base.errors import DataWarning, warn
from dirdep._base.message import message_of, setting
from dirdep._base.text import counted, printable
from dirdep._data.rules import describe_left_out
from dirdep._report import wording
from dirdep._report.against import MOST_POINTS
from dirdep._report.figures import draw
from dirdep._report.findings import MOST_ROWS_FOR_TWINS, Findings

if TYPE_CHECKING:
    from dirdep._files.summary import Summary


@dataclass(frozen=True)
class Origin:
    """Where the data came from, and what happened to them on the way."""

    command: str  # what repeats the analysis
    warned: Sequence[str] = ()
    file: str = ""
    summary: "Summary | None" = None
    excluded: Sequence[str] = ()
    only_named: bool = False  # whether the features were named, so that other columns were not read
    grouped: bool = False  # whether the user declared groups
    key: str = ""  # the name of the column of groups or times
    reword: Callable[[str], str] = str  # from the library's keywords to the user's own terms


@contextmanager
def overheard() -> Iterator[list[str]]:
    """The warnings about the data, once the block has ended. The user still gets every warning."""
    texts: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield texts
    finally:
        for each in caught:
            if not isinstance(each.message, DataWarning):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif (text := message_of(each.message)) not in texts:
                texts.append(text)
                warn(each.message)


def render(findings: Findings, origin: Origin) -> str:
    found, related = findings.explanation, findings.sample.related
    listed = describe_left_out(found.left_out)  # the page has its own place for these
    cautions = [text for text in dict.fromkeys([*found.cautions, *origin.warned]) if text != listed]
    notices = origin.summary.notices if origin.summary else ()
    target, verdict = findings.sample.targets[0], wording.verdict_of(findings)
    counts = np.unique(target.values, return_counts=True)[1]
    page = _environment().get_template("page.html")
    return page.render(
        found=found,
        target=found.targets[0],
        question=findings.question,
        verdict=verdict,
        chosen=found.columns[: len(found.selected)],
        misses=wording.near_misses(findings),
        firm=wording.FIRM,
        labels=len(counts) if target.categorical or len(counts) == 2 else 0,
        correlation=wording.like_correlation(verdict.t) if counts.max() <= found.n / 10 else None,
        related=related,
        units=findings.units,
        cautions=list(map(origin.reword, cautions)),
        notices=list(map(origin.reword, notices)),
        not_read=[note.split(". To keep")[0].rstrip(".") for note in notices if note.startswith("Left out")],
        matrix=findings.matrix,
        paired=wording.any_pair_stands_out(findings),
        adjusted=findings.twinning.estimator == "corrected",
        pictures=draw(findings),
        most_points=MOST_POINTS,
        most_for_twins=MOST_ROWS_FOR_TWINS,
        missing=findings.missing,
        keeping_gaps=origin.reword(setting("missing", "level")),
        origin=origin,
        version=__version__,
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dirdep._report"),
        autoescape=True,
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": counted,
        "estimate": wording.estimate,
        "qvalue": wording.qvalue,
        "rate": wording.rate,
        "share": wording.share,
        "number": lambda value, digits=2: f"{value:.{digits}f}",
        "percent": lambda value: f"{round(100 * value, 4):g}%",
        "thousands": "{:,}".format,
    }
    return environment


def _as_text(value: Any) -> str:
    return value if isinstance(value, Markup) else printable(value)
