"""Tests and intervals for grouped and serial rows."""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import messy_tables

from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._data.related import Related
from dirdep._estimate.problem import Problem
from dirdep._estimate.unit_totals import unit_totals
from dirdep._inference.clustered import UnitErrors, standard_error
from dirdep._inference.related_null import RelatedTargetSide


def problem_of(table, y, design):
    n = len(y)
    how = (
        {"window": n // 12} if design == "window" else {"groups": np.random.default_rng(n).integers(0, 8, n)}
    )
    options = Options(k=2, missing="level", **how)
    return Problem(read_sample(table, y, options), options), naive.related_pairs(n, **how)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=40)
@given(messy_tables(rows=(30, 220), columns=(1, 2)), st.sampled_from(["groups", "window"]))
def test_totals_by_unit_match_the_brute_force(data, design):
    (table, y), (problem, related) = data, problem_of(*data, design)
    (graph,), (target,), units = problem.whole_graphs(), problem.targets, problem.sample.related.pooled_units
    w, member = naive.weights(table.values(), len(y), 2, related=related), np.eye(units.max() + 1)[units]
    w0, effects = naive.weights([], len(y), related=related), np.random.default_rng(0).random(len(y))
    for by, losses in naive.losses(y).items():
        loss, losses = target.loss(by), losses / (w0 * losses).sum()
        found = unit_totals(graph, target.order, loss.kind, loss.values, effects * loss.scale, units)
        expected = member.T @ (w * (losses - effects - effects[:, None])) @ member
        np.testing.assert_allclose(found / loss.scale, expected, atol=1e-10)
        left = (w * losses).sum()
        assert RelatedTargetSide(target, by).signs(graph, graph.received()).observed == pytest.approx(
            1 - left, abs=1e-11
        )
        errors = w * (losses - left / len(y)) - left * w0 * (losses - 1 / len(y))
        np.testing.assert_allclose(
            UnitErrors(problem, by).of([graph])[1], member.T @ errors @ member, atol=1e-12
        )


def test_the_variance_counts_each_product_of_cells_that_share_a_unit_once():
    table = np.random.default_rng(0).random((6, 6))
    cells = list(np.ndindex(6, 6))
    products = sum(table[a] * table[b] for a in cells for b in cells if set(a) & set(b))
    groups = Related(np.arange(60) % 6, 0)
    assert standard_error(table, groups) ** 2 == pytest.approx(products * (6 / 5) ** 3)
