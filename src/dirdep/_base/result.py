"""What every result can do: print, turn into a dict or a frame, and draw itself."""

import dataclasses
import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from dirdep._base.text import Grid, as_html, as_text, printable, tint

if TYPE_CHECKING:
    import pandas as pd


def _plain(value: Any) -> Any:
    """Turn a value into what JSON can hold. Numbers that JSON lacks become None."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key if isinstance(key, str | int) else str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


class Result:
    """Base of the results. Each is a `dataclass(frozen=True, repr=False)` with a grid and a meaning."""

    def _grid(self) -> Grid:
        """The numbers, as printed and as written to CSV."""
        raise NotImplementedError

    def _meaning(self) -> str:
        """What the numbers say, in a few plain sentences."""
        raise NotImplementedError

    def _shown(self) -> Grid:
        """The numbers for a reader, who may be spared some."""
        return self._grid()

    def _conclusion(self) -> list[str]:
        """The paragraphs under the table."""
        return [self._meaning()]

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, as plain values that `json.dumps` accepts."""
        return _plain(self)

    def to_pandas(self) -> "pd.DataFrame":
        """The printed table as a pandas frame. It needs pandas to be installed."""
        import pandas as pd

        header, rows = self._grid()
        return pd.DataFrame(list(rows), columns=list(header))

    def _abridged(self, notebook: bool) -> tuple[Grid, list[str]] | None:
        """A table and paragraphs to take the place of those that a screen has no room for."""
        return None

    def _style(self, header: Sequence[object], row: Sequence[object], place: int) -> str:
        """The CSS of a cell in a notebook. Selected rows stand out."""
        selected = "selected" in header and row[header.index("selected")] is True
        return f"font-weight:bold;{tint(0.25)}" if selected else ""

    def _as_text(self, whole: bool) -> str:
        grid, texts = (None if whole else self._abridged(False)) or (self._shown(), self._conclusion())
        wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
        return "\n\n".join([as_text(grid), *(wrapper.fill(printable(text)) for text in texts)])

    def __repr__(self) -> str:
        return self._as_text(whole=False)

    def _repr_html_(self) -> str:
        grid, texts = self._abridged(True) or (self._shown(), self._conclusion())
        table = as_html(grid, partial(self._style, grid.header))
        paragraphs = "".join(f"<p>{html.escape(printable(text))}</p>" for text in texts)
        # The classes keep a notebook's MathJax away from names with dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{paragraphs}</div>'
