"""The definitions, computed over all pairs. Slow, plain, and free of any dirdep code.

A table is a dict of lists. None is a missing cell, and a column of str is an unordered category.
"""

import itertools
import math

import numpy as np
from scipy.stats import chi2, rankdata

MEASURES = ("t", "r2", "q", "sobol")


def is_text(column):
    return any(isinstance(cell, str) for cell in column)


def squared_gaps(column, scale):
    n = len(column)
    level_gap = {"rank": n, "standard": 2, "range": 1, "none": 1}[scale]
    if is_text(column):
        return np.array([[float(a != b) * level_gap**2 for b in column] for a in column])
    seen = np.array([cell is not None for cell in column])
    if not seen.any():
        return np.zeros((n, n))
    observed = np.array([cell for cell in column if cell is not None], float)
    if scale == "rank":
        observed = 2 * rankdata(observed)
    variance = {"standard": np.sort(observed).var(), "range": np.ptp(observed) ** 2}.get(scale, 1.0) or 1.0
    z = np.full(n, observed.max() + level_gap * math.sqrt(variance))
    z[seen] = observed
    return (1 / variance) * (z[:, None] - z[None, :]) ** 2


def related_pairs(n, groups=None, window=None):
    """Which rows may not be neighbours. Each row is related to itself."""
    if groups is not None:
        return np.array([[a == b for b in groups] for a in groups])
    return abs(np.arange(n)[:, None] - np.arange(n)) <= (window or 0)


def distances(columns, n, scale="rank", related=None):
    total = sum((squared_gaps(list(column), scale) for column in columns), np.zeros((n, n)))
    total[related_pairs(n) if related is None else related] = np.inf
    return total


def weights(columns, n, k=1, scale="rank", related=None):
    w = np.zeros((n, n))
    for i, row in enumerate(distances(columns, n, scale, related)):
        radius = np.sort(row)[k - 1]
        closer, tied = row < radius, row == radius
        w[i, closer] = 1 / k
        w[i, tied] = (k - closer.sum()) / (k * tied.sum())
    return w


def losses(y):
    if is_text(y):
        return {"t": np.array([[float(a != b) for b in y] for a in y])}
    y = np.array(y, float)
    r, m = rankdata(y, "max")[:, None], (rankdata(y) - (len(y) + 1) / 2)[:, None]
    return {
        "t": abs(r - r.T),
        "r2": (m - m.T) ** 2,
        "q": abs(m) + abs(m.T) - abs(m + m.T) + abs(m - m.T),
        "sobol": (y[:, None] - y[None, :]) ** 2,
    }


def row_terms(w, loss, related=None):
    return (w * loss).sum(axis=1) / (weights([], len(w), related=related) * loss).sum(axis=1).mean()


def published(w, y):
    n = len(y)
    r, ell = rankdata(y, "max")[:, None], rankdata(-np.array(y, float), "max")
    c = (w * r.T).sum() + r.sum() - n * (n + 1)
    return {
        "t": (n * (w * np.minimum(r, r.T)).sum() - (ell**2).sum()) / (ell * (n - ell)).sum(),
        "r2": 12 / (n * (n + 1) ** 2) * (w * r * r.T).sum() - 3 - 12 * c / (n * (n + 1)),
        "q": (2 * (w * (abs(r + r.T - n - 1) - abs(r - r.T))).sum() + 4 * c) / (n * (n + 1)),
    }


def from_weights(w, y, estimator="symmetric", related=None):
    values = dict.fromkeys(MEASURES) | {
        by: 1 - row_terms(w, loss, related).mean() for by, loss in losses(y).items()
    }
    return values | published(w, y) if estimator == "published" and not is_text(y) else values


def measure(columns, y, given=(), k=1, scale="rank", estimator="symmetric", related=None):
    both = from_weights(weights([*given, *columns], len(y), k, scale, related), y, estimator, related)
    if not given:
        return both
    alone = measure(given, y, (), k, scale, estimator, related)
    if any(value is not None and abs(1 - value) <= 1e-12 for value in alone.values()):
        return None
    return {by: None if both[by] is None else (both[by] - alone[by]) / (1 - alone[by]) for by in MEASURES}


def several_targets(columns, targets, average=False, **options):
    def t(features, y):
        return measure(features, y, **options)["t"] if features else 0.0

    def chain(ys):
        with_x = sum(1 - t([*ys[:i], *columns], y) for i, y in enumerate(ys))
        return 1 - with_x / sum(1 - t(list(ys[:i]), y) for i, y in enumerate(ys))

    return np.mean([chain(ys) for ys in (itertools.permutations(targets) if average else [targets])])


def complete_rows(table, y, missing="drop"):
    deciding = [y, *table.values()] if missing == "drop" else [y]
    rows = [i for i in range(len(y)) if all(column[i] is not None for column in deciding)]
    return {name: [column[i] for i in rows] for name, column in table.items()}, [y[i] for i in rows]


