import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from dirdep import InputError
from dirdep.sklearn import CopulaRegressor

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (300, 1))
Y = X[:, 0] ** 2 + 0.05 * RNG.normal(size=300)


@parametrize_with_checks([CopulaRegressor()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_a_parallel_grid_search_over_a_pipeline_survives_pickle():
    pipeline = make_pipeline(SimpleImputer(), CopulaRegressor())
    grid = {"copularegressor__family": ["clayton", "nonparametric"]}
    search = GridSearchCV(pipeline, grid, cv=3, n_jobs=2, error_score="raise").fit(X, Y)
    assert search.best_params_ == {"copularegressor__family": "nonparametric"}
    assert search.best_score_ > 0.8
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_quantiles_cover_new_rows_and_never_cross():
    x, noise = np.random.default_rng(1).normal(size=(2, 4000))
    x, y = x[:, None], np.exp(x + noise)
    model = CopulaRegressor().fit(x[:2000], y[:2000])
    found = model.predict_quantiles(x[2000:], [0.1, 0.5, 0.9])
    assert (y[2000:, None] <= found).mean(axis=0) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)
    assert (np.diff(found) >= 0).all()
    assert np.array_equal(model.predict_quantiles(x[2000:], 0.5), found[:, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CopulaRegressor("normal").fit(X, Y), "family must be one of"),
        (lambda: CopulaRegressor(method="mle").fit(X, Y), "method must be one of"),
        (lambda: CopulaRegressor(n_jobs=0).fit(X, Y), "n_jobs"),
        (lambda: CopulaRegressor().fit(pd.DataFrame(X), pd.Series(Y)[::-1]), "indexes"),
        (lambda: CopulaRegressor().fit(X, Y).predict_quantiles(X, [0.5, 95]), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
