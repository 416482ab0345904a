"""One column of a pandas, Arrow or Polars table."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.forks import is_forked
from dirdep._data.columns import Column, from_array, from_cells, from_codes, unreadable

_SECONDS_IN_A_MONTH = 2_629_746


def read_pandas(name: Hashable, series: Any) -> Column:
    import pandas as pd

    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return from_array(name, series.to_numpy())
    if isinstance(dtype, pd.CategoricalDtype):
        return from_codes(name, series.cat.codes.to_numpy(), list(dtype.categories), dtype.ordered)
    if isinstance(dtype, pd.PeriodDtype):
        return from_array(name, series.dt.to_timestamp().to_numpy())
    if isinstance(dtype, pd.SparseDtype):
        return from_array(name, series.sparse.to_dense().to_numpy())
    if isinstance(dtype, pd.ArrowDtype):
        return read_arrow(name, series.array.__arrow_array__())
    return read_series(name, series)


def read_arrow(name: Hashable, array: Any) -> Column:
    import pyarrow as pa
    import pyarrow.compute as pc

    array = pa.chunked_array([array]) if isinstance(array, pa.Array) else array
    kind, types = array.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name.startswith("pandas."):  # intervals and periods
            return read_pandas(name, array.to_pandas())
        return from_cells(name, array.to_pylist())
    if types.is_dictionary(kind):
        return _read_dictionary(name, array)
    if types.is_run_end_encoded(kind):
        return read_arrow(name, pc.run_end_decode(array))
    if types.is_string_view(kind):
        return read_series(name, array.cast(pa.large_string()))
    if types.is_interval(kind):
        spans = array.to_pylist()
        return from_cells(name, [s and s[0] * _SECONDS_IN_A_MONTH + s[1] * 86400 + s[2] / 1e9 for s in spans])
    if types.is_nested(kind):
        return unreadable(name, len(array), "records" if types.is_struct(kind) else "lists")
    return read_series(name, array)


def _read_dictionary(name: Hashable, array: Any) -> Column:
    import pyarrow as pa

    if pa.types.is_string_view(array.type.value_type):  # what Polars exports, and Arrow cannot merge
        array = array.cast(pa.dictionary(pa.int64(), pa.large_string(), array.type.ordered))
    whole = array.combine_chunks()
    entries = whole.dictionary.to_pylist()
    # A dictionary may hold a label twice, or a null.
    labels = list(dict.fromkeys(entry for entry in entries if entry is not None))
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.array([*(code_of.get(entry, -1) for entry in entries), -1])
    indices = whole.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    return from_codes(name, codes[indices], labels, array.type.ordered)


def read_polars(name: Hashable, series: Any) -> Column:
    """In a forked child Polars may have lost its threads. It needs none to hand a column over."""
    import polars as pl

    if not is_forked() or series.dtype.is_nested():
        return read_series(name, series)
    if str(series.dtype) in ("Object", "Int128", "UInt128"):  # Arrow lacks these
        return from_cells(name, series.to_list())
    if isinstance(series.dtype, pl.Enum):  # older versions hand it over without its order
        codes = series.to_arrow().indices.cast("int64").fill_null(-1).to_numpy()
        return from_codes(name, codes, series.dtype.categories.to_list(), True)
    return read_arrow(name, series.to_arrow())


def read_series(name: Hashable, native: Any) -> Column:
    """Any series that Narwhals knows."""
    nw, series = _with_library(native)
    series = series.alias("cells")  # Polars takes a name such as "*" for a pattern
    dtype = series.dtype
    if dtype.is_nested():
        return unreadable(
            name, len(series), f"{'records' if dtype == nw.Struct else 'lists'} ({dtype!s:.40})"
        )
    if dtype in (nw.Unknown, nw.Object, nw.Binary, nw.Decimal, nw.Int128, nw.UInt128):
        return from_cells(name, series.to_list())
    missing = series.is_null().to_numpy()
    observed = series.drop_nulls() if missing.any() else series
    if dtype in (nw.String, nw.Categorical, nw.Enum):
        return replace(_read_labels(name, observed, nw), text=dtype == nw.String).with_gaps(missing)
    if dtype == nw.Datetime and dtype.time_zone is not None:
        return from_array(name, _in_utc(observed)).with_gaps(missing)
    return from_array(name, observed.to_numpy()).with_gaps(missing)


def _with_library(native: Any) -> tuple[Any, Any]:
    """Narwhals and its series. It mimics Polars, which can stand in for usual types and spare the import."""
    pl = sys.modules.get("polars")
    if pl is not None and isinstance(native, pl.Series):
        numbers = (pl.Float64, pl.Float32, pl.Int64, pl.Int32, pl.Boolean)
        if native.dtype in (*numbers, pl.String, pl.Categorical, pl.Enum, pl.Date, pl.Datetime):
            return pl, native
    import narwhals as nw

    return nw, nw.from_native(native, series_only=True)


def _in_utc(moments: Any) -> np.ndarray:
    return moments.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()


def _read_labels(name: Hashable, cells: Any, nw: Any) -> Column:
    if len(cells) == 0:
        return Column(name, np.empty(0), categorical=True)
    text, ordered = cells.cast(nw.String), cells.dtype == nw.Enum
    labels = list(cells.dtype.categories) if ordered else text.unique().sort().to_list()
    codes = text.replace_strict(labels, list(range(len(labels))), return_dtype=nw.Int64).to_numpy()
    return Column(name, codes, 0, not ordered, labels)
