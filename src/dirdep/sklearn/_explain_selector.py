"""`explain` as a selector for scikit-learn."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np

from dirdep._data.options import Missing
from dirdep._explain.explain import explain
from dirdep.sklearn._table_selector import TableSelector
from dirdep.sklearn._tables import TargetType


class ExplainSelector(TableSelector):
    """Select features by `dirdep.explain`.

    It takes any table that `explain` takes. As with every scikit-learn selector, `transform` returns the
    columns in their original order.

    Parameters
    ----------
    fdr, include, missing, window, n_jobs
        As in `dirdep.explain`. `include` takes names or positions.
    target_type : {"auto", "categorical"}
        As in `ForwardSelector`.

    Attributes
    ----------
    order_ : numpy.ndarray
        The positions of the selected features, the largest share first.
    explanation_ : dirdep.Explanation
    n_features_in_ : int
    feature_names_in_ : numpy.ndarray
        Present if `X` had column names.

    Examples
    --------
    >>> import numpy as np
    >>> from dirdep.sklearn import ExplainSelector
    >>> X = np.random.default_rng(0).normal(size=(500, 10))
    >>> selector = ExplainSelector(fdr=0.01).fit(X, 2 * X[:, 3] + X[:, 7] ** 2 + X[:, 1])
    >>> selector.order_.tolist(), selector.transform(X).shape
    ([3, 7, 1], (500, 3))
    """

    def __init__(
        self,
        fdr: float = 0.1,
        *,
        include: Sequence[Hashable] = (),
        missing: Missing = "level",
        target_type: TargetType = "auto",
        window: int | None = None,
        n_jobs: int | None = -1,
    ) -> None:
        self.fdr = fdr
        self.include = include
        self.missing = missing
        self.target_type = target_type
        self.window = window
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Select from `X` of shape (n, d). `y` and `groups` are as in `dirdep.explain`."""
        features, y, names, keywords = self._arguments(X, y, groups)
        self.explanation_ = explain(features, y, **keywords)
        self.order_ = np.array([names.index(name) for name in self.explanation_.selected], np.intp)
        return self
