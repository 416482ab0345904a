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
from dirdep._data.read_sample import names_a_column
from dirdep._data.rules import describe_left_out
from dirdep._explain.grids import spoken
from dirdep._report import wording
from dirdep._report.effects import columns_with_effects
from dirdep._report.figures import draw
from dirdep._report.findings import Findings

if TYPE_CHECKING:
    from dirdep._files.summary import Summary


@dataclass(frozen=True)
class Origin:
    """Where the data came from, and what happened to them on the way."""

    command: str  # what repeats the analysis
    warned: Sequence[str] = ()
    file: str = ""
    summary: "Summary | None" = None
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
    notices, question = origin.summary.notices if origin.summary else (), findings.question
    listed = {describe_left_out(found.left_out), *notices}  # the page has its own places for these
    cautions = [text for text in dict.fromkeys([*found.cautions, *origin.warned]) if text not in listed]
    target, verdict = findings.sample.targets[0], wording.verdict_of(findings)
    counts = np.unique(target.values, return_counts=True)[1]
    page = _environment().get_template("page.html")
    return page.render(
        found=found,
        target=found.targets[0],
        question=question,
        roles={role: one if names_a_column(one) else None for role, one in question.roles.items()},
        included=[found[name].feature for name in question.include],
        score=wording.familiar_score(findings),
        leaders=wording.leaders(found),
        verdict=verdict,
        chosen=found.columns[: len(found.selected)],
        misses=wording.near_misses(findings),
        firm=wording.FIRM,
        labels=len(counts) if target.categorical or len(counts) == 2 else 0,
        correlation=wording.like_correlation(verdict.t) if counts.max() <= counts.sum() / 10 else None,
        related=related,
        units=findings.units,
        cautions=list(map(origin.reword, cautions)),
        notices=list(map(origin.reword, notices)),
        not_read=[note.split(". To keep")[0].rstrip(".") for note in notices if note.startswith("Left out")],
        matrix=findings.matrix,
        paired=wording.any_pair_stands_out(findings),
        adjusted=findings.twinning.estimator == "corrected",
        all_drawn=len(findings.effects) == len(columns_with_effects(found, found.selected)),
        pictures=draw(findings),
        rows_for_twins=findings.rows_for_twins,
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
        "spoken": spoken,
        "share": wording.share,
        "number": lambda value, digits=2: f"{value:.{digits}f}",
        "percent": lambda value: f"{round(100 * value, 4):g}%",
        "thousands": "{:,}".format,
    }
    return environment


def _as_text(value: Any) -> str:
    return value if isinstance(value, Markup) else printable(value)
