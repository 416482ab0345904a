import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

import dirdep
from dirdep.sklearn import ExplainClassifier, ExplainRegressor, ExplainSelector

rng = np.random.default_rng(0)
a, idle, noise = rng.normal(size=(3, 600))
kind = rng.choice(["p", "q", "r"], 600)
X = pd.DataFrame({"idle": idle, "kind": kind, "a": np.where(idle > 1.5, np.nan, a)})
y = pd.Series(2 * a + 3 * (kind == "q") + noise, name="score")
ROLES = {"weights": rng.uniform(0, 2, 600), "groups": np.arange(600) // 3, "event": rng.random(600) < 0.8}
NO_COUNTS = {
    f"check_sample_weight_equivalence_on_{kind}_data": "a sampling weight is not a count of rows"
    for kind in ("dense", "sparse")
}


# The checks use noise as data, and sometimes a feature as the target.
@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@pytest.mark.filterwarnings("ignore:No features were selected")
@parametrize_with_checks(
    [ExplainRegressor(), ExplainClassifier(), ExplainSelector()], expected_failed_checks=lambda _: NO_COUNTS
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("role", ROLES)
def test_the_regressor_and_the_selector_are_explain(role):
    found = dirdep.explain(X, y, **{role: ROLES[role]})
    keyword = {"sample_weight" if role == "weights" else role: ROLES[role]}
    model = ExplainRegressor().fit(X, y, **keyword)
    assert model.explanation_ == ExplainSelector().fit(X, y, **keyword).explanation_ == found
    assert np.array_equal(model.predict(X), found.predict(X))
    assert np.array_equal(model.predict_quantiles(X, 0.9), found.predict_quantiles(X, [0.9])[:, 0])
    assert model.explanation_.effect("a").sentence == found.effect("a").sentence


@pytest.mark.filterwarnings("ignore:Dropped 176 of 600 rows")
def test_numbers_are_classes_and_one_without_weight_has_no_chance():
    classes = np.array([30, 10, 20, 5])[np.digitize(y, [-1, 1, 3])]
    model = ExplainClassifier().fit(X, classes, sample_weight=classes != 10)
    chances = model.predict_proba(X)
    assert (model.classes_.tolist(), model.explanation_.labels) == ([5, 10, 20, 30], (5, 20, 30))
    assert not chances[:, 1].any()
    assert model.score(X, classes, sample_weight=classes != 10) > 0.75


@pytest.mark.parametrize("estimator", [ExplainRegressor, ExplainClassifier, ExplainSelector])
def test_a_fitted_estimator_holds_no_rows(estimator):
    x, blur = np.random.default_rng(1).normal(size=(2, 50_000))
    fitted = pickle.dumps(estimator().fit(x[:, None], (x + blur).round()))
    assert len(fitted) < len(x)
    with pytest.raises(dirdep.InputError, match="holds no rows"):
        pickle.loads(fitted).explanation_.report()


def test_new_rows_may_be_of_another_kind_but_not_in_another_order():
    model = ExplainRegressor().fit(X, y)
    assert np.array_equal(model.predict(pl.DataFrame(X.to_dict("list"))), model.predict(X))
    for rows in (X.to_numpy(), X.to_numpy().tolist()):
        with pytest.warns(UserWarning, match="feature names"):
            assert np.array_equal(model.predict(rows), model.predict(X))
    with pytest.raises(ValueError, match="same order"):
        model.predict(X[["a", "kind", "idle"]])


def test_a_file_with_its_target(penguins_csv):
    model = ExplainClassifier().fit(penguins_csv, "species")
    assert model.score(penguins_csv, pl.read_csv(penguins_csv)["species"]) > 0.95


def test_weights_and_groups_are_routed():
    with sklearn.config_context(enable_metadata_routing=True):
        model = ExplainRegressor().set_fit_request(sample_weight=True, groups=True)
        params = {"sample_weight": ROLES["weights"], "groups": ROLES["groups"]}
        scores = cross_val_score(
            model.set_score_request(sample_weight=True), X, y, cv=GroupKFold(3), params=params
        )
    assert scores.min() > 0.7


def test_the_selector_gives_the_columns_of_a_set():
    flags = pd.get_dummies(X, columns=["kind"])
    selector = ExplainSelector(fdr=0.01).fit(flags, y)
    assert selector.explanation_.selected == ("a", "kind")
    assert selector.get_feature_names_out().tolist() == ["a", "kind_p", "kind_q", "kind_r"]
    assert ExplainSelector(together={"both": [2, "idle"]}).fit(X, y).order_.tolist() == [2, 0, 1]
