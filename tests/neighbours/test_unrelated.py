"""Each search method among unrelated rows, forced in turn, against the brute force."""

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import NUMBERS, column, dense, messy_tables, space_of

from dirdep._data.related import Related
from dirdep._neighbours.draw import draw_neighbours
from dirdep._neighbours.method import find_neighbours
from dirdep._neighbours.scan import Scan
from dirdep._neighbours.sweep import Sweep
from dirdep._neighbours.unrelated.graphs import graph_of, search_layers
from dirdep._neighbours.unrelated.line import search_line
from dirdep._neighbours.unrelated.query import search_tree

ks = st.sampled_from([1, 1, 2, 5])
scales = st.sampled_from(["rank", "rank", "standard", "range", "none"])
designs = st.sampled_from(["groups", "uneven groups", "by first column", "window", "wide window", "gaps"])
some = settings(max_examples=50)


def relate(design, table, k):
    first = next(iter(table.values()))
    n = len(first)
    rng, rows = np.random.default_rng(n), np.arange(n)
    keys, reach = {
        "groups": (rng.integers(0, n // 3, n), 0),
        "uneven groups": (rng.geometric(0.6, n), 0),
        "by first column": (np.unique(list(map(str, first)), return_inverse=True)[1] // 2, 0),
        "window": (rows, 2),
        "wide window": (rows, n // 3),
        "gaps": (rng.permutation(2 * n)[:n], n // 4),
    }[design]
    assume((pairs(related := Related(keys.astype(np.int32), reach)) == 0).sum(axis=1).min() >= k)
    return related


def pairs(related):
    return abs(related.keys[:, None] - related.keys) <= related.reach


def assert_exact(w, columns, k, related, scale="rank"):
    np.testing.assert_allclose(w, naive.weights(columns, len(w), k, scale, pairs(related)), atol=1e-13)


@some
@given(messy_tables(rows=(8, 150)), ks, scales, designs)
def test_tree(data, k, scale, design):
    related = relate(design, data[0], k)
    graph = graph_of(*search_tree(space_of(data[0], scale), k, related))
    assert_exact(dense(graph), data[0].values(), k, related, scale)
    np.testing.assert_array_equal(related.unrelated_counts, (~pairs(related)).sum(axis=1))


@some
@given(messy_tables(columns=(1, 1), kinds=NUMBERS), ks, scales, designs)
def test_line(data, k, scale, design):
    related = relate(design, data[0], k)
    graph = graph_of(*search_line(space_of(data[0], scale), k, related, 0))
    assert_exact(dense(graph), data[0].values(), k, related, scale)


@some
@given(messy_tables(columns=(1, 2), kinds=("binary", "few labels")), ks, st.sampled_from(NUMBERS), designs)
def test_line_within_strata_is_exact_or_declines(data, k, kind, design):
    table = {"along": column(np.random.default_rng(k), kind, len(data[1]))} | data[0]
    related = relate(design, table, k)
    if found := search_line(space_of(table), k, related, 0):
        assert_exact(dense(graph_of(*found)), table.values(), k, related)


@some
@given(messy_tables(rows=(8, 80), kinds=("many labels", "few labels", "smooth", "binary")), ks, designs)
def test_layers(data, k, design):
    space, related = space_of(data[0]), relate(design, data[0], k)
    graph = search_layers(space, k, related, np.flatnonzero(space.categorical)[:3].tolist())
    assert_exact(w := dense(graph), data[0].values(), k, related)
    np.testing.assert_allclose(graph.received(), w.sum(axis=0), atol=1e-12)


@settings(max_examples=40)
@given(messy_tables(rows=(8, 90), columns=(4, 20)), st.integers(0, 3), ks, scales, designs, st.booleans())
def test_sweep(data, base, k, scale, design, scans):
    space, related, columns = space_of(data[0], scale), relate(design, data[0], k), list(data[0].values())
    added = space.take(range(base)), space, np.arange(base, space.d)
    sweep = Scan(*added, 1, related) if scans and k == 1 else Sweep(*added, k, 1, related)
    w = np.zeros((space.d - base, space.n, space.n))
    for task in sweep.tasks():
        for candidate, source, target, weight in sweep.links(task):
            np.add.at(w, (candidate + task.candidates[0], sweep.order[source], sweep.order[target]), weight)
    for found, candidate in zip(w, columns[base:], strict=True):
        assert_exact(found, [*columns[:base], candidate], k, related, scale)


@settings(max_examples=25)
@given(messy_tables(rows=(8, 30), columns=(1, 3), kinds=("many labels", "binary", "rounded")), ks, designs)
def test_random_draws_follow_the_weights(data, k, design):
    space, related, repeats = space_of(data[0]), relate(design, data[0], k), 2000
    graph = search_layers(space, k, related, np.flatnonzero(space.categorical).tolist())
    rows = np.repeat(np.arange(space.n), repeats)
    seen = np.zeros((space.n, space.n))
    np.add.at(seen, (rows[:, None], draw_neighbours(graph, k, rows, np.random.default_rng(0))), 1 / repeats)
    chance = k * naive.weights(data[0].values(), space.n, k, related=pairs(related))
    assert (np.abs(seen - chance) <= 5.5 * np.sqrt(np.abs(chance * (1 - chance)) / repeats) + 1e-9).all()


@pytest.mark.parametrize("d", [1, 2])
def test_large_groups_that_lie_apart(d):
    """The line gives up after too many related rows, and the tree skips whole boxes of them."""
    groups = np.repeat(np.arange(3, dtype=np.int32), 400)
    table, related = dict(enumerate(groups + np.random.default_rng(0).random((d, 1200)))), Related(groups, 0)
    graph = find_neighbours(space_of(table), 2, threads=2, related=related)
    w = np.zeros((1200, 1200))
    for source, target, weight in graph.pieces:
        w[graph.groups.order[source], graph.groups.order[target]] = weight
    assert_exact(w, table.values(), 2, related)


def test_more_ties_than_the_buffers_hold():
    table, related = dict(enumerate(np.eye(90).tolist())), Related(np.arange(90, dtype=np.int32), 3)
    assert_exact(dense(graph_of(*search_tree(space_of(table), 1, related))), table.values(), 1, related)


@pytest.mark.parametrize(("group_size", "reach"), [(5, 0), (5000, 0), (1, 30), (1, 3000)])
def test_heavy_ties_never_expand_into_pairs(group_size, reach):
    n = 20_000
    related = Related(np.arange(n, dtype=np.int32) // group_size, reach)
    graph = find_neighbours(space_of({"x": np.random.default_rng(0).random(n) < 0.5}), 1, related=related)
    assert sum(len(piece.source) for piece in graph.pieces) < 20 * n
