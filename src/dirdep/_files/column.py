"""A typed column, and how it came to be."""

from dataclasses import dataclass, field

import polars as pl


@dataclass
class Column:
    values: pl.Series
    detail: str = ""
    notices: list[str] = field(default_factory=list)
    question: str = ""  # set if the column cannot be used until the user settles this
    words: tuple[str, str] | None = None  # how the file spells false and true

    @property
    def kind(self) -> str:
        dtype = self.values.dtype
        if self.question:
            return "unclear"
        if self.values.null_count() == len(self.values):
            return "empty"
        if dtype.is_numeric():
            return "number"
        names = {pl.Boolean: "true/false", pl.Enum: "ordered", pl.Date: "date", pl.Datetime: "date and time"}
        return {**names, pl.Time: "time", pl.Duration: "duration"}.get(dtype.base_type(), "category")

    @property
    def labelled(self) -> pl.Series:
        """The values; but yes and no as the file spells them, so that a result can speak of them."""
        if self.words is None:
            return self.values
        return pl.Series(self.values.name, self.words, pl.Enum(self.words)).gather(
            self.values.cast(pl.UInt32)
        )
