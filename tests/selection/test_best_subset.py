import itertools
import json
import math

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import messy_tables

import dirdep

OPTIONS = st.fixed_dictionaries(
    {
        "k": st.sampled_from([1, 3]),
        "scale": st.sampled_from(["rank", "standard"]),
        "estimator": st.sampled_from(["symmetric", "published"]),
    }
)


def brute_best(table, y, size, include=(), by="t", **options):
    free = [name for name in table if name not in include]
    sets = [(*include, *added) for added in itertools.combinations(free, size - len(include))]
    scores = [naive.measure([table[name] for name in names], y, **options)[by] for names in sets]
    return next(pair for pair in zip(sets, scores, strict=True) if pair[1] >= max(scores) - 1e-12)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=50)
@given(messy_tables(rows=(25, 45), columns=(3, 6)), OPTIONS, st.sampled_from([(), ("x1",)]), st.booleans())
def test_best_subset_matches_brute_force(data, options, include, by_r2):
    table, y = naive.complete_rows(*data, "level")
    by = "r2" if by_r2 and not naive.is_text(y) else "t"
    result = dirdep.best_subset(*data, size=3, include=include, by=by, missing="level", **options)
    assume(not result.left_out)
    expected = [brute_best(table, y, size, include, by, **options) for size in (1, 2, 3)]
    found = [(subset.features, pytest.approx(getattr(subset, by), abs=1e-10)) for subset in result.subsets]
    assert found == expected
    rivals = expected if include else [((), 0), *expected]
    top = max(score for _, score in rivals)
    assert result.selected == next(names for names, score in rivals if score >= top - 1e-12)
    assert result.n_subsets == sum(math.comb(len(table) - len(include), s - len(include)) for s in (1, 2, 3))


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=40)
@given(messy_tables(rows=(25, 45), columns=(3, 6), holes=False), OPTIONS, st.sampled_from([(), ("x1",)]))
def test_a_pair_start_is_a_walk_from_the_best_pair(data, options, include):
    result = dirdep.select(*data, start="pair", stop="never", include=include, **options)
    assume(not result.left_out)
    (_, single), (pair, both) = (brute_best(*data, len(include) + s, include, **options) for s in (1, 2))
    walked = [step.feature for step in result.steps]
    if both > single + 1e-12:
        assert set(walked[: len(pair)]) == set(pair)
        include = walked[: len(pair)]
    assert walked == [name for name, _ in naive.select(*data, "never", include=include, **options)[0]]


@pytest.mark.parametrize("kind", ["xor of bits", "xor of signs", "product"])
def test_a_pure_interaction_is_found_among_50_noise_columns(kind):
    rng = np.random.default_rng(1)
    X = rng.integers(0, 2, (600, 52)) if kind == "xor of bits" else rng.normal(size=(600, 52))
    a, b = X[:, 17], X[:, 40]
    y = a * b + rng.normal(size=600) / 4 if kind == "product" else (a > 0) ^ (b > 0)
    assert set(dirdep.select(X, y, start="pair").selected) == {17, 40}
    best = dirdep.best_subset(X, y, size=2)
    assert best.selected == best.parsimonious == (17, 40)
    if kind != "product":
        assert set(dirdep.select(X, y).selected) != {17, 40}


def test_the_luckiest_of_many_pairs_is_not_taken_for_a_find():
    for seed in range(8):
        *X, y = np.random.default_rng(seed).normal(size=(31, 200))
        X = np.transpose(X)
        assert dirdep.select(X, y, start="pair") == dirdep.select(X, y)
        result = dirdep.best_subset(X, y, size=2)
        assert result.parsimonious == ()
        assert "chance" in str(result)


@pytest.mark.filterwarnings("ignore:.*all but determines")
def test_a_pair_start_adds_nothing_to_a_column_that_suffices():
    X = np.random.default_rng(0).normal(size=(300, 6))
    assert dirdep.select(X, X[:, 2] ** 3, start="pair", stop="no_gain").selected == (2,)
    assert dirdep.select(X[:, 2], X[:, 2] ** 3, start="pair").selected == (0,)


@pytest.mark.filterwarnings("ignore:.*all but determines")
def test_several_targets_and_a_size_past_the_width():
    X = np.random.default_rng(0).normal(size=(300, 4))
    Y = np.column_stack([X[:, 0] ** 2, np.sin(X[:, 3])])
    result = dirdep.best_subset(X, Y, size=9, target_order="average")
    assert (result.selected, result.n_subsets) == ((0, 3), 15)
    assert result.subsets[1].t == pytest.approx(dirdep.measure(X[:, [0, 3]], Y, target_order="average").t)
    assert json.loads(json.dumps(result.to_dict()))["subsets"][1]["features"] == [0, 3]


def test_too_many_sets_are_refused_with_their_count():
    X = np.random.default_rng(0).normal(size=(20, 4500))
    with pytest.raises(dirdep.InputError, match="1,333,500 sets"):
        dirdep.best_subset(X[:, :200], X[:, 0] ** 2)
    with pytest.raises(dirdep.InputError, match=r"over [\d,]{20,30} sets"):
        dirdep.best_subset(X, X[:, 0] ** 2, size=3000)
    with pytest.raises(dirdep.InputError, match="10,122,750 pairs"):
        dirdep.select(X, X[:, 0] ** 2, start="pair")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (dirdep.best_subset, {"size": 0}, "size must"),
        (dirdep.best_subset, {"size": 1, "include": [0, 1]}, "at least 2"),
        (dirdep.best_subset, {"by": "z"}, "by must"),
        (dirdep.select, {"start": "triple"}, "start must"),
        (dirdep.select, {"start": "pair", "max_features": 1}, "at least 2"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises(dirdep.InputError, match=message):
        function(np.eye(5), range(5), **options)
