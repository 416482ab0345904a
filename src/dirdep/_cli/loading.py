"""From a file and the flags that name columns, to the library's arguments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice
from dirdep._cli import messages
from dirdep._cli.options import Features, Names, Reading
from dirdep._cli.related_rows import MOST_COLUMNS_FOR_A_WINDOW, RelatedRows

if TYPE_CHECKING:
    import polars as pl

    from dirdep._files.table import Table, TableFile


@dataclass(frozen=True)
class Data:
    table: "Table"  # with how the file and each column were read
    features: list[str]
    target: list[str]
    given: list[str]
    include: list[str]
    key: list[str]  # the column of groups or times, if any
    categorical: list[str]

    @property
    def X(self) -> "pl.DataFrame":
        return self.frame(self.features)

    @property
    def y(self) -> "pl.Series | pl.DataFrame":
        return self.frame(self.target) if len(self.target) > 1 else self._cells(self.target[0])

    def related(self, flags: RelatedRows) -> dict[str, Any]:
        """The library's keywords for these flags."""
        return flags.keywords(
            self.table.columns, self.key, self.target or self.features[:MOST_COLUMNS_FOR_A_WINDOW]
        )

    def frame(self, names: Sequence[str]) -> "pl.DataFrame":
        import polars as pl

        return pl.DataFrame(list(map(self._cells, names)))

    def _cells(self, name: str) -> "pl.Series":
        import polars as pl

        column = self.table.columns[name]
        if name in self.categorical:  # as plain text, the library might take it for numbers read by mistake
            return column.values.alias("").cast(pl.Categorical).alias(name)
        return column.as_target if name in self.target else column.as_feature


def load(
    reading: Reading,
    features: Features,
    target: Names = None,
    *,
    given: Names = None,
    include: Names = None,
    given_flag: str = "given",
    related: RelatedRows | None = None,
) -> Data:
    """Read what a computation needs, and print the notices. Without a target, every column is a feature."""
    data = read_columns(reading, features, target, given, include, given_flag, related)
    if data.target and data.table.notices:
        data = _without_notices_of_ids(data)
    for notice in data.table.notices:
        messages.note(notice)
    data.table.settled()
    if not data.features:
        raise InputError(
            f"No column is left to predict from: only {listing(data.table.columns)} was read. "
            "See how the file is read with: dirdep inspect FILE"
        )
    messages.announce_compiling()
    return data


def _without_notices_of_ids(data: Data) -> Data:
    from dirdep._data.columns import from_array
    from dirdep._data.ids import is_numeric_id
    from dirdep._files.cautions import without_notices_of_ids

    columns = [data.table.columns[name] for name in data.features if name not in data.include]
    doubted = [column.values for column in columns if column.notices and column.kind == "number"]
    ids = [cells.name for cells in doubted if is_numeric_id(from_array(cells.name, cells.to_numpy()))]
    return replace(data, table=replace(data.table, notices=without_notices_of_ids(data.table.notices, ids)))


def read_columns(
    reading: Reading,
    features: Features,
    target: Names = None,
    given: Names = None,
    include: Names = None,
    given_flag: str = "given",
    related: RelatedRows | None = None,
) -> Data:
    from dirdep._files.table import TableFile

    file = TableFile(reading.file, reading.options())
    named = named_columns(file, features, target, given, include, given_flag)
    excluded = set(named["exclude"])
    chosen = [name for name in dict.fromkeys(named["features"] + named["include"]) if name not in excluded]
    key = related.key(file, named["target"]) if related else []
    apart = named["target"] + named[given_flag] + [name for name in key if name not in chosen]
    table = file.read(apart + chosen, others=not named["features"], without=named["exclude"])
    if not named["features"]:
        chosen = [name for name in table.columns if name not in apart]
    declared = file.match.many(reading.options().categorical, "--categorical")
    return Data(table, chosen, named["target"], named[given_flag], named["include"], key, declared)


def named_columns(
    file: "TableFile",
    features: Features,
    target: Names,
    given: Names,
    include: Names,
    given_flag: str = "given",
) -> dict[str, list[str]]:
    """The file's own names for the columns that each flag names."""
    typed = {"target": target, given_flag: given, "include": include, **vars(features)}
    try:
        named = {flag: file.match.many(names or (), f"--{flag}") for flag, names in typed.items()}
    except InputError:
        # A header that was taken for data, or a wrong encoding, explains a name that is not found.
        for notice in file.notices:
            messages.note(notice)
        if len(file.names) == 1:
            messages.note(
                advice("Only one column was found. If there are more, give the separator with {sep:CHAR}.")
            )
        raise
    pairs = [("target", given_flag), ("target", "include"), (given_flag, "exclude"), ("include", "exclude")]
    for one, other in pairs:
        if both := [name for name in named[one] if name in named[other]]:
            raise InputError(f"{listing(both)} cannot be in both --{one} and --{other}.")
    return named
