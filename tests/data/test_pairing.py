"""Lazy arguments are paired rightly, or refused. The data are simulated."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import dirdep
from dirdep import DataWarning, InputError
from dirdep.sklearn import ForwardSelector, t_score

N = 600
X, Z, NOISE = np.random.default_rng(0).normal(size=(3, N))
Y = X + NOISE / 5
TABLE = pd.DataFrame({"key": np.arange(N), "x": X, "z": Z, "y": Y})
LAZY = pl.from_pandas(TABLE).lazy()
GROUPED = LAZY.group_by("key").mean()
CALLS = {
    "measure": lambda x, y: dirdep.measure(x, y).t,
    "dict": lambda x, y: dirdep.measure({"a": x}, {"b": y}).t,
    "select": lambda x, y: dirdep.select(x, y).steps[0].t,
    "selector": lambda x, y: ForwardSelector().fit(x, y).scores_[0],
    "t_score": lambda x, y: t_score(x, y)[0],
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture(scope="module")
def right():
    return pytest.approx(dirdep.measure(X, Y).t, abs=1e-12)


@each_call
@pytest.mark.parametrize("query", [GROUPED, LAZY.unique("key"), LAZY.join(GROUPED, on="key")])
def test_parts_of_one_query_are_collected_together(call, query, right):
    assert call(query.select("x"), query.select("y")) == right


def test_given_and_groups_are_collected_with_them():
    x, y, z = map(GROUPED.select, "xyz")
    found = dirdep.measure(x, y, given=z, groups=GROUPED.select(pl.col("key") // 3))
    assert found.t == pytest.approx(dirdep.measure(X, Y, given=Z, groups=np.arange(N) // 3).t)


@each_call
@pytest.mark.parametrize("y", [Y, LAZY.select("y"), LAZY.unique("key").select("y")])
def test_an_order_that_changes_is_refused(call, y):
    with pytest.raises(InputError, match=r"lazy rows of X.* another order.* Collect the query once"):
        call(GROUPED.select("x"), y)


@pytest.mark.parametrize(
    "query", [LAZY, GROUPED.sort("key"), LAZY.group_by("key", maintain_order=True).mean()]
)
def test_a_query_with_an_order_goes_with_other_data(query, right):
    assert dirdep.measure(query.select("x"), Y).t == right


def test_a_join_beside_other_data_is_not_taken_on_trust(right):
    joined = LAZY.join(LAZY, on="key", maintain_order="left")  # which its plan does not show
    with pytest.warns(DataWarning, match="need not keep their order"):
        assert dirdep.measure(joined.select("x"), Y).t == right


def test_a_table_by_itself_needs_no_order():
    assert (
        dirdep.matrix(GROUPED.select("x", "y"))
        .to_pandas()
        .equals(dirdep.matrix(TABLE[["x", "y"]]).to_pandas())
    )


@each_call
def test_dask_indexes_are_compared(call, right):
    x, shuffled = dd.from_pandas(TABLE[["x"]], 3), TABLE.y.sample(frac=1, random_state=0)
    for y in (shuffled, dd.from_pandas(shuffled, 3, sort=False)):
        with pytest.raises(InputError, match=r"indexes of X.* and y.* differ"):
            call(x, y)
    for y in (TABLE.y, dd.from_pandas(shuffled, 2, sort=True), da.from_array(Y, 100)):
        assert call(x, y) == right


def test_an_index_that_only_counts_within_partitions_is_no_label(right):
    table = dd.from_pandas(TABLE, 3).reset_index(drop=True)
    for y in (TABLE.y, table.y, table.y.compute()):
        assert dirdep.measure(table[["x"]], y).t == right


def test_a_dask_shuffle_that_changes_the_order_is_refused():
    rng = np.random.default_rng(0)
    table = dd.from_pandas(TABLE, 3).shuffle("key", shuffle_method="tasks")
    table = table.map_partitions(lambda part: part.sample(frac=1, random_state=rng), meta=TABLE)
    with pytest.raises(InputError, match="another order"):
        dirdep.measure(table[["x"]], Y)
