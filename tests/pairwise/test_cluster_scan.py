import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import messy_tables, space_of

import dirdep
from dirdep._base.progress import SILENT
from dirdep._data.frames import read_columns
from dirdep._estimate.losses import Target
from dirdep._pairwise.cluster_scan import Scan


@settings(max_examples=60)
@given(
    messy_tables(rows=(8, 100), columns=(1, 5)),
    st.lists(st.frozensets(st.integers(0, 4), min_size=1), min_size=1, max_size=6),
    st.sampled_from([1, 1, 2, 6]),
)
def test_matches_brute_force(data, sets, k):
    table, y = data
    assume(len(set(y)) > 1)
    wanted = {frozenset(at % len(table) for at in columns): [0] for columns in sets}
    (target,) = read_columns({"y": y}, "y")
    found = Scan(space_of(table), [Target(target).loss("t")], k).unexplained(wanted, 2, SILENT, 1)
    assert len(found) == len(wanted)
    for (_, columns), unexplained in found.items():
        expected = naive.measure([table[f"x{at}"] for at in columns], y, k=k)["t"]
        assert 1 - unexplained == pytest.approx(expected, abs=1e-12)


def test_distances_past_32_bits_are_left_to_the_search():
    X = np.random.default_rng(0).normal(size=(3000, 70))
    scan = Scan(space_of(X), [Target(read_columns(X, "X")[0]).loss("t")], 1)
    widest = frozenset(range(1, 60))
    assert (scan.suits(widest), scan.suits(widest | {60})) == (True, False)
    (unexplained,) = scan.unexplained({widest: [0]}, 1, SILENT, 1).values()
    assert 1 - unexplained == pytest.approx(dirdep.measure(X[:, 1:60], X[:, 0]).t, abs=1e-12)


def test_the_search_gives_the_same_tree(monkeypatch):
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(200, 1)) + rng.normal(size=(200, 7))).round(1)
    table = dict(enumerate(np.where(rng.random(X.shape) < 0.05, np.nan, X).T)) | {
        "sign": (X[:, 0] > 0).astype(str)
    }
    scanned = dirdep.cluster(table, missing="level").linkage
    monkeypatch.setattr(Scan, "suits", lambda _, columns: len(columns) == 2)
    assert dirdep.cluster(table, missing="level").linkage == pytest.approx(scanned, abs=1e-12)
