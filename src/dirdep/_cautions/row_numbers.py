"""A chosen column that only numbers the rows."""

from collections.abc import Hashable, Sequence

from dirdep._base.errors import listing
from dirdep._data.sample import Sample


def about_row_numbers(sample: Sample, names: Sequence[Hashable]) -> str:
    ids = [name for name in names if name in sample.ids]
    if not ids or (sample.related and sample.related.reach):  # with a window, a row number is the time
        return ""
    looks = "looks like a row number or an ID. It" if len(ids) == 1 else "look like row numbers or IDs. Each"
    return (
        f"{listing(ids, 4)} {looks} predicts only through the order in which the rows were numbered. "
        "Leave it out, unless that order is what you study."
    )
