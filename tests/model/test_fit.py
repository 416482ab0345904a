"""The compiled fit against a dense one, on simulated tables."""

from contextlib import contextmanager
from unittest import mock

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy import stats

from dirdep._data.columns import Column
from dirdep._model import fit as fitting
from dirdep._model import score_test, settings
from dirdep._model.binning import Values, bin_in_memory
from dirdep._model.forecast import class_chances
from dirdep._model.likelihood import Outcomes, scores_of
from dirdep._model.model import Model
from dirdep._model.rows import joined
from dirdep._model.score_test import ScoreTests
from dirdep._model.terms import Term

TARGETS = ("smooth", "tied", "binary", "labels", "censored")
MAIN = [Term("trend", (0,)), Term("smooth", (0,)), Term("trend", (1,)), Term("labels", (2,))]
FURTHER = [
    Term("step", (1,), (4,)),
    Term("pair", (0, 2)),
    Term("rule", (0, 1), (20, 3)),
    Term("triple", (0, 1, 3)),
    Term("cells", (1, 2)),
    Term("trend", (3,), spread=True),
]
SEEDS = st.integers(0, 2**32)


def binned(features, y, labels=(), event=None, weight=None, units=None):
    """`labels` are the positions of the columns that hold them, and −1 for the target."""
    columns = [Column(at, one, categorical=at in labels) for at, one in enumerate(features)]
    target = Column("y", y, categorical=-1 in labels)
    return bin_in_memory(Values(features, y, event, weight, units), columns, target, 1).table


def table_of(seed, target, n=300, weighted=False, long=False, units=None):
    """Columns: smooth with gaps, rounded, labels, and two of noise. A `long` table has a pilot and parts."""
    rng = np.random.default_rng(seed)
    a, b, d, e = rng.normal(size=(4, n))
    c = rng.integers(0, 4, n) * 1.0
    y, event = a + b / 2 + (c == 1) + rng.logistic(size=n), None
    if target == "censored":
        end = rng.normal(2, 2, n)
        y, event = np.minimum(y, end), y <= end
    elif target != "smooth":
        y = np.digitize(y, {"tied": [-2, -1, 0, 1, 2], "binary": [1], "labels": [-1, 1]}[target]) * 1.0
    features = [np.where(rng.random(n) < 0.1, np.nan, a), (2 * b).round(), c, d, e]
    weight = rng.uniform(0.3, 1.7, n) if weighted else None
    with as_if_long(n) if long else mock.patch.dict({}):
        return binned(features, y, (2, -1) if target == "labels" else (2,), event, weight, units)


