"""`explain`: which columns predict a target, how, and how well."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import check_share
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import Progress
from dirdep._compute.row_parts import holder_for
from dirdep._data.names import as_names
from dirdep._data.options import Missing, Options
from dirdep._explain.answer import answer
from dirdep._explain.question import Question, checked_sets
from dirdep._explain.result import Explanation
from dirdep._explain.searching import search_table
from dirdep._explain.sparse import search_sparse


@knows_other_keywords
def explain(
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
) -> Explanation:
    """Find the columns of `X` that predict `y`, and say how each acts and how well they do.

    A column is selected if it tells something of `y` that the other selected ones do not: a trend, a bend, a
    step, a change of spread, a cycle or an interaction. One model gives every answer, and predicts new rows.
    IDs are left out, one-hot flags are joined, and rows that repeat unnaturally count as one group.

    Parameters
    ----------
    X
        The table: a frame, a dict of columns, an array, a SciPy sparse matrix, or the path of a file or of a
        Parquet folder.
    y
        The target: the name of a column of `X`, or numbers, dates or labels of its own.
    fdr : float
        The share of the selected columns that may be false, on average. That this rate holds has been
        measured, and is not proved.
    features, exclude : sequence of names or positions
        Only these columns are candidates; these are not. By default all are that have no other role.
    include : sequence of names or positions
        Columns to keep whatever the evidence, even if they look like IDs.
    categorical : sequence of names or positions
        Columns whose numbers are labels without an order. The target may be among them.
    together : dict
        Sets of columns by name, such as ``{"size": ["x", "y", "z"]}``. Each is selected and credited as one.
    weights : name or values
        Sampling weights. The answer then describes the weighted population. Their scale does not matter, and
        a weight of 0 drops the row.
    event : name or values
        For a target that is a time: true where the event was seen, and false where watching stopped first.
    missing : {"level", "drop", "raise"}
        By default a gap in a feature is one more value, so every row that has a target is used.
    time : name or values
        The rows are a series in this order, and those near in time are related. `window` then counts distinct
        times; by default it is as long as the target's memory.
    groups, window, n_jobs, progress
        As in `select`.
    client : dask.distributed.Client or str, optional
        Its workers each hold some of the rows, and only sums travel.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b, c, noise = np.random.default_rng(0).normal(size=(4, 1000))
    >>> found = dirdep.explain({"a": a, "b": b, "c": c, "y": 2 * a + b**2 + noise}, "y")
    >>> found.selected, found["a"].direction, found["b"].direction, found.low < found.t < found.high
    (('a', 'b'), 'rises', 'dips', True)
    """
    question = question_of(locals())
    with Progress(progress) as bar:
        return explanation_of(X, question, bar, client)


def question_of(arguments: Mapping[str, Any]) -> Question:
    """From the arguments of `explain`, or of a function that shares them."""
    X, features = arguments["X"], arguments["features"]
    return Question(
        arguments["y"],
        replace(Options.of(arguments), keeps_numeric_ids=False),
        check_share("fdr", arguments["fdr"]),
        include=as_names(arguments["include"], X),
        exclude=as_names(arguments["exclude"], X),
        categorical=as_names(arguments["categorical"], X),
        features=None if features is None else as_names(features, X),
        together=checked_sets(arguments["together"], X),
        **{name: arguments[name] for name in ("time", "weights", "event")},
    )


def explanation_of(X: Any, question: Question, progress: Progress, client: Any = None) -> Explanation:
    with one_blas_thread(), holder_for(client, question.options.threads) as hold:
        if not hasattr(X, "tocsc"):
            return answer(search_table(X, question, hold, progress, client is not None), progress)
        searched, others = search_sparse(X, question, hold, progress)
        found = answer(searched, progress)
        unselected = sorted(
            [*found.columns[len(found.selected) :], *others], key=lambda column: round(column.qvalue, 9)
        )
        return replace(found, columns=(*found.columns[: len(found.selected)], *unselected))
