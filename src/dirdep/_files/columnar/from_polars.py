"""A file with Polars' integers of 128 bits, which are not in Arrow's format. PyArrow refuses all of it."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from dirdep._files.columnar.part import Part


class PolarsPart(Part):
    def __init__(self, data: bytes | Path, kind: str) -> None:
        super().__init__(data)
        if kind == "Arrow stream":
            self._table = pl.read_ipc_stream(data).lazy()
        else:
            scan = pl.scan_parquet if kind == "Parquet" else pl.scan_ipc
            self._table = scan(data, glob=False, hive_partitioning=False)
        self.names = self._table.collect_schema().names()
        self.rows = self._table.select(pl.len()).collect().item()

    def columns(self, names: Sequence[str], groups: range | None = None) -> list[pl.Series]:
        table = self._table.select(pl.nth([self.names.index(name) for name in names])).collect()
        return [cells.alias("") for cells in table]
