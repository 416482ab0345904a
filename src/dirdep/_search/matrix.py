"""`matrix`: the directed dependence of every column on every other."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count, listing, warn
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, generator
from dirdep._data.frames import check_indexes, read_columns
from dirdep._data.options import LABELS, MEASURES, By, Estimator, Missing, Options, Scale, Ties
from dirdep._data.sample import check_row_count, describe_left_out, refuse_missing, unusable
from dirdep._estimate.independence import RESAMPLES
from dirdep._estimate.resampling import base_seed
from dirdep._search.matrix_cells import Question, matrix_cells
from dirdep._search.matrix_result import DependenceMatrix, most_asymmetric


def matrix(
    table: Any,
    *,
    by: By = "t",
    pvalues: bool = False,
    n_resamples: int = RESAMPLES,
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> DependenceMatrix:
    """Measure how well each column predicts each other one.

    Parameters
    ----------
    table : 2-D array, dict of columns, or a pandas, Polars or Arrow table
        Empty columns, and text columns in which nearly every value differs, are left out with a warning.
    by : {"t", "r2", "q", "sobol"}
        The measure.
    pvalues : bool
        Test each ordered pair as `independence_test` does, and adjust the p-values for false discovery.
    n_resamples : int
        The permutations for each pair that needs them. No such p-value is below 1/(n_resamples + 1).
    missing : {"drop", "level", "raise"}
        Rows are dropped pair by pair. With ``"level"`` only a missing target drops a row.
    k, scale, ties, estimator, rng, n_jobs, progress
        As in `measure`.

    Returns
    -------
    DependenceMatrix

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x = np.random.default_rng(0).uniform(-1, 1, 20_000)
    >>> dirdep.matrix({"x": x, "square": x**2}).values.round(1).tolist()
    [[1.0, 0.2], [1.0, 1.0]]
    """
    options = Options(k, scale, ties, estimator, missing, rng, n_jobs)
    check_choice("by", by, MEASURES)
    resamples = check_count("n_resamples", n_resamples)
    seed = base_seed(generator(rng) if ties == "random" else rng)
    question = Question(options, by, resamples if pvalues else None, seed)
    check_indexes({"table": table})
    columns = read_columns(table, "table")
    check_row_count(len(columns[0].values) if columns else 0, options.k)
    if missing == "raise":
        refuse_missing(columns)
    left_out = unusable(columns, ids=True)
    numbered = dict(enumerate(column for column in columns if column.name not in left_out))
    if len(numbered) < 2:
        raise InputError(f"table needs at least two usable columns. {describe_left_out(left_out)}".strip())
    if left_out:
        warn(describe_left_out(left_out))
    with Progress(progress) as bar:
        bar.stage("Measuring pairs")
        cells = matrix_cells(numbered, numbered, question, bar)
    return _assembled(tuple(column.name for column in numbered.values()), cells, question, left_out)


def _assembled(
    names: tuple[Hashable, ...], cells: np.ndarray, question: Question, left_out: Mapping[Hashable, str]
) -> DependenceMatrix:
    values, pvalues, counts = cells[0], cells[1], cells[2].astype(np.int64)
    np.fill_diagonal(values, np.where(np.isnan(values.diagonal()), np.nan, 1.0))
    undefined = np.isnan(values).any(axis=1)
    if undefined.any():
        warn(
            f"Some values of {LABELS[question.by]} are not defined for the targets "
            f"{listing(name for name, lacks in zip(names, undefined, strict=True) if lacks)}: on the rows of "
            "the pair they are constant, or too few, or of a kind that has no such measure."
        )
    tests = (None, None) if question.resamples is None else (pvalues, _adjusted(pvalues))
    for table in (values, counts, *tests):
        if table is not None:
            table.flags.writeable = False
    return DependenceMatrix(
        names, values, counts, *tests, most_asymmetric(names, values), question.by, left_out
    )


def _adjusted(pvalues: np.ndarray) -> np.ndarray:
    from scipy.stats import false_discovery_control

    adjusted, tested = pvalues.copy(), ~np.isnan(pvalues)
    adjusted[tested] = false_discovery_control(pvalues[tested])
    return adjusted
