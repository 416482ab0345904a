import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dirdep import InputError
from dirdep import copulas as cp


def spread_row_by_row(data, cells):
    edges, mass = np.linspace(0, 1, cells + 1), 0
    for row in data:
        box = np.array(1 / len(data))
        for low, high in zip((data < row).mean(0), (data <= row).mean(0), strict=True):
            box = np.multiply.outer(box, np.diff(np.clip(edges, low, high)) / (high - low))
        mass = mass + box
    return mass


@given(st.integers(3, 40), st.integers(1, 3), st.integers(1, 7), st.integers(2, 60), st.integers(0, 99))
def test_from_data_matches_brute_force_with_ties_in_any_order(n, d, cells, levels, seed):
    rng = np.random.default_rng(seed)
    data = rng.integers(levels, size=(n, d + 1))
    data[:2, -1] = 0, 1
    data[2, :-1] = -1 - np.arange(d)
    mixed = rng.permutation(data)
    with warnings.catch_warnings(action="ignore"):  # A short column may copy the target by chance.
        board = cp.Checkerboard.from_data(mixed[:, :-1], mixed[:, -1], cells)
    assert_allclose(board.mass, spread_row_by_row(data, cells), atol=1e-14)
    assert cp.Checkerboard(board.mass).d == d


def test_from_data_approaches_the_truth():
    a = cp.Gaussian.equicorrelated(0.6, d=2)
    points = a.sample(100_000, rng=0)
    board = cp.Checkerboard.from_data(points[:, :-1], points[:, -1], 16)
    assert board.measures().to_dict() == pytest.approx(a.measures().to_dict(), abs=0.015)
    assert cp.Checkerboard.from_data(points[:1000, :-1], points[:1000, -1]).mass.shape == (10, 10, 10)


def test_from_copula_keeps_the_cdf_at_the_corners(copula):
    corners = np.ix_(*[[1 / 3, 2 / 3]] * (copula.d + 1))
    assert_allclose(cp.Checkerboard.from_copula(copula, 3).cdf(*corners), copula.cdf(*corners), atol=1e-4)


def test_psi_matches_the_sum_over_the_occupied_cells():
    mass = np.zeros((2, 2, 3))
    mass[0, 0], mass[1, 1] = [1 / 3, 1 / 6, 0], [0, 1 / 6, 1 / 3]
    expected = sum(np.outer(row, row) / row.sum() for row in mass.reshape(-1, 3) if row.any())
    assert_allclose(cp.Checkerboard(mass).psi().mass, expected)


def test_the_mass_cannot_change_under_the_copula():
    given_mass = np.eye(2) / 2
    board = cp.Checkerboard(given_mass)
    given_mass[:] = 0
    assert board.cdf(0.5, 0.5) == 0.5
    with pytest.raises(ValueError, match="read-only"):
        board.mass[0, 0] = 1


def test_from_data_reads_tables_and_drops_incomplete_rows():
    X, y = {"a": [1, 2, None, 3, 4, 5, np.inf]}, [6, 5, 9, 4, 3, 2, 1]
    assert_allclose(cp.Checkerboard.from_data(X, y, 3).mass, np.eye(3)[::-1] / 3)
    with pytest.raises(InputError, match="missing"):
        cp.Checkerboard.from_data(X, y, missing="raise")
    with pytest.raises(InputError, match="'kind' holds labels without an order"):
        cp.Checkerboard.from_data({"kind": list("abcabca")}, y)
