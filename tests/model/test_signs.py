"""The scan of all pairs by bits, on simulated tables."""

import numpy as np
import pytest

import dirdep
from dirdep._model import settings


def planted(pair, n=1100, width=500, flags=False):
    rng = np.random.default_rng(sum(pair))
    X = rng.choice([-1.0, 1.0], (n, width)) if flags else rng.normal(size=(n, width))
    return X, X[:, pair[0]] * X[:, pair[1]] + rng.normal(size=n)


@pytest.fixture(autouse=True)
def too_wide_for_products(monkeypatch):
    monkeypatch.setattr(settings, "PAIR_WORK", 4e6)


@pytest.mark.parametrize(("pair", "flags"), [((0, 499), False), ((255, 256), True), ((498, 499), False)])
def test_a_pure_interaction_is_found_among_all_pairs(pair, flags):
    found = dirdep.explain(*planted(pair, flags=flags), fdr=0.01)
    assert sorted(found.selected[:2]) == sorted(found.interactions[0].features) == list(pair)
    assert found.interactions[0].share > 0.9


def test_pairs_that_were_not_tried_are_told(monkeypatch):
    monkeypatch.setattr(settings, "SIGN_WORK", 1e4)
    with pytest.warns(dirdep.DataWarning, match="Not all pairs of the 500 columns"):
        found = dirdep.explain(*planted((400, 450)))
    assert "Not all pairs" in found.cautions[-1]
