"""Arrays, lists, dicts and data frames as lists of columns."""

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, listing
from dirdep._data.columns import Column, fits_float, from_array, spread_out


def read_columns(data: Any, argument: str) -> list[Column]:
    """Columns go by name where the data have names, and by position otherwise."""
    if data is None or isinstance(data, str | bytes):
        raise InputError(
            f"{argument} must be the data itself, such as an array or table['price'], not {data!r:.60}."
        )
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


def check_indexes(arguments: Mapping[str, Any]) -> None:
    """Refuse to pair pandas rows by position when their indexes say otherwise."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return
    parts: list[tuple[str, Any]] = []
    for argument, data in arguments.items():
        if isinstance(data, Mapping):
            parts += [(f"{argument}[{name!r}]", values) for name, values in data.items()]
        else:
            parts.append((argument, data))
    indexes = [
        (name, data.index) for name, data in parts if isinstance(data, pandas.Series | pandas.DataFrame)
    ]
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


def check_unique(names: Iterable[Hashable], argument: str) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{argument} has duplicate column names: {listing(repeated)}. Rename or drop them.")


def _read_one(values: Any, name: Hashable, argument: str) -> Column:
    if isinstance(values, np.ndarray | list | tuple):
        array = _as_array(values, f"{argument}[{name!r}]")
        if array.ndim == 1 and not array.dtype.names:
            return from_array(name, array)
    columns = read_columns(values, f"{argument}[{name!r}]")
    if len(columns) != 1:
        raise InputError(f"{argument}[{name!r}] must be one column, but has {len(columns)}.")
    return Column(name, columns[0].values, columns[0].n_missing, columns[0].categorical)


def _as_array(data: Any, argument: str) -> np.ndarray:
    if isinstance(data, np.ndarray):
        return data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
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
        raise InputError(f"{argument}: {error}") from None


def _plain_numbers(array: np.ndarray) -> bool:
    """One look at the whole array, which is much quicker than one per strided column."""
    if isinstance(array, np.ma.MaskedArray) or array.size == 0:
        return False
    kind = array.dtype.kind
    return not np.isnan(array.min()) if kind == "f" else kind in "biu" and fits_float(array)


def _read_foreign(data: Any, argument: str) -> list[Column]:
    import narwhals as nw

    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.Index | pandas.api.extensions.ExtensionArray):
        data = pandas.Series(data)
    if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
        parts = [(data.name, data)] if isinstance(data, pandas.Series) else list(data.items())
        check_unique([name for name, _ in parts], argument)
        return [_read_pandas(0 if name is None else name, series) for name, series in parts]
    pyarrow = sys.modules.get("pyarrow")
    if pyarrow is not None and isinstance(data, pyarrow.Array):
        data = pyarrow.chunked_array([data])
    if pyarrow is not None and isinstance(data, pyarrow.Table | pyarrow.RecordBatch):
        check_unique(data.column_names, argument)
        data = pyarrow.table(data) if isinstance(data, pyarrow.RecordBatch) else data
    if hasattr(data, "tocsr"):
        raise InputError(f"{argument} is a sparse matrix, which is not supported. Pass {argument}.toarray().")
    frame = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.Series):
        return [_read_series(frame.name or 0, frame)]
    if isinstance(frame, nw.DataFrame):
        return [_read_series(series.name, series) for series in frame.iter_columns()]
    return _read_array(data, argument)


def _read_pandas(name: Hashable, series: Any) -> Column:
    import narwhals as nw
    import pandas as pd

    if isinstance(series.dtype, np.dtype):
        return from_array(name, series.to_numpy())
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        codes = series.cat.codes.to_numpy()
        return spread_out(name, codes[codes >= 0], codes < 0, categorical=False)
    if isinstance(series.dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        sorted_code = np.argsort(np.argsort([str(label) for label in series.cat.categories], kind="stable"))
        return spread_out(name, sorted_code[codes[codes >= 0]], codes < 0, categorical=True)
    if isinstance(series.dtype, pd.PeriodDtype):
        return from_array(name, series.dt.to_timestamp().to_numpy())
    if isinstance(series.dtype, pd.SparseDtype):
        return from_array(name, series.sparse.to_dense().to_numpy())
    return _read_series(name, nw.from_native(series, series_only=True))


def _read_series(name: Hashable, series: Any) -> Column:
    import narwhals as nw

    dtype = series.dtype
    if dtype.is_nested():
        raise InputError(f"Column {name!r} holds {dtype} cells. Give each cell one value, or leave it out.")
    missing = series.is_null().to_numpy()
    observed = series.drop_nulls() if missing.any() else series
    if dtype in (nw.String, nw.Categorical, nw.Enum):
        ordered = dtype != nw.String and len(observed) > 0 and nw.is_ordered_categorical(series)
        return spread_out(name, _codes(observed, ordered), missing, categorical=not ordered)
    if dtype == nw.Datetime and dtype.time_zone is not None:
        observed = observed.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    as_list = dtype in (nw.Int128, nw.UInt128)  # NumPy has no such integers
    return from_array(name, np.array(observed.to_list(), object) if as_list else observed.to_numpy(), missing)


def _codes(labels: Any, ordered: bool) -> np.ndarray:
    import narwhals as nw

    if len(labels) == 0:
        return np.empty(0, np.int64)
    if ordered and labels.dtype != nw.Enum:  # an Arrow dictionary, whose order Narwhals does not tell
        return labels.to_arrow().indices.to_numpy()
    text = labels.cast(nw.String)
    levels = list(labels.dtype.categories) if ordered else text.unique().sort().to_list()
    return text.replace_strict(levels, list(range(len(levels))), return_dtype=nw.Int64).to_numpy()
