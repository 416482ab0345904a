"""`matrix`: the directed dependence of every column on every other."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import check_choice, check_count, listing, warn
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed, generator
from dirdep._compute.blocks import Block, SplitSample
from dirdep._compute.executor import executor_for
from dirdep._compute.loading import load_table
from dirdep._data.options import LABELS, MEASURES, By, Estimator, Missing, Options, Scale, Ties
from dirdep._inference.independence_test import RESAMPLES
from dirdep._inference.monte_carlo import base_seed
from dirdep._pairwise.matrix_cells import Numbered, Question, matrix_cells
from dirdep._pairwise.matrix_result import DependenceMatrix, most_asymmetric


@knows_other_keywords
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
    groups: Any = None,
    window: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> DependenceMatrix:
    """Measure how well each column predicts each other one.

    Parameters
    ----------
    table : 2-D array, dict of columns, a pandas, Polars or Arrow table, or the path of a table
        Empty columns, and text columns in which nearly every value differs, are left out with a warning.
    by : {"t", "r2", "q", "sobol"}
        The measure.
    pvalues : bool
        Test each ordered pair as `independence_test` does, and adjust the p-values for false discovery.
    n_resamples : int
        The permutations for each pair that needs them. No such p-value is below 1/(n_resamples + 1).
    missing : {"drop", "level", "raise"}
        Rows are dropped pair by pair. With ``"level"`` only a missing target drops a row.
    k, scale, ties, estimator, groups, window, rng, n_jobs, progress
        As in `measure`.
    client : dask.distributed.Client or str, optional
        As in `select`.

    Returns
    -------
    DependenceMatrix

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x = np.random.default_rng(0).uniform(-1, 1, 20_000)
    >>> dirdep.matrix({"x": x, "square": x**2}).values.round(2).tolist()
    [[1.0, 0.25], [1.0, 1.0]]
    """
    options = Options.of(locals())
    check_choice("by", by, MEASURES)
    resamples = check_count("n_resamples", n_resamples)
    seed = base_seed(generator(rng) if ties == "random" else rng)
    with executor_for(client, options.threads) as executor, Progress(progress) as bar:
        split = load_table(table, options, executor, bar)
        bar.stage("Measuring pairs")
        if (related := split.sample.related) is not None:
            related.require(options.k)
            if pvalues:
                related.require_units()
        on_blocks = replace(options, n_jobs=executor.threads, groups=None)
        question = Question(on_blocks, by, resamples if pvalues else None, seed, related)
        cells = _all_cells(split, question, bar)
    names = tuple(column.name for column in split.sample.features)
    return _assembled(names, cells, question, split.sample.left_out)


def _all_cells(split: SplitSample, question: Question, progress: Progress) -> np.ndarray:
    """In each round every block meets one other, so that a worker never holds the whole table."""
    executor, by_block, count = split.executor, split.positions, len(split.blocks)
    cells = np.empty((3, len(split.sample.features), len(split.sample.features)))
    inside = executor.inside(progress)
    for shift in range(count):
        pairs = [(own, (own + shift) % count) for own in range(count)]
        visitors = [executor.place(_numbered, split.blocks[other]) for _, other in pairs]
        tasks = [
            executor.place(_block_cells, block, visitor, question=question, progress=inside)
            for block, visitor in zip(split.blocks, visitors, strict=True)
        ]
        for (own, other), part in zip(pairs, executor.fetch(tasks), strict=True):
            cells[np.ix_(np.arange(3), by_block[other], by_block[own])] = part
        progress.advance(0 if inside else 1 / count)
    return cells


def _numbered(block: Block) -> Numbered:
    return dict(zip(block.positions.tolist(), block.columns, strict=True))


def _block_cells(
    block: Block, targets: Numbered, question: Question, progress: Progress | None
) -> np.ndarray:
    return matrix_cells(_numbered(block), targets, question, progress or SILENT)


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
    raw, adjusted = (None, None) if question.resamples is None else (pvalues, _adjusted(pvalues))
    for table in (values, counts, raw, adjusted):
        if table is not None:
            table.flags.writeable = False
    return DependenceMatrix(
        names, values, counts, raw, adjusted, most_asymmetric(names, values), question.by, left_out
    )


def _adjusted(pvalues: np.ndarray) -> np.ndarray:
    from scipy.stats import false_discovery_control

    adjusted, tested = pvalues.copy(), ~np.isnan(pvalues)
    adjusted[tested] = false_discovery_control(pvalues[tested])
    return adjusted
