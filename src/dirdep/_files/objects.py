"""A table whose cells come as Python objects, with any mix of numbers and text in a column."""

from typing import Any

import polars as pl

from dirdep._files.numbers import plain_numbers
from dirdep._files.raw import RawTable


class ObjectTable(RawTable):
    def __init__(self, kind: str) -> None:
        self.facts = {"format": kind}
        self._stored: dict[int, pl.Series] = {}

    def column(self, at: int, cells: list[Any], types: set[type], as_text: bool) -> pl.Series:
        """`types` are those of the cells, apart from None."""
        if types and types <= {int, float} and not as_text:
            numbers = pl.Series(cells, dtype=pl.Float64 if float in types else pl.Int64, strict=False)
            if numbers.null_count() == cells.count(None):  # or else some are too large
                return numbers
        spelled = cells if types == {str} else [None if cell is None else str(cell) for cell in cells]
        text = pl.Series(spelled, dtype=pl.String)
        if types & {int, float}:
            is_word = pl.Series([type(cell) not in (int, float) or cell != cell for cell in cells])
            self._stored[at] = plain_numbers(text.set(is_word, None))
        return text

    def stored(self, position: int) -> pl.Series | None:
        return self._stored.get(position)
