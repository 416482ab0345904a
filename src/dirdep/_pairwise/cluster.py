"""`cluster`: a tree of the columns, by how well they predict each other."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any, get_args

import numpy as np

from dirdep._base.errors import check_choice
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed
from dirdep._data.gaps import rows_to_keep, rows_with_gaps
from dirdep._data.options import Estimator, Missing, Options, Scale, Ties
from dirdep._data.read_sample import read_whole_table
from dirdep._data.rules import usable_columns
from dirdep._data.sample import Sample, is_constant
from dirdep._estimate.problem import EQUAL_WITHIN, first_best
from dirdep._pairwise.cluster_predictions import Group, Predictions
from dirdep._pairwise.cluster_result import Clustering, Dissimilarity, Method, check_group_count, cut_tree

_NOISE = 3.0  # over √n: T between independent columns has a standard deviation of at most about 1/√n
_CONSTANT = "it is constant"


def _read(table: Any, options: Options) -> Sample:
    """The columns are the sample's features, and the first stands in as its target."""
    sample = read_whole_table(table, options)
    columns, n = sample.features, len(sample.features[0].values)
    constant: dict[Hashable, str] = {}
    if options.missing == "drop":
        # A constant with gaps would cost rows and give nothing.
        constant = {c.name: _CONSTANT for c in columns if c.observed.min() == c.observed.max()}
        if gappy := [column for column in columns if column.n_missing and column.name not in constant]:
            rows, _ = rows_to_keep(rows_with_gaps(gappy, n), gappy, [], options.k)
            columns = [column.take(rows) for column in columns]
    constant |= {column.name: _CONSTANT for column in columns if is_constant(column)}
    columns = usable_columns(columns, constant)
    return Sample(columns, columns[:1], [], n - len(columns[0].values), {**sample.left_out, **constant})


def _apart(one_way: np.ndarray, other_way: np.ndarray, dissimilarity: Dissimilarity) -> np.ndarray:
    a, b = np.maximum(1 - one_way, 0), np.maximum(1 - other_way, 0)
    return a * b if dissimilarity == "product" else (a + b) / 2


def _merge_jointly(
    predictions: Predictions,
    leaves: Sequence[Group],
    distances: np.ndarray,
    dissimilarity: Dissimilarity,
    progress: Progress,
) -> np.ndarray:
    count = len(leaves)
    groups = dict(enumerate(leaves))  # by node; a node's row of `distances` is that of its first column
    distances = np.where(np.tri(count, dtype=bool), np.inf, distances)
    node_at, linkage = list(range(count)), []
    for node in range(count, 2 * count - 1):
        progress.stage(f"Merging, {len(groups):,} groups left")
        kept, gone = divmod(first_best(-distances.ravel()), count)
        parts = sorted([node_at[kept], node_at[gone]])
        merged = predictions.merged(*sorted(map(groups.pop, parts), key=lambda group: -len(group.members)))
        linkage.append([*parts, distances[kept, gone], len(merged.members)])
        pairs = [(merged, other) for other in groups.values()]
        to, fro = np.reshape(predictions.t(pairs + [pair[::-1] for pair in pairs], progress), (2, -1))
        rows = np.array([min(other.members) for other in groups.values()], int)
        distances[gone], distances[:, gone] = np.inf, np.inf
        distances[np.minimum(rows, kept), np.maximum(rows, kept)] = _apart(to, fro, dissimilarity)
        groups[node], node_at[kept] = merged, node
    return np.array(linkage)


