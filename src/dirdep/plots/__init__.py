"""Pictures of results and copulas.

Each function takes an optional Matplotlib `ax`, and returns what it drew on: the axes, or an array of
them for a picture with several panels. Save it with ``ax.figure.savefig(path)``. Nothing needs a display,
and Matplotlib's settings are left as they are.
"""

from dirdep.plots._bars import importance, measures, stability
from dirdep.plots._dendrogram import dendrogram
from dirdep.plots._effect import effect
from dirdep.plots._explanation import explanation
from dirdep.plots._matrix import matrix
from dirdep.plots._path import best_subsets, selection_path
from dirdep.plots._psi import copula_and_psi, psi_density, psi_diagonal, psi_points
from dirdep.plots._regression import regression
from dirdep.plots._steps import psi_steps

__all__ = [
    "best_subsets",
    "copula_and_psi",
    "dendrogram",
    "effect",
    "explanation",
    "importance",
    "matrix",
    "measures",
    "psi_density",
    "psi_diagonal",
    "psi_points",
    "psi_steps",
    "regression",
    "selection_path",
    "stability",
]
