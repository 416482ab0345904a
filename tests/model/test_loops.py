"""Bins, cells and tails against NumPy and SciPy."""

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dirdep._data.bins import BYTE, GAP, OTHER_LABELS, Variable, cycle, edges_of, label_variables
from dirdep._model.cells import Cells, histograms_by_bin
from dirdep._model.tails import block_moments, chi_square_tail, weighted_tail

ODD = st.sampled_from([np.nan, np.inf, -np.inf, 0.0, -0.0, 1.0, np.nextafter(1, 2), 5e-324])
VALUES = st.lists(ODD | st.floats(-1e308, 1e308), min_size=1, max_size=40).map(np.array)
SEEDS = st.integers(0, 2**32)


def searched(edges, values):
    return np.where(np.isnan(values), GAP, 1 + np.searchsorted(edges, values))


@given(VALUES, VALUES)
def test_bins_are_those_of_searchsorted(seen, new):
    edges, values = edges_of(np.sort(seen)), np.concatenate([seen, new])
    np.testing.assert_array_equal(Variable(0, "ordered", edges).code(values), searched(edges, values))


@given(VALUES)
def test_each_of_few_values_has_a_bin_of_its_own(values):
    distinct = np.unique(values[~np.isnan(values)])
    codes = Variable(0, "ordered", edges_of(np.sort(values))).code(distinct)
    assert codes.tolist() == list(range(1, len(distinct) + 1))


@pytest.mark.parametrize("most", [2, 64, BYTE - 1])
@pytest.mark.parametrize("zeros", [0, 0.6])
@pytest.mark.parametrize("n", [255, 256, 300, 5001])
def test_many_values_share_bins_by_their_ranks(n, zeros, most):
    rng = np.random.default_rng(n)
    values = np.where(rng.random(n) < zeros, 0, rng.standard_cauchy(n))
    edges = edges_of(np.sort(values), most)
    codes = Variable(0, "ordered", edges).code(values)
    np.testing.assert_array_equal(codes, searched(edges, values))
    assert len(edges) < most
    assert np.bincount(codes)[1:].min() > 0
    assert np.bincount(codes[codes != codes[np.abs(values).argmin()]]).max(initial=0) <= 2 * n / most + 1
    stretched = np.arcsinh(values)
    np.testing.assert_array_equal(
        Variable(0, "ordered", edges_of(np.sort(stretched), most)).code(stretched), codes
    )


def test_the_commonest_labels_are_shared_among_variables():
    counts = np.random.default_rng(0).permutation(700)
    codes = np.array([one.code(np.append(np.arange(702), np.nan)) for one in label_variables(0, counts, 600)])
    assert (codes[:, -1] == GAP).all()
    assert (codes[:, 700:702] == OTHER_LABELS).all()
    np.testing.assert_array_equal((codes[:, :700] > OTHER_LABELS).sum(axis=0), counts >= 100)
    assert all(np.bincount(own)[2:].max() == 1 for own in codes)


def test_a_cycle_bins_the_phase():
    hours = np.arange(-50.0, 50)
    variable = cycle(0, 24, -0.5, 24, "hour")
    np.testing.assert_array_equal(variable.code(hours), 1 + hours % 24)
    assert variable.code(np.array([np.nan, np.inf])).tolist() == [GAP, GAP]


@given(SEEDS, st.sampled_from([0, 1, 7, 2049, 4500]), st.lists(st.integers(1, 3), max_size=5))
def test_cells_are_looked_up_and_summed(seed, n, orders):
    rng = np.random.default_rng(seed)
    codes = rng.integers(0, BYTE, (4, n), np.uint8)
    tables = [
        [
            (variable, np.arange(BYTE) if order == 1 else rng.integers(0, rng.integers(1, 17), BYTE))
            for variable in rng.permutation(4)[:order]
        ]
        for order in orders
    ]
    cells = Cells.of(tables)
    values, residuals = rng.normal(size=(2, cells.starts[-1])), rng.normal(size=(2, n))
    places = [
        start + np.ravel_multi_index([own[codes[v]] for v, own in axes], [own.max() + 1 for _, own in axes])
        for start, axes in zip(cells.starts, tables, strict=False)
    ]
    sums = np.zeros(values.shape)
    for own in places:
        np.add.at(sums.T, own, residuals.T)
    looked_up = sum((values[:, own] for own in places), np.zeros((2, n)))
    np.testing.assert_allclose(cells.look_up(codes, values), looked_up, atol=1e-12)
    np.testing.assert_allclose(cells.histograms(codes, residuals), sums, atol=1e-12)
    if tables:
        last = cells.some([len(tables) - 1]).look_up(codes, values)
        np.testing.assert_array_equal(last, values[:, places[-1]])


@pytest.mark.parametrize("count", [1, 3, 4, 9])
def test_histograms_by_bin(count):
    rng = np.random.default_rng(count)
    codes, values = rng.integers(0, BYTE, (12, 700), np.uint8), rng.normal(size=(2, 700))
    variables = rng.permutation(12)[:count]
    expected = [[np.bincount(codes[v], own, BYTE) for v in variables] for own in values]
    np.testing.assert_allclose(histograms_by_bin(codes, variables, values), expected, atol=1e-12)


@pytest.mark.parametrize("freedom", [1, 1.5, 2, 7, 60, 1000])
def test_chi_square_tails(freedom):
    for p in (0.999, 0.9, 0.5, stats.chi2.sf(freedom, freedom), 0.05, 1e-4, 1e-12, 1e-100, 1e-300):
        found = chi_square_tail(stats.chi2.isf(p, freedom), freedom)
        assert found == pytest.approx(np.log(p), abs=0.05 if p >= 0.05 else 0.17)


def test_tails_fall_without_end_and_start_at_1():
    tails = [chi_square_tail(statistic, 3) for statistic in np.geomspace(1e-6, 1e12, 400)]
    assert np.isfinite(tails).all()
    assert (np.diff(tails) < 0).all()
    assert chi_square_tail(0, 3) == weighted_tail(1.0, 0.0, 0.0, 0.0) == 0


@pytest.mark.parametrize("decay", [0, 0.5, 1, 2, 3])
@pytest.mark.parametrize("size", [2, 8])
def test_tails_of_weighted_sums(size, decay):
    weights = np.arange(1.0, size + 1) ** -decay
    for statistic in weights.sum() * np.array([0.3, 1, 2, 4, 7]):
        found = weighted_tail(statistic, weights.sum(), weights @ weights, 1.0)
        expected = np.log(naive.weighted_chi_square_tail(statistic, weights))
        assert found == pytest.approx(expected, abs=0.1, rel=0.03)


@given(SEEDS, st.lists(st.integers(1, 12), min_size=1, max_size=4))
def test_moments_of_blocks(seed, sizes):
    rng, starts = np.random.default_rng(seed), np.cumsum([0, *sizes])
    basis = rng.normal(size=(starts[-1], 30)) * rng.lognormal(size=(starts[-1], 1))
    covariance = basis @ basis.T
    for start, stop, found in zip(starts, starts[1:], block_moments(covariance, starts), strict=False):
        own = np.linalg.eigvalsh(covariance[start:stop, start:stop])
        np.testing.assert_allclose(found[:2], [own.sum(), own @ own])
        assert 0.75 * own[-1] < found[2] <= own[-1] * (1 + 1e-9)
