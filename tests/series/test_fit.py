"""Held-out fits, against refitting without the rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from tables import messy_tables, space_of

from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._series.design import Design
from dirdep._series.fit import fit, held_out_residuals
from dirdep._series.terms import Terms


def refitted(terms, found, left_out_with):
    """Each row's prediction by the same ridge regression, fitted without `left_out_with(row)`."""
    chosen = [term for block in found.blocks for term in block.terms]
    design = np.vstack([np.ones(terms.n), terms.values(chosen)]) if chosen else np.ones((1, terms.n))
    penalties = np.diag([0, *(block.penalty for block in found.blocks for _ in range(block.width))])
    predictions = np.empty_like(found.responses)
    for row in range(terms.n):
        kept = ~left_out_with(row)
        rest = design[:, kept]
        slopes = np.linalg.solve(rest @ rest.T + penalties, rest @ found.responses[:, kept].T)
        predictions[:, row] = design[:, row] @ slopes
    return predictions


def curved(n, seed=0):
    a, b, noise = np.random.default_rng(seed).normal(size=(3, n))
    return {"a": a, "b": b.round()}, (a**2 + a * b.round() + noise / 2)[np.newaxis]


@settings(max_examples=25)
@given(messy_tables(rows=(30, 90), targets=["smooth", "tied"]))
def test_each_row_is_left_out(data):
    terms = Terms.of(space_of(data[0]))
    found = fit(terms, np.array([data[1]], float))
    expected = refitted(terms, found, lambda row: np.arange(terms.n) == row)
    np.testing.assert_allclose(found.held_out, expected, atol=1e-6)


def test_each_group_is_left_out():
    X, y = curved(200)
    groups, terms = np.arange(200) % 13, Terms.of(space_of(X))
    found = fit(terms, y, read_sample(X, y[0], Options(groups=groups)).related)
    assert found.blocks
    expected = refitted(terms, found, lambda row: groups == groups[row])
    np.testing.assert_allclose(found.held_out, expected, atol=1e-4)


def test_a_fold_of_a_series_is_left_out_with_its_window():
    X, y = curved(200)
    rows, terms = np.arange(200), Terms.of(space_of(X))
    found = fit(terms, y, read_sample(X, y[0], Options(window=3)).related)
    expected = refitted(terms, found, lambda row: abs(rows - (row // 10 * 10 + 4.5)) < 8)
    np.testing.assert_allclose(found.held_out, expected, atol=1e-4)


def test_the_design_of_a_long_table_has_the_same_values():
    X, y = curved(300)
    terms = Terms.of(space_of(X))
    chosen = [term for block in fit(terms, y).blocks for term in block.terms]
    assert any(len(term.columns) == 2 for term in chosen)
    rows = np.arange(0, 300, 7)
    values = Design(terms, chosen, np.ones(300)).values(rows)
    np.testing.assert_allclose(values[1:], terms.values(chosen)[:, rows], atol=1e-6)


@pytest.mark.parametrize("n", [500, 21_000])
def test_residuals_are_the_noise_in_any_order_of_the_rows(n):
    X, y = curved(n)
    order = np.random.default_rng(1).permutation(n)
    residuals = held_out_residuals(space_of(X), y.T)
    again = held_out_residuals(space_of({name: x[order] for name, x in X.items()}), y.T[order], threads=2)
    np.testing.assert_allclose(again, residuals[order], atol=1e-6)
    assert 0.45 < residuals.std() < 0.75
