"""Which picture `.plot()` draws."""

from collections.abc import Callable
from typing import Any

import dirdep
from dirdep import plots
from dirdep._base.errors import check_choice


def _psi(psi: "dirdep.PsiEstimate", *, kind: str = "points", **options: Any) -> Any:
    check_choice("kind", kind, ("points", "density", "diagonal"))
    return getattr(plots, f"psi_{kind}")(psi, **options)


_PICTURES: dict[type, Callable[..., Any]] = {
    dirdep.Measures: plots.measures,
    dirdep.Explanation: plots.explanation,
    dirdep.Effect: plots.effect,
    dirdep.Selection: plots.selection_path,
    dirdep.BestSubset: plots.best_subsets,
    dirdep.Importance: plots.importance,
    dirdep.Stability: plots.stability,
    dirdep.DependenceMatrix: plots.matrix,
    dirdep.Clustering: plots.dendrogram,
    dirdep.RegressionComparison: plots.regression,
    dirdep.PsiEstimate: _psi,
    dirdep.copulas.Copula: plots.copula_and_psi,
}


def draw(subject: object, ax: Any, **options: Any) -> Any:
    picture = next(picture for kind, picture in _PICTURES.items() if isinstance(subject, kind))
    return picture(subject, ax=ax, **options)
