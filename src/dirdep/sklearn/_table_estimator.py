"""What the estimators that take any table share: its columns' names, and the library's keywords."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_array, get_tags
from sklearn.utils.validation import validate_data

from dirdep._base.errors import InputError, listing
from dirdep._data.names import as_names, is_a_name
from dirdep._data.pairing import paired
from dirdep._data.read_sample import names_a_column
from dirdep.sklearn._tables import checked_array, named_columns


def _plain(cells: Any) -> Any:
    """scikit-learn takes anything that can turn into an array. The library would take it for a name."""
    return (
        np.asarray(cells)
        if hasattr(cells, "__array__") and names_a_column(cells) and not np.isscalar(cells)
        else cells
    )


class TableEstimator(BaseEstimator):
    """A subclass's parameters are keywords of its function in the library."""

    def _arguments(self, X: Any, y: Any, **roles: Any) -> tuple[Any, Any, dict[str, Any]]:
        """The features, the target, and the keywords for the library's function."""
        self._targets_in_file: list[Hashable] = []
        roles = {role: _plain(cells) for role, cells in roles.items()}
        X, y, *values = paired({"X": X, "y": y, **roles})
        features, columns = X, named_columns(X)
        if columns is None:
            takes_sparse = hasattr(X, "tocsc") and get_tags(self).input_tags.sparse
            features = check_array(X, "csc", ensure_all_finite=False) if takes_sparse else checked_array(X)
            validate_data(self, X, skip_check_array=True)
        elif isinstance(X, str | os.PathLike):
            features = columns
            if (targets := as_names(y)) and all(is_a_name(name, columns) for name in targets):
                self._targets_in_file = targets
                y = {name: columns.pop(name) for name in dict.fromkeys(targets)}
        self._names = list(range(self.n_features_in_)) if columns is None else self._keep_names(list(columns))
        keywords = self.get_params(deep=False) | dict(zip(roles, values, strict=True))
        for key in keywords.keys() & {"include", "categorical"}:
            keywords[key] = self._by_name(keywords[key], X)
        if isinstance(sets := keywords.get("together"), dict):
            keywords["together"] = {name: self._by_name(members, X) for name, members in sets.items()}
        return features, y, keywords

    def _by_name(self, items: Any, X: Any) -> list[Any]:
        names = self._names
        return [
            names[item] if item not in names and item in range(len(names)) else item  # type: ignore[call-overload]
            for item in as_names(items, X)
        ]

    def _keep_names(self, names: list[Any]) -> list[Any]:
        """scikit-learn only knows names that are all text."""
        self.n_features_in_ = len(names)
        if all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return names

    def _as_fitted(self, X: Any, columns: dict[Hashable, Any]) -> list[Any]:
        """The named columns of new rows, which must be those of the fit."""
        if isinstance(X, str | os.PathLike):
            columns = {name: cells for name, cells in columns.items() if name not in self._targets_in_file}
        self._check_names(list(columns))
        return list(columns.values())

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

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = True
        return tags
