"""What the reader of every format offers: names first, then only the columns that are asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from dirdep._base.errors import InputError


class RawTable:
    """Columns as stored. Those that come as text still need their types."""

    names: list[str]  # as written: maybe empty or repeated
    facts: dict[str, str]  # how the file was read
    has_header = True
    columnar = False  # whether some columns can be read without the others
    sep: str | None = None
    decimal: str | None = None  # the decimal mark that the first rows show beyond doubt

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        """The columns at these rising positions. Those in `as_text` keep their spelling."""
        raise NotImplementedError

    def row_count(self) -> int:
        """Only for a columnar table."""
        raise NotImplementedError

    def spellings(self, position: int) -> pl.Series | None:
        """The distinct cells of a text column, if reading it has already found them."""
        return None

    def place(self, row: int) -> str:
        """Where the user finds this row."""
        return f"row {row + 1:,}"


@contextmanager
def damage_as_input_error(kind: str, *others: type[BaseException]) -> Iterator[None]:
    damage: tuple[type[BaseException], ...] = (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        *others,
    )
    try:
        yield
    except damage as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"The {kind} file is cut off or damaged, and cannot be read ({cause}).") from None
