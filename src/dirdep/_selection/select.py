"""`select`: forward selection."""

from collections.abc import Hashable, Sequence
from typing import Any

from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed
from dirdep._compute.executor import executor_for
from dirdep._compute.loading import load
from dirdep._data.names import as_names
from dirdep._data.options import By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._selection.candidates import Candidates
from dirdep._selection.cautions import with_search_cautions
from dirdep._selection.guard import with_guard_limits
from dirdep._selection.select_result import Selection
from dirdep._selection.walk import Rules, Start, Stop, walk


@knows_other_keywords
def select(
    X: Any,
    y: Any,
    *,
    include: Sequence[Hashable] = (),
    max_features: int | None = None,
    stop: Stop = "parsimonious",
    start: Start = "single",
    by: By = "t",
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    groups: Any = None,
    window: int | None = None,
    target_order: TargetOrder = "given",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> Selection:
    """Find the columns of `X` that predict `y`, adding at each step the one that helps most.

    Parameters
    ----------
    X, y
        The candidate features and the target, as in `measure`. Empty columns, and text columns in which
        nearly every value differs, are left out with a warning. `X` may also be the path of a table or of a
        Parquet folder, and `y` then the name of a column in it, or a list of names.
    include : sequence of names or positions
        Columns to start from. They are always kept.
    max_features : int, optional
        The most columns to walk, the included ones among them.
    stop : {"parsimonious", "no_gain", "never"}
        ``"no_gain"`` stops when no column raises the measure. ``"parsimonious"`` walks as far, then keeps
        the shortest prefix within 1.4 standard errors of the whole walk, less the steps that chance could
        explain. ``"never"`` ranks every column.
    start : {"single", "pair"}
        ``"pair"`` first tries every pair of columns, and starts from the best one if it beats the best single
        column and, under ``"parsimonious"``, chance. That finds two columns that only matter together.
    by : {"t", "r2", "q", "sobol"}
        The measure to maximise. Of two columns that tie, the first wins.
    k, scale, ties, estimator, missing, groups, window, target_order, rng, n_jobs, progress
        As in `measure`.
    client : dask.distributed.Client or str, optional
        A cluster to share the columns among, or its scheduler's address. It never changes the result.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(2000, 10))
    >>> dirdep.select(X, np.sin(2 * X[:, 3]) + X[:, 7] ** 2).selected
    (7, 3)
    """
    options = Options.of(locals())
    rules = Rules(as_names(include, X), max_features, stop, by, start)
    with executor_for(client, options.threads) as executor, Progress(progress) as bar:
        candidates = Candidates(load(X, y, options, rules.include, executor, bar), options, by)
        candidates.problem.warn_of_limits()
        result = walk(candidates, rules, bar)
        t = result.steps[len(result.selected) - 1].t if result.selected else 0.0
        result = with_search_cautions(result, candidates, result.selected, t)
        return with_guard_limits(result, candidates.sample) if stop == "parsimonious" else result
