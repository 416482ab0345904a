"""Arrays, lists, dicts and data frames as lists of columns."""

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base import message
from dirdep._base.errors import InputError, listing
from dirdep._data.columns import Column, fits_float, from_array, from_cells, is_masked
from dirdep._data.lazy import collected, is_lazy
from dirdep._data.series import read_arrow, read_pandas, read_polars, read_series


def read_columns(data: Any, argument: str) -> list[Column]:
    """Columns go by name where the data have names, and by position otherwise."""
    return [check_readable(column, argument) for column in read_features(data, argument)]


def check_readable(column: Column, argument: str) -> Column:
    if column.unreadable:
        raise InputError(
            message.argument(argument) + f": column {column.name!r} holds {column.odd}. "
            "Give each cell one real number, label or date, or leave the column out."
        )
    return column


def read_features(data: Any, argument: str) -> list[Column]:
    """As `read_columns`, with the unreadable ones among them, for the rules to leave out."""
    if data is None or isinstance(data, str | bytes):
        raise InputError(
            f"{argument} must be the data itself, such as an array or table['price'], not {data!r:.60}."
        )
    if hasattr(data, "tocsr"):
        raise InputError(
            f"{argument} is a sparse matrix, which only explain takes, as its table. "
            f"Use explain, or pass {argument}.toarray()."
        )
    if isinstance(data, Column):
        return [data]
    if isinstance(data, Mapping):
        columns = [_read_one(values, name, argument) for name, values in data.items()]
    elif isinstance(data, np.ndarray | list | tuple | range):
        columns = _read_array(data, argument)
    else:
        columns = _read_foreign(data, argument)
    for column in columns[1:]:
        if len(column.values) != len(columns[0].values):
            raise InputError(
                f"The columns of {argument} differ in length: {columns[0].name!r} has "
                f"{len(columns[0].values):,} rows and {column.name!r} has {len(column.values):,}."
            )
    return columns


def check_unique(names: Iterable[Hashable], argument: str) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{argument} has duplicate column names: {listing(repeated)}. Rename or drop them.")


def _read_one(values: Any, name: Hashable, argument: str) -> Column:
    if isinstance(values, list | tuple) and _holds_lists(values):
        return from_cells(name, values)
    if isinstance(values, np.ndarray | list | tuple):
        array = _as_array(values, f"{argument}[{name!r}]")
        if array.ndim == 1 and not array.dtype.names:
            return from_array(name, array)
    columns = read_features(values, f"{argument}[{name!r}]")
    if len(columns) != 1:
        raise InputError(f"{argument}[{name!r}] must be one column, but has {len(columns)}.")
    return replace(columns[0], name=name)


def _holds_lists(cells: Sequence[Any]) -> bool:
    """Lists of one cell each are the rows of a plain column."""
    first = next((cell for cell in cells if cell is not None), None)
    return isinstance(first, list | tuple) and not all(
        isinstance(cell, list | tuple) and len(cell) == 1 for cell in cells
    )


def _as_array(data: Any, argument: str) -> np.ndarray:
    if isinstance(data, np.ndarray):
        return data if is_masked(data) else np.asarray(data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"The rows of {argument} differ in length. Give each the same columns.") from error
    # NumPy would turn numbers beside text into text, and round very large whole numbers.
    lossy = array.dtype.kind in "US" or (array.dtype.kind == "f" and bool((np.abs(array) >= 2**53).any()))
    return np.array(data, object) if lossy and isinstance(data, list | tuple) else array


def _read_array(data: Any, argument: str) -> list[Column]:
    array = _as_array(data, argument)
    if array.dtype.names and array.ndim == 1:
        return [_read_one(array[name], name, argument) for name in array.dtype.names]
    if array.ndim not in (1, 2):
        found = f"an array of shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"{argument} must be a 1-D or 2-D array, a dict of columns or a table, not {found}.")
    by_column = array[np.newaxis] if array.ndim == 1 else array.T
    if _plain_numbers(array):
        return [Column(position, values) for position, values in enumerate(by_column)]
    try:
        return [from_array(position, values) for position, values in enumerate(by_column)]
    except InputError as error:
        raise InputError(message.argument(argument) + ": " + message.message_of(error)) from None


def _plain_numbers(array: np.ndarray) -> bool:
    """One look at the whole array, which is much quicker than one per strided column."""
    if is_masked(array) or array.size == 0 or array.dtype.itemsize > 8:
        return False
    kind = array.dtype.kind
    return not np.isnan(array.min()) if kind == "f" else kind in "biu" and fits_float(array)


def _read_foreign(data: Any, argument: str) -> list[Column]:
    pandas, pyarrow, polars = map(sys.modules.get, ("pandas", "pyarrow", "polars"))
    if pandas is not None and isinstance(data, pandas.Index | pandas.api.extensions.ExtensionArray):
        data = pandas.Series(data)
    if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
        parts = [(data.name, data)] if isinstance(data, pandas.Series) else list(data.items())
        check_unique([name for name, _ in parts], argument)
        return [read_pandas(0 if name is None else name, series) for name, series in parts]
    if pyarrow is not None and isinstance(data, pyarrow.Array | pyarrow.ChunkedArray):
        return [read_arrow(0, data)]
    if pyarrow is not None and isinstance(data, pyarrow.Table | pyarrow.RecordBatch):
        check_unique(data.column_names, argument)
        return list(map(read_arrow, data.column_names, data.columns))
    if polars is not None and isinstance(data, polars.Series):
        return [read_polars(data.name or 0, data)]
    if polars is not None and isinstance(data, polars.DataFrame):
        return [read_polars(series.name, series) for series in data]
    if is_lazy(data):
        return read_features(collected([data])[0], argument)
    import narwhals as nw

    frame = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, nw.Series):
        return [read_series(frame.name or 0, frame)]
    if isinstance(frame, nw.DataFrame):
        return [read_series(series.name, series) for series in frame.iter_columns()]
    return _read_array(data, argument)
