import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

from dirdep._data.ranks import rank_columns
from dirdep._neighbours.partition import rank_order


def check(values):
    n, seen = len(values), ~np.isnan(values)
    expected = np.full(n, 0.0)
    if seen.any():
        expected[seen] = 2 * rankdata(values[seen]) - (n + 1)
        expected[~seen] = expected[seen].max() + n
    ranks = rank_columns([values, values[::-1]])
    np.testing.assert_array_equal(ranks.centred, [expected, expected[::-1]])
    distinct, counts = np.unique(expected, return_counts=True)
    assert ranks.levels[0] == len(distinct)
    assert ranks.crowding[0] == pytest.approx((counts**2).sum() / n)
    assert ranks.least_gap[0] == np.diff(distinct).min(initial=3 * n)
    assert (np.diff(expected[rank_order(ranks.centred[0], len(distinct) == n)]) >= 0).all()


@given(
    st.lists(st.floats() | st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-52, 1 + 2**-51]), min_size=3, max_size=60)
)
def test_any_floats(cells):
    check(np.array(cells))


@pytest.mark.parametrize("spread", [3, 50, 5000])
def test_values_whose_leading_bits_collide(spread):
    cluster = 1 + np.random.default_rng(0).integers(0, spread, 5000) * 2.0**-52
    check(np.append(cluster, [-1e300, 1e300, np.nan, np.inf]))


@given(
    st.lists(st.integers(-3, 6) | st.sampled_from([np.nan, -0.0]), min_size=3, max_size=60),
    st.sampled_from([0, 0.5, -(2.0**53), 1e300]),
)
def test_whole_numbers_in_a_narrow_range(cells, shift):
    check(np.array(cells, float) + shift)


def test_counted_and_sorted_columns_side_by_side():
    rng = np.random.default_rng(0)
    colliding = np.append(1 + rng.integers(0, 99, 498) * 2.0**-52, [-1e300, 1e300])
    columns = [rng.integers(0, 3, 500), rng.random(500), rng.integers(0, 400, 500), colliding]
    np.testing.assert_array_equal(rank_columns(columns).centred, 2 * rankdata(columns, axis=1) - 501)
