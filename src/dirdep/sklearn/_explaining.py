"""What the estimators that run `explain` share."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import Tags

from dirdep._base.errors import InputError
from dirdep._data.frames import read_columns
from dirdep._explain.effects import SavedEffects
from dirdep._explain.explain import explain
from dirdep._explain.result import Explanation
from dirdep.sklearn._table_estimator import TableEstimator


class Explaining(TableEstimator):
    @staticmethod
    def _weights(keywords: dict[str, Any]) -> np.ndarray | None:
        """Their values, unless they are a column's name."""
        weights = keywords["weights"]
        return (
            None
            if weights is None or np.isscalar(weights)
            else read_columns(weights, "sample_weight")[0].values
        )

    def _explain(self, features: Any, y: Any, keywords: dict[str, Any]) -> Explanation:
        if (weights := self._weights(keywords)) is not None and not weights.any():
            raise InputError("sample_weight is zero in every row. Give some rows a positive weight.")
        self.explanation_ = _without_rows(explain(features, y, **keywords))
        return self.explanation_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _without_rows(found: Explanation) -> Explanation:
    """As a saved model is: an estimator gets pickled and sent on, and the table should not go with it."""
    predictor, effects = found._model()
    wanted: list[Any] = [(place,) for place in range(len(predictor.inputs))]
    for one in found.interactions:
        if len(pair := tuple(map(predictor.place_of, one.features))) == 2 and None not in pair:
            wanted += [pair, pair[::-1]]
    saved = SavedEffects({places: effects.of(places) for places in wanted})
    return replace(found, _asked=None)._with_model(predictor, saved)
