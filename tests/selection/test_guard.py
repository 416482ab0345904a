from functools import partial

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import messy_tables, space_of

import dirdep
from dirdep._base.progress import SILENT
from dirdep._compute.executor import ThreadExecutor
from dirdep._compute.loading import load
from dirdep._data.options import Options
from dirdep._data.related import Related
from dirdep._selection import guard
from dirdep._selection.candidates import Candidates
from dirdep._selection.shuffled_copies import ShuffledCopies
from dirdep._selection.shuffles import shuffler, strata
from dirdep._selection.trend import Trend

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


def candidates_of(X, y, **options):
    options = Options(**options)
    return Candidates(load(X, y, options, (), ThreadExecutor(1), SILENT), options, "t")


@settings(max_examples=40)
@given(
    messy_tables(rows=(25, 50), columns=(3, 3)),
    st.sampled_from([([], [0]), ([], [0, 1]), ([2], [0]), ([2], [0, 1])]),
    st.sampled_from(["rank", "standard"]),
)
def test_shuffled_copies_score_as_brute_force_does(data, split, scale):
    table, y = naive.complete_rows(*data, "level")
    candidates, (base, added) = candidates_of(*data, scale=scale, missing="level"), split
    assume(not candidates.sample.left_out)
    columns, expected = list(table.values()), []
    for rows in ShuffledCopies(candidates, base, added).sources(3):
        assert sorted(rows) == list(range(len(y)))
        shuffled = [columns[at] for at in base] + [[columns[at][row] for row in rows] for at in added]
        expected.append(naive.measure(shuffled, y, scale=scale)["t"])
    assert ShuffledCopies(candidates, base, added).scores(3) == pytest.approx(expected, abs=1e-10)


def test_a_group_takes_all_its_values_from_one_other():
    groups = np.random.default_rng(0).permutation(np.repeat(np.arange(8), np.arange(1, 9)))
    shuffle = shuffler(np.arange(36), np.zeros(36), Related(groups, 0))
    for sources in shuffle(np.random.default_rng(0), 20):
        pairs = set(zip(groups, groups[sources], strict=True))
        assert sorted(donor for _, donor in pairs) == list(range(8))
        assert len(set(sources)) == sum(min(pair) + 1 for pair in pairs)


def test_blocks_of_time_stay_whole():
    shuffle = shuffler(np.arange(70), np.zeros(70), Related(np.arange(70), 3))
    for sources in shuffle(np.random.default_rng(0), 20):
        assert sorted(sources) == list(range(70))
        assert (np.diff(sources.reshape(10, 7)) % 70 == 1).all()


def rare(rng, n, count):
    return rng.permutation(n) < count


def grouped(rng):
    groups = np.repeat(np.arange(25), rng.integers(2, 9, 25))
    return rng.normal(size=(25, 6))[groups], rng.normal(size=25)[groups], {"groups": groups}


def drifting(rng):
    series = np.array([np.convolve(row, np.ones(10), "valid") for row in rng.normal(size=(5, 309))])
    return series[1:].T > 0, series[0], {"window": 10}


NOISE = {
    "binary": lambda rng: (rng.integers(0, 2, (100, 8)), rng.normal(size=100), {}),
    "few rows": lambda rng: (rng.normal(size=(23, 1000)), rng.normal(size=23), {}),
    "rare target": lambda rng: (rng.normal(size=(100, 200)), rare(rng, 100, 3), {}),
    "skewed": lambda rng: (rng.normal(size=(300, 30)), rng.lognormal(0, 2, 300), {"by": "sobol"}),
    "groups": grouped,
    "series": drifting,
}


@pytest.mark.parametrize("kind", NOISE)
def test_noise_rarely_has_a_column_selected(kind):
    samples = (NOISE[kind](np.random.default_rng(seed)) for seed in range(30))
    assert sum(bool(dirdep.select(X, y, n_jobs=1, **how).selected) for X, y, how in samples) <= 3


