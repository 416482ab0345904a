"""The calls that people guess, in every public function that takes data."""

import inspect

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import dirdep
from dirdep.sklearn import ExplainSelector, ForwardSelector, t_score

a, b, noise = np.random.default_rng(0).normal(size=(3, 120))
X, y = {"a": a, "b": b}, a + b**2 + noise / 2
FUNCTIONS = [
    one for one in (*(getattr(dirdep, name) for name in dirdep.__all__), t_score) if inspect.isfunction(one)
]
WITH_TARGET = [one for one in FUNCTIONS if "y" in inspect.signature(one).parameters]
WITH_DATA = [*WITH_TARGET, dirdep.matrix, dirdep.cluster]
EXACT = [one for one in WITH_DATA if one not in (dirdep.explain, dirdep.report)]


def call(function, *data, **keywords):
    known = inspect.signature(function).parameters
    needed = {"rng": 0, "subsamples": 5, "n_resamples": 99, "size": 2}
    return function(
        *data[: 1 + ("y" in known)], **{k: v for k, v in needed.items() if k in known}, **keywords
    )


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("function", WITH_TARGET)
def test_the_target_may_be_a_name(function, kind):
    assert repr(call(function, kind(X | {"out": y}), "out")) == repr(call(function, X, {"out": y}))
    with pytest.raises(dirdep.InputError, match="'otu'"):
        call(function, kind(X | {"out": y}), "otu")


def test_also_in_the_steps_of_psi():
    table = X | {"out": y}
    named, given = (
        dirdep.plots.psi_steps(*data, dirdep.select(table, "out")) for data in [(table, "out"), (X, y)]
    )
    assert [ax.get_title("left") for ax in named] == [ax.get_title("left") for ax in given]


@pytest.mark.parametrize("selector", [ExplainSelector, ForwardSelector])
def test_a_selector_does_not_select_its_target(selector):
    assert set(selector().fit(pd.DataFrame({"out": y} | X), "out").get_feature_names_out()) == {"a", "b"}


@pytest.mark.parametrize(
    ("keyword", "ours"), [("weights", "weights"), ("sample_weight", "weights"), ("event", "event")]
)
@pytest.mark.parametrize("function", EXACT)
def test_what_only_explain_takes_names_it(function, keyword, ours):
    with pytest.raises(dirdep.InputError, match=f"cannot take {keyword}. Use explain, with {ours}="):
        call(function, X, y, **{keyword: a > 0})


@pytest.mark.parametrize("function", EXACT)
def test_so_does_a_sparse_table(function):
    with pytest.raises(dirdep.InputError, match=r"sparse.*Use explain"):
        call(function, sparse.csr_array(np.column_stack([a, b])), y)


@pytest.mark.parametrize("function", WITH_DATA)
def test_another_librarys_keyword_names_ours(function):
    with pytest.raises(dirdep.InputError, match=r"no keyword num_threads\. Use n_jobs="):
        call(function, X, y, num_threads=1)
    with pytest.raises(dirdep.InputError, match="Use X=" if function in WITH_TARGET else "Use table="):
        function(data=X)
    with pytest.raises(TypeError, match="nonsense"):
        call(function, X, y, nonsense=1)