@contextmanager
def as_if_long(n):
    with mock.patch.multiple(settings, PILOT_ROWS=n // 3, PART_ROWS=n // 5):
        yield


def rows_of(table):
    return table.pilot if table.is_short else joined(table.parts.gather(lambda rows: rows))


def dense(table, terms):
    codes = rows_of(table).codes
    factors = [zip(term.variables, table.factors(term), strict=True) for term in terms]
    return naive.design([[basis[levels[codes[v]]] for v, (levels, basis) in one] for one in factors], table.n)


def likelihood_of(model):
    rows = rows_of(model.table)
    return naive.penalised_likelihood(
        rows.low.astype(int),
        rows.high.astype(int),
        np.ones(len(rows)) if rows.weight is None else rows.weight,
        [dense(model.table, one.design.terms) for one in model.predictors],
        [one.ridge for one in model.predictors],
        len(model.cuts),
        model.table.classes.outputs,
    )


def parameters_of(model):
    return np.concatenate([model.cuts, *(one.weights.ravel() for one in model.predictors)])


def optimum_of(model):
    """The intercept of log s stays 0, or it would undo the penalties. One of f can be done without."""
    start, held = parameters_of(model), [len(model.cuts)]
    held += [len(start) - one.weights.size for one in model.predictors[1:]]
    return naive.maximum(likelihood_of(model), start, held)


def fitted_at(model, penalty):
    """To the optimum, with every penalty held."""
    model = model.with_penalties([np.full(len(one.penalties), penalty) for one in model.predictors])
    with (
        mock.patch.object(fitting, "_with_new_penalties", lambda *unchanged: unchanged),
        mock.patch.multiple(settings, TOLERANCE=1e-5, LONG_TOLERANCE=1e-9, MOST_CURVATURES=(40, 40)),
    ):
        return fitting.fitted(model)


@pytest.mark.parametrize("long", [False, True], ids=["short", "long"])
@pytest.mark.parametrize("target", TARGETS)
@examples(max_examples=3)
@given(SEEDS, st.booleans())
def test_likelihood_and_gradient(target, long, seed, weighted):
    table = table_of(seed, target, 150, weighted, long)
    assert table.is_short != long
    model = Model.empty(table).with_terms(MAIN + FURTHER)
    step = np.random.default_rng(seed).normal(size=len(parameters_of(model))) / 10
    step[: len(model.cuts)] = model.cuts / 5
    model = model.moved(step)
    expected, at = likelihood_of(model), parameters_of(model)
    assert model.objective() == pytest.approx(expected(at), rel=1e-6)
    np.testing.assert_allclose(model.gradient(), naive.gradient(expected, at), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("target", TARGETS)
def test_the_model_without_terms_is_at_its_optimum(target, weighted):
    model = Model.empty(table_of(1, target, weighted=weighted))
    assert np.abs(naive.gradient(likelihood_of(model), parameters_of(model))).max() < 1e-6


@pytest.mark.parametrize(
    ("target", "weighted", "long"),
    [(target, at % 2 == long, long) for at, target in enumerate(TARGETS) for long in (False, True)],
)
def test_the_optimum_at_fixed_penalties(monkeypatch, target, weighted, long):
    monkeypatch.setattr(settings, "CLASSES", 8)
    start = Model.empty(table_of(2, target, 240, weighted, long)).with_terms(
        [MAIN[0], MAIN[3], FURTHER[0], FURTHER[-1]]
    )
    model = fitted_at(start, 2.0).model
    objective = likelihood_of(model)
    best = optimum_of(start.with_penalties([one.penalties for one in model.predictors]))
    assert model.objective() == pytest.approx(objective(best), abs=0.01)
    chances = [
        class_chances(one.cuts, one.forecast.predictors(rows_of(model.table).codes))
        for one in (model, start.moved(best - parameters_of(start)))
    ]
    np.testing.assert_allclose(*chances, atol=0.01)


@pytest.mark.parametrize("target", TARGETS)
def test_the_usual_fit_ends_near_the_optimum_for_its_penalties(monkeypatch, target):
    monkeypatch.setattr(settings, "CLASSES", 8)
    model = fitting.fitted(Model.empty(table_of(3, target, 150)).with_terms(MAIN[:3])).model
    objective = likelihood_of(model)
    assert objective(optimum_of(model)) - model.objective() < settings.TOLERANCE


def test_a_plain_cumulative_logit_agrees_with_statsmodels():
    ordinal = pytest.importorskip("statsmodels.miscmodels.ordinal_model")
    table, terms = table_of(4, "tied", 600), [Term("trend", (0,)), Term("trend", (1,))]
    fit = fitted_at(Model.empty(table).with_terms(terms), 1e-9)
    model, matrix = fit.model, dense(table, terms)[:, 1:]
    theirs = ordinal.OrderedModel(rows_of(table).low, matrix, distr="logit").fit(method="newton", disp=False)
    intercept, *slopes = model.predictors[0].weights[0]
    cuts = theirs.model.transform_threshold_params(theirs.params)[1:-1]
    assert model.objective() == pytest.approx(theirs.llf, abs=1e-3)
    np.testing.assert_allclose(slopes, theirs.params[:2], atol=1e-3)
    np.testing.assert_allclose(model.cuts - intercept, cuts, atol=1e-3)
    np.testing.assert_allclose(class_chances(model.cuts, model.on_pilot).T, theirs.predict(), atol=1e-3)


@pytest.mark.parametrize("distance", [-300, -40, -21, -19, 19, 21, 40, 300])
def test_a_far_outlier_keeps_its_digits(distance):
    """In the tails the chance of a class is an exponential, and its score is ±1."""
    one = np.ones(1, np.uint8)
    scores = scores_of(Outcomes(one, one, np.ones(1)), np.array([-0.5, 0.5]), [np.array([[distance * 1.0]])])
    assert scores.log_likelihood == pytest.approx(np.log(2 * np.sinh(0.5)) - abs(distance), abs=1e-6)
    assert scores.residuals[0].item() == pytest.approx(-np.sign(distance), abs=1e-6)


@pytest.fixture
def without_drift(monkeypatch):
    """The dense score has no correction for the drift of censored residuals. The test of p-values has."""
    monkeypatch.setattr(score_test, "drift_of_scores", lambda *_: 0.0)


@pytest.mark.usefixtures("without_drift")
@pytest.mark.parametrize("target", ["smooth", "tied", "binary", "censored"])
@examples(max_examples=3)
@given(SEEDS, st.booleans())
def test_the_score_test(target, seed, weighted):
    table = table_of(seed, target, weighted=weighted)
    fit, terms = fitted_at(Model.empty(table).with_terms(MAIN), 1.0), [*table.main_terms(3), *FURTHER[:2]]
    rows, model, tests = rows_of(table), fit.model, ScoreTests(fit, terms)
    matrix, (f, *_) = dense(table, MAIN), model.predictors
    low, high, mass = rows.low.astype(int), rows.high.astype(int), rows.outcomes.mass

    def slope(shift):
        at = matrix @ f.weights[0] + shift + 1e-20j
        return mass * naive.ordered_log_chances(low, high, model.cuts, at).imag / 1e-20

    curvature = (slope(-1e-4) - slope(1e-4)) / 2e-4
    for at, (term, log_p) in enumerate(zip(terms, tests.log_p_of_rows(), strict=True)):
        rest = naive.cleared(dense(table, [term])[:, 1:], matrix, curvature, f.ridge)
        scores, own = slope(0) @ rest, slice(*tests.layout.starts[at : at + 2])
        np.testing.assert_allclose(tests.scores[0, own], scores, atol=0.1)
        weights = np.linalg.eigvalsh((rest.T * fit.variances[0]) @ rest)
        expected = np.log(naive.weighted_chi_square_tail(scores @ scores, weights))
        assert log_p == pytest.approx(expected, rel=0.1, abs=0.1)


@pytest.mark.usefixtures("without_drift")
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("grouped", [False, True])
def test_scores_of_a_long_table_come_from_all_its_rows(target, grouped):
    units = (np.arange(900) % 30).astype(np.uint8) if grouped else None
    table = table_of(5, target, 900, weighted=True, long=True, units=units)
    fit = fitted_at(Model.empty(table).with_terms(MAIN), 1.0)
    tests, rows = ScoreTests(fit, FURTHER[:-1]), rows_of(table)
    rest = dense(table, FURTHER[:-1])[:, 1:] - dense(table, MAIN) @ tests.projection.T
    residuals = rows.residuals(fit.model.forecast, 0)
    np.testing.assert_allclose(tests.scores, residuals @ rest, atol=1e-3)
    if grouped:
        by_unit = [residuals[:, rows.units == unit] @ rest[rows.units == unit] for unit in range(30)]
        np.testing.assert_allclose(tests.by_unit, by_unit, atol=1e-3)


@pytest.mark.parametrize("long", [False, True], ids=["short", "long"])
@pytest.mark.parametrize("target", TARGETS)
def test_pvalues_of_idle_columns_are_uniform(target, long):
    found = []
    for seed in range(60):
        table = table_of(seed, target, 600, weighted=seed % 2, long=long)
        with as_if_long(600):
            fit = fitting.fitted(Model.empty(table).with_terms(MAIN))
            tests = ScoreTests(fit, [*table.main_terms(3), *table.main_terms(4)])
        found += np.exp(tests.log_p_of_rows()).tolist()
    assert np.mean(np.less(found, 0.05)) < 0.1
    assert stats.kstest(found, "uniform").statistic < (0.2 if long else 0.12)  # a pilot errs on the safe side
