"""What the selectors share: they take any table, and give its columns back with their types."""

import warnings
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from dirdep.sklearn._table_estimator import TableEstimator
from dirdep.sklearn._tables import as_output, named_columns


def _needs_care(X: Any) -> bool:
    """scikit-learn would drop a mask, and give the numbers beside labels the labels' type."""
    if not isinstance(X, list | tuple | np.ndarray) or np.ndim(X) != 2:
        return False
    return isinstance(X, np.ma.MaskedArray) or np.asarray(X).dtype.kind in "USO"


class TableSelector(SelectorMixin, TableEstimator):
    """A subclass's `fit` sets `order_`."""

    order_: np.ndarray

    def transform(self, X: Any) -> Any:
        """The selected columns in their original order, each with its type."""
        check_is_fitted(self, "order_")
        columns = named_columns(X)
        if columns is None and not _needs_care(X):
            return super().transform(X)
        if columns is None:
            validate_data(self, X, skip_check_array=True, reset=False)
            cells = list((X if isinstance(X, np.ndarray) else np.array(X, object)).T)
        else:
            cells = self._as_fitted(X, columns)
        if not len(self.order_):
            warnings.warn(
                "No features were selected: none predicts the target better than chance.", stacklevel=3
            )
        output = getattr(self, "_sklearn_output_config", {}).get(
            "transform", get_config()["transform_output"]
        )
        return as_output([cells[at] for at in np.sort(self.order_)], len(cells[0]), output)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "order_")
        return np.isin(np.arange(self.n_features_in_), self.order_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
