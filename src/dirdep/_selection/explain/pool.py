"""A few fetched columns, on which the series is fitted."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._data.space import Space
from dirdep._selection.explain.row_keys import row_keys
from dirdep._series.basis import Bases
from dirdep._series.conditioning import Conditioning, Responses, gram_of

_MOST_MODIFIERS = 5
_MOST_LABELS = 12
_ROWS_AT_A_GLANCE, _LEAST_THINNING = 20_000, 3
_CERTAIN = math.log(1e-16)


class Setting(NamedTuple):
    responses: Responses
    target_ranks: np.ndarray
    degree: int
    units: np.ndarray | None
    threads: int


def setting_for(target: Space, units: np.ndarray | None, threads: int) -> Setting:
    rows = target.n if units is None else math.sqrt(target.n * (units.max() + 1))
    degree = 2 + int(np.searchsorted([50, 200, 2000, 20_000], rows, side="right"))
    values = Bases.of(target, min(degree, 4)).values([0])
    if len(values) > _MOST_LABELS:
        values = np.array([values[first::_MOST_LABELS].sum(axis=0) for first in range(_MOST_LABELS)])
    values -= values.mean(axis=1, keepdims=True)
    return Setting(Responses(values, not target.categorical[0]), target.ranks[0], degree, units, threads)


class Pool:
    """Columns go by their position among all. `known` holds further regressors, for every fit."""

    def __init__(
        self, positions: Sequence[int], bases: Bases, setting: Setting, known: np.ndarray, bar: float = 0.0
    ) -> None:
        self.positions, self.bases, self.setting, self._known = list(positions), bases, setting, known
        self.bar = bar  # the log p-value that a finding on these rows has to pass, besides the search's
        self._slot = {position: slot for slot, position in enumerate(positions)}

    def width(self, positions: Sequence[int]) -> int:
        return int(self.bases.widths[self.slots(positions)].sum())

    def slots(self, positions: Sequence[int]) -> np.ndarray:
        return np.array([self._slot[position] for position in positions], np.int64)

    def views(self) -> list["Pool"]:
        """This pool, after a part of its rows if it is long. What is certain on those needs no more."""
        step, setting = self.bases.n // _ROWS_AT_A_GLANCE, self.setting
        if step < _LEAST_THINNING or setting.units is not None:
            return [self]
        codes = np.vstack([setting.target_ranks, self.bases.codes])
        rows = np.argsort(row_keys(codes, range(len(codes))))[::step]
        values = setting.responses.values[:, rows]
        responses = setting.responses._replace(values=values - values.mean(axis=1, keepdims=True))
        setting = setting._replace(responses=responses, target_ranks=setting.target_ranks[rows])
        return [Pool(self.positions, self.bases.on_rows(rows), setting, self._known[:, rows], _CERTAIN), self]

    def fit(
        self, chosen: Sequence[int], partner: int | None = None, gram: np.ndarray | None = None
    ) -> Conditioning:
        modifiers = list(chosen[:_MOST_MODIFIERS])
        modifiers += [partner] if partner is not None and partner in chosen[_MOST_MODIFIERS:] else []
        return Conditioning(
            self.bases,
            self.slots(chosen).tolist(),
            self.setting.responses,
            modifiers=self.slots(modifiers).tolist(),
            known=self._known,
            gram=gram,
            threads=self.setting.threads,
        )

    def refit(self, chosen: Sequence[int], partner: int | None) -> Conditioning:
        """As `fit`, for one of several fits on most of the pool. They share one pass over the rows."""
        starts = 1 + np.cumsum([0, *self.bases.widths])
        own = [np.arange(starts[slot], starts[slot + 1]) for slot in self.slots(chosen)]
        kept = np.concatenate([[0], *own, np.arange(starts[-1], len(self._gram))])
        return self.fit(chosen, partner, self._gram[np.ix_(kept, kept)])

    @functools.cached_property
    def _gram(self) -> np.ndarray:
        everything, setting = range(len(self.positions)), self.setting
        return gram_of(self.bases, everything, self._known, setting.responses, setting.threads)
