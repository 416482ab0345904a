"""What the selectors share: they take any table, and give its columns back with their types."""

import os
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from dirdep._base.errors import InputError, listing
from dirdep._data.names import as_names, is_a_name
from dirdep._data.pairing import paired
from dirdep.sklearn._tables import as_output, as_target, checked_array, named_columns


def _needs_care(X: Any) -> bool:
    """scikit-learn would drop a mask, and give the numbers beside labels the labels' type."""
    if not isinstance(X, list | tuple | np.ndarray) or np.ndim(X) != 2:
        return False
    return isinstance(X, np.ma.MaskedArray) or np.asarray(X).dtype.kind in "USO"


class TableSelector(SelectorMixin, BaseEstimator):
    """A subclass has the parameters `include` and `target_type`, and its `fit` sets `order_`."""

    order_: np.ndarray

    def _arguments(self, X: Any, y: Any, groups: Any) -> tuple[Any, Any, list[Any], dict[str, Any]]:
        """The features, the target, the features' names, and the keywords for the library's function."""
        self._targets_in_file: list[Hashable] = []
        X, y, groups = paired({"X": X, "y": y, "groups": groups})
        features, columns = X, named_columns(X)
        if columns is None:
            features = checked_array(X)
            validate_data(self, X, skip_check_array=True)
        elif isinstance(X, str | os.PathLike):
            features = columns
            if (targets := as_names(y)) and all(is_a_name(name, columns) for name in targets):
                self._targets_in_file = targets
                y = {name: columns.pop(name) for name in dict.fromkeys(targets)}
        names = list(range(self.n_features_in_)) if columns is None else self._keep_names(list(columns))
        keywords = self.get_params(deep=False) | {"groups": groups}
        keywords["include"] = [
            names[item] if item not in names and item in range(len(names)) else item  # type: ignore[call-overload]
            for item in as_names(keywords["include"], X)
        ]
        return features, as_target(y, keywords.pop("target_type")), names, keywords

    def _keep_names(self, names: list[Any]) -> list[Any]:
        """scikit-learn only knows names that are all text."""
        self.n_features_in_ = len(names)
        if all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return names

    def transform(self, X: Any) -> Any:
        """The selected columns in their original order, each with its type."""
        check_is_fitted(self, "order_")
        columns = named_columns(X)
        if columns is None and not _needs_care(X):
            return super().transform(X)
        if columns is None:
            validate_data(self, X, skip_check_array=True, reset=False)
            columns = dict(enumerate((X if isinstance(X, np.ndarray) else np.array(X, object)).T))
        else:
            if isinstance(X, str | os.PathLike):
                columns = {
                    name: cells for name, cells in columns.items() if name not in self._targets_in_file
                }
            self._check_names(list(columns))
        if not len(self.order_):
            warnings.warn(
                "No features were selected: none predicts the target better than chance.", stacklevel=3
            )
        cells = list(columns.values())
        output = getattr(self, "_sklearn_output_config", {}).get(
            "transform", get_config()["transform_output"]
        )
        return as_output([cells[at] for at in np.sort(self.order_)], len(cells[0]), output)

    def _check_names(self, names: list[Hashable]) -> None:
        fitted = list(getattr(self, "feature_names_in_", ()))
        if len(names) != self.n_features_in_:
            raise InputError(
                f"X has {len(names)} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        if fitted and all(isinstance(name, str) for name in names) and names != fitted:
            raise InputError(
                "The feature names should match those that were passed during fit, in the same order: "
                f"{listing(fitted)}, not {listing(names)}."
            )

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "order_")
        return np.isin(np.arange(self.n_features_in_), self.order_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
