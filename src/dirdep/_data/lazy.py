"""Lazy tables and Dask collections. Each run of a query may give its rows in another order."""

import re
import sys
from typing import Any

from dirdep._base.forks import refuse_dead_threads

_KNOWN = ("builtins", "dirdep", "numpy", "pandas", "polars", "pyarrow")
_MOVES_ROWS = re.compile(r"SORT BY|AGGREGATE|UNIQUE|JOIN|UNION|\.(unique|sample|shuffle|value_counts)\b")
_DECIDES_ORDER = re.compile(r"^ *(SORT BY)|^[ A-Z]*JOIN|maintain_order: false", re.MULTILINE)


def is_lazy(data: Any) -> bool:
    if any(kind.__module__.partition(".")[0] in _KNOWN for kind in type(data).__mro__[:-1]):
        return _is_polars(data)  # and Narwhals need not be imported
    if is_dask(data):
        return True
    import narwhals as nw

    return isinstance(nw.from_native(data, pass_through=True), nw.LazyFrame)


def is_dask(data: Any) -> bool:
    return "dask.base" in sys.modules and sys.modules["dask.base"].is_dask_collection(data)


def _is_polars(data: Any) -> bool:
    return "polars" in sys.modules and isinstance(data, sys.modules["polars"].LazyFrame)


def collected(queries: list[Any]) -> list[Any]:
    """In one run where the library can, so that what they share is computed once."""
    if all(map(_is_polars, queries)):
        refuse_dead_threads("A lazy frame cannot be collected")
        return sys.modules["polars"].collect_all(queries)
    are_alike = len({hasattr(query, "index") for query in queries}) == 1  # Dask warns of frames beside arrays
    if are_alike and all(map(is_dask, queries)):
        return list(sys.modules["dask.base"].compute(*queries))
    if len(queries) > 1:
        return [collected([query])[0] for query in queries]
    import narwhals as nw

    return [nw.from_native(queries[0]).collect().to_native()]


def may_move_rows(query: Any) -> bool:
    if _is_polars(query):
        return bool(_MOVES_ROWS.search(query.explain(optimized=False)))
    return not is_dask(query) or any(re.search("shuffle|p2p", str(key)) for key in query.__dask_graph__())


def shows_no_order(query: Any) -> bool:
    """Whether a Polars plan joins or groups, and does not then sort. Its last step is written first."""
    last = _is_polars(query) and _DECIDES_ORDER.search(query.explain(optimized=False))
    return bool(last and not last[1])
