"""Fill the report's template. Whatever comes from the user is escaped there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup

from dirdep import __version__
from dirdep._base.text import counted, printable
from dirdep._files.summary import Summary
from dirdep._inference.independence_result import SIGNIFICANT, pvalue_text
from dirdep._inference.independence_test import RESAMPLES
from dirdep._report.figures import draw
from dirdep._report.findings import Findings

# The least T for each word. They are a rule of thumb, so the page always gives the number too.
_STRENGTHS = ((0.95, "almost perfectly"), (0.6, "well"), (0.3, "moderately well"), (0.1, "in part"))


@dataclass(frozen=True)
class Origin:
    """Where the data came from, and what happened to them on the way."""

    file: str
    summary: Summary
    excluded: Sequence[str]
    only_named: bool  # whether the features were named, so that other columns were not read
    notes: Sequence[str]
    command: str


def strength(t: float) -> str:
    return next((words for least, words in _STRENGTHS if t >= least), "only slightly")


def _as_text(value: Any) -> str:
    return value if isinstance(value, Markup) else printable(value)


def _number(value: float, digits: int = 3) -> str:
    return f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")


def _pvalue(test: Any) -> str:
    """Permutations cannot tell how far under their least p-value the true one lies."""
    text = pvalue_text(test.pvalue)
    return text.replace("=", "≤") if test.pvalue == 1 / (RESAMPLES + 1) else text


def render(findings: Findings, origin: Origin) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dirdep._report"),
        autoescape=True,
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": counted,
        "number": _number,
        "pvalue": _pvalue,
        "strength": strength,
        "thousands": "{:,}".format,
        "percent": "{:.1%}".format,
    }
    selection, assessment = findings.selection, findings.check.assessment
    return environment.get_template("page.html").render(
        target=findings.y.name,
        candidates=findings.X.width,
        selection=selection,
        last=selection.steps[len(selection.selected) - 1] if selection.selected else None,
        check=findings.check,
        assessment=assessment,
        confirmed=assessment.tests["t"].pvalue <= SIGNIFICANT,
        same_columns=set(assessment.features) == set(selection.selected),
        not_read=[
            note.split(". To keep")[0].rstrip(".")
            for note in origin.summary.notices
            if note.startswith("Left out")
        ],
        psi=findings.psi,
        matrix=findings.matrix,
        pictures=draw(findings),
        origin=origin,
        version=__version__,
    )
