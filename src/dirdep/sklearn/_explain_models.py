"""The model of `explain` as a regressor and a classifier for scikit-learn."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from dirdep._base.errors import InputError
from dirdep._data.columns import Column
from dirdep._data.options import Missing
from dirdep.sklearn._explaining import Explaining
from dirdep.sklearn._tables import named_columns


class _Model(Explaining):
    def __init__(
        self,
        fdr: float = 0.1,
        *,
        include: Sequence[Hashable] = (),
        categorical: Sequence[Hashable] = (),
        together: Mapping[Hashable, Sequence[Hashable]] | None = None,
        missing: Missing = "level",
        window: int | None = None,
        n_jobs: int | None = -1,
    ) -> None:
        self.fdr = fdr
        self.include = include
        self.categorical = categorical
        self.together = together
        self.missing = missing
        self.window = window
        self.n_jobs = n_jobs

    def _target(self, y: Any) -> tuple[Hashable, np.ndarray]:
        """Its name, and its cells as scikit-learn takes them."""
        if y is None:
            raise InputError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        if self._targets_in_file and len(y) == 1:
            (y,) = y.values()
        cells = column_or_1d(y, warn=True)
        return getattr(y, "name", None) or "y", check_array(
            cells, dtype=None, ensure_2d=False, input_name="y"
        )

    def _rows(self, X: Any) -> Any:
        """New rows, with each column named as the one in its place was."""
        check_is_fitted(self, "explanation_")
        if (columns := named_columns(X)) is not None:
            return dict(zip(self._names, self._as_fitted(X, columns), strict=True))
        cells = check_array(X, "csc", dtype=None, ensure_all_finite=False)
        validate_data(self, X, skip_check_array=True, reset=False)
        if isinstance(X, np.ma.MaskedArray) or (isinstance(X, list | tuple) and cells.dtype.kind in "US"):
            cells = np.asanyarray(X, None if hasattr(X, "mask") else object)  # with its gaps, and its numbers
        if self._names == list(range(self.n_features_in_)):
            return cells
        return dict(zip(self._names, (cells.toarray() if hasattr(cells, "tocsc") else cells).T, strict=True))


class ExplainRegressor(RegressorMixin, _Model):
    """Predict a number with the model of `dirdep.explain`, which selects its own columns.

    It takes any table that `explain` takes, with text and gaps.

    Parameters
    ----------
    fdr, include, categorical, together, missing, window, n_jobs
        As in `dirdep.explain`. Columns go by their names or positions.

    Attributes
    ----------
    explanation_ : dirdep.Explanation
        As a loaded one, it holds no rows.
    n_features_in_ : int
    feature_names_in_ : numpy.ndarray
        Present if `X` had column names.

    Examples
    --------
    >>> import numpy as np
    >>> from dirdep.sklearn import ExplainRegressor
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> model = ExplainRegressor().fit(x[:, None], x + noise)
    >>> model.predict([[1.0]]).round(), model.predict_quantiles([[1.0]], [0.2, 0.84]).round()
    (array([1.]), array([[0., 2.]]))
    """

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, *, groups: Any = None, event: Any = None
    ) -> Self:
        """Fit to `X` of shape (n, d). `sample_weight` is `weights`; all are as in `dirdep.explain`."""
        features, y, keywords = self._arguments(X, y, groups=groups, weights=sample_weight, event=event)
        name, cells = self._target(y)
        self._explain(features, {name: check_array(cells, dtype=np.float64, ensure_2d=False)}, keywords)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The mean of the target at each row, or the median of a censored time."""
        rows = self._rows(X)
        return self.explanation_.predict(rows)

    def predict_quantiles(self, X: Any, quantiles: Any) -> np.ndarray:
        """Quantiles of the target: of shape (n,) for one level, or with a column for each of a list."""
        rows = self._rows(X)
        found = self.explanation_.predict_quantiles(rows, quantiles)
        return found if np.ndim(quantiles) else found[:, 0]


class ExplainClassifier(ClassifierMixin, _Model):
    """Predict a label with the model of `dirdep.explain`, which selects its own columns.

    It takes any table that `explain` takes, with text and gaps. The classes have no order, even if they are
    numbers.

    Parameters
    ----------
    fdr, include, categorical, together, missing, window, n_jobs
        As in `dirdep.explain`. Columns go by their names or positions.

    Attributes
    ----------
    classes_ : numpy.ndarray
    explanation_ : dirdep.Explanation
        As a loaded one, it holds no rows.
    n_features_in_ : int
    feature_names_in_ : numpy.ndarray
        Present if `X` had column names.

    Examples
    --------
    >>> import numpy as np
    >>> from dirdep.sklearn import ExplainClassifier
    >>> x, noise = np.random.default_rng(0).logistic(size=(2, 2000))
    >>> model = ExplainClassifier().fit(x[:, None], np.where(x > noise, "yes", "no"))
    >>> model.predict([[2.0]]).tolist(), model.predict_proba([[0.0]]).round(1)
    (['yes'], array([[0.5, 0.5]]))
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """Fit to `X` of shape (n, d). `sample_weight` is `weights`; all are as in `dirdep.explain`."""
        features, y, keywords = self._arguments(X, y, groups=groups, weights=sample_weight)
        name, cells = self._target(y)
        check_classification_targets(cells)
        self.classes_, codes = np.unique(cells, return_inverse=True)
        weights = self._weights(keywords)
        counted = codes[weights != 0] if weights is not None and len(weights) == len(codes) else codes
        if len(np.unique(counted)) == 1:
            raise InputError("The rows that count are all of one class, so there is nothing to predict.")
        self._explain(features, {name: Column(name, codes, 0, True, self.classes_.tolist())}, keywords)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """The chance of each of `classes_`. It is 0 for a class whose rows all had a weight of 0."""
        rows = self._rows(X)
        found, classes = self.explanation_.predict_proba(rows), self.classes_.tolist()
        chances = np.zeros((len(found), len(classes)))
        chances[:, [classes.index(label) for label in self.explanation_.labels]] = found
        return chances

    def predict(self, X: Any) -> np.ndarray:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