def silhouettes(linkage: np.ndarray, distances: np.ndarray) -> dict[int, float]:
    """The mean silhouette after each merge. A lone column scores 0.

    A single group has no rival, so there a column scores 1 − its distance to the farthest one.
    """
    count = len(distances)
    totals = np.where(np.eye(count, dtype=bool), 0.0, distances)  # from each column to each group
    labels, sizes, label_of, columns = np.arange(count), np.ones(count), list(range(count)), np.arange(count)
    found = {count: 0.0, 1: float(1 - totals.max(axis=1).mean())}
    for step, (one, other) in enumerate(linkage[:-1, :2].astype(int), 1):
        kept, gone = label_of[one], label_of[other]
        label_of.append(kept)
        labels[labels == gone] = kept
        totals[:, kept] += totals[:, gone]
        sizes[kept] += sizes[gone]
        totals[:, gone] = np.inf
        within = totals[columns, labels] / np.maximum(sizes[labels] - 1, 1)
        means = totals / sizes
        means[columns, labels] = np.inf
        nearest = means.min(axis=1)
        widths = (nearest - within) / np.maximum(np.maximum(nearest, within), EQUAL_WITHIN)
        found[count - step] = float(np.where(sizes[labels] > 1, widths, 0.0).mean())
    return dict(sorted(found.items()))


@knows_other_keywords
def cluster(
    table: Any,
    *,
    n_groups: int | None = None,
    dissimilarity: Dissimilarity = "product",
    method: Method = "joint",
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> Clustering:
    """Group the columns of a table by how well they predict each other (Fuchs and Wang, 2024).

    Starting from single columns, the two groups A and B of least dissimilarity are merged, until one is left.

    Parameters
    ----------
    table
        The columns, as `X` in `measure`. Empty, constant and ID columns are left out with a warning.
    n_groups : int, optional
        Where to cut the tree. By default, at the highest silhouette.
    dissimilarity : {"product", "mean"}
        ``(1 − T(A|B))·(1 − T(B|A))`` is 0 if either determines the other.
        ``1 − (T(A|B) + T(B|A))/2`` is 0 only if each does.
    method : {"joint", "average", "complete", "single"}
        ``"joint"`` measures T between whole groups, averaged over the orders of the predicted one: all of
        them up to 4 columns, and beyond that those which keep the larger part of each merge first. The others
        are SciPy's linkages on the dissimilarities of single columns, and suit wide tables.
    k, scale, ties, estimator, missing, rng, n_jobs, progress
        As in `measure`.

    Returns
    -------
    Clustering

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b, c = np.random.default_rng(0).normal(size=(3, 1000))
    >>> dirdep.cluster({"a": a, "b": b, "a²": a**2, "sin b": np.sin(b), "c": c}).groups
    (('a', 'a²'), ('b', 'sin b'), ('c',))
    """
    options = Options.of(locals())
    check_choice("dissimilarity", dissimilarity, get_args(Dissimilarity))
    check_choice("method", method, get_args(Method))
    sample = _read(table, options)
    names, count = tuple(column.name for column in sample.features), len(sample.features)
    n_groups = None if n_groups is None else check_group_count(n_groups, count)
    predictions = Predictions(sample.features, options)
    leaves = [predictions.small_group([position]) for position in range(count)]
    with Progress(progress) as bar:
        bar.stage("Measuring every pair")
        t = np.ones((count, count))
        t[~np.eye(count, dtype=bool)] = predictions.t(list(itertools.permutations(leaves, 2)), bar)
        distances = _apart(t, t.T, dissimilarity)
        if method == "joint":
            linkage = _merge_jointly(predictions, leaves, distances, dissimilarity, bar)
        else:
            from scipy.cluster import hierarchy

            linkage = hierarchy.linkage(distances[np.triu_indices(count, 1)], method)
    clear = np.where(t > min(_NOISE / sample.n**0.5, 0.5), t, 0.0)
    widths = silhouettes(linkage, _apart(clear, clear.T, dissimilarity))
    suggested = count - first_best(np.array(list(widths.values()))[::-1])
    return Clustering(
        names=names,
        linkage=linkage,
        groups=cut_tree(linkage, names, n_groups or suggested),
        n_groups=n_groups or suggested,
        suggested=suggested,
        silhouettes=widths,
        dissimilarity=dissimilarity,
        method=method,
        n=sample.n,
        n_dropped=sample.n_dropped,
        left_out=sample.left_out,
    )
