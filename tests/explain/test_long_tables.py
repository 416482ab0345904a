"""Tables that are longer than their pilot, on simulated data."""

import numpy as np
import pytest

import dirdep


def test_a_rare_rate_is_fitted_as_closely_as_in_a_short_table():
    rng = np.random.default_rng(0)
    label = rng.integers(4, size=8000)
    y = rng.random(8000) < np.array([0.01, 0.08, 0.18, 0.15])[label]
    effect = dirdep.explain({"label": label}, y, categorical=["label"]).effect("label", at=range(4))
    assert effect.estimate == pytest.approx(np.bincount(label, y) / np.bincount(label), abs=0.003)


def test_more_rows_do_not_hide_an_interaction():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 1_000_000))
    found = dirdep.explain({"a": a, "b": b}, a - b + 0.2 * a * b + noise)
    assert [set(one.features) for one in found.interactions] == [{"a", "b"}]
