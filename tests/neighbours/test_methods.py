"""Each search method, forced in turn, against the brute force."""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import NUMBERS, column, dense, messy_tables, space_of

from dirdep._neighbours import method, tree
from dirdep._neighbours.bracket import LEAST_K
from dirdep._neighbours.draw import draw_neighbours
from dirdep._neighbours.layers import search_layers
from dirdep._neighbours.line import search_line
from dirdep._neighbours.method import find_neighbours, suits_sweep
from dirdep._neighbours.partition import distinct_rows
from dirdep._neighbours.query import search_tree
from dirdep._neighbours.scan import Scan
from dirdep._neighbours.sweep import Sweep

ks = st.sampled_from([1, 1, 2, 5, 7])
scales = st.sampled_from(["rank", "rank", "standard", "range", "none"])


def assert_exact(w, table, k, scale="rank"):
    np.testing.assert_allclose(w, naive.weights(table.values(), len(w), k, scale), atol=1e-13)


@given(messy_tables(rows=(8, 250)), ks, scales)
def test_tree(data, k, scale):
    assert_exact(dense(search_tree(space_of(data[0], scale), k)), data[0], k, scale)


@given(messy_tables(columns=(1, 1), kinds=NUMBERS), ks, scales)
def test_line(data, k, scale):
    assert_exact(dense(search_line(space_of(data[0], scale), k, 0)), data[0], k, scale)


@given(
    messy_tables(columns=(1, 2), kinds=("binary", "few values", "few labels")), ks, st.sampled_from(NUMBERS)
)
def test_line_within_strata_is_exact_or_declines(data, k, kind):
    table = {"along": column(np.random.default_rng(k), kind, len(data[1]))} | data[0]
    graph = search_line(space_of(table), k, 0)
    if graph is not None:
        assert_exact(dense(graph), table, k)


@given(messy_tables(kinds=("many labels", "many labels", "few labels", "smooth", "binary", "rounded")), ks)
def test_layers(data, k):
    space = space_of(data[0])
    graph = search_layers(space, k, np.flatnonzero(space.categorical)[:3].tolist())
    assert_exact(dense(graph), data[0], k)
    np.testing.assert_allclose(graph.received(), dense(graph).sum(axis=0), atol=1e-12)


@given(messy_tables(rows=(8, 200)), ks)
def test_chosen_method(data, k):
    assert_exact(dense(find_neighbours(space_of(data[0]), k)), data[0], k)


SCAN = "scan"  # in place of k: one neighbour, found by the scan


def swept_weights(space, base, k):
    candidates = np.arange(base, space.d)
    columns = space.take(range(base)), space, candidates
    sweep = Scan(*columns, 1) if k == SCAN else Sweep(*columns, k, 1)
    w = np.zeros((len(candidates), space.n, space.n))
    for task in sweep.tasks():
        for candidate, source, target, weight in sweep.links(task):
            np.add.at(w, (candidate + task.candidates[0], sweep.order[source], sweep.order[target]), weight)
    return w


@settings(max_examples=60)
@given(messy_tables(rows=(8, 150), columns=(4, 24)), st.integers(0, 3), ks, scales)
def test_sweep(data, base, k, scale):
    columns = list(data[0].values())
    for w, candidate in zip(swept_weights(space_of(data[0], scale), base, k), columns[base:], strict=True):
        assert_exact(w, dict(enumerate([*columns[:base], candidate])), k, scale)


@settings(max_examples=40)
@given(messy_tables(rows=(42, 200), columns=(4, 8)), st.integers(1, 3), st.integers(LEAST_K, 40), scales)
def test_sweep_brackets_many_neighbours(data, base, k, scale):
    columns = list(data[0].values())
    for w, candidate in zip(swept_weights(space_of(data[0], scale), base, k), columns[base:], strict=True):
        assert_exact(w, dict(enumerate([*columns[:base], candidate])), k, scale)


@settings(max_examples=60)
@given(messy_tables(rows=(8, 150), columns=(4, 12)), st.integers(0, 3), scales)
def test_scan(data, base, scale):
    columns = list(data[0].values())
    for w, candidate in zip(swept_weights(space_of(data[0], scale), base, SCAN), columns[base:], strict=True):
        assert_exact(w, dict(enumerate([*columns[:base], candidate])), 1, scale)


def test_scan_outgrows_its_buffers():
    rng = np.random.default_rng(0)
    table = {"base": [0] * 2190 + [1] * 10, "tied": column(rng, "few values", 2200), "x": rng.random(2200)}
    for w, name in zip(swept_weights(space_of(table), 1, SCAN), ["tied", "x"], strict=True):
        assert_exact(w, {0: table["base"], 1: table[name]}, 1)


