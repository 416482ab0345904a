"""How well can a target be predicted from other columns, and from which?

The public interface is the names in ``__all__`` here and in ``dirdep.copulas``, ``dirdep.plots`` and
``dirdep.sklearn``. Anything whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import DataWarning, InputError

if TYPE_CHECKING:
    from dirdep._estimate.measure import Measures, measure
    from dirdep._estimate.regression.compare import compare_regressions
    from dirdep._estimate.regression.comparison import RegressionComparison
    from dirdep._files.read import read_table
    from dirdep._search.forward import select
    from dirdep._search.frequencies import Stability
    from dirdep._search.hierarchy import Clustering
    from dirdep._search.selection import Selection, Step
    from dirdep._search.subsets import BestSubset, Subset

__version__ = "0.1.0"

# Names load on first use, so that `import dirdep` and `dirdep --help` stay quick.
_HOMES: dict[str, str] = {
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
}
_SUBMODULES = ("copulas", "plots", "sklearn")

__all__ = [
    "BestSubset",
    "Clustering",
    "DataWarning",
    "InputError",
    "Measures",
    "RegressionComparison",
    "Selection",
    "Stability",
    "Step",
    "Subset",
    "compare_regressions",
    "measure",
    "read_table",
    "select",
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
