"""The score tests, which sum over runs of rows, against plain regressions on whole matrices."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import column, space_of

from dirdep._series import conditioning, scan
from dirdep._series.basis import Bases
from dirdep._series.chi_square import log_tail_from_moments
from dirdep._series.conditioning import Conditioning, Responses


def left_of(values, design):
    gram = design @ design.T
    ridged = gram + np.diag(conditioning._RIDGE * gram.diagonal() + 1e-9)
    return values - np.linalg.solve(ridged, design @ values.T).T @ design


@settings(max_examples=20)
@given(
    st.integers(0, 999), st.sampled_from(["smooth", "few values", "few labels"]), st.sampled_from([0, 0.1])
)
def test_covariances_are_those_of_the_residuals(seed, kind, holes):
    rng, n = np.random.default_rng(seed), 300
    bases = Bases.of(space_of({name: column(rng, kind, n, holes) for name in "abc"}), 3)
    y = rng.normal(size=(2, n)) + bases.values([0])[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conditioning, "_ROWS_PER_RUN", 64)
        fit = Conditioning(bases, [0, 1], Responses(y, True), modifiers=[1], threads=2)
        scores = scan.Scores(fit, bases, np.array([2]))
    design, forms = fit.rows((0, n))
    np.testing.assert_allclose(forms[:2], left_of(y, design), atol=1e-5)
    candidate = np.linalg.qr(left_of(bases.values([2]), design).T)[0].T
    for form in fit.forms:
        target = np.linalg.qr(left_of(forms[form.rows], design).T)[0]
        found = scores._covariances[0][:, form.rows] @ form.to_white.T
        np.testing.assert_allclose(np.abs(found), np.abs(candidate @ target), atol=0.01)


def test_the_moments_are_those_of_every_flip_of_signs():
    contributions = np.random.default_rng(0).normal(size=(3, 9)) + 0.5
    signs = np.array(list(itertools.product([-1, 1], repeat=9)))
    flipped = np.square(signs @ contributions.T).sum(axis=1)
    centred = flipped - flipped.mean()
    expected = log_tail_from_moments(centred[-1], np.mean(centred**2), np.mean(centred**3))
    assert scan._sign_flip_tail(scan._moments(contributions), 1.0) == pytest.approx(expected)
