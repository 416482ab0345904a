from unittest import mock

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import messy_tables

import dirdep
from dirdep._estimate import scoring


def sweep_everything(base, space, candidates, k):
    return np.ones(len(candidates), bool)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=120)
@given(
    messy_tables(rows=(25, 70), columns=(2, 6)),
    st.fixed_dictionaries(
        {
            "k": st.sampled_from([1, 3]),
            "scale": st.sampled_from(["rank", "rank", "standard", "none"]),
            "estimator": st.sampled_from(["symmetric", "published"]),
            "stop": st.sampled_from(["parsimonious", "no_gain", "never"]),
            "by": st.sampled_from(naive.MEASURES),
            "include": st.sampled_from([(), (), ("x1",)]),
            "max_features": st.sampled_from([None, None, 2]),
        }
    ),
    st.sampled_from(["drop", "level"]),
    st.sampled_from([scoring.suits_sweep, sweep_everything]),
)
def test_each_step_matches_brute_force(data, options, missing, method):
    table, y = naive.complete_rows(*data, missing)
    assume(len(set(y)) > 1 and len(y) > 4)
    options["by"] = "t" if naive.is_text(y) else options["by"]
    with mock.patch.object(scoring, "suits_sweep", method):
        result = dirdep.select(*data, missing=missing, **options)
    assume(not result.left_out)
    walk, kept = naive.select(table, y, **options)
    expected = [pytest.approx({"feature": name} | values, abs=1e-10) for name, values in walk]
    assert [
        {key: vars(step)[key] for key in ("feature", *naive.MEASURES)} for step in result.steps
    ] == expected
    assert sum(step.verdict != "small" for step in result.steps) == kept
    kept -= sum(step.verdict == "chance" for step in result.steps)
    assert result.selected == tuple(name for name, _ in walk[:kept])


@pytest.fixture
def planted():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(1500, 12))
    return X, 2 * X[:, 4] + X[:, 9] ** 2 + rng.normal(size=1500) / 3


def test_says_why_it_stopped(planted):
    X, y = planted
    assert dirdep.select(X, y).selected == (4, 9)
    assert dirdep.select(X, y, stop="no_gain").stop_reason == "no_gain"
    assert dirdep.select(X, y, max_features=1).stop_reason == "max_features"
    assert dirdep.select(X[:, [4, 9]], y).stop_reason == "exhausted"


def test_on_noise_it_keeps_the_walk_and_selects_nothing(planted):
    result = dirdep.select(planted[0], np.random.default_rng(0).random(1500))
    assert (result.selected, result.stop_reason) == ((), "parsimonious")
    assert len(result.steps) > 0


def test_many_columns_of_noise_are_not_mistaken_for_signal():
    samples = [np.random.default_rng(seed).normal(size=(400, 501)) for seed in range(20)]
    assert sum(bool(dirdep.select(sample[:, 1:], sample[:, 0]).selected) for sample in samples) <= 3


def test_included_columns_are_kept_even_if_useless(planted):
    assert dirdep.select(*planted, include=[0]).selected == (0, 4, 9)
    with pytest.raises(dirdep.InputError, match="max_features is 1"):
        dirdep.select(*planted, include=[0, 1], max_features=1)


def test_random_ties_follow_the_seed_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 6, (4000, 5))
    y = X[:, 2] + rng.normal(size=4000)
    one, two, other = (
        dirdep.select(X, y, ties="random", rng=s, n_jobs=j) for s, j in [(1, 1), (1, 2), (2, 2)]
    )
    assert one == two != other
    assert one.selected == (2,)


@pytest.mark.parametrize("order", ["given", "average"])
def test_several_targets(order):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 20))
    Y = np.column_stack([X[:, 1], X[:, 5] ** 2]) + rng.normal(size=(400, 2)) / 10
    result = dirdep.select(X, Y, target_order=order)
    assert set(result.selected) == {1, 5}
    expected = naive.several_targets(list(X.T[list(result.selected)]), list(Y.T), order == "average")
    assert result.steps[1].t == pytest.approx(expected, abs=1e-10)


def test_a_category_as_target_has_only_t():
    with pytest.raises(dirdep.InputError, match="unordered category"):
        dirdep.select([1, 2, 3, 4], list("abab"), by="r2")
