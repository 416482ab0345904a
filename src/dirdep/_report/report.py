"""`report`: what predicts a target, as one web page."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

from dirdep._base.errors import InputError
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import Progress
from dirdep._data.options import Missing
from dirdep._data.read_sample import names_a_column
from dirdep._explain.explain import explanation_of, question_of
from dirdep._explain.question import Question
from dirdep._explain.result import Explanation
from dirdep._files.writing import write_whole
from dirdep._report.findings import Twinning, findings_of
from dirdep._report.page import Origin, overheard, render

_FRAME_STYLE = "width:100%;height:760px;border:1px solid #8886;background:#fff;resize:vertical"


@dataclass(frozen=True, repr=False)
class Report:
    """A web page in one file, without scripts. A notebook shows it; elsewhere it prints as its explanation.

    Attributes
    ----------
    explanation : Explanation
        The numbers of the page, as `explain` gives them.
    html : str
        The page.
    """

    explanation: Explanation
    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file whose name ends in .html. A failure leaves what was there."""
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"path: a report is a web page, so its name must end in .html, unlike {path!r}.")
        write_whole(path, self.html)

    def __repr__(self) -> str:
        return repr(self.explanation)

    def _repr_html_(self) -> str:
        # A frame keeps the styles apart. Without the base, its links would lead to the notebook's address.
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        frame = f'<iframe sandbox title="Report" style="{_FRAME_STYLE}" srcdoc="{escape(page)}"></iframe>'
        # An untrusted notebook drops the frame, and still shows the table.
        return f"{frame}<details><summary>As a table</summary>{self.explanation._repr_html_()}</details>"


@knows_other_keywords
def report(
    X: Any,
    y: Any,
    *,
    fdr: float = 0.1,
    features: Sequence[Hashable] | None = None,
    exclude: Sequence[Hashable] = (),
    include: Sequence[Hashable] = (),
    categorical: Sequence[Hashable] = (),
    together: Mapping[Hashable, Sequence[Hashable]] | None = None,
    weights: Any = None,
    event: Any = None,
    missing: Missing = "level",
    groups: Any = None,
    time: Any = None,
    window: int | None = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> Report:
    """Run `explain`, and make a web page of its answer, with pictures, to read or to send.

    The page shows data: the labels of the columns that it draws, and how many rows lie at their values.

    Parameters
    ----------
    X, y, fdr, features, exclude, include, categorical, together, weights, event
        As in `explain`.
    missing, groups, time, window, n_jobs, progress, client
        As in `explain`.

    Returns
    -------
    Report

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 300))
    >>> page = dirdep.report({"a": a, "b": b}, a**2 + noise / 3)
    >>> page.explanation.selected, page.html[:15]
    (('a',), '<!DOCTYPE html>')
    >>> page.save("report.html")  # doctest: +SKIP
    """
    question = question_of(locals())
    origin = Origin(_as_call(question), file=Path(X).name if isinstance(X, str | os.PathLike) else "")
    return report_for(X, question, progress, client, Twinning(), lambda _: origin)


def report_for(
    X: Any,
    question: Question,
    progress: bool,
    client: Any,
    twinning: Twinning,
    origin_of: Callable[[Explanation], Origin],
) -> Report:
    with overheard() as warned, Progress(progress) as bar:
        found = explanation_of(X, question, bar, client)
        bar.stage("Preparing the pictures")
        findings = findings_of(found, twinning)
    return Report(found, render(findings, replace(origin_of(found), warned=warned)))


def report_of(explanation: Explanation) -> Report:
    findings = findings_of(explanation, Twinning())
    return Report(explanation, render(findings, Origin(_as_call(findings.question))))


def _as_call(question: Question) -> str:
    """Values stand as the name of their argument."""
    usual = vars(Question(None, question.options)) | {"missing": "level", "window": None}
    given = vars(question) | {"missing": question.options.missing, "window": question.options.window}
    keywords = [
        f"{name}={given[name]!r}"
        for name in ("fdr", "features", "exclude", "include", "categorical", "together", "missing", "window")
        if given[name] not in (usual[name], [])
    ]
    keywords += [
        f"{role}={repr(one) if names_a_column(one) else role}" for role, one in question.roles.items()
    ]
    target = repr(question.y) if names_a_column(question.y) else "y"
    return f"dirdep.report({', '.join(['X', target, *keywords])})"
