"""`measure`: how well the features predict the target."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.notes import rows_note
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed
from dirdep._base.text import Grid, counted
from dirdep._cautions.negative import negative_note
from dirdep._cautions.review import with_cautions
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.read_sample import read_sample
from dirdep._estimate.correction.drift import drift
from dirdep._estimate.problem import Problem

BIAS_NOTE = (
    " With this many columns for the rows, it is probably biased: the corrected estimator allows for that."
)
_NOTABLE_DRIFT, _NOTABLE_T = 0.07, 0.1


@dataclass(frozen=True, repr=False)
class Measures(Finding, Drawable):
    """The measures of a target on its features. One that is not defined for the target is None.

    Attributes
    ----------
    t : float
        Predictability: 0 when the target is independent of the features, 1 when they determine it.
    r2 : float or None
        The share of the variance of the target's ranks that the features explain.
    q : float or None
        Indifference: 0 when the target and its negative depend on the features in the same way.
    sobol : float or None
        The share of the variance of the raw target that the features explain.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets, features, given : tuple
        The names, or positions, of the columns used.
    left_out : dict
        The columns that could not be used, each with the reason.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    t: float
    r2: float | None
    q: float | None
    sobol: float | None
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    features: tuple[Hashable, ...]
    given: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]
    _biased: bool = field(default=False, kw_only=True, compare=False)

    def _grid(self) -> Grid:
        header = [*MEASURES, "n", "n_dropped"]
        return Grid(header, [[getattr(self, name) for name in header]])

    def _meaning(self) -> str:
        beyond = f", beyond what {listing(self.given, 4)} tells" if self.given else ""
        text = (
            f"From {counted(len(self.features), 'feature')}{beyond}, {listing(self.targets, 4)} "
            f"can be predicted with T = {self.t:.3f}, where 0 is not at all and 1 is perfectly."
        )
        if self.r2 is not None and self.r2 > 0 and not self.base_rates:
            share = "remaining variance" if self.given else "variance"
            text += f" That explains {self.r2:.0%} of the {share} of its ranks."
        negative = any((getattr(self, by) or 0) < 0 for by in MEASURES)
        text += BIAS_NOTE if self._biased else ""
        return text + (negative_note(self.cautions) if negative else "") + rows_note(self.n, self.n_dropped)


def by_name(measures: Sequence[By], values: Sequence[float] | Any) -> dict[str, Any]:
    """All four measures, with None for those not listed."""
    return dict.fromkeys(MEASURES) | dict(zip(measures, map(float, values), strict=True))


def likely_biased(problem: Problem, t: float) -> bool:
    """Whether neighbours lie so far apart that an uncorrected estimate is often off by 0.01 or more."""
    n, options = problem.sample.n, problem.options
    from dirdep._estimate.correction.correction import LEAST_ROWS

    if options.estimator == "corrected" or n < LEAST_ROWS or abs(t) < _NOTABLE_T:
        return False
    levels = np.array([*problem.space.levels, *(target.levels for target in problem.targets[:-1])])
    return bool(np.count_nonzero(levels > 1) > 1) and drift(levels, n, options.k) > _NOTABLE_DRIFT


def values_of(problem: Problem, progress: Progress) -> np.ndarray:
    """The measures that the problem has, by its estimator."""
    if problem.options.estimator == "corrected":
        # The model is slow to import, and the searches never need it.
        from dirdep._estimate.correction.measures import corrected_estimates

        return np.array([found.value for found in corrected_estimates(problem, problem.measures, progress)])
    return problem.conditional_values(problem.measures, progress)


def measures_of(problem: Problem, values: Any) -> Measures:
    sample = problem.sample
    return Measures(
        **by_name(problem.measures, values),
        n=sample.n,
        n_dropped=sample.n_dropped,
        targets=tuple(column.name for column in sample.targets),
        features=tuple(column.name for column in sample.features),
        given=tuple(column.name for column in sample.given),
        left_out=sample.left_out,
        _biased=likely_biased(problem, values[0]),
    )


@knows_other_keywords
def measure(
    X: Any,
    y: Any,
    given: Any = None,
    *,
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
) -> Measures:
    """Measure how well `y` can be predicted from `X`, without a model.

    Each row is compared with its nearest neighbours in `X`. Every measure is
    ``1 − (mean loss between neighbours) / (mean loss between all pairs)``, with its own loss on `y`.

    Parameters
    ----------
    X : array, list, dict of columns, or a pandas, Polars or Arrow table
        The features: numbers, booleans, dates, text or categories.
    y : array, list or series
        The target. Several columns are several targets. For those, and for text, only T is defined.
    given : data like `X`, or names of columns of `X`, optional
        Measure what the features add to these columns, as a share of what they leave unexplained.
    k : int
        Neighbours per row. More of them lower the noise and add bias.
    scale : {"rank", "standard", "range", "none"}
        How each feature is scaled before distances are taken.
    ties : {"average", "random"}
        Share the weight among equally near rows, or draw among them.
    estimator : {"symmetric", "published", "corrected"}
        The default allows for ties in `y`, and is less noisy than Fuchs's printed formulas. "corrected"
        removes the bias that grows with the number of columns, by a fit that leaves each row out.
    missing : {"drop", "level", "raise"}
        Drop incomplete rows, treat a missing feature as one more value, or refuse.
    groups : labels, or the name of a column of `X`, optional
        Rows with one label are related, such as the visits of a patient, and never each other's neighbours.
    window : int, optional
        For rows in time order: this many on each side of a row are related to it.
    target_order : {"given", "average"}
        With several targets: take them in their order, or average over all orders.
    rng : int or numpy.random.Generator, optional
        The source of randomness for ``ties="random"``.
    n_jobs : int
        Threads to use; -1 is every core. It never changes the result.
    progress : bool
        Show a progress bar on stderr during long work.

    Returns
    -------
    Measures

    Raises
    ------
    InputError
        For bad input, and when `given` alone determines `y`.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x = np.random.default_rng(0).uniform(-1, 1, 5000)
    >>> round(dirdep.measure(x, x**2).t, 2), round(dirdep.measure(x**2, x).t, 1)
    (1.0, 0.2)
    """
    options = Options.of(locals(), corrects=True)
    problem = Problem(read_sample(X, y, options, given=given), options)
    problem.warn_of_limits()
    with Progress(progress) as bar:
        result = measures_of(problem, values_of(problem, bar))
    return with_cautions(result, problem, result.t)