def test_sweep_outgrows_its_buffers():
    rng = np.random.default_rng(0)
    table = {"base": [0] * 2190 + [1] * 10, "tied": column(rng, "few values", 2200), "x": rng.random(2200)}
    for w, name in zip(swept_weights(space_of(table), 1, 2), ["tied", "x"], strict=True):
        assert_exact(w, {0: table["base"], 1: table[name]}, 2)


@pytest.mark.parametrize(("k", "count"), [(1, 300), (SCAN, 129), (SCAN, 150)])
def test_sweep_over_several_tiles(k, count):
    table = dict(enumerate(np.random.default_rng(0).normal(size=(count, 20))))
    for index, w in enumerate(swept_weights(space_of(table), 1, k), 1):
        assert_exact(w, {0: table[0], 1: table[index]}, 1)


@pytest.mark.parametrize(("d", "k"), [(2, 1), (3, 40), (30, 1), (8, 499)])
def test_tree_in_parts_and_in_many_dimensions(monkeypatch, d, k):
    monkeypatch.setattr(tree, "_POINTS_PER_SUBTREE", 50)
    table = dict(enumerate(np.random.default_rng(d).normal(size=(d, 500))))
    graph = search_tree(space_of(table), k, threads=2)
    w = np.zeros((500, 500))
    for source, target, weight in graph.pieces:
        w[graph.groups.order[source], graph.groups.order[target]] = weight
    assert_exact(w, table, k)


@pytest.mark.parametrize("k", [1, 3])
def test_a_wide_category_with_large_levels_needs_no_layers(monkeypatch, k):
    monkeypatch.setattr(tree, "_ROWS_OF_A_LARGE_LEVEL", 8)
    monkeypatch.setattr(method, "_ROWS_PER_STRATUM", 2)
    rng = np.random.default_rng(k)
    labels = [f"L{code}" for code in rng.geometric(0.1, 600)]  # some rows have their level to themselves
    table = {"wide": labels, "x": column(rng, "rounded", 600), "z": column(rng, "smooth", 600, 0.05)}
    graph = find_neighbours(space_of(table), k)
    assert len(set(labels)) > 32
    assert len(graph.layers) == 1
    assert_exact(dense(graph), table, k)


def test_tree_with_more_ties_than_its_buffers_hold():
    table = dict(enumerate(np.eye(90).tolist()))
    assert_exact(dense(search_tree(space_of(table), 1)), table, 1)


def test_single_precision_never_decides_a_near_tie():
    """From 2^24 on, single precision cannot tell squared distances that differ by 1."""
    x, z = np.array([0, 20000, -20000, 90000]), np.array([0, 0, 1, 0])
    space = space_of({"x": [0, 1, 2, 3], "z": [0, 1, 2, 3]})
    space.ranks[:] = x, z
    assert dense(search_tree(space, 1))[0].tolist() == [0, 1, 0, 0]
    assert swept_weights(space, 1, 1)[0, 0].tolist() == [0, 1, 0, 0]
    assert swept_weights(space, 1, SCAN)[0, 0].tolist() == [0, 1, 0, 0]


@settings(max_examples=30)
@given(
    messy_tables(rows=(8, 30), columns=(1, 3), kinds=("many labels", "few labels", "binary", "rounded")), ks
)
def test_random_draws_follow_the_weights(data, k):
    space, repeats = space_of(data[0]), 2000
    graph = search_layers(space, k, np.flatnonzero(space.categorical).tolist())
    rows = np.repeat(np.arange(space.n), repeats)
    drawn = draw_neighbours(graph, k, rows, np.random.default_rng(0))
    assert (np.diff(np.sort(drawn, axis=1), axis=1) > 0).all()
    seen = np.zeros((space.n, space.n))
    np.add.at(seen, (rows[:, None], drawn), 1 / repeats)
    chance = k * naive.weights(data[0].values(), space.n, k)
    assert (np.abs(seen - chance) <= 5.5 * np.sqrt(np.abs(chance * (1 - chance)) / repeats) + 1e-9).all()


@pytest.mark.parametrize(
    ("kind", "scale", "swept"),
    [("smooth", "standard", True), ("heavy tails", "rank", True), ("heavy tails", "standard", False)],
)
def test_the_sweep_is_not_chosen_where_outliers_make_its_walks_long(kind, scale, swept):
    rng = np.random.default_rng(0)
    space = space_of({index: column(rng, kind, 3000) for index in range(40)}, scale)
    base = space.take([0, 1])
    assert set(suits_sweep(base, distinct_rows(base), space, np.arange(2, 40), 1)) == {swept}
