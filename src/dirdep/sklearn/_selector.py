"""Forward selection and single-column scores for scikit-learn."""

import os
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from dirdep._base.keywords import knows_other_keywords
from dirdep._base.randomness import Seed
from dirdep._data.options import By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.pairing import paired
from dirdep._selection.select import Start, Stop, select
from dirdep._selection.single_scores import single_scores
from dirdep.sklearn._table_selector import TableSelector
from dirdep.sklearn._tables import TargetType, as_target, checked_array, named_columns


class ForwardSelector(TableSelector):
    """Select features by `dirdep.select`, and keep their order and scores.

    It takes any table that `select` takes. As with every scikit-learn selector, `transform` returns the
    columns in their original order.

    Parameters
    ----------
    max_features, include, stop, start, by, k, scale, ties, estimator, missing, target_order, window, n_jobs
        As in `dirdep.select`. `include` takes names or positions.
    target_type : {"auto", "categorical"}
        Text is always a set of unordered classes. ``"categorical"`` takes numbers as such classes too.
    random_state : int, numpy.random.RandomState or numpy.random.Generator, optional
        The source of randomness for ``ties="random"``.

    Attributes
    ----------
    order_ : numpy.ndarray
        The positions of the selected features, in the order in which they were added.
    scores_ : numpy.ndarray
        The measure `by` after each of them was added.
    selection_ : dirdep.Selection
        The whole walk.
    n_features_in_ : int
    feature_names_in_ : numpy.ndarray
        Present if `X` had column names.

    Examples
    --------
    >>> import numpy as np
    >>> from dirdep.sklearn import ForwardSelector
    >>> X = np.random.default_rng(0).normal(size=(2000, 10))
    >>> selector = ForwardSelector().fit(X, np.sin(2 * X[:, 3]) + X[:, 7] ** 2)
    >>> selector.order_.tolist(), selector.transform(X).shape
    ([7, 3], (2000, 2))
    """

    def __init__(
        self,
        max_features: int | None = None,
        *,
        include: Sequence[Hashable] = (),
        stop: Stop = "parsimonious",
        start: Start = "single",
        by: By = "t",
        k: int = 1,
        scale: Scale = "rank",
        ties: Ties = "average",
        estimator: Estimator = "symmetric",
        missing: Missing = "drop",
        target_order: TargetOrder = "given",
        target_type: TargetType = "auto",
        random_state: Any = None,
        window: int | None = None,
        n_jobs: int | None = -1,
    ) -> None:
        self.max_features = max_features
        self.include = include
        self.stop = stop
        self.start = start
        self.by = by
        self.k = k
        self.scale = scale
        self.ties = ties
        self.estimator = estimator
        self.missing = missing
        self.target_order = target_order
        self.target_type = target_type
        self.random_state = random_state
        self.window = window
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Select from `X` of shape (n, d). `y` and `groups` are as in `dirdep.select`."""
        features, y, keywords = self._arguments(X, y, groups=groups)
        y = as_target(y, keywords.pop("target_type"))
        del keywords["random_state"]
        self.selection_ = select(features, y, rng=self._rng(), **keywords)
        kept = self.selection_.steps[: len(self.selection_.selected)]
        self.order_ = np.array([self._names.index(step.feature) for step in kept], np.intp)
        self.scores_ = np.array([getattr(step, self.by) for step in kept], np.float64)
        return self

    def _rng(self) -> Seed:
        if self.ties != "random":
            return None
        if isinstance(self.random_state, int | np.integer | np.random.Generator):
            return self.random_state  # type: ignore[return-value]
        return int(check_random_state(self.random_state).randint(2**31 - 1))


@knows_other_keywords
def t_score(
    X: Any,
    y: Any,
    *,
    k: int = 1,
    missing: Missing = "drop",
    target_type: TargetType = "auto",
    groups: Any = None,
    window: int | None = None,
    n_jobs: int | None = -1,
) -> np.ndarray:
    """T of the target on each feature alone, as the `score_func` of `SelectKBest` or `SelectPercentile`.

    Parameters
    ----------
    X, y
        The features, of shape (n, d), and the target.
    k, groups, window, n_jobs
        As in `dirdep.measure`. `groups` holds a label for each row.
    missing : {"drop", "level", "raise"}
        Rows are dropped for each feature apart.
    target_type : {"auto", "categorical"}
        As in `ForwardSelector`.

    Returns
    -------
    numpy.ndarray
        A score for each column but the target, if `y` names one. It is NaN, which scikit-learn ranks last,
        where too few rows are left.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from dirdep.sklearn import t_score
    >>> X = np.random.default_rng(0).normal(size=(500, 6))
    >>> SelectKBest(t_score, k=1).fit(X, np.cos(X[:, 4])).get_support(indices=True).tolist()
    [4]
    """
    X, y, groups = paired({"X": X, "y": y, "groups": groups})
    options, columns = Options.of(locals()), named_columns(X)
    is_array = columns is None and not hasattr(X, "tocsr")  # the library says what takes a sparse one
    features = checked_array(X) if is_array else columns if isinstance(X, str | os.PathLike) else X
    return single_scores(features, as_target(y, target_type), options)
