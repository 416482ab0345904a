"""Each way to score many candidates at once, forced in turn, against the brute force."""

from unittest import mock

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import KINDS, column, messy_tables, space_of

from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._estimate import layered_scan, scoring
from dirdep._estimate.problem import Problem
from dirdep._neighbours import layers, tree
from dirdep._neighbours.method import suits_tally
from dirdep._neighbours.partition import distinct_rows

ks = st.sampled_from([1, 1, 2, 5, 7])
scales = st.sampled_from(["rank", "rank", "standard", "range", "none"])
DISCRETE = ("binary", "few values", "few labels", "constant", "rounded", "many labels", "mostly zero")


def assert_scores(method, table, y, base, k=1, scale="rank", **how):
    """`method` scores every column beside the first `base`, by every measure."""
    options = Options(k=k, scale=scale, missing="level", **how)
    problem = Problem(read_sample({"blank": np.zeros(len(y))}, y, options), options)
    space = problem.space = space_of(table, scale)
    columns, candidates = list(table.values()), np.arange(base, space.d)
    same = {"k": k, "scale": scale, "related": naive.related_pairs(len(y), **how) if how else None}
    expected = [naive.measure([*columns[:base], added], y, **same) for added in columns[base:]]
    forced = {
        name: lambda *arguments, name=name: np.full(len(arguments[-2]), name == method)
        for name in ("suits_tally", "suits_sweep")
    }
    forced["suits_layered_scan"] = lambda *_: method == "suits_layered_scan"
    forced |= {"worth_batching": lambda *_: True, "share_one_line": lambda *a: np.zeros(len(a[-1]), bool)}
    with mock.patch.multiple(scoring, **forced):
        for by in problem.measures:
            scores = scoring.score_candidates(problem, space.take(range(base)), candidates, by)
            np.testing.assert_allclose(scores, [values[by] for values in expected], atol=1e-12)


@settings(max_examples=80)
@given(messy_tables(rows=(8, 150), columns=(4, 8), kinds=DISCRETE), st.integers(0, 3), ks, scales)
def test_tally(data, base, k, scale):
    assert_scores("suits_tally", *data, base, k, scale)


@settings(max_examples=20)
@given(messy_tables(rows=(8, 100), columns=(4, 6)), st.integers(1, 3), ks, scales)
def test_sweep(data, base, k, scale):
    assert_scores("suits_sweep", *data, base, k, scale)


@settings(max_examples=60)
@given(
    messy_tables(rows=(30, 100), columns=(4, 6), kinds=DISCRETE), st.integers(0, 3), ks, scales, st.booleans()
)
def test_tally_among_related_rows(data, base, k, scale, in_time):
    n = len(data[1])
    how = {"window": n // 8} if in_time else {"groups": np.random.default_rng(n).integers(0, n // 4, n)}
    assert_scores("suits_tally", *data, base, k, scale, **how)


@settings(max_examples=100)
@given(
    messy_tables(rows=(8, 150), columns=(4, 8), kinds=(*KINDS, "few labels", "many labels")),
    st.integers(1, 3),
    st.sampled_from([0, 4, 128]),
    st.sampled_from([1, 1000]),
)
def test_layered_scan(data, base, small_level, most_ties):
    table, y = data
    narrow = column(np.random.default_rng(len(y)), "few values" if base == 1 else "rounded", len(y))
    with (
        mock.patch.object(tree, "_LEVELS_OF_A_WIDE_CATEGORY", 2),
        mock.patch.object(layers, "_ROWS_OF_A_SMALL_LEVEL", small_level),
        mock.patch.object(layered_scan, "_MOST_TIES_PER_ROW", most_ties),
    ):
        assert_scores("suits_layered_scan", {"narrow": narrow} | table, y, base + 1)


@pytest.mark.parametrize("estimator", ["symmetric", "published"])
def test_a_layered_scan_agrees_with_single_searches_and_leaves_them_the_crowds(estimator):
    rng, n = np.random.default_rng(0), 5000
    table = {"delay": rng.geometric(0.6, n), "hour": rng.integers(0, 3000, n).astype(str)}
    table |= {
        "smooth": rng.normal(size=n),
        "constant": np.ones(n),
        "plane": rng.integers(0, 900, n).astype(str),
    }
    options = Options(estimator=estimator, n_jobs=2)
    problem = Problem(read_sample(table, table["smooth"] + rng.normal(size=n), options), options)
    space, target = problem.space, problem.targets[0]
    base, loss = space.take([0, 1]), target.loss("t", estimator)
    with mock.patch.object(layered_scan, "_MOST_TIES_PER_ROW", 400):
        found = loss.estimate(layered_scan.layered_totals(base, space, np.arange(2, 5), loss, 2))
    assert found[0] == pytest.approx(
        problem.values([problem.graph(space.take([0, 1, 2]))], ["t"])[0], abs=1e-12
    )
    assert np.isnan(found[1])


def test_tally_outgrows_its_buffers():
    rng = np.random.default_rng(0)
    table = {name: [f"L{code}" for code in rng.integers(0, 40, 60)] for name in "abcd"}
    assert_scores("suits_tally", table, rng.normal(size=60).tolist(), 1, k=3)


@pytest.mark.parametrize(("base", "tallied"), [([], [1, 1, 0]), ([0], [1, 1, 0]), ([2], [0, 0, 0])])
def test_only_discrete_columns_are_tallied(base, tallied):
    rng = np.random.default_rng(0)
    space = space_of({"a": rng.integers(0, 3, 999), "b": rng.integers(0, 9, 999), "c": rng.random(999)})
    assert suits_tally(distinct_rows(space.take(base)), space, np.arange(3), 1).tolist() == tallied
