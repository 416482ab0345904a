"""What the reader of every format offers: names first, then only the columns that are asked for."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager

import polars as pl

from dirdep._base.errors import InputError

UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


class RawTable:
    """Columns as stored. Those that come as text still need their types."""

    names: list[str]  # as written: maybe empty or repeated
    facts: dict[str, str]  # how the file was read
    has_header = True
    header_rows = 0  # in a text or a sheet
    columnar = False  # whether some columns can be read without the others
    sep: str | None = None
    decimal: str | None = None  # the decimal mark that the first rows show beyond doubt
    unusable: Mapping[int, str] = {}  # what the columns hold that cannot be read
    index: Set[int] = frozenset()  # the columns that the writer marked as its index
    unnamed_index: Set[int] = frozenset()  # those of them whose names the writer made up

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        """The columns at these rising positions. Those in `as_text` keep their spelling."""
        raise NotImplementedError

    def row_count(self) -> int:
        """Only for a columnar table."""
        raise NotImplementedError

    def spellings(self, position: int) -> pl.Series | None:
        """The distinct cells of a text column, if reading it has already found them."""
        return None

    def stored(self, position: int) -> pl.Series | None:
        """For a column that was read as text: the cells that the file holds as values. Others are null."""
        return None

    def tally(self, position: int) -> pl.DataFrame | None:
        """Where each cell that was read stands for many: their "count", and the "first" of their rows."""
        return None

    def notices(self, position: int) -> list[str]:
        """About a column that was read."""
        return []

    def place(self, row: int) -> str:
        """Where the user finds this row."""
        return f"row {row + 1:,}"


@contextmanager
def damage_as_input_error(what: str, *others: type[BaseException]) -> Iterator[None]:
    damage: tuple[type[BaseException], ...] = (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        *others,
    )
    try:
        yield
    except InputError:
        raise
    except damage as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"The {what} is cut off or damaged, and cannot be read ({cause}).") from None
