"""Each picture shows its result's numbers, and all keep the same promises."""

import functools
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import dirdep
from dirdep import copulas, plots
from dirdep.plots._canvas import as_bytes

NAMES = ["$a_$", "<b>x</b>", r"_c\$"]
TARGET = "$y^$"
a, b, c, noise = np.random.default_rng(0).normal(size=(4, 400))
X, y = dict(zip(NAMES, (a, b, c), strict=True)), {TARGET: 2 * a + b**2 + noise / 5}


@functools.cache
def results():
    own = {NAMES[1]: 2 * a, NAMES[2]: a}
    return {
        "measures": dirdep.measure(X, y),
        "explanation": dirdep.explain(X, y),
        "effect": dirdep.explain(X, y).effect(*NAMES[:2]),
        "importance": dirdep.importance(X, y),
        "selection_path": dirdep.select(X, y, stop="never"),
        "best_subsets": dirdep.best_subset(X, y, size=2),
        "stability": dirdep.stability(X, y, subsamples=5),
        "matrix": dirdep.matrix(X | y),
        "dendrogram": dirdep.cluster(X | y),
        "regression": dirdep.compare_regressions({NAMES[0]: a}, y, predictions=own),
        **dict.fromkeys(["psi_points", "psi_density", "psi_diagonal"], dirdep.psi(X, y)),
        "copula_and_psi": copulas.Gaussian.equicorrelated(0.5, d=2),
    }


def draw(name, **options):
    if name == "psi_steps":
        return plots.psi_steps(X, y, results()["selection_path"], **options)
    return getattr(plots, name)(results()[name], **options)


def texts(drawn):
    root = ElementTree.fromstring(as_bytes(drawn, "svg", live_text=True))
    return " | ".join(element.text or "" for element in root.findall(".//{*}text"))


def labels(ticks):
    return [tick.get_text() for tick in ticks]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", plots.__all__)
def test_names_show_as_typed_and_settings_stay(name):
    settings = matplotlib.rcParams.copy()
    shown = texts(draw(name))
    expected = {
        "measures": [TARGET],
        "psi_points": [TARGET],
        "psi_density": [TARGET],
        "best_subsets": [TARGET, *NAMES[:2]],
        "effect": [TARGET, *NAMES[:2]],
        "psi_diagonal": ["t²"],
        "copula_and_psi": ["The first of 2 predictors"],
    }.get(name, [TARGET, *NAMES])
    assert [text for text in expected if text not in shown] == []
    assert dict.__eq__(matplotlib.rcParams, settings)


@pytest.mark.parametrize("name", plots.__all__)
def test_given_axes_are_drawn_on_and_returned(name):
    figure = Figure()
    given, other = figure.subplots(1, 2)
    drawn = draw(name, ax=given)
    assert drawn is given or all(each.figure is figure and each.has_data() for each in drawn)
    assert not other.has_data()


def test_several_axes_may_be_given():
    axes = Figure().subplots(1, 2)
    assert list(draw("copula_and_psi", ax=axes)) == list(axes)


def test_plot_draws_the_picture_of_its_result():
    for name, result in results().items():
        kind = {"kind": name[4:]} if name.startswith("psi_") else {}
        titles = [
            [ax.get_title("left") for ax in np.ravel(each)] for each in (result.plot(**kind), draw(name))
        ]
        assert titles[0] == titles[1] != [""]


def test_drawing_needs_no_display_and_no_pyplot():
    code = "import dirdep, sys; dirdep.copulas.EFGM(1).plot(); sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_path_marks_the_kept_columns(penguins_csv):
    table = dirdep.read_table(penguins_csv, numeric=["year"])
    selection = dirdep.select(table.drop("body_mass_g"), table["body_mass_g"])
    ax, kept = selection.plot(), len(selection.selected)
    assert 0 < len(ax.patches) == kept < len(selection.steps)
    assert list(ax.lines[0].get_xdata()) == [step.t for step in selection.steps]
    assert list(ax.lines[1].get_ydata()) == list(range(kept, len(selection.steps)))


def test_a_path_without_steps_or_without_r2():
    assert "No column" in texts(dirdep.select(np.ones(400), a).plot())
    assert "R²" not in texts(dirdep.select(a, np.where(a > 0, "up", "down")).plot())


def test_the_matrix_has_targets_in_rows():
    x = np.linspace(-1, 1, 500)
    ax = dirdep.matrix({"x": x, "square": x**2}).plot()
    assert labels(ax.get_yticklabels()) == labels(ax.get_xticklabels()) == ["x", "square"]
    assert ax.get_ylabel().startswith("Target")
    assert ax.images[0].get_array()[1, 0] > 0.9 > 0.4 > ax.images[0].get_array()[0, 1]


def test_the_matrix_puts_like_columns_together():
    result = dirdep.matrix({"a": a, "b": b, "a2": a + noise / 9, "b2": b + c / 9})
    ax = result.plot()
    order = labels(ax.get_yticklabels())
    assert {order[0][0], order[2][0]} == {order[1][0], order[3][0]} == {"a", "b"}
    assert order[0][0] == order[1][0]
    assert ax.images[0].get_array()[0, 1] == result.to_pandas().loc[order[0], order[1]]
    assert labels(result.plot(order="given").get_yticklabels()) == list(result.names)


