"""`psi`: the estimate Dₙ of the copula ψ."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import InputError, check_count, listing
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.notes import rows_note
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, generator, repeatable_generator
from dirdep._base.result import Result
from dirdep._base.text import Grid, counted
from dirdep._base.threads import spans
from dirdep._data.options import MEASURES, Estimator, Missing, Options, Scale, Ties
from dirdep._data.read_sample import read_sample
from dirdep._estimate.correction.correction import Correction
from dirdep._estimate.losses import Loss, estimates
from dirdep._estimate.problem import Problem
from dirdep._estimate.sums import LABEL
from dirdep._estimate.twins import MovedTwins, Twins
from dirdep.copulas._joint import Joint

_MOST_CELLS = 1 << 22
_TAU_CELLS = 1024


@dataclass(frozen=True, repr=False, eq=False)
class PsiEstimate(Result, Joint, Drawable):
    """The estimate of ψ: the joint distribution of a row's target rank and its neighbour's.

    `footrule()`, `rho()` and `gamma()` are the T, R² and Q that `measure` gives. Like `tau()` and `beta()`,
    they allow for ties in the target and for the margins of the sample, which are not exactly uniform.

    Attributes
    ----------
    t, r2, q : float
        The same three values.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets, features : tuple
        The names, or positions, of the columns used.
    """

    t: float
    r2: float
    q: float
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    features: tuple[Hashable, ...]
    _twins: Twins
    _k: int
    _symmetric: bool

    def sample(self, n: int | None = None, *, rng: Seed = None) -> np.ndarray:
        """Draw `n` points of shape (n, 2). By default there is one for each row, with a neighbour of it."""
        if n is not None:
            return super().sample(n, rng=rng)
        return self._pairs(np.arange(self.n), generator(rng))

    def largest_gap(self, other: Any, *, grid: int = 50) -> float:
        """The largest difference from another bivariate cdf, at the points i/grid on each axis.

        Examples
        --------
        >>> import dirdep
        >>> copula = dirdep.copulas.Gaussian(0.6)
        >>> dirdep.psi(*copula.sample(5000, rng=0).T).largest_gap(copula.psi()) < 0.02
        True
        """
        if not isinstance(other, Joint) or other.d != 1:
            raise InputError("other must be a bivariate copula from dirdep.copulas, or an estimate from psi.")
        points = np.arange(1, check_count("grid", grid) + 1) / grid
        s = points[:, np.newaxis]
        return float(np.abs(self.cdf(s, points) - other.cdf(s, points)).max())

    def beta(self) -> float:
        """Blomqvist's beta: how much more often than by chance twins fall on one side of the median."""
        target = self._twins.target
        upper = (target.ranks > 0).astype(np.int32)
        loss = Loss(LABEL, upper, target.chance_total(LABEL, upper))
        return float(estimates(self._twins.graph, target, [loss])[0])

    def _footrule(self) -> float:
        return self.t

    def _rho(self) -> float:
        return self.r2

    def _gamma(self) -> float:
        return self.q

    def _tau(self) -> float:
        """Kendall's tau-b, on at most 1024 classes of rank: exact up to that many distinct targets."""
        target = self._twins.target
        edges = np.unique(target.at_most) / (self.n + 1)
        edges = edges[np.linspace(0, len(edges) - 1, min(len(edges), _TAU_CELLS)).round().astype(int)]
        mass = self._masses(edges, edges)
        above = np.cumsum(mass, axis=0) - mass
        lead = 2 * np.cumsum(above, axis=1) - above - above.sum(axis=1, keepdims=True)
        untied = np.prod([1 - np.square(mass.sum(axis=axis)).sum() for axis in (0, 1)])
        return float(2 * (mass * lead).sum() / np.sqrt(untied)) if untied > 1e-15 else 0.0

    def _masses(self, s: np.ndarray, t: np.ndarray) -> np.ndarray:
        mass = self._twins.masses(s, t)
        if not self._symmetric:
            return mass
        return (mass + (mass if np.array_equal(s, t) else self._twins.masses(t, s)).T) / 2

    def _cdf(self, *u: np.ndarray) -> np.ndarray:
        (s, rows), (t, columns) = (np.unique(points, return_inverse=True) for points in u)
        if len(s) * len(t) <= max(_MOST_CELLS, len(rows)):
            return self._masses(s, t).cumsum(axis=0).cumsum(axis=1)[rows, columns]
        pieces = spans(len(rows), 1024)  # scattered points: a table for each batch of them
        return np.concatenate([self._cdf(u[0][start:stop], u[1][start:stop]) for start, stop in pieces])

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self._pairs(rng.integers(0, self.n, n), rng)

    def _pairs(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        pairs = np.column_stack([rows, self._twins.draw(self._k, rows, rng)])
        if self._symmetric:
            pairs = rng.permuted(pairs, axis=1)
        return self._twins.target.at_most[pairs] / (self.n + 1)

    def _grid(self) -> Grid:
        header = ["t", "r2", "q", "n", "n_dropped"]
        return Grid(header, [[getattr(self, name) for name in header]])

    def _meaning(self) -> str:
        return (
            f"The estimate of ψ for {listing(self.targets)} on {counted(len(self.features), 'feature')}. The "
            f"closer it lies to the diagonal, the better they predict it.{rows_note(self.n, self.n_dropped)}"
        )


def _values_and_twins(problem: Problem, progress: Progress) -> tuple[list[float], Twins]:
    target, measures = problem.targets[0], MEASURES[:3]
    if problem.options.estimator != "corrected":
        graphs = problem.whole_graphs(progress)
        return problem.values(graphs, measures, problem.threads).tolist(), Twins(graphs[0], target)
    problem = Problem(problem.sample.in_canonical_order(), problem.options)  # so that the draws are the same
    target, seed = problem.targets[0], int(repeatable_generator(problem.options.rng).integers(2**63))
    correction = Correction(target, problem.space, problem.threads, progress)
    return [found.value for found in correction.estimates(measures)], MovedTwins(
        correction.twins(seed), target
    )


@knows_other_keywords
def psi(
    X: Any,
    y: Any,
    *,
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
) -> PsiEstimate:
    """Estimate ψ, the bivariate copula that holds how `y` depends on `X`.

    With R the ranks of `y` and w the neighbour weights, the estimate is
    ``Dₙ(s, t) = (1/n) Σᵢ Σⱼ w(i, j) · 1{Rᵢ/(n+1) ≤ s} · 1{Rⱼ/(n+1) ≤ t}``. The symmetric estimator
    averages it with its transpose. So does the corrected one, which first moves each neighbour's target by
    the change that a fit expects between the two rows.

    Parameters
    ----------
    X, y
        The features and one ordered target, as in `measure`.
    k, scale, ties, estimator, missing, groups, window, rng, n_jobs, progress
        As in `measure`.

    Returns
    -------
    PsiEstimate

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 100_000))
    >>> [round(dirdep.psi(x, y).cdf(0.5, 0.5), 2) for y in (noise, np.sin(x))]
    [0.25, 0.5]
    """
    options = Options.of(locals(), corrects=True)
    sample = read_sample(X, y, options)
    sample.only_ordered_target("psi")
    problem = Problem(sample, options)
    problem.warn_of_limits()
    with Progress(progress) as bar:
        (t, r2, q), twins = _values_and_twins(problem, bar)
    targets, features = (
        tuple(column.name for column in columns) for columns in (sample.targets, sample.features)
    )
    return PsiEstimate(
        t, r2, q, sample.n, sample.n_dropped, targets, features, twins, options.k, estimator != "published"
    )
