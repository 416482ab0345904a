import itertools
import json

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from sklearn.metrics import silhouette_score
from tables import messy_tables

import dirdep
from dirdep._pairwise.cluster import silhouettes


def brute_t(columns, orders, others):
    """Up to 4 columns the mean of the ratios, and beyond that the ratio of the means."""

    def unexplained(order, given):
        sides = [([columns[j] for j in [*order[:i], *given]], columns[y]) for i, y in enumerate(order)]
        return sum(1 - naive.measure(X, y)["t"] if X else 1 for X, y in sides)

    above, below = (np.array([unexplained(order, given) for order in orders]) for given in (others, ()))
    return 1 - (np.mean(above / below) if len(orders[0]) <= 4 else above.mean() / below.mean())


def brute_linkage(columns, dissimilarity):
    orders, linkage = {leaf: [(leaf,)] for leaf in range(len(columns))}, []
    known = {}
    while len(orders) > 1:
        pairs = list(itertools.combinations(sorted(orders, key=lambda node: min(orders[node][0])), 2))
        for a, b in set(pairs) - set(known):
            s, t = brute_t(columns, orders[a], orders[b][0]), brute_t(columns, orders[b], orders[a][0])
            known[a, b] = (1 - s) * (1 - t) if dissimilarity == "product" else 1 - (s + t) / 2
        pair = next(pair for pair in pairs if known[pair] <= min(map(known.get, pairs)) + 1e-12)
        first, second = sorted(map(orders.pop, sorted(pair)), key=lambda part: -len(part[0]))
        joined = [one + other for one in first for other in second]
        orders[len(columns) + len(linkage)] = (
            list(itertools.permutations(joined[0])) if len(joined[0]) <= 4 else joined
        )
        linkage.append([*sorted(pair), known[pair], len(joined[0])])
    return np.array(linkage)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=20)
@given(messy_tables(rows=(20, 30), columns=(2, 4), holes=False), st.sampled_from(["product", "mean"]))
def test_messy_tables_match_brute_force(data, dissimilarity):
    table = {**data[0], "y": data[1]}
    assume(all(len(set(cells)) > 1 for cells in table.values()))
    result = dirdep.cluster(table, dissimilarity=dissimilarity)
    expected = brute_linkage([table[name] for name in result.names], dissimilarity)
    assert result.linkage == pytest.approx(expected, abs=1e-10)


def test_groups_past_four_columns_match_brute_force():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(25, 1)) + rng.normal(size=(25, 7)) * [0.1, 0.1, 0.2, 0.2, 0.3, 0.4, 3]
    linkage = dirdep.cluster(X).linkage
    assert linkage[-2, 3] > 4
    assert linkage == pytest.approx(brute_linkage(list(X.T), "product"), abs=1e-10)


@pytest.fixture
def planted():
    rng = np.random.default_rng(0)
    a, b, c, d = rng.normal(size=(4, 500))
    clean = [a, a**2, np.sin(2 * a), np.abs(a), a**3, np.cos(a), b, b**2, np.tanh(b), c, d]
    return np.transpose(clean) + rng.normal(size=(500, 11)) / 20


GROUPS = ((0, 1, 2, 3, 4, 5), (6, 7, 8), (9,), (10,))


@pytest.mark.parametrize("method", ["joint", "average", "complete", "single"])
def test_planted_groups_are_suggested(planted, method):
    result = dirdep.cluster(planted, method=method)
    assert (result.groups, result.n_groups, result.suggested) == (GROUPS, 4, 4)
    assert hierarchy.is_valid_linkage(result.linkage)
    assert sorted(hierarchy.dendrogram(result.linkage, no_plot=True)["leaves"]) == list(range(11))
    assert json.loads(json.dumps(result.to_dict()))["groups"][1] == [6, 7, 8]


def test_the_order_of_rows_and_columns_does_not_matter(planted):
    first, second = dirdep.cluster(planted, n_jobs=1), dirdep.cluster(planted[::-1, ::-1], n_jobs=2)
    assert first.linkage[:, 2:] == pytest.approx(second.linkage[:, 2:], abs=1e-12)


def test_the_suggestion_can_be_no_grouping_or_one_group():
    noise = np.random.default_rng(0).normal(size=(400, 8))
    assert dirdep.cluster(noise).suggested == 8
    assert dirdep.cluster(noise[:, :1] + noise[:, 1:] / 10).suggested == 1


def test_silhouettes_match_scikit_learn():
    from scipy.spatial.distance import pdist, squareform

    distances = pdist(np.random.default_rng(0).random((12, 2)))
    linkage = hierarchy.linkage(distances, "average")
    found = silhouettes(linkage, squareform(distances))
    for count in range(2, 12):
        labels = hierarchy.fcluster(linkage, count, "maxclust")
        assert found[count] == pytest.approx(
            silhouette_score(squareform(distances), labels, metric="precomputed")
        )


def test_a_cut_of_ones_own(planted):
    result = dirdep.cluster(planted, n_groups=2, method="average")
    assert (len(result.groups), result.suggested, result.cut(4)) == (2, 4, GROUPS)
    assert "suggest 4" in str(result)
    with pytest.raises(dirdep.InputError, match="at most the number of columns, 11"):
        result.cut(12)


@pytest.mark.parametrize(("missing", "n"), [("drop", 480), ("level", 500)])
def test_gaps_and_useless_columns(planted, missing, n):
    table = {
        "a": planted[:, 0],
        "b": np.where(np.arange(500) < 20, np.nan, planted[:, 1]),
        "c": planted[:, 9],
    }
    table |= {"one": np.ones(500), "id": list(map(str, range(500))), "void": [None] * 500}
    with pytest.warns(dirdep.DataWarning, match="Left out"):
        result = dirdep.cluster(table, missing=missing)
    assert (result.groups, result.n, set(result.left_out)) == ((("a", "b"), ("c",)), n, {"one", "id", "void"})


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"a": [1, 2, 3], "b": [1, 1, 1]}, {}, "two usable columns.*'b'"),
        ({"a": [1, 2, 3], "b": [1, None, 2]}, {"missing": "raise"}, "missing in 'b'"),
        (np.eye(2), {}, "3 rows"),
        (np.eye(4), {"n_groups": 0}, "n_groups must"),
        (np.eye(4), {"method": "ward"}, "method must"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(dirdep.InputError, match=message):
        dirdep.cluster(table, **options)