def test_two_labels_have_one_measure_and_their_base_rate():
    target = np.where(a + noise > 1, "$ill_$", "well")
    ax, rate = dirdep.measure(X, target).plot(), f"$ill_$ in {100 * np.mean(target != 'well'):.3g}% of rows"
    assert len(ax.patches) == 1
    for drawn in (
        ax,
        *(search(X, target).plot() for search in (dirdep.select, dirdep.explain, dirdep.importance)),
    ):
        assert rate in texts(drawn)
        assert "R²" not in texts(drawn)


def test_the_diagonal_of_two_labels_lies_at_t_between_its_limits():
    psi = dirdep.psi(a, a + noise > 1)
    _, curve, floor = psi.plot(kind="diagonal").lines
    (at, height), least = curve.get_xydata()[1], np.interp(curve.get_xdata()[1], *floor.get_data())
    assert (height - least) / (at - least) == pytest.approx(psi.t, abs=0.03)
    assert list(floor.get_xdata()) == list(curve.get_xdata())


def test_the_dendrogram_keeps_groups_together():
    result = dirdep.cluster({"a": a, "b": b, "a2": a + noise / 9, "b2": b + c / 9})
    ax = result.plot()
    order = labels(ax.get_yticklabels())
    assert {frozenset(order[:2]), frozenset(order[2:])} == set(map(frozenset, result.groups))
    assert [link[1, 0] for link in ax.collections[0].get_segments()] == list(result.linkage[:, 2])


def test_bars_are_the_numbers():
    stability, regression = results()["stability"], results()["regression"]
    assert [bar.get_width() for bar in stability.plot().patches] == list(stability.frequencies.values())
    found, parts = results()["explanation"], results()["importance"]
    assert sum(bar.get_width() for bar in found.plot().patches) == pytest.approx(found.t)
    assert [bar.get_width() for bar in parts.plot().patches] == list(parts.shapley.values())
    scores = regression.plot()[1]
    assert [bar.get_width() for bar in scores.patches] == list(regression.raw_explained.values())
    assert scores.collections[0].get_segments()[0][0, 0] == regression.raw_ceiling


def test_several_features_show_the_best_model():
    result = dirdep.compare_regressions(X, y, predictions={"poor": c, "good": 2 * a + b**2})
    assert result.plot()[0].get_xlabel() == "Predicted by good"


@pytest.mark.parametrize(
    "target", [a + noise, (a + noise).round(), a + noise > 1.5], ids=["untied", "tied", "binary"]
)
def test_psi_is_a_distribution_whatever_the_ties(target):
    psi = dirdep.psi(a, target)
    mesh = psi.plot(kind="density").collections[0]
    widths = np.diff(mesh.get_coordinates()[0, :, 0])
    assert widths @ mesh.get_array().data @ widths == pytest.approx(1)
    t, height = psi.plot(kind="diagonal").lines[1].get_data()
    assert (t**2 - 0.02 <= height).all()
    assert (height <= t + 1e-12).all()
    points = psi.plot().collections[0].get_offsets()
    assert np.quantile(points.data, [0.25, 0.5, 0.75]) == pytest.approx([0.25, 0.5, 0.75], abs=0.06)


def test_the_area_under_the_diagonal_is_t():
    psi = dirdep.psi(a, a + noise)
    t, height = plots.psi_diagonal(psi).lines[1].get_data()
    assert 6 * np.trapezoid(height, t) - 2 == pytest.approx(psi.t, abs=0.01)


@pytest.mark.parametrize("missing", ["drop", "level"])
def test_steps_use_the_rows_and_types_of_the_selection(penguins_csv, missing):
    table = dirdep.read_table(penguins_csv, numeric=["year"])
    X, y = table.drop("body_mass_g"), table["body_mass_g"]
    selection = dirdep.select(X, y, stop="never", missing=missing)
    for ax, step in zip(plots.psi_steps(X, y, selection, missing=missing), selection.steps, strict=True):
        assert f"{step.feature}\nT = {step.t:.3f}" in ax.get_title("left")


def test_many_rows_make_a_small_file():
    psi = dirdep.psi(*copulas.Gaussian(0.5).sample(100_000, rng=0).T)
    assert len(as_bytes(psi.plot(), "svg")) < 600_000


@pytest.mark.parametrize("size", [None, (5, 5)])
def test_names_of_200_columns_do_not_collide(size):
    result = dirdep.matrix(np.random.default_rng(0).normal(size=(20, 200)))
    ax = result.plot(size and Figure(size).add_subplot())
    ticks = ax.get_yticklabels()
    pitch = 72 * ax.bbox.height / ax.figure.dpi / len(ticks)
    assert 5.5 <= ticks[0].get_fontsize() <= pitch * 1.02
    assert size or len(ticks) == 200


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.matrix(results()["measures"]), "needs the result of dirdep.matrix"),
        (lambda: plots.psi_points(results()["copula_and_psi"]), r"Pass its psi\(\)"),
        (lambda: results()["psi_points"].plot(kind="pie"), "kind must be one of"),
        (lambda: draw("matrix", ax=Figure()), "ax must be one Matplotlib Axes"),
        (lambda: draw("regression", ax=Figure().subplots(3)), "or 2 of them"),
        (lambda: draw("psi_steps", steps=[4]), "from 1 to 3"),
        (lambda: draw("matrix", order="size"), "order must be one of"),
        (lambda: draw("stability", top=0), "top must be"),
        (
            lambda: plots.psi_steps({n: x[:99] for n, x in X.items()}, a[:99], results()["selection_path"]),
            "400 rows",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(dirdep.InputError, match=message):
        call()
