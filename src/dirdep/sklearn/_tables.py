"""Whatever `select` takes, in a form that scikit-learn can count, name and cut."""

import os
import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import narwhals as nw
import numpy as np
from sklearn.utils import check_array

from dirdep._base.errors import check_choice
from dirdep._data.frames import read_columns
from dirdep._data.lazy import collected, is_lazy
from dirdep._data.sample import MIN_ROWS

TargetType: TypeAlias = Literal["auto", "categorical"]
Output: TypeAlias = Literal["default", "pandas", "polars"]


def named_columns(X: Any) -> dict[Hashable, Any] | None:
    """Each column as its own library holds it, or None for a plain array."""
    if isinstance(X, str | os.PathLike):
        from dirdep._files.read_table import read_table

        X = read_table(X)
    if isinstance(X, np.ndarray):
        return {name: X[name] for name in X.dtype.names} if X.dtype.names else None
    if isinstance(X, Mapping) and not hasattr(X, "tocsr"):  # one kind of sparse matrix is a dict
        return dict(X)
    if hasattr(X, "column_names") and hasattr(X, "column"):  # Arrow's tables and batches
        return dict(zip(X.column_names, X.columns, strict=True))
    if is_lazy(X):
        return named_columns(collected([X])[0])
    frame = nw.from_native(X, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        return None
    if frame.implementation.is_pandas():
        return dict(X.items())
    return {series.name: series.to_native() for series in frame.iter_columns()}


def checked_array(X: Any) -> Any:
    """Refuse what scikit-learn refuses, in its words, but keep labels, dates and masks."""
    kind = getattr(getattr(X, "dtype", None), "kind", "")
    plain = X.data if isinstance(X, np.ma.MaskedArray) else X
    array = check_array(plain, dtype=None, ensure_all_finite=False, ensure_min_samples=MIN_ROWS)
    if kind == "O" and all(isinstance(cell, float | dict) for cell in array.flat):
        return check_array(array, dtype=np.float64, ensure_all_finite=False)
    return X if isinstance(X, list | tuple | np.ma.MaskedArray) or hasattr(X, "coords") else array


def as_target(y: Any, target_type: TargetType) -> Any:
    check_choice("target_type", target_type, get_args(TargetType))
    if y is None:
        raise ValueError("Selection requires y to be passed, but the target y is None.")
    if target_type == "auto":
        return y
    classes = {}
    for column in read_columns(y, "y"):
        values, codes = np.unique(column.values, return_inverse=True)
        labels = [column.label(value) for value in values if value == value]
        codes = np.where(codes < len(labels), codes, np.nan)
        classes[column.name] = replace(column, values=codes, categorical=True, labels=labels, text=False)
    return classes


def as_output(columns: Sequence[Any], n: int, output: Output) -> Any:
    """The columns side by side, each with its type. scikit-learn then names them."""
    columns = [_unmasked(cells) if isinstance(cells, np.ma.MaskedArray) else cells for cells in columns]
    if output == "pandas":
        import pandas as pd

        parts = [pd.Series(_for_pandas(cells)) for cells in columns]
        return pd.concat(parts, axis=1, ignore_index=True) if parts else np.empty((n, 0))
    if output == "polars":
        import polars as pl

        parts = [_for_polars(cells).alias(str(at)) for at, cells in enumerate(columns)]
        return pl.DataFrame(parts) if parts else pl.DataFrame(height=n)
    arrays = list(map(_for_numpy, columns))
    return np.column_stack(arrays) if arrays else np.empty((n, 0))


def _unmasked(cells: np.ma.MaskedArray) -> Any:
    if not np.ma.is_masked(cells):
        return cells.data
    return np.where(cells.mask, np.nan, cells.data) if cells.dtype.kind in "iuf" else cells.tolist()


def _for_numpy(cells: Any) -> np.ndarray:
    if (array := np.asarray(cells)).dtype.kind in "biuf":
        return array
    for method in ("to_pylist", "to_list"):
        cells = getattr(cells, method)() if hasattr(cells, method) else cells
    # pandas' NA cannot be compared, and imputers look for NaN.
    absent = getattr(sys.modules.get("pandas"), "NA", np.nan)
    cells = (np.nan if cell is absent else cell for cell in (array if hasattr(cells, "coords") else cells))
    return np.fromiter(cells, object, len(array))


def _for_pandas(cells: Any) -> Any:
    cells = cells.to_pandas() if hasattr(cells, "to_pandas") else cells
    return cells.tolist() if isinstance(cells, np.ndarray) and cells.dtype == object else cells


def _for_polars(cells: Any) -> Any:
    import polars as pl

    cells = cells.to_numpy() if hasattr(cells, "coords") else cells
    return pl.Series(cells.tolist() if isinstance(cells, np.ndarray) and cells.dtype == object else cells)
