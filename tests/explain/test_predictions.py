"""Predictions, effects and scores, on simulated tables."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import dirdep

QUIET = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


def normal(n, p, seed=0):
    return np.random.default_rng(seed).normal(size=(p, n))


def test_every_kind_of_column_is_selected_and_described(priced):
    assert set(priced.selected) == {"size", "age", "town", "grade", "new", "day", "wait"}
    assert (priced["size"].direction, priced["town"].direction) == ("rises", "differs")
    assert all(
        priced[name].share_low <= priced[name].share <= priced[name].share_high for name in priced.selected
    )
    assert ("idle" in priced, "price" in priced, priced["idle"].selected) == (True, False, False)
    assert set(priced.interactions[0].features) == {"size", "new"}
    assert priced.interactions[0].qvalue < 0.01
    with pytest.raises(dirdep.InputError, match="Did you mean 'size'"):
        priced["sise"]


def test_every_kind_of_target_is_predicted_in_its_own_terms(of_each_target, shop):
    kind, y, found = of_each_target
    predicted = found.predict(shop)
    assert "size" in found.selected
    assert predicted.shape == y.shape
    if found.labels:
        chances = found.predict_proba(shop)
        assert set(found.labels) == set(y)
        np.testing.assert_allclose(chances.sum(axis=1), 1)
        np.testing.assert_allclose(
            chances.mean(axis=0), [(y == one).mean() for one in found.labels], atol=0.03
        )
        assert np.mean(np.array(found.labels, object)[chances.argmax(axis=1)] == y) > 0.75
        if kind != "0 and 1":
            assert np.mean(predicted == y) > 0.75
    else:
        assert predicted.dtype.kind == y.dtype.kind
        assert stats.spearmanr(pd.Series(predicted).rank(), y.rank()).statistic > 0.9
    if kind == "text":
        with pytest.raises(dirdep.InputError, match="no order"):
            found.predict_quantiles(shop, [0.5])
    else:
        assert found.predict_quantiles(shop, [0.1, 0.9]).shape == (len(y), 2)
    assert found.predict(shop[:0]).shape == (0,)


def test_contributions_add_up_to_the_forecast(of_each_target, shop):
    kind, _, found = of_each_target
    parts = found.contributions(shop)
    assert parts.shape[:2] == (len(shop), len(found.selected))
    assert np.isfinite(parts).all()
    if kind in ("number", "infinite", "0 and 1"):
        whole = found.predict(shop)
    elif found.labels:
        chances = found.predict_proba(shop)
        whole = chances if kind == "text" else chances @ np.arange(len(found.labels))
    elif kind == "censored":
        assert stats.spearmanr(parts.sum(axis=1), found.predict(shop)).statistic > 0.98
        return
    else:
        whole = (found.predict(shop) - found.predict(shop)[0]) / np.timedelta64(1, "s")
    assert np.ptp(whole - parts.sum(axis=1), axis=0).max() < 1e-4 * np.ptp(whole)


def test_a_pickled_explanation_still_works(of_each_target, shop):
    found = of_each_target[2]
    again = pickle.loads(pickle.dumps(found))
    assert again == found
    np.testing.assert_array_equal(again.predict(shop), found.predict(shop))
    np.testing.assert_array_equal(
        again.effect("size", at=[0]).estimate, found.effect("size", at=[0]).estimate
    )


def test_new_rows_in_any_form(priced, shop, tmp_path):
    expected = priced.predict(shop)
    shop.to_parquet(tmp_path / "rows.parquet")
    for rows in (
        shop[shop.columns[::-1]].drop(columns=["idle", "price"]),
        shop.assign(grade=shop.grade.astype(str), town=shop.town.astype("category"), new=shop.new * 1),
        shop.assign(day=shop.day.dt.strftime("%Y-%m-%d")),
        pl.from_pandas(shop),
        tmp_path / "rows.parquet",
    ):
        np.testing.assert_allclose(priced.predict(rows), expected)
    for row in (3, 40, int(shop.town.isna().argmax()), int(shop.age.isna().argmax())):
        np.testing.assert_allclose(priced.predict(shop[row : row + 1]), expected[row])
        np.testing.assert_allclose(priced.predict(shop.iloc[row].to_dict()), expected[row])


def test_values_that_were_never_seen(priced, shop):
    def mean_with(**cells):
        return priced.predict(shop.assign(**cells)).mean()

    assert mean_with(size=1e9) == mean_with(size=np.inf) == mean_with(size=shop["size"].max())
    assert mean_with(size=-np.inf) == mean_with(size=shop["size"].min())
    for cells in ({"town": "Oslo"}, {"size": np.nan}, {"grade": "top"}, {"day": pd.NaT}, {"new": None}):
        assert mean_with(**cells) == pytest.approx(mean_with(), abs=0.3), cells
    assert mean_with(age=np.nan) == pytest.approx(mean_with(age=1.5), abs=0.4)


def test_rows_that_cannot_be_predicted(priced, shop):
    for rows, message in [
        (shop.drop(columns="town"), "no column 'town'"),
        (shop.assign(size="big"), "'size' held numbers"),
        (shop.assign(day=1.5), "'day' held dates"),
    ]:
        with pytest.raises(dirdep.InputError, match=message):
            priced.predict(rows)
    for levels in ([], [0], [0.5, 1], [5, 95], ["a"]):
        with pytest.raises(dirdep.InputError, match="levels"):
            priced.predict_quantiles(shop, levels)
    with pytest.raises(dirdep.InputError, match="no labels"):
        priced.predict_proba(shop)
    X, y = normal(200, 3).T, normal(200, 1, seed=1)[0]
    with pytest.raises(dirdep.InputError, match="2 columns"):
        dirdep.explain(X, X[:, 0] + y).predict(X[:, :2])


def test_quantiles_and_scores_hold_on_new_rows():
    def drawn(seed, n):
        a, b, idle, noise = normal(n, 4, seed)
        return {"a": a, "b": b, "idle": idle}, 2 * a + np.exp(b / 2) * noise

    found, (X, y) = dirdep.explain(*drawn(1, 2500)), drawn(2, 20_000)
    quantiles, errors = found.predict_quantiles(X, [0.05, 0.5, 0.95]), y - found.predict(X)
    assert (np.diff(quantiles) >= 0).all()
    for rows in (X["b"] < -0.5, X["b"] > 0.5):
        np.testing.assert_allclose((y[:, None] <= quantiles)[rows].mean(axis=0), [0.05, 0.5, 0.95], atol=0.04)
    assert found.scores["r2"] == pytest.approx(1 - errors.var() / y.var(), abs=0.04)
    assert found.scores["mae"] == pytest.approx(np.abs(errors).mean(), rel=0.08)
    assert found["b"].direction == "spread"

    X_seen, y_seen = drawn(1, 2500)
    found = dirdep.explain(X_seen, np.where(y_seen > 1, "yes", "no"))
    chances = found.predict_proba(X)[:, 1]
    auc = stats.mannwhitneyu(chances[y > 1], chances[y <= 1]).statistic / np.prod(np.bincount(y > 1))
    assert found.scores["auc"] == pytest.approx(auc, abs=0.02)
    assert found.scores["accuracy"] == pytest.approx(np.mean((chances > 0.5) == (y > 1)), abs=0.025)


@pytest.mark.parametrize("name", ["size", "age", "town", "grade", "new", "wait"])
def test_an_effect_is_the_mean_of_predictions(priced, shop, name):
    effect = priced.effect(name)
    means = [priced.predict(shop.assign(**{name: value})).mean() for value in effect.values]
    np.testing.assert_allclose(effect.estimate, means, atol=1e-3)
    assert (effect.low < effect.estimate).all()
    assert (effect.estimate < effect.high).all()
    assert effect.counts.sum() == pytest.approx(len(shop))
    assert pd.isna(effect.values[-1]) == shop[name].hasnans
    assert repr(name) in effect.sentence


def test_effects_at_given_values_and_of_pairs(priced, shop):
    def mean_with(**cells):
        return priced.predict(shop.assign(**cells)).mean()

    assert np.diff(priced.effect("size", at=[-1, 1]).estimate) == pytest.approx(4.8, abs=0.4)
    days = pd.to_datetime(["2021-06-04", "2021-06-05"])
    expected = [mean_with(day=day) for day in days]
    for at in (days, ["2021-06-04", "2021-06-05"]):
        np.testing.assert_allclose(priced.effect("day", at=at).estimate, expected, atol=1e-3)
    pair = priced.effect("size", "town", at=([-1, 0, 1], ["Cork", "Ås"]))
    expected = [[mean_with(size=size, town=town) for town in ("Cork", "Ås")] for size in (-1, 0, 1)]
    np.testing.assert_allclose(pair.estimate, expected, atol=1e-3)
    np.testing.assert_allclose(priced.effect("size", "new").estimate, priced.effect("new", "size").estimate.T)


def test_the_weekend_is_a_cycle_of_the_date(priced):
    effect = priced.effect("day")
    (week,) = (one for one in (effect, *effect.cycles) if one.part == "weekday")
    assert effect.values.dtype.kind == "M"
    assert week.estimate[5:].mean() - week.estimate[:5].mean() == pytest.approx(2, abs=0.3)


def test_effects_on_labels_are_chances(of_each_target, shop):
    kind, _, found = of_each_target
    effect = found.effect("size", at=[-1, 1])
    assert str(found.effect("size"))
    if kind in ("bool", "0 and 1", "two words", "text"):
        chances = np.array([found.predict_proba(shop.assign(size=at)).mean(axis=0) for at in (-1, 1)])
        np.testing.assert_allclose(effect.estimate, chances if kind == "text" else chances[:, 1], atol=1e-4)
        assert 0 <= effect.low.min() <= effect.high.max() <= 1
    else:
        assert effect.high[0] < effect.low[1]


@pytest.mark.parametrize(
    ("names", "at", "message"),
    [
        (["idle"], None, "not in the model"),
        (["size", "size"], None, "two columns"),
        (["town"], ["Oslo"], "no label 'Oslo'"),
        (["size"], ["big"], "held numbers"),
        (["size"], [], "no values"),
        (["size", "town"], [1, 2], "each of the two"),
        (["size", "town"], 1, "each of the two"),
    ],
)
def test_effects_that_cannot_be_had(priced, names, at, message):
    with pytest.raises(dirdep.InputError, match=message):
        priced.effect(*names, at=at)


def test_without_a_selection_every_row_gets_the_same_forecast():
    a, y = normal(200, 2, seed=3)
    found = dirdep.explain({"a": a}, y, fdr=0.001)
    assert (found.selected, found.interactions) == ((), ())
    np.testing.assert_allclose(found.predict({"other": [1, 2]}), y.mean())
    np.testing.assert_allclose(found.predict_quantiles({"a": [9]}, [0.5]), np.median(y), atol=0.05)
    assert found.contributions({"a": a}).shape == (200, 0)
    labelled = dirdep.explain({"a": a}, np.array(list("aabc"))[np.arange(200) % 4], fdr=0.001)
    np.testing.assert_allclose(labelled.predict_proba({"a": [0]}), [[0.5, 0.25, 0.25]])


def test_a_target_with_very_many_labels():
    a, b, noise = normal(1000, 3)
    y = np.array([f"c{at}" for at in np.clip((12 * a + 3 * noise).astype(int), -22, 22)])
    found = dirdep.explain({"a": a, "b": b}, y, fdr=0.01)
    chances = found.predict_proba({"a": a})
    assert (found.selected, len(found.labels)) == (("a",), 45)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert found.predict({"a": [-3, 3]}).tolist() == ["c-22", "c22"]
    assert found.effect("a", at=[0]).estimate.shape == (1, 45)


@QUIET
@pytest.mark.parametrize(("levels", "n", "least"), [(320, 3000, 0.9), (1500, 4500, 0.7)])
def test_a_column_with_very_many_labels(levels, n, least):
    rng = np.random.default_rng(levels)
    own, worth, names = (
        rng.integers(0, levels, n),
        rng.normal(size=levels),
        [f"s{at}" for at in range(levels)],
    )
    found = dirdep.explain(
        {"shop": np.array(names)[own], "idle": rng.random(n)}, worth[own] + rng.normal(size=n) / 2, fdr=0.01
    )
    assert found.selected == ("shop",)
    assert levels > 1000 or not found.cautions
    assert np.corrcoef(found.predict({"shop": names}), worth)[0, 1] > least
    effect = found.effect("shop")
    np.testing.assert_allclose(effect.estimate, found.predict({"shop": effect.values}), atol=1e-3)


def test_an_effect_shows_the_labels_that_the_model_tells_apart():
    rng, own = np.random.default_rng(0), np.repeat(np.arange(400), np.where(np.arange(400) < 254, 12, 8))
    y = rng.random(len(own)) < np.where(own < 254, 0.5, 0.1 + 0.8 * (own % 2))
    found = dirdep.explain({"shop": own}, y, categorical=["shop"])
    assert found["shop"].size > 0.4
    assert (found.effect("shop").counts == 8).all()


@pytest.mark.parametrize("ends", [(0, np.inf), (-np.inf, 5), (-np.inf, np.inf)])
def test_a_target_with_at_most_one_finite_value(ends):
    a, noise = normal(300, 2)
    found = dirdep.explain({"a": a}, np.where(a + noise / 2 < 0, *ends))
    assert np.diff(found.predict({"a": [-1, 1]})) > 0.5
    assert found.scores["auc"] > 0.85
    assert found.scores["r2"] > 0.4


@QUIET
@pytest.mark.parametrize("n", [3, 4, 6, 11, 20])
@pytest.mark.parametrize("target", ["number", "bool", "text"])
def test_very_few_rows(n, target, tmp_path):
    a, b = normal(n, 2, seed=n)
    X = {"a": a, "b": b, "text": ["uv"[at % 2] for at in range(n)]}
    thirds = stats.rankdata(a).astype(int) * 3 // (n + 1)
    y = {"number": a + b / 9, "bool": a > np.median(a), "text": np.array(list("pqr"))[thirds]}[target]
    if (n, target) == (3, "text"):
        y[0] = y[1]
    found = dirdep.explain(X, y, include=["a"])
    assert 0 <= found.low <= found.t <= found.high <= 1
    assert np.isfinite([*found.scores.values(), *found.effect("a").estimate.ravel()]).all()
    found.save(tmp_path / "few.json")
    np.testing.assert_array_equal(dirdep.load(tmp_path / "few.json").predict(X), found.predict(X))
    assert "nan" not in str(found)
