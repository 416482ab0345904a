import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dirdep._data.columns import from_array
from dirdep._data.space import build_space
from dirdep._series.basis import _STRETCH, Bases
from dirdep._series.chi_square import log_tail_from_moments, log_tail_from_weights
from dirdep._series.responses import cosines


def space_of(*columns):
    return build_space([from_array(at, np.asarray(column)) for at, column in enumerate(columns)], "rank")


@given(st.integers(0, 999), st.sampled_from([3, 5, 1000]), st.sampled_from([0, 0.1, 0.8]))
def test_numbers_get_legendre_polynomials_and_a_gap_indicator(seed, levels, gaps):
    rng = np.random.default_rng(seed)
    x = np.append(np.where(rng.random(60) < gaps, np.nan, rng.integers(levels, size=60)), [0, 1, 2])
    seen = ~np.isnan(x)
    u = (2 * stats.rankdata(x[seen]) - seen.sum() - 1) / seen.sum()
    degree = min(4, len(np.unique(u)) - 1)
    expected = np.zeros((degree, len(x)))
    stretched = u * np.sqrt((1 - _STRETCH) / (1 - _STRETCH * u * u))
    expected[:, seen] = np.polynomial.legendre.legvander(stretched, degree).T[1:]
    expected = expected if seen.all() else np.insert(expected, 1, ~seen, axis=0)
    bases = Bases.of(space_of(x), 4)
    np.testing.assert_allclose(bases.values([0]), expected, atol=1e-12)
    np.testing.assert_allclose(bases.values([0, 0], (7, 20)), np.tile(expected[:, 7:20], (2, 1)), atol=1e-12)
    spare = np.full((2, len(x)), 7.0)
    bases.first_functions().values([0], out=spare[:1])
    np.testing.assert_allclose(spare, [expected[0], np.full(len(x), 7)], atol=1e-12)


def test_levels_come_commonest_first_and_many_share_indicators():
    few = np.repeat(list("abc"), [200, 700, 100])
    many = (np.arange(1000) % 250).astype(str)
    bases = Bases.of(space_of(few, many, np.ones(1000)), 4)
    assert bases.widths.tolist() == [2, 47, 0]
    np.testing.assert_array_equal(bases.values([0]), [few == "b", few == "a"])


def test_cosines_are_averaged_within_ties():
    y = np.repeat([0, 1, 2], [100, 300, 600])
    untied = np.sqrt(2) * np.cos(np.pi * np.arange(1, 4)[:, None] * (np.arange(1000) + 0.5) / 1000)
    expected = np.transpose([untied[:, y == level].mean(axis=1) for level in y])
    np.testing.assert_allclose(cosines(space_of(y).ranks[0], 3), expected, atol=1e-5)


@pytest.mark.parametrize("degrees", [1, 2, 7, 60])
def test_tails_of_plain_chi_squares(degrees):
    x = np.append(stats.chi2.isf([0.9, 0.5, 0.05, 1e-4, 1e-30], degrees), degrees)
    expected = stats.chi2.logsf(x, degrees)
    np.testing.assert_allclose(log_tail_from_weights(3 * x, np.full(degrees, 3.0)), expected, atol=0.15)
    np.testing.assert_allclose(
        log_tail_from_moments(x - degrees, 2 * degrees, 8 * degrees), expected, atol=0.15
    )


def test_tail_of_unequal_weights():
    x = np.array([1.0, 5, 20, 200])
    exact = np.log((np.exp(-x / 2) - 0.2 * np.exp(-x / 0.4)) / 0.8)  # a sum of two exponentials
    np.testing.assert_allclose(log_tail_from_weights(x, np.array([1, 1, 0.2, 0.2, 0])), exact, atol=0.08)
