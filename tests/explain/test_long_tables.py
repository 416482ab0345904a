"""Tables that are longer than their pilot, on simulated data."""

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._model import settings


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


@pytest.mark.parametrize("roles", [{}, {"weights": "w", "groups": "site"}, {"event": "seen"}])
def test_streaming_long_row_groups_gives_the_answer_in_memory(roles, tmp_path, monkeypatch):
    rng, n = np.random.default_rng(0), 150_000
    a, wave, noise = rng.normal(size=(3, n))
    kind = rng.choice(["red", "green", "blue"], n)
    y = np.exp(a + np.sin(40 * wave) + (kind == "red") + noise)
    others = {"w": rng.lognormal(size=n), "site": rng.integers(400, size=n), "seen": rng.random(n) < 0.7}
    table = pl.DataFrame({"a": a, "wave": wave, "kind": kind, "y": y} | others)
    table.write_parquet(tmp_path / "long.parquet", row_group_size=n)
    options = {"features": ["a", "wave", "kind"], **roles}
    held = dirdep.explain(table, "y", **options)
    monkeypatch.setattr("dirdep._explain.streaming.CELLS_IN_MEMORY", 0)
    monkeypatch.setattr("dirdep._explain.searching.read_columns_for", None)
    streamed = dirdep.explain(tmp_path / "long.parquet", "y", **options)
    assert streamed.selected == held.selected == ("a", "wave", "kind")
    assert streamed.effect("wave").cycles
    assert streamed.t == pytest.approx(held.t, abs=1e-6)


def test_a_bin_that_the_pilot_missed_gives_no_false_evidence(monkeypatch):
    monkeypatch.setattr(settings, "PILOT_ROWS_PER_BIN", (0, 0))
    rng = np.random.default_rng(0)
    X = rng.geometric(0.5, (200_000, 30))
    found = dirdep.explain(X, X[:, 0] + rng.normal(size=len(X)), fdr=0.01)
    assert found.selected == (0,)
    assert found.scores["r2"] == pytest.approx(2 / 3, abs=0.02)
