"""The pictures of the target against one column."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy.stats import binomtest

from dirdep._data.frames import read_features
from dirdep._report.against import target_against
from dirdep._report.rates import rates_by
from dirdep.plots._canvas import as_bytes

COLUMNS = {
    "number": [np.inf, None, *range(58)],
    "date": [dt.date(2020, 1, 1) + dt.timedelta(9 * i) if i else None for i in range(60)],
    "moment": [dt.datetime(2020, 1, 1, tzinfo=dt.UTC) + dt.timedelta(hours=i) for i in range(60)],
    "time": [dt.time(i % 24, i) for i in range(60)],
    "duration": [dt.timedelta(minutes=i) for i in range(60)],
    "flag": [True, False, None] * 20,
    "few": [0.1, 0.25] * 30,
    "labels": [f"${i % 15}_$" for i in range(60)],
    "grades": pl.Series([f"g{i % 40}" for i in range(60)], dtype=pl.Enum([f"g{i}" for i in range(40)])),
    "skewed": np.geomspace(1, 5000, 60),
    "two days": [dt.date(2020, 1, 1), dt.date(2021, 3, 4)] * 30,
    "ordered": pl.Series(["low", "high"] * 30, dtype=pl.Enum(["low", "high"])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("number", "number"),
        ("date", "2021"),
        ("moment", "12:00"),
        ("time", "time (hours)"),
        ("duration", "duration (minutes)"),
        ("flag", "(missing)"),
        ("few", "0.25"),
        ("labels", "$0_$"),
        ("grades", "g39"),
        ("skewed", "skewed (log scale)"),
        ("two days", "2021-03-04"),
        ("ordered", "high"),
    ],
)
def test_every_type_of_column_is_drawn_in_its_own_units(kind, label):
    table = {column.name: column for column in read_features(pl.DataFrame(COLUMNS, strict=False), "X")}
    drawn = [target_against(table[kind], table[target]) for target in ("skewed", "few", "labels")]
    if kind in ("time", "duration", "moment", "grades"):
        drawn.append(target_against(table["labels"], table[kind]))
    for each in drawn[: 2 if kind == "grades" else None]:
        assert f">{label}<" in as_bytes(each.ax, "svg", live_text=True).decode()


def against(x, y):
    return target_against(*read_features({"x": x, "y": y}, "X"))


def rows(drawn):
    return [tick.get_text() for tick in drawn.ax.get_yticklabels()]


def test_labels_go_by_their_effect_unless_they_have_an_order():
    x = ["a"] * 10 + ["b"] * 10 + ["c"] * 10 + [None] * 10
    y = np.repeat([1, 3, 2, 9], 10) + np.arange(40) % 10 / 10
    hits = np.arange(40) % 10 < np.repeat([1, 5, 3, 7], 10)
    assert rows(against(x, y)) == rows(against(x, hits)) == ["b", "c", "a", "(missing)"]
    assert rows(against(pl.Series(x, dtype=pl.Enum(["c", "a", "b"])), y)) == ["c", "a", "b", "(missing)"]


def test_two_labels_show_the_rarer_with_its_interval_and_base_rate():
    ax = against(["p"] * 20 + ["q"] * 30, ["ill"] * 2 + ["well"] * 36 + ["ill"] * 12).ax
    dots, base = ax.lines
    assert (ax.get_xlabel(), list(dots.get_xdata()), base.get_xdata()[0]) == ("y: ill", [0.4, 0.1], 0.28)
    wilson = binomtest(12, 30).proportion_ci(method="wilson")
    assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx(wilson)


def test_gaps_in_numbers_have_their_own_rate():
    x = np.where(np.arange(200) < 40, np.nan, np.arange(200))
    (side,) = against(x, np.arange(200) < 30).ax.child_axes
    assert side.lines[1].get_ydata() == [0.75]


def test_copies_of_a_row_do_not_narrow_its_interval():
    classes, hits = np.arange(60) % 3, np.arange(60) % 5 < np.arange(60) % 3
    copied = rates_by(np.tile(classes, 4), np.tile(hits, 4), np.tile(np.arange(60), 4))
    assert np.array(copied) == pytest.approx(np.array(rates_by(classes, hits)))


def test_intervals_cover_with_related_rows():
    rng, units = np.random.default_rng(0), np.arange(400) // 10
    hits = rng.normal(size=(300, 40))[:, units] + rng.normal(size=(300, 400)) > 0

    def coverage(units):
        found = [rates_by(np.zeros(400, int), each, units) for each in hits]
        return np.mean([rates.low[0] < 0.5 < rates.high[0] for rates in found])

    assert coverage(None) < 0.8 < 0.92 < coverage(units) < 0.985
