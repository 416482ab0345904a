"""The removal of given columns and the score test, against plain regressions and brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import messy_tables, space_of

from dirdep._series import removal
from dirdep._series.passes import Passes, standardise
from dirdep._series.projection import Cells, Projection
from dirdep._series.pursuit import pursue
from dirdep._series.score_test import NOTHING, Factor, Rows, strongest

seeds = st.integers(0, 2**32)


def hat(design):
    return design.T @ np.linalg.pinv(design.T)


def grown(rng, n=80):
    """A projection after two offers, and its design."""
    cells, responses = rng.integers(3, size=n), rng.normal(size=(3, n))
    projection, design = Projection(responses, Cells(cells, 4), 9, Passes(n, 1)), [np.eye(3)[cells].T]
    for _ in range(2):
        candidates = rng.normal(size=(6, n)) + rng.normal(size=n) + 1
        design.append(candidates[projection.extend(candidates.copy(), np.ones(3), 0.0, 4)])
    return projection, np.vstack(design)


@settings(max_examples=15)
@given(seeds)
def test_a_projection_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    projection, design = grown(rng)
    projection.add_responses(rng.normal(size=(2, 80)))
    fits = projection.responses @ hat(design)
    assert projection.residuals == pytest.approx(projection.responses - fits)
    recipe = projection.fitted(np.arange(5))
    assert recipe.slopes @ design[3:] + recipe.offsets[:, projection.cells.numbers] == pytest.approx(fits)


@settings(max_examples=15)
@given(seeds)
def test_leverages_are_those_of_the_hat_matrix(seed):
    projection, design = grown(np.random.default_rng(seed))
    units, direction = np.arange(80) // 5, projection.residuals[0]
    along = np.eye(16)[units].T * direction
    by_unit = np.diag(along @ hat(design) @ along.T) / np.square(along).sum(axis=1)
    for own, expected in [(None, np.diag(hat(design))), (units, by_unit)]:
        found = projection.leverages(own) + projection.cells.leverages(own, direction)
        assert found == pytest.approx(expected)


@settings(max_examples=15)
@given(seeds)
def test_terms_join_as_in_forward_selection(seed):
    rng = np.random.default_rng(seed)
    candidates, worth = rng.normal(size=(7, 60)) + rng.normal(size=60), np.array([1.0, 0.3])
    responses = rng.normal(size=(2, 7)) @ candidates / 4 + rng.normal(size=(2, 60))

    def loss(chosen):
        left = responses - responses @ hat(np.vstack([np.ones(60), candidates[chosen]]))
        return worth @ np.square(left).sum(axis=1)

    expected = []
    while loss(expected) - loss(best := min(([*expected, at] for at in range(7)), key=loss)) > 3:
        expected = best
    projection = Projection(responses, Cells(np.zeros(60, int), 1), 7, Passes(60, 1))
    assert projection.extend(candidates.copy(), worth, 3, 7) == expected


def test_pursuit_finds_the_sum_that_matters():
    lines, truth = np.random.default_rng(0).normal(size=(4, 2000)), np.array([1, 1, -1, 0]) / 3**0.5
    start = standardise(np.array([[1, 0.6, -0.7, 0.3]]) @ lines)[0]
    index = start + pursue(start, lines, np.sin(2 * truth @ lines), Passes(2000, 1)) @ lines
    assert np.corrcoef(index, truth @ lines)[0, 1] > 0.999


@settings(max_examples=20, deadline=None)
@given(messy_tables(rows=(300, 400), columns=(1, 4)), seeds)
def test_recipes_give_the_pilot_rows_what_the_fit_left_there(case, seed):
    """A smooth column is added, so that cells alone never suffice."""
    rng, n = np.random.default_rng(seed), len(case[1])
    space = space_of(case[0] | {"z": rng.normal(size=n)})
    lines = space.ranks[[0, -1]] / n
    functions = standardise(
        np.array([np.sin(5 * lines[1]), lines.prod(axis=0)]) + rng.normal(size=(2, n)) / 5
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(removal, "_PILOT_FACTOR", 8)
        fit = removal.Removal(space, functions, None, lambda: np.arange(n), Passes(n, 1))
    sides = [np.array([0]), np.array([1])]
    fit.begin(sides)
    everywhere = fit.finish(sides).residuals
    pilot = fit._projection
    assert pilot.size
    assert pilot.cells.centre(everywhere[:, fit._pilot]) == pytest.approx(pilot.residuals, abs=1e-6)


def score(*factors, units=None):
    n = factors[0].shape[1]
    rows = Rows(units, np.ones(n if units is None else units.max() + 1), Passes(n, 1))
    return strongest([(1.0, [Factor(values) for values in factors])], rows)


@settings(max_examples=10)
@given(seeds)
def test_the_null_has_the_moments_of_all_signs_on_the_units(seed):
    x, y = np.split(np.random.default_rng(seed).normal(size=(5, 30)), [2])
    units = np.arange(30) % 10
    g = np.einsum("ai,bi,iu->uab", x, y, np.eye(10)[units]).reshape(10, -1)
    null = np.square(np.array(list(itertools.product([1, -1], repeat=10))) @ g).sum(axis=1)
    assert score(x, y, units=units)[:2] == pytest.approx((null[0] / null.mean(), null.std() / null.mean()))


def test_the_pvalue_is_that_of_random_signs():
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(2, 3, 300)) / np.array([[1], [2], [3]])
    y[0] += 0.06 * x[0]
    g = np.einsum("ai,bi->iab", x, y).reshape(300, -1)
    null = np.square(rng.choice([-1.0, 1.0], (20_000, 300)) @ g).sum(axis=1)
    expected = (null >= np.square(g.sum(axis=0)).sum()).mean()
    assert 0.005 < expected < 0.2
    assert score(x, y).pvalue == pytest.approx(expected, rel=0.2)


def test_parts_share_the_level_and_empty_ones_get_none():
    x, other, y = np.random.default_rng(0).normal(size=(3, 1, 200))
    y += x / 5
    parts = [(3.0, x), (1.0, other), (5.0, 0 * x), (5.0, x[:0])]
    rows = Rows(None, np.ones(200), Passes(200, 1))
    found = strongest([(share, [Factor(own), Factor(y)]) for share, own in parts], rows)
    assert found.pvalue == pytest.approx(1 - (1 - score(x, y).pvalue) ** (4 / 3))
    assert score(0 * x, y) == NOTHING
