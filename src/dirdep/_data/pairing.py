"""Arguments are paired row by row, by position. Make sure that this is what the user means."""

import sys
from collections.abc import Hashable, Mapping
from operator import length_hint
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, listing, warn
from dirdep._data import lazy
from dirdep._data.frames import read_features

_ROUNDING = 1e-4  # a new pairing changes a product by about 1
_ONE_TABLE = "Collect the query once, and take every argument from that table; or sort it by a unique key."


def paired(arguments: Mapping[str, Any]) -> list[Any]:
    """The arguments, with lazy ones collected. Refuse them if their rows do not correspond."""
    parts = {
        _label(argument, name): values
        for argument, data in arguments.items()
        for name, values in (data.items() if _is_dict(data) else [(None, data)])
    }
    queries = {label: data for label, data in parts.items() if lazy.is_lazy(data)}
    if not queries:
        _check_indexes(parts)
        return list(arguments.values())
    tables = dict(zip(queries, lazy.collected(list(queries.values())), strict=True))
    unlabelled = [label for label in queries if lazy.is_dask(queries[label]) and _only_counts(tables[label])]
    _check_indexes({label: data for label, data in (parts | tables).items() if label not in unlabelled})
    n = length_hint(next(iter(tables.values())))
    _check_order(
        queries, tables, any(length_hint(parts[label]) == n for label in parts if label not in queries)
    )
    return [
        {name: tables.get(_label(argument, name), values) for name, values in data.items()}
        if _is_dict(data)
        else tables.get(argument, data)
        for argument, data in arguments.items()
    ]


def _is_dict(data: Any) -> bool:
    return isinstance(data, Mapping) and not hasattr(data, "tocsr")  # one kind of sparse matrix is a dict


def _label(argument: str, name: Hashable) -> str:
    return argument if name is None else f"{argument}[{name!r}]"


def _check_order(queries: dict[str, Any], tables: dict[str, Any], beside_others: bool) -> None:
    """Run the queries again. The rows may come in a new order, if it is the same for every argument."""
    if len(queries) + beside_others < 2 or not any(map(lazy.may_move_rows, queries.values())):
        return
    again = dict(zip(queries, lazy.collected(list(queries.values())), strict=True))
    names = " and ".join(dict.fromkeys(label.partition("[")[0] for label in queries))
    change = np.abs(_products(tables, beside_others) - _products(again, beside_others)).max()
    if change > _ROUNDING:
        raise InputError(
            f"The lazy rows of {names} come in another order each time that they are computed, "
            f"so they cannot be paired by position. {_ONE_TABLE}"
        )
    if beside_others and any(map(lazy.shows_no_order, queries.values())):
        warn(
            f"The lazy rows of {names} were paired with the other data by position, "
            f"but a join or grouping need not keep their order. {_ONE_TABLE}"
        )


def _products(tables: dict[str, Any], with_positions: bool) -> np.ndarray:
    """Sums of products between the tables. They change with the pairing, but not with order or rounding."""
    summaries = []
    for label, table in tables.items():
        summary = np.zeros(len(table))
        for place, column in enumerate(read_features(table, label) if len(table) else []):
            values = np.arcsinh(np.nan_to_num(column.values.astype(np.float64)))
            spread = max(values.std(), 1e-8 * np.abs(values).max(), 1e-300)
            summary += (values - values.mean()) / spread * (2 + np.cos(place))
        summaries.append(summary)
    if with_positions:
        summaries.append(np.random.default_rng(0).normal(size=len(summaries[0])))
    return np.array(
        [a @ b / max(1, len(a)) ** 0.5 if len(a) == len(b) else 0 for a in summaries for b in summaries]
    )


def _only_counts(table: Any) -> bool:
    """Whether an index starts again from 0 in each of several partitions, as when Dask reads a file."""
    labels = np.asarray(getattr(table, "index", []))
    if labels.dtype.kind != "i" or np.count_nonzero(labels == 0) < 2:
        return False
    return bool(((np.diff(labels, prepend=-1) == 1) | (labels == 0)).all())


def _check_indexes(parts: dict[str, Any]) -> None:
    """Those of pandas, and xarray's coordinates."""
    if "pandas" not in sys.modules:
        return
    indexes = [(name, index) for name, data in parts.items() if (index := _row_labels(data)) is not None]
    for name, index in indexes[1:]:
        first_name, first = indexes[0]
        if len(index) == len(first) and not index.equals(first):
            at = next((i for i in range(len(index)) if not index[i : i + 1].equals(first[i : i + 1])), 0)
            ours, theirs = (listing(labels[at : at + 3].tolist()) for labels in (first, index))
            raise InputError(
                f"The indexes of {first_name} and {name} differ: from position {at}, {first_name} has "
                f"{ours} and {name} has {theirs}. "
                "Align them first, or pass .to_numpy() to pair the rows by position."
            )


def _row_labels(data: Any) -> Any:
    pandas, xarray = sys.modules["pandas"], sys.modules.get("xarray")
    if xarray is not None and isinstance(data, xarray.DataArray) and data.ndim:
        return data.indexes.get(data.dims[0])
    return data.index if isinstance(data, pandas.Series | pandas.DataFrame) else None
