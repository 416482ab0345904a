"""How well can a target be predicted from other columns, and from which?

The public interface is the names in ``__all__`` here and in ``dirdep.copulas``, ``dirdep.plots`` and
``dirdep.sklearn``. Anything whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import DataWarning, InputError

if TYPE_CHECKING:
    from dirdep._estimate.psi import PsiEstimate, psi
    from dirdep._explain.effect import Effect
    from dirdep._explain.explain import explain
    from dirdep._explain.interactions import Interaction
    from dirdep._explain.result import ExplainedColumn, Explanation
    from dirdep._explain.saving import load
    from dirdep._files.read_table import read_table
    from dirdep._inference.confidence_interval import Interval, confidence_interval
    from dirdep._inference.independence_result import IndependenceTest
    from dirdep._inference.independence_test import independence_test
    from dirdep._inference.reflection_test import ReflectionTest, reflection_test
    from dirdep._measure import Measures, measure
    from dirdep._pairwise.cluster import cluster
    from dirdep._pairwise.cluster_result import Clustering
    from dirdep._pairwise.matrix import matrix
    from dirdep._pairwise.matrix_result import AsymmetricPair, DependenceMatrix
    from dirdep._regression.compare_regressions import compare_regressions
    from dirdep._regression.compare_regressions_result import RegressionComparison
    from dirdep._report.report import Report, report
    from dirdep._selection.best_subset import best_subset
    from dirdep._selection.best_subset_result import BestSubset, Subset
    from dirdep._selection.importance import importance
    from dirdep._selection.importance_result import Importance
    from dirdep._selection.select import select
    from dirdep._selection.select_result import Selection, Step
    from dirdep._selection.stability import stability
    from dirdep._selection.stability_result import Stability

__version__ = "0.2.0"

# Names load on first use, so that `import dirdep` and `dirdep --help` stay quick.
_HOMES: dict[str, str] = {
    "AsymmetricPair": "_pairwise.matrix_result",
    "DependenceMatrix": "_pairwise.matrix_result",
    "matrix": "_pairwise.matrix",
    "PsiEstimate": "_estimate.psi",
    "psi": "_estimate.psi",
    "Interval": "_inference.confidence_interval",
    "confidence_interval": "_inference.confidence_interval",
    "ReflectionTest": "_inference.reflection_test",
    "reflection_test": "_inference.reflection_test",
    "IndependenceTest": "_inference.independence_result",
    "independence_test": "_inference.independence_test",
    "Selection": "_selection.select_result",
    "Step": "_selection.select_result",
    "explain": "_explain.explain",
    "load": "_explain.saving",
    "Effect": "_explain.effect",
    "Interaction": "_explain.interactions",
    "Explanation": "_explain.result",
    "ExplainedColumn": "_explain.result",
    "select": "_selection.select",
    "Measures": "_measure",
    "measure": "_measure",
    "RegressionComparison": "_regression.compare_regressions_result",
    "compare_regressions": "_regression.compare_regressions",
    "read_table": "_files.read_table",
    "Stability": "_selection.stability_result",
    "BestSubset": "_selection.best_subset_result",
    "Subset": "_selection.best_subset_result",
    "Clustering": "_pairwise.cluster_result",
    "best_subset": "_selection.best_subset",
    "Importance": "_selection.importance_result",
    "importance": "_selection.importance",
    "stability": "_selection.stability",
    "Report": "_report.report",
    "report": "_report.report",
    "cluster": "_pairwise.cluster",
}
_SUBMODULES = ("copulas", "plots", "sklearn")

__all__ = [
    "AsymmetricPair",
    "BestSubset",
    "Clustering",
    "DataWarning",
    "DependenceMatrix",
    "Effect",
    "ExplainedColumn",
    "Explanation",
    "Importance",
    "IndependenceTest",
    "InputError",
    "Interaction",
    "Interval",
    "Measures",
    "PsiEstimate",
    "ReflectionTest",
    "RegressionComparison",
    "Report",
    "Selection",
    "Stability",
    "Step",
    "Subset",
    "best_subset",
    "cluster",
    "compare_regressions",
    "confidence_interval",
    "explain",
    "importance",
    "independence_test",
    "load",
    "matrix",
    "measure",
    "psi",
    "read_table",
    "reflection_test",
    "report",
    "select",
    "stability",
]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"dirdep.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'dirdep' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"dirdep.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
