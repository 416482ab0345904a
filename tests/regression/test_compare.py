import json
import sys

import numpy as np
import pandas as pd
import pytest

import dirdep
from dirdep import InputError, compare_regressions

RNG = np.random.default_rng(0)
X = RNG.random(1000)
NOISE = RNG.normal(size=1000)
Y = (X - 0.5) ** 2 + 0.01 * NOISE


def test_old_faithful_gives_the_figures_of_the_paper(penguins_csv):
    table = pd.read_csv(penguins_csv.with_name("faithful.csv"))
    result = compare_regressions(
        table["waiting"], table["eruptions"], families=["gaussian", "clayton", "joe"]
    )
    assert result.ceiling == pytest.approx(0.715, abs=0.01)
    assert result.explained == pytest.approx({"gaussian": 0.582, "clayton": 0.633, "joe": 0.494}, abs=0.01)
    assert "'clayton'" in result.verdict
    assert "falls short" in result.verdict


def test_only_the_nonparametric_copula_follows_a_parabola():
    result = compare_regressions(X, Y)
    assert result.ceiling == pytest.approx(0.96, abs=0.01)
    assert result.explained["nonparametric"] > 0.9
    assert max(result.explained["student"], result.explained["clayton"]) < 0.02
    assert list(result.to_pandas()["model"]) == list(result.explained)
    assert json.loads(json.dumps(result.to_dict()))["explained"] == result.explained
    curves = result._curves
    assert np.abs(curves.families["nonparametric"] - (curves.x[:, 0] - 0.5) ** 2).mean() < 0.02


def test_the_ceilings_are_those_of_measure():
    result = compare_regressions(X, Y, families="frank", k=4, scale="standard")
    measured = dirdep.measure(X, Y, k=4, scale="standard")
    assert (result.ceiling, result.raw_ceiling) == pytest.approx((measured.r2, measured.sobol))


@pytest.mark.parametrize(
    ("y", "predictions", "words"),
    [
        (Y, (X - 0.5) ** 2, "about as good as any"),
        (Y, X, "falls short"),
        (X + NOISE, X + NOISE, "above the ceiling"),
        (NOISE, 0 * X, "within noise of 0"),
    ],
)
def test_own_predictions_need_no_extra_and_get_a_verdict(y, predictions, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvinecopulib", None)
    result = compare_regressions(X, y, predictions=predictions)
    assert result.raw_explained == {
        "predictions": pytest.approx(1 - np.mean((y - predictions) ** 2) / y.var())
    }
    assert words in result.verdict
    with pytest.raises(ImportError, match=r"dirdep\[regression\]"):
        compare_regressions(X, y)


def test_predictions_follow_their_rows_when_rows_are_dropped():
    x = np.where(np.arange(1000) % 10 == 0, np.nan, X)
    result = compare_regressions(x, Y, predictions={"exact": Y + 0 * x, "flat": 0 * Y}, families=["joe"])
    assert (result.n, result.n_dropped, result.raw_explained["exact"]) == (900, 100, 1.0)
    assert list(result.to_pandas()["scale"]) == ["rank", "raw", "raw"]


@pytest.mark.parametrize("missing", ["drop", "level"])
def test_a_table_with_labels_and_gaps_in_any_row_order(penguins_csv, missing):
    table = pd.read_csv(penguins_csv)[["species", "sex", "body_mass_g"]]
    one, other = (
        compare_regressions(
            t.iloc[:, :2], t.iloc[:, 2], families=["frank", "nonparametric"], folds=3, missing=missing
        )
        for t in (table, table.sample(frac=1, random_state=0))
    )
    assert one == other
    assert 0.6 < one.explained["frank"] < one.ceiling


def test_folds_expose_overfitting():
    rng = np.random.default_rng(1)
    x, y = rng.random((150, 5)), rng.random(150)
    assert compare_regressions(x, y, families="nonparametric").explained["nonparametric"] > 0.1
    assert compare_regressions(x, y, families="nonparametric", folds=3).explained["nonparametric"] < 0


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
def test_infinities_are_ranked():
    x, y = np.where(X.max() == X, np.inf, X), X + NOISE
    result = compare_regressions(x, np.where(y == y.min(), -np.inf, y), families="gaussian")
    assert result.explained == pytest.approx(compare_regressions(X, y, families="gaussian").explained)
    assert result.raw_ceiling is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"families": ["gauss"]}, "families must be one of 'gaussian'"),
        ({"families": []}, "nothing to compare"),
        ({"method": "mle"}, "'tau', 'likelihood'"),
        ({"folds": 1}, "at least 2"),
        ({"folds": 1001}, "does not suit"),
        ({"predictions": Y[1:]}, "each of the 1,000 rows"),
        ({"predictions": np.append(Y[1:], np.nan)}, "finite numbers"),
        ({"predictions": ["a"] * 1000}, "finite numbers"),
        ({"y": np.append(Y[1:], np.inf), "predictions": Y}, "infinite"),
        ({"y": pd.Series(Y), "predictions": pd.Series(Y)[::-1]}, "indexes"),
        ({"y": ["a", "b"] * 500}, "without an order"),
        ({"y": np.column_stack([Y, NOISE])}, "one target"),
        ({"y": Y[1:]}, "X and y differ"),
        ({"y": 0 * Y}, "constant"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        compare_regressions(**{"X": X, "y": Y} | arguments)
