"""The conditional and the combined test, on simulated data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import ttest_ind
from tables import messy_tables

import dirdep
from dirdep import independence_test
from dirdep._model import settings as model_settings

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


def normals(count, n=400, seed=0):
    return np.random.default_rng(seed).normal(size=(count, n))


def labelled(values):
    return np.array(list("cadb"))[np.digitize(values, [-1, 0, 1])]


FORMS = {
    "numbers": lambda values: values,
    "rounded": np.round,
    "binary": lambda values: values > 0.5,
    "labels": labelled,
    "mostly zero": lambda values: np.maximum(values, 0.3),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_tells_a_link_from_a_common_cause(form):
    null, linked = [], []
    for seed in range(12):
        z, w, own, noise = normals(4, seed=seed)
        known, cause = {"z": z, "w": labelled(w)}, np.abs(z) + (w > 0) - 1
        null.append(independence_test(form(cause + own), form(cause + noise), known).pvalue)
        linked.append(independence_test(form(cause + own), form(cause + own / 2 + noise), known).pvalue)
    assert min(null) > 0.002
    assert np.mean(null) > 0.3
    assert np.median(linked) < 0.001


@pytest.mark.parametrize(
    "link",
    [
        lambda X, z, noise: X[2] ** 2 + noise,
        lambda X, z, noise: np.exp(X[2]) * noise,
        lambda X, z, noise: X[2] * z + noise,
        lambda X, z, noise: X[0] * X[1] + noise,
    ],
    ids=["parabola", "spread", "product with the given", "product of features"],
)
def test_finds_links_that_are_no_lines_among_several_features(link):
    *X, z, noise = normals(5)
    assert independence_test(np.transpose(X + z / 2), z + link(X, z, noise), z).pvalue < 0.001


def test_given_labels_it_agrees_with_a_stratified_t_test():
    site, (own, noise) = np.arange(2000) % 4, normals(2, 2000)
    x, y = own + site / 4 > 0.4, noise + own / 10 + site / 4 > 0.4
    x_left, y_left = (v - (np.bincount(site, v) / 500)[site] for v in (x, y))
    products = x_left * y_left
    z = products.sum() / np.linalg.norm(products)
    assert z > 2
    found = independence_test(x, y, site.astype(str))
    assert found.statistic == pytest.approx(z * z, rel=0.05)


def test_for_two_binary_columns_the_series_is_the_t_test():
    own, noise = normals(2, 2000)
    x, y = own > 0, noise + own / 10 > 0
    expected = ttest_ind(1.0 * y[x], 1.0 * y[~x]).pvalue
    assert independence_test(x, y, method="series").pvalue == pytest.approx(expected, rel=0.15)


def test_gaps_are_dropped_or_are_a_level():
    z, hole, own, noise = normals(4)
    gap = hole > 0.5
    x, y, known = own + 2 * gap + z * ~gap, noise + 2 * gap + z * ~gap, np.where(gap, np.nan, z)
    dropped = independence_test(x, y, known)
    assert dropped.n_dropped == gap.sum()
    assert dropped.pvalue == independence_test(x[~gap], y[~gap], z[~gap]).pvalue
    assert independence_test(x, y, known, missing="level").pvalue > 0.05
    assert independence_test(np.where(gap, np.nan, own), y, z, missing="level").pvalue < 1e-6


@pytest.mark.parametrize("method", ["series", "combined"])
@pytest.mark.parametrize("related", [{"groups": np.arange(600) // 10}, {"window": 12}], ids=str)
def test_related_rows_are_no_evidence(related, method):
    found = []
    for seed in range(24):
        rows = normals(3, 600, seed)
        shared = (
            rows[:, related["groups"]] + rows / 5 if "groups" in related else lfilter([1], [1, -0.85], rows)
        )
        x, y, z = shared
        data = (x + z, y + z, z) if method == "series" else (x, y, None)
        found.append([independence_test(*data, method=method, **own).pvalue for own in (related, {})])
    aware, unaware = (np.array(found) <= 0.05).sum(axis=0)
    assert aware <= 4
    assert unaware >= 12
    assert independence_test(x, x + y / 2, data[2], method=method, **related).pvalue < 0.01


@settings(max_examples=40, deadline=None)
@given(messy_tables(rows=(30, 200), columns=(2, 5)), st.booleans(), st.booleans())
def test_the_order_of_the_rows_does_not_matter(case, conditional, grouped):
    table, y = case
    order = np.random.default_rng(0).permutation(len(y))

    def pvalue(rows):
        columns = {name: [cells[row] for row in rows] for name, cells in table.items()}
        options = {"given": list(table)[1:]} if conditional else {"method": "combined", "n_resamples": 99}
        groups = rows // 2 if grouped else None
        return independence_test(
            columns, [y[row] for row in rows], missing="level", groups=groups, **options
        ).pvalue

    assert pvalue(order) == pytest.approx(pvalue(np.arange(len(y))), abs=1e-6)


@pytest.mark.parametrize("groups", [None, np.arange(12_000) // 3], ids=["rows", "groups"])
def test_a_pilot_serves_a_long_table_whatever_the_order_and_threads(monkeypatch, groups):
    z, w, v, own, noise = normals(5, 12_000)
    known, cause = {"z": z, "w": w, "v": labelled(v)}, np.sin(2 * z) + z * w + (v > 0)
    x, y = cause + own, cause + noise
    with monkeypatch.context() as patched:
        patched.setattr(model_settings, "PILOT_ROWS", 12_000)
        whole = independence_test(x, y, known, groups=groups)
    found = independence_test(x, y, known, groups=groups, n_jobs=1)
    assert 0 < abs(found.statistic - whole.statistic) < whole.null_sd / 2
    assert independence_test(x, y, known, groups=groups, n_jobs=3) == found
    backwards = {name: column[::-1] for name, column in known.items()}
    turned = independence_test(x[::-1], y[::-1], backwards, groups=None if groups is None else groups[::-1])
    assert turned.pvalue == pytest.approx(found.pvalue, abs=1e-7)
    assert independence_test(x, y + own / 15, known, groups=groups).pvalue < 0.001


def test_only_ranks_matter():
    z, own, noise = normals(3)
    x, y = z + own, z + noise
    assert independence_test(np.exp(x), y**3, np.arctan(z)).pvalue == independence_test(x, y, z).pvalue


@pytest.mark.parametrize("link", [lambda x: x / 4, lambda x: np.sin(25 * x)], ids=["weak line", "fast wave"])
def test_the_combined_test_finds_what_either_part_does(link):
    x, noise = normals(2, 600, seed=1)
    series, near, both = (
        independence_test(x, link(x) + noise, method=method, k=k)
        for method, k in [("series", 1), ("auto", 5), ("combined", 1)]
    )
    assert both.pvalue < 0.01 < max(series.pvalue, near.pvalue)
    assert both.pvalue == pytest.approx(min(series.pvalue / 0.7, near.pvalue / 0.3))
    assert both.statistic == near.statistic


def test_the_combined_test_says_when_t_shows_nothing():
    x, noise = normals(2, 3000, seed=3)
    assert "T alone is too noisy" in str(independence_test(x, x / 12 + noise, method="combined")).replace(
        "\n", " "
    )
    assert "noisy" not in str(independence_test(x, x + noise, method="combined"))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (lambda z, w, noise: (z**3, noise, z), r"\(the column at 0\) all but determines the features"),
        (lambda z, w, noise: (noise, z, {"z": z}), r"\('z'\) all but determines the target"),
        (lambda z, w, noise: (w, noise, normals(30, seed=1).T), "too many columns or labels for 400 rows"),
        (lambda z, w, noise: (w + 3 * np.sin(40 * z), noise + 3 * np.sin(40 * z), z), "did not fully remove"),
    ],
)
def test_warns_where_the_pvalue_is_in_doubt(case, words):
    with pytest.warns(dirdep.DataWarning, match=words):
        assert independence_test(*case(*normals(3))).cautions


def test_a_faint_link_on_a_long_table_is_in_doubt_unless_the_means_are_exact():
    z, own, noise = normals(3, 150_000)
    for known, doubted in [(z, True), (np.round(z), False)]:
        found = independence_test(known + own, known + own / 80 + noise, known)
        assert found.pvalue < 0.05
        assert any("so faint" in text for text in found.cautions) == doubted


def test_a_true_link_draws_no_warning():
    z, own, noise = normals(3)
    found = independence_test(z + own, z + own + noise, z)
    assert (found.pvalue < 1e-6, found.cautions, found.method) == (True, (), "series")


def test_a_constant_feature_tells_nothing():
    z, noise = normals(2)
    assert independence_test(np.ones(400), z + noise, z).pvalue == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "permutation"}, "cannot take given columns"),
        ({"method": "combined"}, "cannot take given columns"),
        ({"by": "q"}, 'by="q" cannot be tested with given columns'),
        ({"by": "r2", "method": "combined", "given": None}, 'cannot be tested with method="combined"'),
        ({"groups": np.arange(400) % 3}, "only 3 groups"),
        ({"given": np.arange(399)}, "differ in length"),
    ],
)
def test_refuses_by_name(options, words):
    x, y, z = normals(3)
    with pytest.raises(dirdep.InputError, match=words):
        independence_test(x, y, **{"given": z} | options)
