"""Three views of ψ, and a copula beside its ψ."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from dirdep._base.errors import InputError, check_count
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._estimate.psi import PsiEstimate
from dirdep.copulas import Copula
from dirdep.copulas._joint import Joint
from dirdep.plots._canvas import BLUE, GREY, RAMP, RED, SHADE, SMALL, cloud, expect, panel, panels
from dirdep.plots._labels import describe, joined, short
from dirdep.plots._matrix import colour_bar

SQUARE = (3.9, 3.9)
_DIAGONAL_POINTS = 200


def psi_points(
    psi: PsiEstimate | Copula, *, points: int = 10_000, rng: Seed = None, ax: Axes | None = None
) -> Axes:
    """Draw ψ as points. They fill the square under independence, and lie on the diagonal for y = f(X).

    Parameters
    ----------
    psi : PsiEstimate or Copula
        The result of ``dirdep.psi(X, y)``, or of ``copula.psi()``.
    points : int
        The most points to draw. An estimate has at most one for each row. Tied ranks are spread over the
        range that they share.
    rng : int or numpy.random.Generator, optional
        The source of the draws. By default they are the same on every call.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import dirdep
    >>> ax = dirdep.plots.psi_points(dirdep.psi(*dirdep.copulas.Gaussian(0.8).sample(300, rng=0).T))
    >>> len(ax.collections[0].get_offsets())
    300
    """
    _check(psi)
    points, generator = check_count("points", points), repeatable_generator(rng)
    if isinstance(psi, PsiEstimate):
        ranks = np.rint(psi.sample(None if psi.n <= points else points, rng=generator) * (psi.n + 1))
        steps = _rank_steps(psi)
        below = steps[np.searchsorted(steps, ranks) - 1]
        pairs = generator.uniform(below, ranks) / psi.n
    else:
        pairs = psi.sample(points, rng=generator)
    ax = _twin_square(ax, psi, SQUARE)
    cloud(ax, *pairs.T)
    return ax


def psi_density(psi: PsiEstimate | Copula, *, cells: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw the density of ψ, which is 1 everywhere under independence.

    Parameters
    ----------
    psi : PsiEstimate or Copula
        As in `psi_points`.
    cells : int, optional
        The most cells along each side. The default grows with the number of rows, up to 50.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import dirdep
    >>> ax = dirdep.plots.psi_density(dirdep.copulas.Independence().psi(), cells=2)
    >>> ax.collections[0].get_array().tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    _check(psi)
    if cells is None:
        cells = min(50, max(3, round(math.sqrt(psi.n / 5)))) if isinstance(psi, PsiEstimate) else 50
    edges, at = _edges(psi, check_count("cells", cells))
    masses = np.diff(np.diff(psi.cdf(at[:, None], at), axis=0), axis=1)
    density = np.maximum(masses, 0) / np.outer(np.diff(edges), np.diff(edges))
    ax = _twin_square(ax, psi, (SQUARE[0] + 0.7, SQUARE[1]))
    # The square root keeps the body visible beside the peaks in the corners.
    norm = PowerNorm(0.5, 0, max(2.0, density.max()))
    mesh = ax.pcolormesh(edges, edges, density.T, cmap=RAMP, norm=norm, rasterized=True)
    colour_bar(ax, mesh, "Density (1 under independence)")
    return ax


def psi_diagonal(psi: PsiEstimate | Copula, *, ax: Axes | None = None) -> Axes:
    """Draw ψ(t, t) between t², for independence, and t, for y = f(X).

    For a target without ties, T is the share of the area between these two that lies under the curve.
    `psi` is as in `psi_points`.

    Examples
    --------
    >>> import dirdep
    >>> ax = dirdep.plots.psi_diagonal(dirdep.copulas.MarshallOlkin(1, 0.6).psi())
    >>> ax.get_title("left")
    'The diagonal of ψ: T = 0.50'
    """
    _check(psi)
    edges, at = _edges(psi, _DIAGONAL_POINTS)
    heights = psi.cdf(at, at)
    ax = _square(panel(ax, SQUARE))
    ax.fill_between(edges, edges**2, heights, color=SHADE, linewidth=0)
    ax.plot([0, 1], [0, 1], color=RED, linestyle="--", linewidth=1.2, label="t: fully predictable")
    ax.plot(
        edges, heights, color=BLUE, linewidth=2, marker="o" if len(edges) < 20 else "", ms=4, label="ψ(t, t)"
    )
    # Through the same points as the curve, or the chords of a tied target would pass for dependence.
    ax.plot(edges, edges**2, color=GREY, linestyle=":", linewidth=1.5, label="t²: independent")
    ax.legend(loc="upper left", frameon=False, fontsize=SMALL)
    describe(ax, f"The diagonal of ψ: T = {psi.footrule():.2f}", "t", "Share of twins both at or below t")
    return ax


def copula_and_psi(copula: Copula, *, points: int = 10_000, rng: Seed = None, ax: Any = None) -> np.ndarray:
    """Draw a sample of a copula beside one of its ψ. Of several predictors, the first is shown.

    `points` and `rng` are as in `psi_points`. `ax` is two axes, or one to be divided.

    Examples
    --------
    >>> import dirdep
    >>> left, right = dirdep.plots.copula_and_psi(dirdep.copulas.Gaussian(0.8), points=500)
    >>> left.get_title("left")
    'Gaussian(0.8)'
    """
    expect(copula, Copula, "a copula from dirdep.copulas")
    generator = repeatable_generator(rng)
    sample, twins = copula.sample(check_count("points", points), rng=generator), copula.psi()
    left, right = axes = panels(ax, 2, SQUARE)
    cloud(_square(left), sample[:, 0], sample[:, -1], RED)
    predictor = "Predictor" if copula.d == 1 else f"The first of {copula.d} predictors"
    describe(left, short(" ".join(repr(copula).split()), 38), predictor, "Target")
    psi_points(twins, points=points, rng=generator, ax=right)
    describe(right, f"Its {right.get_title('left')}", "Target", "Its twin")
    return axes


def _check(psi: Joint) -> None:
    expect(psi, Joint, "the result of dirdep.psi, or of a copula's psi()")
    if psi.d != 1:
        raise InputError(f"This copula has {psi.d + 1} coordinates. Pass its psi(), which has two.")


def _rank_steps(psi: PsiEstimate) -> np.ndarray:
    """0, and then the number of rows at or below each distinct target."""
    return np.append(0, np.flatnonzero(np.bincount(psi._twins.target.at_most)))


def _edges(psi: Joint, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Edges of cells that never split tied rows, and the arguments of the cdf that belong to them."""
    even = np.linspace(0, 1, cells + 1)
    if not isinstance(psi, PsiEstimate):
        return even, even
    steps = _rank_steps(psi)
    wanted = even * psi.n
    around = np.clip(np.searchsorted(steps, wanted), 1, len(steps) - 1)
    nearest = around - (wanted - steps[around - 1] < steps[around] - wanted)
    ranks = steps if len(steps) <= cells + 1 else np.unique(steps[nearest])
    return ranks / psi.n, ranks / (psi.n + 1)


def _square(ax: Axes) -> Axes:
    ticks = [0, 0.25, 0.5, 0.75, 1]
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(ticks, ["0", "", "0.5", "", "1"])
    ax.spines[:].set_visible(True)
    return ax


def _twin_square(ax: Axes | None, psi: Joint, size: tuple[float, float]) -> Axes:
    ax = _square(panel(ax, size))
    target = joined(psi.targets, 28) if isinstance(psi, PsiEstimate) else "the target"
    describe(ax, f"ψ: T = {psi.footrule():.2f}", f"Rank of {target}", "Rank of its twin")
    return ax
