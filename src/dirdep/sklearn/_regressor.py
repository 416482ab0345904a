"""Copula regression as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from dirdep._base.errors import InputError, import_extra
from dirdep._base.threads import thread_count
from dirdep._data.pairing import paired
from dirdep._data.sample import MIN_ROWS
from dirdep._regression.model import CopulaRegression
from dirdep._regression.vine import Family, FitMethod
from dirdep.copulas._checks import real_array


class CopulaRegressor(RegressorMixin, BaseEstimator):
    """Semiparametric copula regression (Noh, El Ghouch and Bouezmarni, 2013).

    The margins are ranks/(n + 1), F for the features and G for the target. With a copula density a fitted
    to them, the prediction is Σ yⱼ·a(F(x), G(yⱼ)) / Σ a(F(x), G(yⱼ)) over the training targets. So features
    need no scaling, and predictions stay within the range of the training targets. It needs the extra
    ``regression``.

    Parameters
    ----------
    family : {"gaussian", "student", "clayton", "gumbel", "frank", "joe", "nonparametric"}
        The copula. Several features get a vine of this family. Only "nonparametric" can follow a relation
        that both rises and falls.
    method : {"tau", "likelihood"}
        Fit a parametric copula by Kendall's tau or by maximum likelihood.
    n_jobs : int
        Threads for prediction; -1 is every core. It never changes the result.

    Attributes
    ----------
    n_features_in_ : int
    feature_names_in_ : numpy.ndarray
        Present if `X` had column names.

    Examples
    --------
    >>> import numpy as np
    >>> from dirdep.sklearn import CopulaRegressor
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> model = CopulaRegressor().fit(x[:, None], x + noise)
    >>> model.predict([[1.0]]).round(), model.predict_quantiles([[1.0]], [0.2, 0.84]).round()
    (array([1.]), array([[0., 2.]]))
    """

    def __init__(
        self, family: Family = "gaussian", *, method: FitMethod = "tau", n_jobs: int | None = -1
    ) -> None:
        self.family = family
        self.method = method
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> Self:
        """Fit the margins and the copula to finite numbers: `X` of shape (n, d) and `y` of shape (n,)."""
        import_extra("pyvinecopulib", "regression")
        thread_count(self.n_jobs)
        X, y = paired({"X": X, "y": y})
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=MIN_ROWS)
        self.model_ = CopulaRegression(X, real_array("y", y), self.family, self.method)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The conditional mean of the target at each row."""
        rows = self._checked(X)
        return self.model_.mean(rows, thread_count(self.n_jobs))

    def predict_quantiles(self, X: Any, quantiles: ArrayLike) -> np.ndarray:
        """Conditional quantiles of the target. They never cross.

        Parameters
        ----------
        X : array_like of shape (n, d)
        quantiles : float or list of float
            Each strictly between 0 and 1.

        Returns
        -------
        numpy.ndarray
            Of shape (n,) for one number, and (n, len(quantiles)) for a list.
        """
        rows, chances = self._checked(X), real_array("quantiles", quantiles)
        if chances.ndim > 1 or not ((chances > 0) & (chances < 1)).all():
            raise InputError(f"quantiles must be numbers strictly between 0 and 1, not {quantiles!r}.")
        found = self.model_.quantiles(rows, chances.ravel(), thread_count(self.n_jobs))
        return found.reshape(len(rows), *chances.shape)

    def _checked(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "model_")
        return validate_data(self, X, dtype=np.float64, reset=False)
