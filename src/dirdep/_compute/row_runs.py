"""A table that is too long to hold, as runs of rows that any process can read: from Parquet, or a Dask
frame."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from dirdep._data.columns import Column, from_array
from dirdep._data.frames import read_features

if TYPE_CHECKING:
    from dirdep._files.pieces import Piece

_CELLS_AT_ONCE = 1 << 23


class Run(Protocol):
    @property
    def columns_at_once(self) -> int: ...

    def read(self, names: Sequence[Hashable]) -> list[Column]: ...


class Runs(NamedTuple):
    """The `plain` columns hold numbers, which mean the same in every run."""

    runs: Sequence[Run]
    names: Sequence[Hashable]
    plain: frozenset[Hashable]


@dataclass(frozen=True)
class ParquetRun:
    piece: "Piece"

    @property
    def columns_at_once(self) -> int:
        return max(1, _CELLS_AT_ONCE // self.piece.rows)

    def read(self, names: Sequence[Hashable]) -> list[Column]:
        return [
            _numbers(cells.name, cells.to_numpy())
            if _is_plain(cells.dtype)
            else replace(read_features(cells, "X")[0], text=False)
            for cells in self.piece.read(list(map(str, names)))
        ]


@dataclass(frozen=True, eq=False)
class FrameRun:
    """One partition. If its frame was persisted, only the cluster can give it."""

    partition: Any
    is_persisted: bool
    columns_at_once: int = sys.maxsize

    def read(self, names: Sequence[Hashable]) -> list[Column]:
        frame = self.partition.compute(**({} if self.is_persisted else {"scheduler": "synchronous"}))
        return [
            _numbers(name, frame[name].to_numpy(float, na_value=np.nan))
            if frame[name].dtype.kind in "fiu"
            else read_features(frame[[name]], "X")[0]
            for name in names
        ]


def _is_plain(dtype: Any) -> bool:
    return bool(dtype.is_float() or dtype.is_integer())


def _numbers(name: Hashable, values: np.ndarray) -> Column:
    """Huge integers would otherwise be counted from each run's own least."""
    return from_array(
        name, values if values.dtype.kind == "f" or values.dtype.itemsize < 8 else values.astype(np.float64)
    )


def parquet_runs(pieces: Sequence["Piece"]) -> Runs:
    schema = pieces[0].schema
    return Runs(
        [*map(ParquetRun, pieces)],
        list(schema),
        frozenset(name for name, dtype in schema.items() if _is_plain(dtype)),
    )


def is_dask_frame(data: Any) -> bool:
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(data, frames.DataFrame)


def frame_runs(frame: Any, names: Sequence[Hashable]) -> Runs:
    frame = frame[list(names)]
    is_persisted = "distributed" in sys.modules and bool(sys.modules["distributed"].futures_of(frame))
    plain = frozenset(name for name in names if frame.dtypes[name].kind in "fiu")
    return Runs(
        [FrameRun(frame.partitions[at], is_persisted) for at in range(frame.npartitions)], names, plain
    )
