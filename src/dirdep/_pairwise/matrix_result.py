"""The result of `matrix`."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.result import Result
from dirdep._base.text import Grid, as_text, tint
from dirdep._data.options import LABELS, By

if TYPE_CHECKING:
    import pandas as pd

_MOST_PAIRS = 10
_PAIRS_IN_TEXT = 3
_STRONGEST_SHOWN = 20
_MOST_IN_A_NOTEBOOK, _MOST_WITH_PVALUES = 30, 8  # columns
_WIDEST_LINE = 120


@dataclass(frozen=True)
class AsymmetricPair:
    """`feature` predicts `target` at `forward`, but is predicted by it only at `backward`."""

    target: Hashable
    feature: Hashable
    forward: float
    backward: float


@dataclass(frozen=True, repr=False, eq=False)
class DependenceMatrix(Result, Drawable):
    """The directed dependence of every column on every other.

    Attributes
    ----------
    names : tuple
        The columns, in the order of the rows and columns below.
    values : numpy.ndarray
        ``values[i, j]`` is how well column j predicts column i. The diagonal is 1. NaN marks a pair with
        too few rows, or a target for which the measure is not defined.
    counts : numpy.ndarray
        The rows behind each value.
    pvalues, adjusted_pvalues : numpy.ndarray or None
        Tests of independence, and the same after Benjamini and Hochberg's adjustment for false discovery.
    asymmetric : tuple of AsymmetricPair
        The ten pairs whose two directions differ most, largest difference first.
    by : str
        The measure.
    left_out : dict
        The columns that were not used, each with the reason.
    """

    names: tuple[Hashable, ...]
    values: np.ndarray
    counts: np.ndarray
    pvalues: np.ndarray | None
    adjusted_pvalues: np.ndarray | None
    asymmetric: tuple[AsymmetricPair, ...]
    by: By
    left_out: Mapping[Hashable, str]

    def to_pandas(self) -> "pd.DataFrame":
        """The values, with the targets as the index and the features as the columns."""
        import pandas as pd

        index, columns = (
            pd.Index(self.names, name=name, tupleize_cols=False) for name in ("target", "feature")
        )
        return pd.DataFrame(self.values.copy(), index=index, columns=columns)

    def _grid(self) -> Grid:
        if self.pvalues is None or self.adjusted_pvalues is None:
            rows = [[name, *map(_plain, row)] for name, row in zip(self.names, self.values, strict=True)]
            return Grid(["target", *self.names], rows)
        tables = (self.values, self.pvalues, self.adjusted_pvalues)
        rows = [
            [self.names[i], self.names[j], *(_plain(table[i, j]) for table in tables), int(self.counts[i, j])]
            for i, j in np.ndindex(self.values.shape)
            if i != j
        ]
        return Grid(["target", "feature", self.by, "pvalue", "adjusted_pvalue", "n"], rows)

    def _style(self, header: Sequence[object], row: Sequence[object], place: int) -> str:
        if isinstance(row[-1], int):  # a list of pairs, which ends in their rows
            shaded = header[place] in (self.by, "back")
        else:
            shaded = place > 0 and header[place] != row[0]
        return tint(value) if shaded and isinstance(value := row[place], float) else ""

    def _fits(self, notebook: bool) -> bool:
        count = len(self.names)
        if self.pvalues is not None:
            return count <= _MOST_WITH_PVALUES
        if notebook or count > _MOST_IN_A_NOTEBOOK:
            return count <= _MOST_IN_A_NOTEBOOK
        return count <= 3 or max(map(len, as_text(self._grid()).split("\n"))) <= _WIDEST_LINE

    def _abridged(self, notebook: bool) -> tuple[Grid, list[str]] | None:
        if self._fits(notebook):
            return None
        tests = {} if self.adjusted_pvalues is None else {"adjusted_pvalue": self.adjusted_pvalues}
        rows = [
            [
                self.names[j],
                self.names[i],
                *map(
                    _plain, (self.values[i, j], self.values[j, i], *(test[i, j] for test in tests.values()))
                ),
                int(self.counts[i, j]),
            ]
            for i, j in _strongest(self.values)
        ]
        count = len(self.names)
        text = (
            f"The {len(rows)} strongest of the {count * (count - 1) // 2:,} pairs of {count:,} columns, by "
            f"{LABELS[self.by]}: how well the feature predicts the target on n rows, from 0 (not at all) "
            "to 1 (perfectly). Back is the other direction. For every pair, use .values, or the command's "
            f"--format csv.{self._left_out_note()}"
        )
        return Grid(["feature", "target", self.by, "back", *tests, "n"], rows), [text]

    def _left_out_note(self) -> str:
        return f" Left out: {listing(self.left_out)}." if self.left_out else ""

    def _meaning(self) -> str:
        which = "the column named above it predicts the one on its left"
        which = which if self.pvalues is None else "the feature predicts the target"
        text = f"Each value is {LABELS[self.by]}: how well {which}, from 0 (not at all) to 1 (perfectly)."
        pairs = [
            f"{pair.feature!r} predicts {pair.target!r} at {pair.forward:.2f} (back: {pair.backward:.2f})"
            for pair in self.asymmetric[:_PAIRS_IN_TEXT]
        ]
        text += f" Most asymmetric: {'; '.join(pairs)}." if pairs else ""
        text += " Values below 0 are sampling noise around 0." if (self.values < 0).any() else ""
        counts = self.counts[~np.eye(len(self.names), dtype=bool)]
        rows = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
        return f"{text} Each rests on {rows} rows.{self._left_out_note()}"


def _plain(value: Any) -> float | None:
    return None if np.isnan(value) else float(value)


def _strongest(values: np.ndarray) -> list[tuple[int, int]]:
    """Each pair once, as the target and feature of its stronger direction."""
    rounded = np.round(np.nan_to_num(values, nan=-np.inf), 12)
    leads = (rounded > rounded.T) | np.tril(rounded == rounded.T, -1)
    cells = np.flatnonzero(leads & ~np.isnan(values))
    cells = cells[np.argsort(-rounded.ravel()[cells], kind="stable")[:_STRONGEST_SHOWN]]
    return [divmod(int(cell), len(values)) for cell in cells]


def most_asymmetric(names: tuple[Hashable, ...], values: np.ndarray) -> tuple[AsymmetricPair, ...]:
    # Rounded, so that noise in the last digits neither makes a pair nor orders two.
    gaps = np.round(np.nan_to_num(values - values.T), 12).ravel()
    cutoff = np.partition(gaps, -_MOST_PAIRS)[-_MOST_PAIRS] if len(gaps) > _MOST_PAIRS else 0
    cells = np.flatnonzero((gaps >= cutoff) & (gaps > 0))
    cells = cells[np.argsort(-gaps[cells], kind="stable")[:_MOST_PAIRS]]
    return tuple(
        AsymmetricPair(names[i], names[j], float(values[i, j]), float(values[j, i]))
        for i, j in zip(*np.unravel_index(cells, values.shape), strict=True)
    )
