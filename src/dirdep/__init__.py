"""How well can a target be predicted from other columns, and from which?

The public interface is the names in ``__all__`` here and in ``dirdep.copulas``, ``dirdep.plots`` and
``dirdep.sklearn``. Anything whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import DataWarning, InputError

if TYPE_CHECKING:
    from dirdep._estimate.independence import IndependenceTest, independence_test
    from dirdep._estimate.intervals import Interval, confidence_interval
    from dirdep._estimate.measure import Measures, measure
    from dirdep._estimate.psi import PsiEstimate, psi
    from dirdep._estimate.reflection import ReflectionTest, reflection_test
    from dirdep._estimate.regression.compare import compare_regressions
    from dirdep._estimate.regression.comparison import RegressionComparison
    from dirdep._files.read import read_table
    from dirdep._search.clustering import cluster
    from dirdep._search.exhaustive import best_subset
    from dirdep._search.forward import select
    from dirdep._search.frequencies import Stability
    from dirdep._search.hierarchy import Clustering
    from dirdep._search.matrix import matrix
    from dirdep._search.matrix_result import AsymmetricPair, DependenceMatrix
    from dirdep._search.resampling import stability
    from dirdep._search.selection import Selection, Step
    from dirdep._search.subsets import BestSubset, Subset

__version__ = "0.1.0"

# Names load on first use, so that `import dirdep` and `dirdep --help` stay quick.
_HOMES: dict[str, str] = {
    "AsymmetricPair": "_search.matrix_result",
    "DependenceMatrix": "_search.matrix_result",
    "matrix": "_search.matrix",
    "PsiEstimate": "_estimate.psi",
    "psi": "_estimate.psi",
    "Interval": "_estimate.intervals",
    "confidence_interval": "_estimate.intervals",
    "ReflectionTest": "_estimate.reflection",
    "reflection_test": "_estimate.reflection",
    "IndependenceTest": "_estimate.independence",
    "independence_test": "_estimate.independence",
    "Selection": "_search.selection",
    "Step": "_search.selection",
    "select": "_search.forward",
    "Measures": "_estimate.measure",
    "measure": "_estimate.measure",
    "RegressionComparison": "_estimate.regression.comparison",
    "compare_regressions": "_estimate.regression.compare",
    "read_table": "_files.read",
    "Stability": "_search.frequencies",
    "BestSubset": "_search.subsets",
    "Subset": "_search.subsets",
    "Clustering": "_search.hierarchy",
    "best_subset": "_search.exhaustive",
    "stability": "_search.resampling",
    "cluster": "_search.clustering",
}
_SUBMODULES = ("copulas", "plots", "sklearn")

__all__ = [
    "AsymmetricPair",
    "BestSubset",
    "Clustering",
    "DataWarning",
    "DependenceMatrix",
    "IndependenceTest",
    "InputError",
    "Interval",
    "Measures",
    "PsiEstimate",
    "ReflectionTest",
    "RegressionComparison",
    "Selection",
    "Stability",
    "Step",
    "Subset",
    "best_subset",
    "cluster",
    "compare_regressions",
    "confidence_interval",
    "independence_test",
    "matrix",
    "measure",
    "psi",
    "read_table",
    "reflection_test",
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
