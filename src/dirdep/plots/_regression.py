"""Regression curves, and their explained variance against the ceiling."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from dirdep._regression.compare_regressions_result import RegressionComparison
from dirdep.plots._bars import bars
from dirdep.plots._canvas import GREY, PALETTE, SMALL, cloud, expect, panels, slices, some_rows
from dirdep.plots._labels import describe, key_below, literal, short

_MOST_POINTS = 5000
_CURVE_POINTS = 150
_DASHES = ("-", "--", "-.", ":")


class _Model(NamedTuple):
    label: str
    fitted: np.ndarray
    explained: float
    ceiling: float


def regression(result: RegressionComparison, *, ax: Any = None) -> np.ndarray:
    """Draw the models of `dirdep.compare_regressions`, and their explained variance against the ceiling.

    With one feature, the left panel has every model's curve over the data. With several, it has the target
    against the predictions of the model nearest to its ceiling. `ax` is two axes, or one to be divided.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> result = dirdep.compare_regressions(x, x**2 + noise, predictions={"square": x**2, "line": x})
    >>> curves, scores = dirdep.plots.regression(result)
    >>> len(curves.lines)
    2
    """
    expect(result, RegressionComparison, "the result of dirdep.compare_regressions")
    models = _models(result)
    colours = list(itertools.islice(itertools.cycle(PALETTE), len(models)))
    left, right = axes = panels(ax, 2, (5.0, max(4.0, 1.5 + 0.25 * len(models))))
    if len(result.features) == 1:
        _curves(left, result, models, colours)
    else:
        _best_fit(left, result, models, colours)
    bars(right, [model.label for model in models], [model.explained for model in models], colours, ".3f")
    rows, spare = np.arange(len(models)), max(0, 5 - len(models)) / 2  # a lone bar should not fill the panel
    right.set_ylim(len(models) - 0.5 + spare, -0.5 - spare)
    marks = right.vlines([model.ceiling for model in models], rows - 0.5, rows + 0.5, "black", "--")
    tops = {"ranks": (result.explained, result.ceiling), "raw": (result.raw_explained, result.raw_ceiling)}
    ceilings = ", ".join(f"{top:.3f} ({scale})" for scale, (scored, top) in tops.items() if scored)
    describe(right, "Against the best possible", "Explained variance, 1 − MSE/variance")
    key_below(right, [marks], [f"ceiling: {ceilings}"])
    return axes


def _models(result: RegressionComparison) -> list[_Model]:
    curves, raw = result._curves, " (raw)" if result.explained else ""
    return [
        _Model(name, curves.families[name], value, result.ceiling) for name, value in result.explained.items()
    ] + [
        _Model(short(name, 20) + raw, curves.predictions[name], value, result.raw_ceiling or 0.0)
        for name, value in result.raw_explained.items()
    ]


def _curves(ax: Axes, result: RegressionComparison, models: list[_Model], colours: list[str]) -> None:
    x, y = result._curves.x[:, 0].astype(float), result._curves.y
    shown, groups = some_rows(len(y), _MOST_POINTS), slices(x, _CURVE_POINTS)
    cloud(ax, x[shown], y[shown], GREY)
    centres, lines = [x[group].mean() for group in groups], []
    for model, colour, dash in zip(models, colours, itertools.cycle(_DASHES)):
        heights = [model.fitted[group].mean() for group in groups]
        lines += ax.plot(centres, heights, color=colour, linestyle=dash, linewidth=1.7)
    labels = [model.label for model in models]
    # Labelled afterwards, since Matplotlib 3.9 drops a label that starts with an underscore.
    key = ax.legend(lines, [""] * len(labels), fontsize=SMALL - 1, framealpha=0.85, edgecolor="none")
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set(text=label, **literal(*labels))
    feature = result.features[0]
    describe(ax, "Fitted means", "x" if feature == 0 else short(feature), short(result.target))


def _best_fit(ax: Axes, result: RegressionComparison, models: list[_Model], colours: list[str]) -> None:
    best = int(np.argmax([model.explained - model.ceiling for model in models]))
    shown = some_rows(result.n, _MOST_POINTS)
    fitted, y = models[best].fitted[shown], result._curves.y[shown]
    cloud(ax, fitted, y, GREY)
    ends = [fitted.min(), fitted.max()]
    ax.plot(ends, ends, color=colours[best], linewidth=1.7)
    title = f"The best model, on {len(result.features)} features"
    describe(ax, title, f"Predicted by {models[best].label}", short(result.target))
