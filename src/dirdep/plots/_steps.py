"""ψ after each step of a selection."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from dirdep._base.errors import DataWarning, InputError, check_count
from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._estimate.psi import psi
from dirdep._selection.select_result import Selection
from dirdep.plots._canvas import expect, panels
from dirdep.plots._labels import describe, short
from dirdep.plots._psi import psi_points

_DEFAULT_STEPS = 12


def psi_steps(
    X: Any,
    y: Any,
    selection: Selection,
    *,
    steps: Sequence[int] | None = None,
    points: int = 5000,
    ax: Any = None,
    **options: Any,
) -> np.ndarray:
    """Draw ψ after steps of a selection. The points draw in to the diagonal as columns are added.

    Parameters
    ----------
    X, y
        The data that `selection` was made from.
    selection : Selection
        The result of `dirdep.select`.
    steps : sequence of int, optional
        The steps to show, counted from 1. The default is the whole walk, or its first 12 steps.
    points : int
        The most points in a panel.
    ax : matplotlib.axes.Axes or a sequence of them, optional
        One for each step, or one to be divided.
    **options
        Those of `dirdep.psi`. Give the ones that `dirdep.select` had.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(500, 4))
    >>> y = X[:, 0] + X[:, 2]
    >>> len(dirdep.plots.psi_steps(X, y, dirdep.select(X, y)))
    2
    """
    expect(selection, Selection, "the result of dirdep.select as its third argument")
    walk = [step.feature for step in selection.steps]
    counts = _chosen_steps(steps, len(walk))
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the selection gave them
        # All candidates are read, so that missing cells drop the same rows as they did in the selection.
        checked = Options(**{name: value for name, value in options.items() if name != "progress"})
        sample = read_sample(X, y, checked, selecting=True, include=walk)
        target = sample.only_ordered_target("psi_steps")
        if sample.n != selection.n:
            raise InputError(
                f"The selection used {selection.n:,} rows, but these data give {sample.n:,}. "
                "Pass the X, y and missing that select had."
            )
        used = [sample.features[at] for at in positions_of(walk[: max(counts)], sample.features, "selection")]
        data = [(column.name, _as_data(column)) for column in used]
        axes = panels(ax, len(counts), (2.9, 3.1), across=2 if len(counts) == 4 else 3)
        for each, count in zip(axes, counts, strict=True):
            estimate = psi(dict(data[:count]), {target.name: target.values}, **options)
            psi_points(estimate, points=points, rng=checked.rng, ax=each)
            title = (
                f"Step {count}: {short(walk[count - 1], 20)}\nT = {estimate.t:.3f}, R² = {estimate.r2:.3f}"
            )
            describe(each, title, f"Rank of {short(target.name, 22)}", each.get_ylabel())
    return axes


def _chosen_steps(steps: Sequence[int] | None, length: int) -> list[int]:
    if not length:
        raise InputError(advice("The selection has no steps to draw. With {stop} it has some.", stop="never"))
    chosen = range(1, min(length, _DEFAULT_STEPS) + 1) if steps is None else as_names(steps)
    counts = [check_count("Each of steps", step) for step in chosen]
    if not counts or max(counts) > length:
        raise InputError(f"steps must be some of the walk's steps, from 1 to {length}, not {steps!r}.")
    return counts


def _as_data(column: Column) -> Any:
    """A column that was read, in a form that reads as the same again."""
    if not column.categorical:
        return column.values
    import polars as pl

    return pl.Series(column.values, nan_to_null=True).cast(pl.Int64).cast(pl.String)
