"""estimator="corrected", on simulated data whose true measures have closed forms."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from tables import messy_tables

import dirdep
from dirdep import InputError
from dirdep._cli.app import run
from dirdep.copulas import Gaussian

CORRECTED = {"estimator": "corrected"}


def t_of(share):
    """T of a normal target of whose variance this share is explained."""
    return 3 / np.pi * np.arcsin((1 + share) / 2) - 0.5


def sum_of_eight(n=1500, seed=0):
    X = np.random.default_rng(seed).normal(size=(n, 9))
    return X[:, :8], X.sum(axis=1)


def test_all_four_measures_lose_their_bias():
    twins, found = Gaussian(8 / 9), dirdep.measure(*sum_of_eight(), **CORRECTED)
    truth = twins.footrule(), twins.rho(), twins.gamma(), 8 / 9
    assert (found.t, found.r2, found.q, found.sobol) == pytest.approx(truth, abs=0.025)
    assert dirdep.measure(*sum_of_eight()).t < truth[0] - 0.1


def test_only_a_biased_result_names_the_option():
    X, y = sum_of_eight()
    assert "corrected estimator" in " ".join(str(dirdep.measure(X, y)).split())
    assert "corrected" not in str(dirdep.measure(X[:, 0], X[:, 0] + X[:, 1]))
    assert "corrected" not in str(dirdep.measure(X, y, **CORRECTED))


@pytest.mark.parametrize("edges", [[0.5], [-1.5, 1.5], [-4, -1, 1, 4]])
@pytest.mark.parametrize("labelled", [False, True])
def test_tied_and_labelled_targets(edges, labelled):
    rng = np.random.default_rng(1)
    twins = np.digitize(8**0.5 * rng.normal(size=300_000) + rng.normal(size=(2, 300_000)), edges)
    twins = np.searchsorted(np.sort(twins[0]), twins, "right")
    loss = np.not_equal if labelled else lambda a, b: abs(a - b)
    truth = 1 - loss(*twins).mean() / loss(twins[0], twins[1][::-1]).mean()
    X, y = sum_of_eight(2500)
    y = np.array(list("abcde"))[np.digitize(y, edges)] if labelled else np.digitize(y, edges)
    assert dirdep.measure(X, y, **CORRECTED).t == pytest.approx(truth, abs=0.04)
    assert dirdep.measure(X, y).t < truth - 0.08


def test_given_columns():
    X, y = sum_of_eight()
    truth = (t_of(8 / 9) - t_of(4 / 9)) / (1 - t_of(4 / 9))
    assert dirdep.measure(X[:, :4], y, given=X[:, 4:], **CORRECTED).t == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("order", ["given", "average"])
def test_several_targets(order):
    X, y = sum_of_eight()
    other = X[:, :4].sum(axis=1) - X[:, 4:].sum(axis=1) + np.random.default_rng(1).normal(size=len(y))
    found = dirdep.measure(X, np.column_stack([y, other]), target_order=order, **CORRECTED)
    assert found.t == pytest.approx(t_of(8 / 9), abs=0.03)  # the two are independent


@pytest.mark.parametrize("how", [{"groups": np.arange(1500) // 5}, {"window": 5}])
def test_related_rows_neither_add_nor_hide_dependence(how):
    X, y = sum_of_eight()
    assert dirdep.measure(X, y, **how, **CORRECTED).t == pytest.approx(t_of(8 / 9), abs=0.03)
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(300, 4)).repeat(5, axis=0) + rng.normal(size=(1500, 4)) / 100
    interval = dirdep.confidence_interval(noise[:, 1:], noise[:, 0], **how, **CORRECTED)
    assert interval.low < 0 < interval.high < 0.1


def test_a_fit_invents_nothing_in_noise():
    tables = np.random.default_rng(0).normal(size=(12, 300, 7))
    found = [dirdep.measure(table[:, 1:], table[:, 0], **CORRECTED).t for table in tables]
    assert abs(np.mean(found)) < 0.01


def test_neighbours_supply_what_the_fit_misses():
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    y = np.sin(150 * x) + noise / 4
    assert dirdep.measure(x, y, **CORRECTED).t == pytest.approx(dirdep.measure(x, y).t, abs=0.03)


def test_the_interval_holds_a_truth_that_the_default_misses():
    interval = dirdep.confidence_interval(*sum_of_eight(), **CORRECTED)
    assert interval.low < t_of(8 / 9) < interval.high < interval.low + 0.08
    assert interval.estimate == dirdep.measure(*sum_of_eight(), **CORRECTED).t


def test_psi_is_near_the_true_copula():
    grid = np.linspace(0.1, 0.9, 9)
    gaps = [
        abs(dirdep.psi(*sum_of_eight(), **how).cdf(grid, grid) - Gaussian(8 / 9).cdf(grid, grid)).max()
        for how in (CORRECTED, {})
    ]
    assert gaps[0] < 0.012 < gaps[1]


def test_the_ceiling_of_regressions():
    pytest.importorskip("pyvinecopulib")
    X, y = sum_of_eight(300)
    found = dirdep.compare_regressions(X[:, :3], y, families=["gaussian"], **CORRECTED)
    assert found.ceiling == pytest.approx(dirdep.measure(X[:, :3], y, **CORRECTED).r2)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=25)
@given(messy_tables(rows=(20, 150)))
def test_row_order_and_threads_change_nothing(data):
    table, y = data
    order = np.random.default_rng(0).permutation(len(y))
    shuffled = {name: [cells[row] for row in order] for name, cells in table.items()}
    found = dirdep.measure(table, y, missing="level", n_jobs=1, **CORRECTED)
    again = dirdep.measure(shuffled, [y[row] for row in order], missing="level", n_jobs=2, **CORRECTED)
    assert found.t <= 1
    assert (again.t, again.r2, again.q) == pytest.approx((found.t, found.r2, found.q), abs=1e-9)


def test_a_long_table_is_fitted_by_folds_on_any_threads():
    X, y = sum_of_eight(60_000)
    one, two = (dirdep.measure(X[:, :3], y, n_jobs=jobs, **CORRECTED).t for jobs in (1, 2))
    assert one == pytest.approx(two, abs=1e-12)
    assert one == pytest.approx(t_of(3 / 9), abs=0.01)


@pytest.mark.parametrize("function", [dirdep.select, dirdep.best_subset, dirdep.independence_test])
def test_others_refuse_it_by_name(function):
    with pytest.raises(InputError, match='estimator="corrected" is only for measure'):
        function(*sum_of_eight(50), **CORRECTED)


def test_too_few_rows():
    with pytest.raises(InputError, match="at least 20 rows"):
        dirdep.measure(*sum_of_eight(19), **CORRECTED)


def test_the_command(penguins_csv, capsys):
    flags = "--target body_mass_g --features bill_depth_mm,species --estimator corrected --format json"
    assert run(["measure", str(penguins_csv), *flags.split()]) == 0
    table = dirdep.read_table(penguins_csv)
    expected = dirdep.measure(table.select("bill_depth_mm", "species"), table["body_mass_g"], **CORRECTED)
    assert json.loads(capsys.readouterr().out)["t"] == pytest.approx(expected.t)
