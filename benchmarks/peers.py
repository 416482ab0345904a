"""The same work done with other libraries, each on two threads."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.stats import chatterjeexi, rankdata


def t_from_nearest(two_nearest, y_ranks):
    """T, with whichever of several equally near rows the peer happens to return."""
    n = len(y_ranks)
    nearest = np.where(two_nearest[:, 0] == np.arange(n), two_nearest[:, 1], two_nearest[:, 0])
    return 1 - np.abs(y_ranks - y_ranks[nearest]).mean() / chance_gap(y_ranks)


def chance_gap(y_ranks):
    n = len(y_ranks)
    return 2 * (np.sort(y_ranks) * (2 * np.arange(n) - n + 1.0)).sum() / (n * (n - 1))


def scipy_select(X, y, steps):
    """Rank with SciPy, then build one tree per candidate. Return the columns and T after each."""
    ranks, y_ranks = rankdata(X, axis=0), rankdata(y, "max")
    rows, chance = np.arange(len(y)), chance_gap(y_ranks)
    chosen, path = [], []
    for _ in range(steps):
        gaps = np.full(X.shape[1], np.inf)
        for candidate in range(X.shape[1]):
            if candidate not in chosen:
                points = ranks[:, [*chosen, candidate]]
                found = cKDTree(points).query(points, k=2, workers=2)[1]
                nearest = np.where(found[:, 0] == rows, found[:, 1], found[:, 0])
                gaps[candidate] = np.abs(y_ranks - y_ranks[nearest]).mean()
        chosen.append(int(gaps.argmin()))
        path.append(1 - gaps.min() / chance)
    return chosen, path


def pyfoci_select(X, y, steps):
    from pyFOCI import FOCISelector

    selector = FOCISelector(max_features=steps, min_delta=None, n_jobs=2, random_state=0).fit(X, y)
    return np.flatnonzero(selector.support_mask_).tolist(), selector.score_path_.tolist()


def pykdtree_measure(X, y):
    from pykdtree.kdtree import KDTree

    ranks = np.ascontiguousarray(rankdata(X, axis=0))
    return t_from_nearest(KDTree(ranks).query(ranks, k=2)[1], rankdata(y, "max"))


def brute_force_measure(X, y):
    from sklearn.neighbors import NearestNeighbors

    ranks = np.ascontiguousarray(rankdata(X, axis=0))
    found = NearestNeighbors(n_neighbors=2, algorithm="brute", n_jobs=2).fit(ranks).kneighbors(ranks)[1]
    return t_from_nearest(found, rankdata(y, "max"))


def chatterjee_matrix(X):
    """Entry (i, j) is ξ of column i on column j. Each call takes all the targets at once."""
    columns = np.ascontiguousarray(X.T)
    values = np.array([chatterjeexi(feature, columns, axis=-1).statistic for feature in columns]).T
    np.fill_diagonal(values, 1)
    return values
