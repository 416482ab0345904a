"""Each way to score many candidates at once, forced in turn, against the brute force."""

from unittest import mock

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import messy_tables, space_of

from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._estimate import scoring
from dirdep._estimate.problem import Problem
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
    expected = [naive.measure([*columns[:base], column], y, **same) for column in columns[base:]]
    forced = {
        name: lambda *arguments, name=name: np.full(len(arguments[-2]), name == method)
        for name in ("suits_tally", "suits_sweep")
    }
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


def test_tally_outgrows_its_buffers():
    rng = np.random.default_rng(0)
    table = {name: [f"L{code}" for code in rng.integers(0, 40, 60)] for name in "abcd"}
    assert_scores("suits_tally", table, rng.normal(size=60).tolist(), 1, k=3)


@pytest.mark.parametrize(("base", "tallied"), [([], [1, 1, 0]), ([0], [1, 1, 0]), ([2], [0, 0, 0])])
def test_only_discrete_columns_are_tallied(base, tallied):
    rng = np.random.default_rng(0)
    space = space_of({"a": rng.integers(0, 3, 999), "b": rng.integers(0, 9, 999), "c": rng.random(999)})
    assert suits_tally(distinct_rows(space.take(base)), space, np.arange(3), 1).tolist() == tallied