def select(table, y, stop="parsimonious", by="t", include=(), max_features=None, **options):
    """Return the walk as (name, measures) pairs, and how many of its steps are kept."""
    walk = []

    def values(names):
        return measure([table[name] for name in names], y, **options)

    while len(walk) < min(len(table), max_features or len(table)):
        chosen = [name for name, _ in walk]
        forced = len(walk) < len(include)
        rest = [include[len(walk)]] if forced else [name for name in table if name not in chosen]
        tried = [(name, values([*chosen, name])) for name in rest]
        top = max(found[by] for _, found in tried)
        if stop != "never" and not forced and top <= (walk[-1][1][by] if walk else 0) + 1e-12:
            break
        walk.append(next(pair for pair in tried if pair[1][by] >= top - 1e-12))
    if stop != "parsimonious":
        return walk, len(walk)

    def terms(length):
        columns = [table[name] for name, _ in walk[:length]]
        w = weights(columns, len(y), options.get("k", 1), options.get("scale", "rank"))
        return row_terms(w, losses(y)[by])

    for length in range(len(include), len(walk)):
        gain = terms(length) - terms(len(walk))
        if gain.mean() <= 2 * gain.std(ddof=1) / math.sqrt(len(y)) + 1e-12:
            return walk, length
    return walk, len(walk)


def psi_cdf(w, y, s, t, estimator="symmetric"):
    u = rankdata(y, "max") / (len(y) + 1)
    w = (w + w.T) / 2 if estimator == "symmetric" else w
    return (u <= s) @ w @ (u <= t) / len(y)


def null_sd(w, loss):
    """The standard deviation of the estimate over all permutations of y, by Mantel's formula."""

    def parts(a):
        a = (a + a.T) / 2
        a0, a1 = a.sum(), (a**2).sum()
        a2 = (a.sum(axis=1) ** 2).sum() - a1
        return a0, a1, a2, a0**2 - 2 * a1 - 4 * a2

    n, a, b = len(w), parts(w), parts(loss)
    mean = a[0] * b[0] / math.perm(n, 2)
    square = 2 * a[1] * b[1] / math.perm(n, 2) + 4 * a[2] * b[2] / math.perm(n, 3)
    square += a[3] * b[3] / math.perm(n, 4) if n > 3 else 0
    return math.sqrt(max(square - mean**2, 0)) / mean


# The model of `explain`, with dense matrices. Parameters are the cuts, and the weights of f and of log s.


def design(terms, n):
    """An intercept, and for each term the row-wise Kronecker product of its factors."""
    columns = [np.ones((n, 1))]
    for factors in terms:
        product = np.ones((n, 1))
        for factor in factors:
            product = np.einsum("ij,ik->ijk", product, factor).reshape(n, -1)
        columns.append(product)
    return np.hstack(columns)


def ordered_log_chances(low, high, cuts, f, log_s=0.0):
    """Of each row's interval of classes, in the cumulative logit model."""
    edges, scale = np.concatenate([[0], cuts, [0]]), np.exp(log_s)
    upper, lower = (1 / (1 + np.exp((f - edges[at]) / scale)) for at in (high + 1, low))
    return np.log(np.where(high == len(cuts), 1, upper) - np.where(low == 0, 0, lower))


def label_log_chances(labels, f):
    return f[labels, np.arange(len(labels))] - np.log(np.exp(f).sum(axis=0))


def penalised_likelihood(low, high, mass, designs, ridges, cuts, labels=1):
    """As a function of the parameters. There are `cuts` cuts, or else a row of weights for each label."""

    def value(parameters):
        start, predictors, penalty = cuts, [], 0.0
        for matrix, ridge in zip(designs, ridges, strict=True):
            weights = parameters[start : start + labels * len(ridge)].reshape(labels, -1)
            predictors.append(weights @ matrix.T)
            start, penalty = start + weights.size, penalty + (ridge * weights**2).sum() / 2
        if labels > 1:
            return mass @ label_log_chances(low, predictors[0]) - penalty
        rows = (one[0] for one in predictors)
        return mass @ ordered_log_chances(low, high, parameters[:cuts], *rows) - penalty

    return value


def gradient(function, at):
    """By complex steps, which lose no digits."""
    return np.array([function(at + 1e-20j * step).imag / 1e-20 for step in np.eye(len(at))])


def maximum(function, start, held):
    """By Newton's steps, with the parameters at the positions `held` left as they are."""
    at, free = start, np.delete(np.eye(len(start)), held, axis=0)
    while np.abs(slope := free @ gradient(function, at)).max() > 1e-4:
        change = np.array([free @ gradient(function, at - 1e-6 * step) - slope for step in free]) / 1e-6
        sizes, axes = np.linalg.eigh(change)
        step = axes @ (slope @ axes / np.abs(sizes)) @ free
        with np.errstate(invalid="ignore"):  # a trial step may cross two cuts
            while not function(at + step) >= function(at):
                step = step / 2
        at = at + step
    return at


def cleared(basis, matrix, row_weights, ridge):
    """The residuals of a weighted ridge regression of `basis` on `matrix`."""
    weighted = matrix.T * row_weights
    return basis - matrix @ np.linalg.solve(weighted @ matrix + np.diag(ridge), weighted @ basis)


def weighted_chi_square_tail(statistic, weights):
    """P(Σ weight·χ²₁ ≥ statistic), by Ruben's series of χ² tails."""
    weights = weights[weights > 1e-3 * weights.max()]
    least = weights.min()
    count = int((statistic + weights.sum()) / least) + 50
    powers = ((1 - least / weights) ** np.arange(1, count)[:, None]).sum(axis=1) / 2
    shares = np.zeros(count)
    shares[0] = np.sqrt(least / weights).prod()
    for k in range(1, count):
        shares[k] = powers[:k] @ shares[k - 1 :: -1] / k
    tails = chi2.sf(statistic / least, len(weights) + 2 * np.arange(count))
    return shares @ tails + max(1 - shares.sum(), 0.0)
