"""`report`: what predicts a target, as one web page."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from dirdep._base.errors import InputError
from dirdep._data.names import as_names
from dirdep._data.options import Missing, Options
from dirdep._data.read_sample import names_a_column
from dirdep._explain.result import Explanation
from dirdep._files.writing import write_whole
from dirdep._report.findings import Question, Twinning, analyse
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


def report(
    X: Any,
    y: Any,
    *,
    fdr: float = 0.1,
    include: Sequence[Hashable] = (),
    missing: Missing = "level",
    groups: Any = None,
    window: int | None = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> Report:
    """Run `explain`, and make a web page of its answer, with pictures, to read or to send.

    The page shows data: up to 3,000 points in a picture, and the labels of the columns that it draws.

    Parameters
    ----------
    X, y, fdr, include, missing, groups, window, n_jobs, progress
        As in `explain`.
    client : dask.distributed.Client or str, optional
        The workers search. This process still holds the table, for the pictures.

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
    options, include = Options.of(locals()), as_names(include, X)
    with overheard() as warned:
        findings = analyse(X, y, Question(fdr, include), options, Twinning(), progress, client)
    name = groups if names_a_column(groups) else None
    arguments = {
        "X": False,
        repr(y) if isinstance(y, str) else "y": False,
        f"fdr={findings.question.fdr}": fdr == 0.1,
        f"include={include!r}": not include,
        f"missing={missing!r}": missing == "level",
        f"groups={'groups' if name is None else repr(name)}": groups is None,
        f"window={options.window}": window is None,
    }
    origin = Origin(
        command=f"dirdep.report({', '.join(text for text, usual in arguments.items() if not usual)})",
        warned=warned,
        file=Path(X).name if isinstance(X, str | os.PathLike) else "",
        grouped=groups is not None,
        key="" if name is None else str(name),
    )
    return Report(findings.explanation, render(findings, origin))
