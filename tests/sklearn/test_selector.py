import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import dirdep
from dirdep.sklearn import ForwardSelector, t_score


@pytest.fixture
def planted():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(600, 6)), columns=list("abcdef"))
    return X, 2 * X["e"] + X["b"] ** 2 + rng.normal(size=600) / 5


# The checks use noise as data, and sometimes a feature as the target.
@pytest.mark.filterwarnings("ignore:No features were selected", "ignore::dirdep.DataWarning")
@parametrize_with_checks([ForwardSelector(), ForwardSelector(2, stop="never", start="pair", ties="random")])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_keeps_the_order_and_the_scores(planted):
    selector, walk = ForwardSelector().fit(*planted), dirdep.select(*planted)
    assert selector.order_.tolist() == [4, 1]
    assert selector.scores_.tolist() == [step.t for step in walk.steps[:2]]
    assert selector.selection_ == walk
    assert selector.get_feature_names_out().tolist() == ["b", "e"]


@pytest.mark.parametrize(("kind", "frame"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame)])
def test_set_output(planted, kind, frame):
    X, y = frame(planted[0].to_dict("list")), planted[1].to_numpy()
    chosen = ForwardSelector().set_output(transform=kind).fit_transform(X, y)
    assert isinstance(chosen, frame)
    assert chosen.equals(X[["b", "e"]])


def test_a_parallel_grid_search_over_a_pipeline_survives_pickle(planted):
    pipeline = make_pipeline(ForwardSelector(), KNeighborsRegressor())
    search = GridSearchCV(pipeline, {"forwardselector__max_features": [1, 2]}, cv=2, n_jobs=2).fit(*planted)
    assert search.best_params_ == {"forwardselector__max_features": 2}
    assert search.best_score_ > 0.8
    restored = pickle.loads(pickle.dumps(search))
    assert restored.predict(planted[0]).tolist() == search.predict(planted[0]).tolist()


def test_a_frame_with_text_gaps_and_an_id(planted):
    X, y = planted
    X = X.assign(e=pd.cut(X["e"], 6, labels=list("qwerty")).astype(str), a=X["a"].mask(X.index < 9))
    X.insert(0, "id", [f"row {row}" for row in X.index])
    with pytest.warns(dirdep.DataWarning, match="'id'"):
        chosen = ForwardSelector().set_output(transform="pandas").fit_transform(X, y)
    assert chosen.equals(X[["b", "e"]])


def test_include_takes_names_or_positions(planted):
    X, y = planted
    for data, include in [
        (X, ["c"]),
        (X, [2]),
        (X.to_numpy(), [2]),
        (X.set_axis(range(7, 1, -1), axis=1), [5]),
    ]:
        assert ForwardSelector(include=include).fit(data, y).order_.tolist() == [2, 4, 1]
    with pytest.raises(dirdep.InputError, match="no column 6"):
        ForwardSelector(include=[6]).fit(X, y)


def test_rows_are_not_paired_against_their_index(planted):
    for fit in (ForwardSelector().fit, ForwardSelector(target_type="categorical").fit, t_score):
        with pytest.raises(dirdep.InputError, match="indexes"):
            fit(planted[0], planted[1][::-1])


def test_numbered_classes_can_be_unordered(planted):
    X, codes = planted[0], pd.qcut(planted[1], 4, labels=False)
    labels = np.array(list("wxyz"))[codes]
    assert t_score(X, (codes * 3) % 4, target_type="categorical") == pytest.approx(t_score(X, labels))
    assert ForwardSelector(target_type="categorical").fit(X, codes).scores_ == pytest.approx(
        ForwardSelector().fit(X, labels).scores_
    )


@pytest.mark.parametrize("missing", ["drop", "level"])
def test_t_score_is_the_measure_on_each_column(planted, missing):
    X, y = planted
    X, y = X.assign(a=X["a"].mask(X.index < 40), c=1.0), y.mask(y.index > 590)
    expected = [dirdep.measure(X[name], y, k=2, missing=missing).t for name in X]
    assert t_score(X, y, k=2, missing=missing) == pytest.approx(expected, abs=1e-12)


def test_t_score_marks_an_empty_column_and_can_refuse_it(planted):
    X, y = planted[0].assign(a=np.nan), planted[1]
    assert np.isnan(t_score(X, y)).tolist() == [True, False, False, False, False, False]
    with pytest.raises(dirdep.InputError, match="missing in 'a'"):
        t_score(X, y, missing="raise")


def test_select_k_best(planted):
    chooser = pickle.loads(pickle.dumps(SelectKBest(partial(t_score, k=3), k=2).fit(*planted)))
    assert chooser.get_feature_names_out().tolist() == ["b", "e"]
