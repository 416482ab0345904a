"""A Parquet file that a cluster's workers read for themselves, just as the command would."""

import os
from collections.abc import Sequence
from pathlib import Path

from dirdep._base.errors import InputError
from dirdep._cli.loading import named_columns
from dirdep._cli.options import Features, Names, Reading
from dirdep._compute.sources import Parquet, Source
from dirdep._data.columns import Column
from dirdep._data.frames import read_columns
from dirdep._files.table import TableFile

_NO_DATA = "No column with data is left."


def is_parquet(file: str) -> bool:
    path = Path(os.path.expanduser(file))
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


class StoredFile(Source):
    def __init__(self, reading: Reading, features: Features, target: Names, include: Names) -> None:
        self._path, self._options = Path(os.path.expanduser(reading.file)).absolute(), reading.options()
        self._named = named_columns(self._open(), features, target, None, include)
        self.target, self.include = self._named["target"], self._named["include"]

    def _open(self) -> TableFile:
        return TableFile(self._path, self._options)

    def header(self) -> tuple[list[str], int]:
        features = self._named["features"] or [name for name in self._open().names if name not in self.target]
        kept = [name for name in dict.fromkeys(features + self.include) if name not in self._named["exclude"]]
        return self.target + kept, Parquet(self._path).header()[1]

    def read(self, names: Sequence[str]) -> tuple[list[Column], list[str]]:
        file, wanted = self._open(), set(names)
        required = [*self.target, *self._named["features"], *self.include]
        try:
            table = file.read(
                [name for name in required if name in wanted],
                without=[name for name in file.names if name not in wanted],
            )
        except InputError as error:
            if not str(error).endswith(_NO_DATA):
                raise
            notice = str(error).removesuffix(_NO_DATA).strip()  # other blocks may well hold data
            return [], [notice] if notice else []
        columns = {column.name: column for column in read_columns(table.settled().frame, "X")}
        return [columns[name] for name in names if name in columns], table.notices
