"""A typed column, and how it came to be."""

from dataclasses import dataclass, field, replace

import polars as pl


def as_text(cells: pl.Series) -> pl.Series:
    return cells.dt.to_string("iso") if cells.dtype == pl.Duration else cells.cast(pl.String)


@dataclass
class Column:
    values: pl.Series
    detail: str = ""
    notices: list[str] = field(default_factory=list)
    question: str = ""  # set if the column cannot be used until the user settles this
    words: tuple[str, str] | None = None  # how the file spells false and true
    lone_word: str | None = None  # or the only one of the two that it has
    unit: str | None = None  # the one that several were converted to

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
    def as_target(self) -> pl.Series:
        """The values; but yes and no as the file spells them, so that a result can speak of them."""
        return self.values if self.words is None else self._spelt(pl.Enum(self.words))

    @property
    def as_feature(self) -> pl.Series:
        """The values; but yes and no with gaps are labels, as in a frame: a gap is as far from either."""
        if self.words is None or self.words[1].lower() == "true" or not self.values.has_nulls():
            return self.values
        return self._spelt(pl.Categorical())

    def used_as(self, target: bool) -> pl.Series:
        return self.as_target if target else self.as_shown

    @property
    def as_shown(self) -> pl.Series:
        """A feature that gives the same numbers, and keeps the file's words for its effect."""
        if (word := self.lone_word) is not None:
            words = (f"not {word}", word) if self.values.any() else (word, f"not {word}")
            return replace(self, words=words).as_target
        return self.as_target if (feature := self.as_feature).dtype == pl.Boolean else feature

    def _spelt(self, dtype: pl.DataType) -> pl.Series:
        # Named last, since Polars would take a name such as ^a$ for a pattern.
        codes = self.values.alias("").cast(pl.UInt32)
        return pl.Series(values=self.words, dtype=dtype).gather(codes).alias(self.values.name)
