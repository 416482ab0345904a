import itertools
import json

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import messy_tables

import dirdep
from dirdep import InputError
from dirdep._cli.app import run
from dirdep._selection.shapley import Shapley


def over_all_orders(worth, count):
    orders, values = list(itertools.permutations(range(count))), np.zeros(count)
    for order in orders:
        values[list(order)] += np.diff([0, *(worth(sorted(order[: size + 1])) for size in range(count))])
    return values / len(orders)


@given(st.integers(1, 5), st.integers(0, 99))
def test_weights_give_the_mean_over_all_orders(count, seed):
    rng = np.random.default_rng(seed)
    table, shapley = np.r_[0, rng.normal(size=2**count - 1)], Shapley(count, 256, rng)

    def worth(columns):
        return table[sum(1 << column for column in columns)]

    found = shapley.weights @ [worth(np.flatnonzero(subset)) for subset in shapley.subsets]
    np.testing.assert_allclose(found, over_all_orders(worth, count), atol=1e-9)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=15)
@given(messy_tables(rows=(20, 50), columns=(2, 3), kinds=("smooth", "rounded", "few values", "few labels")))
def test_parts_match_the_brute_force(data):
    table, y = data
    columns, count = list(table.values()), len(table)
    found = dirdep.importance(table, y, estimator="symmetric", missing="level")

    def worth(chosen):
        return naive.measure([columns[column] for column in chosen], y)["t"]

    assert found.total == pytest.approx(worth(range(count)))
    for column, (name, value) in enumerate(zip(table, over_all_orders(worth, count), strict=True)):
        own = found.total - worth([other for other in range(count) if other != column])
        parts = found.shapley[name], found.alone[name], found.own[name]
        assert parts == pytest.approx((value, worth([column]), own), abs=1e-9)


def test_a_correlated_gaussian_has_its_closed_form():
    rng = np.random.default_rng(0)
    among, slopes = 0.6 ** abs(np.subtract.outer(range(3), range(3))), np.array([1, 0.7, 0])
    X = rng.normal(size=(3000, 3)) @ np.linalg.cholesky(among).T
    found, shared = dirdep.importance(X, X @ slopes + rng.normal(size=3000)), among @ slopes

    def worth(columns):
        explained = shared[columns] @ np.linalg.solve(among[np.ix_(columns, columns)], shared[columns])
        return 3 / np.pi * np.arcsin((1 + explained / (slopes @ shared + 1)) / 2) - 0.5

    assert list(found.shapley) == [0, 1, 2]
    assert list(found.shapley.values()) == pytest.approx(over_all_orders(worth, 3), abs=0.02)
    assert found.own_intervals[2][0] < 0 < found.own_intervals[2][1] < found.alone_intervals[2][0]


def test_many_columns_are_sampled_and_still_add_up():
    X, slopes = np.random.default_rng(0).normal(size=(400, 9)), np.array([3, 2, 1, 0, 0, 0, 0, 0, 0])
    found = dirdep.importance(X, X @ slopes, by="sobol", max_subsets=54)
    assert (found.exact, found.subsets) == (False, 54)
    assert sum(found.shapley.values()) == pytest.approx(found.total)
    assert [found.shapley[column] for column in range(9)] == pytest.approx(slopes**2 / 14, abs=0.06)
    assert all(low <= found.shapley[name] <= high for name, (low, high) in found.shapley_intervals.items())


@pytest.mark.parametrize("bad", [{"by": "mse"}, {"max_subsets": 3}, {"level": 95}])
def test_bad_options_are_named(bad):
    X = np.random.default_rng(0).normal(size=(50, 4))
    with pytest.raises(InputError, match=next(iter(bad))):
        dirdep.importance(X[:, 1:], X[:, 0], **bad)


def test_the_command(penguins_csv, capsys):
    flags = "--target body_mass_g --features species,bill_depth_mm --format json"
    assert run(["importance", str(penguins_csv), *flags.split()]) == 0
    table = dirdep.read_table(penguins_csv)
    expected = dirdep.importance(table.select("species", "bill_depth_mm"), table["body_mass_g"])
    assert json.loads(capsys.readouterr().out)["shapley"] == pytest.approx(dict(expected.shapley))
