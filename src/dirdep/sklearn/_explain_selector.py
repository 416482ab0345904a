"""`explain` as a selector for scikit-learn."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from dirdep._data.options import Missing
from dirdep.sklearn._explaining import Explaining
from dirdep.sklearn._table_selector import TableSelector
from dirdep.sklearn._tables import TargetType, as_target


class ExplainSelector(Explaining, TableSelector):
    """Select features by `dirdep.explain`.

    It takes any table that `explain` takes. As with every scikit-learn selector, `transform` returns the
    columns in their original order.

    Parameters
    ----------
    fdr, include, categorical, together, missing, window, n_jobs
        As in `dirdep.explain`. Columns go by their names or positions.
    target_type : {"auto", "categorical"}
        As in `ForwardSelector`.

    Attributes
    ----------
    order_ : numpy.ndarray
        The positions of the selected features, the largest share first. A set gives all its columns.
    explanation_ : dirdep.Explanation
        As a loaded one, it holds no rows.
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
        categorical: Sequence[Hashable] = (),
        together: Mapping[Hashable, Sequence[Hashable]] | None = None,
        missing: Missing = "level",
        target_type: TargetType = "auto",
        window: int | None = None,
        n_jobs: int | None = -1,
    ) -> None:
        self.fdr = fdr
        self.include = include
        self.categorical = categorical
        self.together = together
        self.missing = missing
        self.target_type = target_type
        self.window = window
        self.n_jobs = n_jobs

    def fit(
        self, X: Any, y: Any, groups: Any = None, *, sample_weight: Any = None, event: Any = None
    ) -> Self:
        """Select from `X` of shape (n, d). `sample_weight` is `weights`; all are as in `dirdep.explain`."""
        features, y, keywords = self._arguments(X, y, groups=groups, weights=sample_weight, event=event)
        found = self._explain(features, as_target(y, keywords.pop("target_type")), keywords)
        names = [name for own in found.selected for name in found.sets.get(own, [own])]
        self.order_ = np.array([self._names.index(name) for name in names], np.intp)
        return self
