"""Estimators for scikit-learn. They need the extra ``sklearn``."""

from dirdep._base.errors import import_extra

import_extra("sklearn", "sklearn")

from dirdep.sklearn._explain_models import ExplainClassifier, ExplainRegressor  # noqa: E402
from dirdep.sklearn._explain_selector import ExplainSelector  # noqa: E402
from dirdep.sklearn._regressor import CopulaRegressor  # noqa: E402
from dirdep.sklearn._selector import ForwardSelector, t_score  # noqa: E402

__all__ = [
    "CopulaRegressor",
    "ExplainClassifier",
    "ExplainRegressor",
    "ExplainSelector",
    "ForwardSelector",
    "t_score",
]