SEARCHES = {
    "select": dirdep.select,
    "pair": partial(dirdep.select, start="pair"),
    "best_subset": partial(dirdep.best_subset, size=2),
    "stability": partial(dirdep.stability, subsamples=4),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("how", [{"groups": np.arange(240) // 4}, {"window": 3}])
def test_every_search_sees_through_related_rows(search, how):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(60, 4)).repeat(4, axis=0) + rng.normal(size=(240, 4)) / 50
    X, y = table[:, :3], table[:, 3]

    def found(y, **options):
        result = SEARCHES[search](X, y, n_jobs=1, **options)
        return getattr(result, "parsimonious", result.selected)

    assert found(y)
    assert found(y, **how) == ()
    assert found(X[:, 1] + y / 5, **how) == (1,)


@pytest.mark.parametrize("search", SEARCHES)
def test_too_few_groups_for_the_guard_are_told(search):
    X, groups = np.random.default_rng(0).normal(size=(80, 3)), np.arange(80) % 8
    with pytest.warns(dirdep.DataWarning, match="only 8 groups"):
        assert "only 8 groups" in SEARCHES[search](X[:, :2], X[:, 2], groups=groups).cautions[-1]


class NormalCopies:
    batch, drawn = 1000, 0

    def __init__(self, affordable):
        self.affordable, self.rng = affordable, np.random.default_rng(0)

    def scores(self, count):
        self.drawn += count
        return self.rng.normal(size=count)


@pytest.mark.parametrize(
    ("affordable", "score", "broad", "beats", "drawn"),
    [
        (1000, 5, False, True, 999),
        (1000, 1, True, False, 24),
        (1000, 30, True, True, 24),
        (500, 30, False, False, 0),
        (500, 3, True, False, 24),
        (5, 30, True, True, 24),
    ],
)
def test_shuffling_stops_when_it_can_change_nothing(affordable, score, broad, beats, drawn):
    copies = NormalCopies(affordable)
    assert (guard._beats(copies, score, 0.001, broad, SILENT), copies.drawn) == (beats, drawn)


def test_the_best_subset_of_discrete_noise_is_no_find():
    samples = [np.random.default_rng(seed).integers(0, 3, (40, 9)) for seed in range(20)]
    assert sum(bool(dirdep.best_subset(s[:, 1:], s[:, 0], n_jobs=1).parsimonious) for s in samples) <= 2


@pytest.mark.parametrize("include", [[], [0]])
def test_useless_binary_columns_rarely_follow_a_real_one(include):
    wrong = 0
    for rng in map(np.random.default_rng, range(20)):
        X = rng.integers(0, 2, (200, 8))
        wrong += dirdep.select(X, X[:, 0] + rng.normal(size=200) / 2, include=include).selected != (0,)
    assert wrong <= 3


def test_few_rows_still_show_a_strong_column_among_many():
    X = np.random.default_rng(0).normal(size=(23, 1000))
    step = dirdep.select(X, X[:, 7] ** 3).steps[0]
    assert (step.feature, step.verdict) == (7, "tested")


def test_a_feature_with_one_pattern_in_every_group_is_found():
    rng = np.random.default_rng(0)
    subject, day = np.divmod(np.arange(180), 10)
    y = 10 * day + 35 * rng.normal(size=18)[subject] + 25 * rng.normal(size=180)
    assert dirdep.select({"day": day, "idle": rng.normal(size=180)}, y, groups=subject).selected == ("day",)


def test_a_lucky_step_is_kept_with_the_one_that_needs_it():
    X = np.random.default_rng(1).normal(size=(400, 2))
    result = dirdep.select(X, (X[:, 0] > 0) ^ (X[:, 1] > 0), start="pair")
    assert [step.verdict for step in result.steps] == ["joint", "clear"]
    assert "only with the steps after" in " ".join(str(result).split())


def test_clear_gains_need_no_shuffles(monkeypatch):
    monkeypatch.delattr(guard, "ShuffledCopies")
    X = np.random.default_rng(0).normal(size=(1000, 20))
    assert dirdep.select(X, X[:, 3] + X[:, 5] ** 2).selected == (3, 5)


@pytest.mark.parametrize("grouping", [False, True])
@pytest.mark.parametrize("base", [[], [1, 2]])
def test_draws_ignore_the_order_of_the_rows(grouping, base):
    rng = np.random.default_rng(0)
    X, y, groups = rng.integers(0, 3, (90, 3)), rng.integers(0, 2, 90), rng.integers(0, 12, 90)
    one, other = (
        ShuffledCopies(candidates_of(X[rows], y[rows], groups=groups[rows] if grouping else None), base, [0])
        for rows in (np.arange(90), rng.permutation(90))
    )
    assert one.scores(5) == pytest.approx(other.scores(5), abs=1e-12)
    assert Trend(one).scores(5) == pytest.approx(Trend(other).scores(5), abs=1e-8)


def test_each_step_shows_its_gain_error_and_runner_up():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 3))
    y = X[:, 0] + X[:, 1] + X[:, 2] / 2
    result = dirdep.select(X, y, include=[2], stop="never")
    first, second, third = result.steps
    assert (first.runner_up, second.runner_up, third.runner_up) == (None, third.feature, None)
    assert second.gain == pytest.approx(second.t - first.t)
    assert second.runner_up_gain == pytest.approx(dirdep.measure(X[:, [2, third.feature]], y).t - first.t)
    before, after = (
        naive.row_terms(naive.weights(list(X.T[columns]), 60, 1, "rank"), naive.losses(y)["t"])
        for columns in ([2], [2, second.feature])
    )
    assert second.gain_se == pytest.approx((before - after).std(ddof=1) * (2 / 60) ** 0.5)
    assert str(result).split()[:6] == ["step", "feature", "t", "selected", "gain", "gain_se"]
    assert list(result.to_pandas())[6:9] == ["selected", "gain", "gain_se"]


def test_a_cluster_gives_the_same_verdicts():
    distributed = pytest.importorskip("distributed")
    rng = np.random.default_rng(0)
    X = rng.normal(size=(150, 8))
    y, groups = X[:, 0] + X[:, 5] + rng.normal(size=150), np.arange(150) // 3
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with distributed.Client(**shape, set_as_default=False) as client:
        for how in ({}, {"groups": groups}):
            here, there = (dirdep.select(X, y, client=where, **how).steps for where in (None, client))
            assert [step.verdict for step in here] == [step.verdict for step in there]
            assert "tested" in [step.verdict for step in here]
            here, there = (
                dirdep.stability(X, y, subsamples=3, client=where, **how) for where in (None, client)
            )
            assert here == there


def halved(parts, ranks):
    for rows in parts:
        own = ranks[rows]
        median = np.sort(own)[len(own) // 2]
        apart = own < median if (own < median).sum() >= (own > median).sum() else own > median
        yield from [rows[~apart], rows[apart]] if min(apart.sum(), (~apart).sum()) >= 8 else [rows]


@settings(max_examples=40)
@given(messy_tables(rows=(8, 300)))
def test_strata_are_halved_at_each_median_in_turn(case):
    space = space_of(case[0])
    parts = [np.arange(space.n)]
    for turn in range(40 * space.d):
        parts = list(halved(parts, space.ranks[turn % space.d]))
    labels = strata(space)
    assert [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)] == [
        rows.tolist() for rows in parts
    ]
