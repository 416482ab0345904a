from collections import Counter

import naive
import numpy as np
import pytest

import dirdep
from dirdep._selection.subsamples import Subsamples


@pytest.fixture
def planted():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(800, 12))
    return X, 2 * X[:, 4] + X[:, 9] ** 2 + rng.normal(size=800) / 3


def test_true_features_are_stable_and_noise_is_not(planted):
    result = dirdep.stability(*planted)
    assert result.selected == (4, 9)
    assert list(result.frequencies.values())[:2] == [1, 1]
    assert max(list(result.frequencies.values())[2:]) < 0.2
    assert (len(result.frequencies), result.subsample_size, result.n) == (12, 400, 800)
    assert dirdep.stability(planted[0], np.random.default_rng(0).random(800)).selected == ()


def test_frequencies_match_brute_force_on_the_same_subsamples(planted):
    X, y = planted[0][:90, 2:10], planted[1][:90]
    counts = Counter()
    for seed in np.random.default_rng(5).integers(2**63, size=10).tolist():
        rows = np.argsort(y)[np.random.default_rng(seed).choice(90, 54, replace=False)]
        walk, kept = naive.select(dict(enumerate(X[rows].T)), y[rows], "no_gain")
        counts.update(name for name, _ in walk[:kept])
    result = dirdep.stability(X, y, subsamples=10, fraction=0.6, stop="no_gain", rng=5)
    assert result.frequencies == {name: counts[name] / 10 for name in range(8)}


@pytest.mark.parametrize("tied", [False, True])
def test_the_default_ignores_row_order_threads_and_monotone_maps(planted, tied):
    X, y = planted[0][:200].round(), planted[1][:200]
    y, rows = (y > 1 if tied else y), np.random.default_rng(0).permutation(200)
    options = {"subsamples": 12, "stop": "no_gain"}
    first = dirdep.stability(X, y, n_jobs=1, **options)
    assert first == dirdep.stability(np.exp(X[rows]), y[rows], n_jobs=2, **options)
    assert first != dirdep.stability(X, y, rng=1, **options)


def test_options_reach_each_walk():
    X = np.random.default_rng(0).normal(size=(400, 8))
    result = dirdep.stability(X, (X[:, 1] > 0) ^ (X[:, 6] > 0), subsamples=6, start="pair", include=[3])
    assert result.selected == (1, 3, 6)


def test_subsamples_that_miss_a_rare_class_are_reported():
    with pytest.warns(dirdep.DataWarning, match=r"constant in \d+ of 20"):
        result = dirdep.stability(np.arange(40), np.arange(40) == 39, subsamples=20)
    assert result.selected == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fraction": 1}, "below 1"),
        ({"fraction": float("nan")}, "fraction must"),
        ({"fraction": 0.002}, "leaves 2"),
        ({"k": 400}, "needs 401"),
        ({"threshold": 60}, "at most 1"),
        ({"subsamples": 0}, "subsamples must"),
        ({"stop": "never"}, "max_features"),
    ],
)
def test_bad_options(planted, options, message):
    with pytest.raises(dirdep.InputError, match=message):
        dirdep.stability(*planted, **options)


@pytest.mark.parametrize("how", [{"groups": np.arange(210) // 7}, {"window": 3}])
def test_whole_groups_or_blocks_are_drawn(planted, how, monkeypatch):
    drawn, rows = [], Subsamples.rows
    monkeypatch.setattr(Subsamples, "rows", lambda *given: drawn.append(rows(*given)) or rows(*given))
    result = dirdep.stability(planted[0][:210], planted[1][:210], subsamples=4, **how)
    assert (result.selected[0], result.subsample_size, len(drawn)) == (4, 105, 4)
    assert all(set(np.bincount(part // 7)) == {0, 7} for part in drawn)


def test_too_few_groups_to_draw_from(planted):
    with pytest.raises(dirdep.InputError, match="of 4 groups leaves 2"):
        dirdep.stability(*planted, groups=np.arange(800) % 4)
