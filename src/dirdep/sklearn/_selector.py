"""Forward selection and single-column scores for scikit-learn."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, Self, TypeAlias, get_args

import narwhals as nw
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from dirdep._base.errors import check_choice
from dirdep._base.randomness import Seed
from dirdep._data.frames import check_indexes, read_columns
from dirdep._data.names import as_names
from dirdep._data.options import By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.sample import MIN_ROWS
from dirdep._selection.select import Start, Stop, select
from dirdep._selection.single_scores import single_scores

TargetType: TypeAlias = Literal["auto", "categorical"]


def _features(X: Any) -> Any:
    """A frame keeps its types and a text array its labels. Any other array is checked as numbers."""
    if isinstance(nw.from_native(X, pass_through=True), nw.DataFrame):
        return X
    array = check_array(X, dtype=None, ensure_all_finite=False, ensure_min_samples=MIN_ROWS)
    if array.dtype != object or any(cell is None or isinstance(cell, str) for cell in array.flat):
        return X if isinstance(X, list) else array
    return check_array(array, dtype=np.float64, ensure_all_finite=False)


def _target(X: Any, y: Any, target_type: TargetType) -> Any:
    check_choice("target_type", target_type, get_args(TargetType))
    if y is None:
        raise ValueError("Selection requires y to be passed, but the target y is None.")
    if target_type == "auto":
        return y
    check_indexes({"X": X, "y": y})
    # As text, numbered classes lose their order.
    return {
        column.name: [None if cell != cell else repr(cell) for cell in (column.values + 0).tolist()]
        for column in read_columns(y, "y")
    }


class ForwardSelector(SelectorMixin, BaseEstimator):
    """Select features by `dirdep.select`, and keep their order and scores.

    Frames may hold text, categories, dates and missing cells. As with every scikit-learn selector,
    `transform` returns the columns in their original order.

    Parameters
    ----------
    max_features, include, stop, start, by, k, scale, ties, estimator, missing, target_order, n_jobs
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
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> Self:
        """Select from `X` of shape (n, d). A `y` of several columns is several targets."""
        features, targets = _features(X), _target(X, y, self.target_type)
        validate_data(self, X, skip_check_array=True)
        frame = nw.from_native(features, pass_through=True)
        names: list[Any] = list(
            frame.columns if isinstance(frame, nw.DataFrame) else range(self.n_features_in_)
        )
        keywords = self.get_params(deep=False)
        del keywords["target_type"], keywords["random_state"]
        keywords["include"] = [
            names[item] if item not in names and item in range(len(names)) else item  # type: ignore[call-overload]
            for item in as_names(self.include)
        ]
        self.selection_ = select(features, targets, rng=self._rng(), **keywords)
        kept = self.selection_.steps[: len(self.selection_.selected)]
        self.order_ = np.array([names.index(step.feature) for step in kept], np.intp)
        self.scores_ = np.array([getattr(step, self.by) for step in kept], np.float64)
        return self

    def _rng(self) -> Seed:
        if self.ties != "random":
            return None
        if isinstance(self.random_state, int | np.integer | np.random.Generator):
            return self.random_state  # type: ignore[return-value]
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "order_")
        return np.isin(np.arange(self.n_features_in_), self.order_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def t_score(
    X: Any,
    y: Any,
    *,
    k: int = 1,
    missing: Missing = "drop",
    target_type: TargetType = "auto",
    n_jobs: int | None = -1,
) -> np.ndarray:
    """T of the target on each feature alone, as the `score_func` of `SelectKBest` or `SelectPercentile`.

    Parameters
    ----------
    X, y
        The features, of shape (n, d), and the target.
    k, n_jobs
        As in `dirdep.measure`.
    missing : {"drop", "level", "raise"}
        Rows are dropped for each feature apart.
    target_type : {"auto", "categorical"}
        As in `ForwardSelector`.

    Returns
    -------
    numpy.ndarray
        A score for each column. It is NaN, which scikit-learn ranks last, where too few rows are left.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from dirdep.sklearn import t_score
    >>> X = np.random.default_rng(0).normal(size=(500, 6))
    >>> SelectKBest(t_score, k=1).fit(X, np.cos(X[:, 4])).get_support(indices=True).tolist()
    [4]
    """
    return single_scores(_features(X), _target(X, y, target_type), Options(k, missing=missing, n_jobs=n_jobs))
