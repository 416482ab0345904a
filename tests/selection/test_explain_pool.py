"""The short cuts that `explain` takes in its fits."""

import numpy as np
import pytest

import dirdep
from dirdep._data.columns import Column
from dirdep._data.space import build_space
from dirdep._selection.explain import pairs
from dirdep._selection.explain import pool as pools
from dirdep._selection.explain.row_keys import row_keys
from dirdep._series.basis import Bases


def pool_of(X, y):
    space, target = (
        build_space([Column(j, c) for j, c in enumerate(part)], "rank", 1) for part in (X.T, [y])
    )
    setting = pools.setting_for(target, None, 1)
    return pools.Pool(range(X.shape[1]), Bases.of(space, 3), setting, np.square(X[:, :1].T))


@pytest.fixture
def short_glances(monkeypatch):
    monkeypatch.setattr(pools, "_ROWS_AT_A_GLANCE", 500)


def test_a_refit_equals_a_fit():
    rng = np.random.default_rng(0)
    pool = pool_of(rng.normal(size=(100, 4)).round(1), rng.normal(size=100))
    np.testing.assert_allclose(
        pool.refit([3, 0, 2], None).residuals(2), pool.fit([3, 0, 2]).residuals(2), atol=1e-9
    )


def test_a_glance_keeps_the_share_of_every_kind_of_row(short_glances):
    """Else a part of the rows would show a dependence that the table lacks."""
    rng = np.random.default_rng(0)
    glance, whole = pool_of(1.0 * (rng.random((4000, 2)) < 0.3), 1.0 * (rng.random(4000) < 0.2)).views()
    part, everything = (
        np.unique(np.vstack([pool.bases.codes, pool.setting.target_ranks]), axis=1, return_counts=True)[1]
        for pool in (glance, whole)
    )
    np.testing.assert_allclose(part, everything / 8, atol=1)


def test_glances_find_what_all_rows_do_in_any_order(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 6)).round(1)
    y = X[:, 0] + X[:, 1] ** 2 + X[:, 2] / 8 + rng.normal(size=4000)
    X[::9, 1], rows = np.nan, rng.permutation(4000)
    slow = dirdep.explain(X, y, fdr=0.01)
    monkeypatch.setattr(pools, "_ROWS_AT_A_GLANCE", 500)
    quick, shuffled = dirdep.explain(X, y, fdr=0.01), dirdep.explain(X[rows], y[rows], fdr=0.01)
    assert set(quick.selected) == set(shuffled.selected) == set(slow.selected) == {0, 1, 2}
    assert quick.t == pytest.approx(slow.t, abs=0.01)
    assert shuffled.t == pytest.approx(quick.t, abs=1e-12)
    assert [c.qvalue for c in shuffled.columns] == pytest.approx([c.qvalue for c in quick.columns], abs=1e-9)


def test_keys_add_up_over_blocks_and_tell_rows_apart():
    codes = np.random.default_rng(0).integers(-1, 2, (6, 3000), np.int32)
    keys = row_keys(codes, range(6))
    np.testing.assert_array_equal(keys, row_keys(codes[::2], [0, 2, 4]) + row_keys(codes[1::2], [1, 3, 5]))
    assert len(np.unique(keys)) == np.unique(codes, axis=1).shape[1]


def test_a_pair_is_found_on_a_part_of_the_rows(monkeypatch):
    monkeypatch.setattr(pairs, "_MOST_CELLS", 1)
    rng = np.random.default_rng(0)
    X = np.c_[rng.normal(size=(4000, 12)), np.ones(4000)]
    y = (X[:, 3] > 0) ^ (X[:, 9] > 0) ^ (rng.random(4000) < 0.2)
    assert sorted(dirdep.explain(X, y, fdr=0.01).selected) == [3, 9]
