"""Simulated tables on which a plain search goes wrong."""

import numpy as np
import pandas as pd
import pytest

import dirdep

QUIET = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


@QUIET
@pytest.mark.parametrize(("step", "period"), [("30min", 48), ("D", 7), ("D", 365.25)])
def test_a_cycle_of_the_calendar_beside_a_weak_column(step, period):
    weak, noise = np.random.default_rng(21).normal(size=(2, 3000))
    X = pd.DataFrame({"when": pd.date_range("2011-05-03", periods=3000, freq=step), "weak": weak})
    found = dirdep.explain(X, np.cos(2 * np.pi * np.arange(3000) / period) + weak / 6 + noise / 5)
    assert found.selected == ("when", "weak")
    assert found.t > 0.6


@pytest.mark.parametrize("waves", [17, 45, 150])
def test_many_waves_beside_a_weak_column(waves):
    rng = np.random.default_rng(waves)
    u, (weak, noise) = rng.uniform(-3, 4, 3000), rng.normal(size=(2, 3000))
    found = dirdep.explain({"weak": weak, "u": u}, np.cos(2 * np.pi * waves * u / 7) + weak / 6 + noise / 5)
    assert found.selected == ("u", "weak")
    assert found.t > 0.6


@pytest.mark.parametrize("n", [2200, 9000, 30_000])
def test_a_rare_flag_for_a_rare_class(n):
    rng = np.random.default_rng(n)
    X, place = rng.normal(size=(n, 20)), rng.permutation(n)
    X[:, 6] = place < 18
    found = dirdep.explain(X, (place >= 9) & (place < 36), fdr=0.01)
    assert found.selected == (6,)
    assert found.predict(X[place == 0]) == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("n", [4000, 30_000])
def test_a_lone_weak_column_has_its_effect(n):
    x, noise = np.random.default_rng(n).normal(size=(2, n))
    y = 8 / np.sqrt(n) * x + noise
    fitted = dirdep.explain({"x": x}, y).predict({"x": x})
    assert np.polyfit(x, fitted, 1)[0] == pytest.approx(np.polyfit(x, y, 1)[0], rel=0.15)


def test_labels_that_interact_share_what_they_give():
    rng = np.random.default_rng(22)
    (row, column), (weak, noise) = rng.integers(0, 18, (2, 2500)), rng.normal(size=(2, 2500))
    y = rng.normal(size=(18, 18))[row, column] + (weak + noise) / 3
    found = dirdep.explain({"weak": weak, "row": row, "column": column}, y, categorical=["row", "column"])
    assert min(found["row"].share, found["column"].share) > 2 * found["weak"].share > 0


@QUIET
def test_alone_ignores_the_other_columns():
    days, noise = pd.date_range("1990", periods=500), np.random.default_rng(23).normal(size=500)
    y = np.sin(np.arange(500) / 58) - 2 * (days.weekday > 4) + noise / 3
    one, two = (
        dirdep.explain(X, y)["day"].alone for X in ({"day": days}, {"day": days, "name": days.day_name()})
    )
    assert one == pytest.approx(two, abs=0.05)


@QUIET
def test_the_total_is_not_below_one_column_of_a_small_table():
    shortfalls = []
    for seed in range(12):
        size, noise, *blurs = np.random.default_rng(seed).normal(size=(10, 35))
        found = dirdep.explain(np.transpose(size + np.array(blurs) / 2), size + noise / 3)
        shortfalls.append(max(column.alone for column in found.columns) - found.t)
    assert max(shortfalls) < 0.05


@QUIET
@pytest.mark.parametrize(("copies", "causes"), [(2, [1, 14]), (1, [0, 7, 16])], ids=["genotypes", "flags"])
def test_parity(copies, causes):
    X = np.random.default_rng(24).binomial(copies, 0.5, (1300, 17))
    found = dirdep.explain(X, X[:, causes].sum(axis=1) % 2)
    assert set(found.selected[: len(causes)]) == set(causes)
    assert found.t > 0.9


def test_the_best_of_close_companions_has_the_leading_share():
    level, noise, *own = np.random.default_rng(25).normal(size=(12, 2000))
    X = level + np.array(own) / 3
    assert dirdep.explain(X.T, X[7] + X[:4].mean(axis=0) / 2 + noise / 4).selected[0] == 7


def test_what_only_neighbours_see_is_told():
    rng = np.random.default_rng(26)
    a, b = rng.uniform(-1, 1, (2, 4000))
    with pytest.warns(dirdep.DataWarning, match="does not show everything"):
        found = dirdep.explain(
            {"a": a, "b": b}, (a + b) / 2 + np.sin(30 * np.hypot(a, b)) + rng.normal(size=4000) / 9
        )
    assert found.t > found.scores["t"] + 0.05
