"""The corrections to the paper that docs/method.md lists and that concern estimates."""

import numpy as np
import pytest

import dirdep


def plug_in(a, b):
    """Footrule, rho and gamma of the cdf with equal mass at the points (a, b)."""
    diagonal, across = np.mean(1 - np.maximum(a, b)), np.mean(np.maximum(1 - a - b, 0))
    return 6 * diagonal - 2, 12 * np.mean((1 - a) * (1 - b)) - 3, 4 * (diagonal + across) - 2


def test_the_published_t_and_q_belong_to_the_negated_target():
    n = 50
    x, y = np.random.default_rng(0).normal(size=(2, n))
    a = (np.argsort(np.argsort(y)) + 1) / (n + 1)
    b = a[np.argsort(np.abs(x[:, None] - x), axis=1)[:, 1]]
    published = dirdep.measure(x, y, estimator="published", scale="none")
    (_, rho, gamma), (negated_footrule, negated_rho, negated_gamma) = plug_in(a, b), plug_in(1 - a, 1 - b)
    assert published.t == pytest.approx((n * negated_footrule - 1) / (n - 1))
    assert (published.r2, published.q) == pytest.approx((rho, negated_gamma))
    assert min(abs(rho - negated_rho), abs(gamma - negated_gamma)) > 0.01


@pytest.mark.parametrize(("deviation", "r2"), [(0.01, 0.964), (0.1, 0.35)])
def test_the_quadratic_example_needs_a_standard_deviation_of_a_hundredth(deviation, r2):
    rng = np.random.default_rng(0)
    x = rng.random(100_000)
    assert dirdep.measure(x, (x - 0.5) ** 2 + rng.normal(0, deviation, len(x))).r2 == pytest.approx(
        r2, abs=0.015
    )


def test_the_published_r2_is_biased_by_ties(penguins_csv):
    eruptions, waiting = np.loadtxt(penguins_csv.with_name("faithful.csv"), delimiter=",", skiprows=1).T
    with pytest.warns(dirdep.DataWarning):
        assert dirdep.measure(waiting, eruptions, estimator="published", scale="none").r2 == pytest.approx(
            0.66, abs=0.005
        )
    assert dirdep.measure(waiting, eruptions, scale="none").r2 == pytest.approx(0.72, abs=0.005)
