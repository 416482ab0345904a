"""Each reason for doubt in `explain`, on simulated tables: when it is given, when not, and its remedy."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dirdep
from dirdep._cautions.review import cautions_for
from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._data.space import build_space

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")

N = 600
X, Z, NOISE = np.random.default_rng(0).normal(size=(3, N))
SHUFFLED = np.random.default_rng(1).permutation(N)


def cautions(table, target="y", chosen=None, groups=None, **options):
    """With the columns `chosen`, or all, whatever a search would select."""
    table = pd.DataFrame(table)
    sample = read_sample(table.drop(columns=target), table[target], Options(missing="level", groups=groups))
    places = [at for at, column in enumerate(sample.features) if chosen is None or column.name in chosen]
    names, ranks = [sample.features[at].name for at in places], build_space(sample.features, "rank")
    return cautions_for(sample, names, ranks.take(places), None, **options)


def only(*arguments, **options):
    (caution,) = cautions(*arguments, **options)
    return caution


def panel(units, times, effect=1.0):
    rng = np.random.default_rng(0)
    unit, time = np.divmod(np.arange(units * times), times)
    y = effect * np.sort(rng.normal(size=units))[unit] + 4 * time / times + rng.normal(size=len(unit)) / 2
    return pd.DataFrame({"size": rng.random(units)[unit], "plant": unit, "year": 1990 + time, "y": y})


@pytest.mark.parametrize(("units", "times"), [(6, 15), (10, 20), (200, 3), (9000, 4), (40, 800)])
@pytest.mark.parametrize("form", ["numbers", "names", "shuffled", "dates", "unbalanced"])
def test_a_panel(units, times, form):
    table = panel(units, times)
    table = {
        "names": table.assign(plant="p" + table.plant.astype(str)),
        "shuffled": table.sample(frac=1, random_state=0),
        "dates": table.assign(year=pd.to_datetime(table.year, unit="D")).rename(columns={"year": "on"}),
        "unbalanced": table.drop(table.index[::7]),
    }.get(form, table)
    assert "groups='plant'" in only(table, chosen=["size"])
    assert cautions(table, chosen=["size"], groups="plant") == ()


def test_units_that_do_not_differ_need_no_groups():
    assert cautions(panel(60, 10, effect=0).sample(frac=1, random_state=0)) == ()


def test_units_by_name_alone():
    codes = SHUFFLED % 15
    assert "groups='school'" in only({"school": codes, "y": Z[codes] + NOISE})
    assert cautions({"school": codes, "y": codes / 4 + NOISE}) == ()  # years of it
    assert cautions({"colour": codes.astype(str), "y": Z[codes] + NOISE}) == ()


def test_a_monthly_series_is_no_panel():
    table = {"year": 1970 + np.arange(N) // 12, "month": np.arange(N) % 12, "x": X.cumsum(), "y": Z.cumsum()}
    assert "window=20" in only(table)


DAYS = pd.date_range("2020", periods=N)
WEEKLY = np.array([1, 1, 0, 1, 0, -2, 2])[np.arange(N) % 7]


@pytest.mark.parametrize("clock", [{"on": DAYS}, {"week": np.arange(N) * 7.5}])
@pytest.mark.parametrize("rows", [slice(None), SHUFFLED])
@pytest.mark.parametrize("pattern", [WEEKLY, NOISE.cumsum() / 3])
def test_a_series_with_a_column_of_times(clock, rows, pattern):
    table = pd.DataFrame(clock | {"x": pattern + X, "y": pattern + Z}).iloc[rows]
    assert f"time={next(iter(clock))!r}" in only(table)
    assert re.search(r"in that order, use window=20", only(table, exact=True))
    assert cautions(table.assign(y=NOISE)) == ()


@pytest.mark.parametrize("function", [dirdep.select, dirdep.measure])
def test_a_steady_trend(function):
    y, steady = np.sin(np.arange(N) / 25) + NOISE / 500, (1 + X / 10).cumsum()
    assert "window=20" in function({"people": steady}, y).cautions[0]
    assert function({"people": steady}, y, window=20).cautions == ()
    assert function(np.linspace(0, 1, N), y).cautions == function(np.sort(X), y).cautions == ()


def test_a_table_sorted_by_class_is_no_series():
    kind = np.random.default_rng(0).permutation(30)[np.arange(N) // 20]
    table = {"kind": kind.astype(str), "x": X[kind] + NOISE / 2, "y": Z[kind] + NOISE[::-1] / 2}
    assert cautions(table) == cautions(table, chosen=["x"]) == cautions(table, "kind") == ()


def test_a_column_computed_from_a_coarse_target_is_no_repeat():
    rng = np.random.default_rng(0)
    rate, amount = rng.integers(5, 40, 5000), 100 * rng.zipf(1.3, 5000).clip(max=400)
    table = {"paid": (amount * 1.013**rate).round(2), "income": rng.random(5000), "y": rate}
    assert not re.search("repeat|groups", " ".join(cautions(table)))


PARTS = pd.DataFrame(np.random.default_rng(0).gamma(9, size=(N, 5)).round(2), columns=list("abcde"))


@pytest.mark.parametrize(
    ("formula", "kind"),
    [("a + c + d", "sum"), ("(a + c - 2 * d) / 3 + 6", "sum"), ("a * c / d**2", "product")],
)
@pytest.mark.parametrize("chosen", [None, ["a", "b"]])
def test_a_target_that_is_a_formula(formula, kind, chosen):
    table = PARTS.assign(y=PARTS.eval(formula).round(3), a=PARTS.a.mask(X > 1.5), twin=PARTS.b)
    table.loc[::50, "y"] += 3
    caution = only(table, chosen=chosen)
    assert (kind in caution, "exclude=['a', 'c', 'd']" in caution) == (True, True)
    assert cautions(table.drop(columns=["a", "c", "d"])) == ()
    assert cautions(table.assign(y=table.y + table.y.std() * NOISE / 10)) == ()


def test_the_remedy_never_excludes_every_column():
    assert only({"a": X, "b": Z, "y": X + Z}).endswith("leave them out.")


@pytest.mark.parametrize("n", [N, 20_000])
@pytest.mark.parametrize("cuts", [[-1.0], [-1.0, 0.2, 1.0]])
def test_a_column_that_is_the_target_cut(n, cuts):
    y, z = np.random.default_rng(0).normal(size=(2, n))
    band = np.digitize(y, cuts)
    for column in (band, -band, np.array(list("dacb"))[band]):
        assert "exclude=['band']" in only({"band": column, "z": z, "y": y.round(2)})
    assert "exclude" not in only({"band": band, "z": z, "y": y}, exact=True)
    assert cautions({"band": np.digitize(y + z / 5, cuts), "z": z, "y": y}) == ()
    assert cautions({"band": band, "z": z, "y": 10 * band + z[::-1]}) == ()  # the classes cause the gaps


def balanced(n, rare, made, width):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(n, width))
    nearest = np.square(rows[:rare, None] - rows[:rare]).sum(axis=2).argsort(axis=1)[:, 1:6]
    start = rng.integers(0, rare, made)
    step = rows[nearest[start, rng.integers(0, 5, made)]] - rows[start]
    table = pd.DataFrame(np.r_[rows, rows[start] + rng.random((made, 1)) * step]).add_prefix("x")
    return table.assign(y=np.repeat(["ill", "well", "ill"], [rare, n - rare, made]))


@pytest.mark.parametrize("shape", [(900, 60, 780, 2), (900, 300, 300, 15), (20_000, 400, 19_200, 6)])
def test_classes_balanced_by_interpolation(shape):
    table = balanced(*shape)
    assert "'y' is 'ill' lie on straight lines" in only(table.sample(frac=1, random_state=0))
    assert cautions(table[: shape[0]]) == ()


def test_lines_that_no_balancing_made():
    assert cautions({"c": X, "f": 32 + 1.8 * X, "k": X + 273, "y": Z > 0}) == ()
    assert cautions({"a": (X * (1 + 4 * (Z > 0))).round(2), "b": NOISE.round(2), "y": Z > 0}) == ()


ANSWERS = 1 + np.digitize(X, [-1.2, -0.4, 0.4, 1.2])


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        *[(ANSWERS, codes) for codes in ([9], [99], [-9], [-1], [8, 9], [97, 98, 99], [-9, -8], [-9, 99])],
        (20 + 3 * X, [-999]),
        ((45 + 12 * X).round(), [999]),
        (np.exp(8 + X).round(), [999999]),
    ],
)
def test_codes_for_no_answer(values, codes):
    item = np.where(np.arange(N) % 11, values, np.resize(codes, N))
    wanted = f"'item' has {' and '.join(map(str, codes))}, far"
    assert wanted in only({"item": item, "y": Z}) == only({"item": item, "z": Z}, "item")
    assert wanted in dirdep.measure({"item": item}, Z).cautions[0]


@pytest.mark.parametrize(
    "values",
    [
        SHUFFLED % 10,
        SHUFFLED % 100,
        SHUFFLED % 3 - 1,
        SHUFFLED % 3 * 3 + 3,
        SHUFFLED % 10 * 100 + 99,
        -(SHUFFLED % 10),
    ],
)
def test_nines_that_are_no_codes(values):
    assert cautions({"item": values, "y": Z}) == ()


def test_the_option_for_codes_is_advised_only_where_it_spares_other_columns(tmp_path):
    table = pd.DataFrame({"item": np.where(np.arange(N) % 15, ANSWERS, 99), "y": X + NOISE})
    assert 'na=["99"]' in only(table)
    table.to_csv(tmp_path / "t.csv", index=False)
    assert cautions(dirdep.read_table(tmp_path / "t.csv", na=["99"]).to_pandas()) == ()
    assert "na=" not in only(table.assign(score=SHUFFLED % 120))


def fields(east="lon", north="lat"):
    rng = np.random.default_rng(0)
    places = rng.random((N, 2))
    waves = [np.cos(places @ rng.normal(0, 8, (2, 40)) + rng.uniform(0, 7, 40)).sum(axis=1) for _ in range(2)]
    return pd.DataFrame(
        {east: 10 * places[:, 0], north: 45 + places[:, 1], "rain": waves[0], "crop": waves[1]}
    )


@pytest.mark.parametrize("axes", [("lon", "lat"), ("pickupLongitude", "pickupLatitude"), ("x", "y")])
def test_fields_on_one_map(axes):
    table = fields(*axes)
    caution = only(table, "crop", chosen=["rain"])
    assert f"map of {axes[0]!r} and {axes[1]!r}, and so is 'rain'" in caution
    regions = eval(re.search(r"table\[.*// [\d.]+", caution)[0], {"table": table})
    assert 15 <= regions.nunique() <= 50
    assert cautions(table, "crop", groups=regions) == ()
    assert "groups='town'" in only(table.assign(town=regions.astype(str)), "crop", chosen=["rain"])
    assert cautions(table.assign(rain=X), "crop") == cautions(table.assign(crop=X), "crop") == ()


WAIT, SEEN = np.exp(X + 4), 1 * (Z > -0.5)


@pytest.mark.parametrize(
    ("time", "status", "values", "remedy"),
    [
        ("time", "status", SEEN, "event='status'"),
        ("survival_days", "died", SEEN == 1, "event='died'"),
        ("OS_MONTHS", "OS_STATUS", SEEN, "event='OS_STATUS'"),
        ("time", "status", SEEN + 1, "event=COLUMN"),
        ("duration", "censored", 1 - SEEN, "event=COLUMN"),
        ("y", "censored", 1 - SEEN, "event=COLUMN"),
        ("tenure", "Churn", np.where(SEEN, "Yes", "No"), "event=COLUMN"),
    ],
)
def test_a_time_beside_a_status(time, status, values, remedy):
    table = {time: WAIT, "male": 1 * (NOISE > 0), status: values}
    caution = only(table, time, chosen=[])
    assert (f"column {status!r}" in caution, remedy in caution) == (True, True)
    assert cautions(table, time, censored=True) == ()


def test_a_study_that_ends_at_one_time():
    table = {"weeks": WAIT.clip(max=52), "back": 1 * (WAIT < 52), "z": Z}
    assert "event='back'" in only(table, "weeks")


@pytest.mark.parametrize(
    ("target", "column"), [("income", "status"), ("time", "marital_status"), ("time", "male")]
)
def test_no_time_or_no_status(target, column):
    assert cautions({target: WAIT, column: SEEN}, target) == ()


@given(st.integers(0, 2**32), st.booleans())
def test_any_table_can_be_reviewed(seed, exact):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([20, 45, 300, 1200]))
    count, noise = np.arange(n), rng.normal(size=n)
    shapes = [noise, noise.cumsum(), count, count // 5, count % 6 + 1990, count % 2, 1 * (count == 3)]

    def column():
        values = shapes[rng.integers(len(shapes))]
        if rng.random() < 0.5:
            return values.astype(int).astype(rng.choice(["U8", "?", "M8[s]", "m8[s]", "u1", "i1", "f2"]))
        return np.where(rng.random(n) < rng.choice([0, 0.3]), rng.choice([np.nan, np.inf, 99, -9]), values)

    names = rng.permutation(["id", "year", "time", "status", "lon", "lat", "firm", "a", "b"]).tolist()
    table = {name: column() for name in names}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            found = cautions(table, names[0], exact=exact)
        except dirdep.InputError:
            return
    assert not exact or not re.search("(exclude|time|event|categorical)=", " ".join(found))


def test_a_few_repeats_do_not_hide_a_panel():
    table = panel(60, 10).assign(x=X)
    repeats, units = dirdep.explain(pd.concat([table, table[::30]]), "y").cautions
    assert ("20 of 620 rows repeat" in repeats, "groups='plant'" in units) == (True, True)


@pytest.mark.parametrize(
    ("option", "table"),
    [
        ("groups", panel(40, 6)),
        ("categorical", {"kind": SHUFFLED % 40, "z": Z, "y": X[SHUFFLED % 40] + NOISE / 2}),
        ("time", {"on": DAYS, "x": WEEKLY + X, "y": WEEKLY + Z}),
        ("window", {"x": X.cumsum(), "y": X.cumsum() + Z.cumsum() / 2}),
        ("exclude", PARTS.assign(y=PARTS.a + PARTS.b)),
        ("exclude", {"low": X < -1, "z": Z, "y": X}),
        ("event", {"event": SEEN, "noise": NOISE, "y": pd.to_timedelta(WAIT, unit="D")}),
    ],
)
def test_the_remedy_works_as_typed(option, table):
    (caution,) = dirdep.explain(table, "y").cautions
    value = ast.literal_eval(re.search(rf"{option}=(\[.*?\]|'.*?'|\d+)", caution)[1])
    assert dirdep.explain(table, "y", **{option: value}).cautions == ()
