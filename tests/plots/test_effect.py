"""The picture of an effect shows its numbers."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep.plots._canvas import as_bytes

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*like a series in time")
N = 900
a, b, noise = np.random.default_rng(0).normal(size=(3, N))
rank = np.argsort(np.argsort(a)).tolist()


def texts(drawn):
    return as_bytes(drawn, "svg", live_text=True).decode()


def test_a_curve_has_its_band_its_rows_and_its_gaps():
    effect = dirdep.explain({"a": np.where(b > 1, np.nan, a)}, a + noise).effect("a")
    ax = effect.plot()
    (curve, bars), (side,) = ax.lines, ax.child_axes
    assert np.array_equal(curve.get_xydata().T, [effect.values[:-1], effect.estimate[:-1]])
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {*effect.low[:-1], *effect.high[:-1]}
    heights = np.diff(bars.get_ydata())[::3]
    assert heights / heights.sum() == pytest.approx(effect.counts[:-1] / effect.counts[:-1].sum())
    assert list(side.lines[0].get_ydata()) == [effect.low[-1], effect.high[-1]]


@pytest.mark.parametrize(
    ("cells", "shown"),
    [
        ([dt.date(2020, 1, 1) + dt.timedelta(at) if at % 50 else None for at in rank], "2021"),
        ([dt.timedelta(minutes=at) for at in rank], "x (hours)"),
        ([dt.date(2020 + (at > N / 2), 3, 4) for at in rank], "2021-03-04"),
        ([at > N / 2 if at % 9 else None for at in rank], "(missing)"),
        ([0.25 * (at > N / 2) for at in rank], "0.25"),
        ([f"${at // 60}_$" for at in rank], "$0_$"),
        (np.exp(2 * a), "x (log scale)"),
        (np.where(a > 1.5, np.inf, a), "x"),
    ],
)
def test_every_type_of_column_is_drawn_in_its_own_units(cells, shown):
    found = dirdep.explain(pl.DataFrame({"x": cells, "b": b}), a + b + noise, include=["x"])
    assert f">{shown}<" in texts(found.effect("x").plot())
    assert ">b<" in texts(found.effect("x", "b").plot())


def test_many_labels_go_by_their_effect_unless_they_have_an_order():
    names = list("kbcjdeafghil")
    x = [names[at * 12 // N] for at in rank]
    for cells, order in [(x, names[::-1]), (pl.Series(x, dtype=pl.Enum(names)), names)]:
        ax = dirdep.explain({"x": cells}, np.array(rank) + 30 * noise).effect("x").plot()
        assert [tick.get_text() for tick in ax.get_yticklabels()] == order


def test_each_label_of_the_target_has_a_line():
    effect = dirdep.explain({"a": a}, np.array(["_p", "$q$", "r"])[np.digitize(a + noise, [-1, 1])]).effect(
        "a"
    )
    ax = effect.plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(effect.labels)
    assert np.array_equal([line.get_ydata() for line in ax.lines[:3]], effect.estimate.T)
    assert ">60%<" in texts(ax)


def test_a_pair_is_drawn_along_its_numbers_and_only_dotted_where_there_are_no_rows():
    side = np.where(a + b / 3 > 0, "high", "low")
    effect = dirdep.explain({"side": side, "a": a}, a + 3 * (side == "low") + noise).effect("side", "a")
    ax = effect.plot()
    solid, dotted = (line.get_ydata() for line in ax.lines[:2])
    assert (ax.get_xlabel(), ax.get_legend().get_title().get_text()) == ("a", "side")
    assert np.array_equal(dotted, effect.estimate[0])
    assert np.array_equal(np.isnan(solid), effect.counts[0] == 0)
    assert np.isnan(solid).any()


def test_a_cycle_has_its_own_panel():
    hours = np.arange(N)
    times = np.datetime64("2024-01-01T00") + hours.astype("m8[h]")
    found = dirdep.explain({"at": times}, 2 * np.sin(hours * np.pi / 12) + hours / 200 + noise)
    assert [ax.get_xlabel() for ax in found.effect("at").plot()] == ["at", "at: hour"]


def test_censored_times_have_survival_curves():
    effect = dirdep.explain({"x": a > 0}, np.exp(a + noise), event=b < 1).effect("x")
    _, ax = effect.plot()
    assert np.array_equal([line.get_ydata()[1:] for line in ax.lines], effect.survival)
    assert np.array_equal(ax.lines[0].get_xdata(), [0, *effect.times])


def test_the_bars_of_an_explanation_have_their_intervals():
    found = dirdep.explain({"a": a, "b": b}, 2 * a + b + noise)
    drawn = [segment[:, 0] / found.t for segment in found.plot().collections[0].get_segments()]
    assert drawn == pytest.approx(np.array([[one.share_low, one.share_high] for one in found.columns]))
