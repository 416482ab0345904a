"""Which terms a fit needs.

Terms that stand out join one by one, at a threshold that allows for how many were looked at. The rest join
in pools under one penalty, so that many weak effects count although none was picked for its luck.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np

from dirdep._series.ridge import Ridge, Trial, chi_square_z
from dirdep._series.terms import Term, Terms

_MOST_ROUNDS, _TRIALS_PER_ROUND = 12, 16
_MOST_PAIRED, _MOST_PAIRS_IN_TRIPLES = 40, 45
_SCREENED_FUNCTIONS, _SCREENED_RESPONSES = 3, 3
_FALSE_TERMS = 0.1  # expected in each family of terms
_EXPECTED_Z, _POOL_Z = 2.0, 0.5
_SCREEN_SLACK = 0.7  # the screen ignores what the fit already holds of a term, and so underrates it


def _threshold(tries: int) -> float:
    return max(_EXPECTED_Z, NormalDist().inv_cdf(1 - _FALSE_TERMS / max(tries, 1)))


class Growth:
    def __init__(self, terms: Terms, ridge: Ridge, pairs: Sequence[tuple[int, int]], most: int) -> None:
        """There may be `most` functions when a term is picked, and that many in each pool."""
        self._terms, self._ridge, self._most = terms, ridge, most
        self._usable = [index for index, column in enumerate(terms.columns) if len(column.table)]
        self._expected = [Term(tuple(sorted(pair)), tier) for pair in pairs for tier in (0, 1)]
        self._tried: set[Term] = set()
        self._room = min(most, terms.n // 2)

    def run(self) -> None:
        if not self._usable:
            return
        self._grow(products=False, rounds=2)
        self._pool([Term((column,), 0) for column in self._usable])
        self._grow(products=True, rounds=_MOST_ROUNDS)
        bends = self._pool([Term((column,), 1) for column in self._usable])
        pairs = len(self._usable) <= _MOST_PAIRED // 2 and self._pool(
            [Term(pair, 0) for pair in itertools.combinations(self._usable, 2)]
        )
        if bends or pairs:
            self._grow(products=True, rounds=_MOST_ROUNDS // 2)
        self._ridge.tune(2)

    def _trial(self, *terms: Term) -> Trial:
        return self._ridge.trial(terms, self._terms.values(terms))

    def _pool(self, terms: list[Term]) -> bool:
        active = set(self._ridge.picked)
        terms = [term for term in terms if term not in active and self._terms.width(term)]
        terms.sort(key=self._terms.width)
        fitting = np.cumsum([self._terms.width(term) for term in terms]) <= self._most
        if not fitting.any() or (trial := self._trial(*itertools.compress(terms, fitting))).z < _POOL_Z:
            return False
        self._ridge.add([trial])
        self._ridge.tune(2)
        return True

    def _grow(self, products: bool, rounds: int) -> None:
        for _ in range(rounds):
            passed, room = [], self._room - len(self._ridge.design)
            if room <= 0:
                return
            for term, threshold in self._candidates(products):
                if self._terms.width(term) <= room and (trial := self._trial(term)).z > threshold:
                    passed.append(trial)
                    room -= trial.block.width
            if not passed:
                return
            # Beside a far stronger term, a weak one may only be standing in for it.
            passed = [trial for trial in passed if trial.z > max(other.z for other in passed) / 4]
            self._tried.update(trial.block.terms[0] for trial in passed)
            self._ridge.add(passed)
            self._ridge.tune(2)

    def _candidates(self, products: bool) -> list[tuple[Term, float]]:
        """The terms that are worth an exact trial, each with the z that it must pass."""
        residuals = self._ridge.residuals * self._ridge.roots
        spreads, directions = np.linalg.eigh(residuals @ residuals.T)
        spreads = spreads[-_SCREENED_RESPONSES:]
        if spreads.sum() < 1e-20:
            return []
        leading = directions[:, -len(spreads) :].T @ residuals / math.sqrt(spreads.sum() / self._terms.n)
        found = [*self._single_columns(leading), *(self._products(leading) if products else ())]
        found = sorted((item for item in found if item[1] not in self._tried), reverse=True)
        chosen = {term: threshold for _, term, threshold in found[:_TRIALS_PER_ROUND]}
        for term in self._successors() if products else ():
            if term not in self._tried and self._terms.width(term):
                chosen[term] = _EXPECTED_Z
        return list(chosen.items())

    def _successors(self) -> Iterator[Term]:
        yield from self._expected
        for columns, tier in self._ridge.picked:
            yield Term(columns, tier + 1)

    def _z(self, ratios: np.ndarray, widths: np.ndarray | int) -> np.ndarray:
        return chi_square_z(ratios, widths * min(self._ridge.breadth, _SCREENED_RESPONSES))

    def _single_columns(self, residuals: np.ndarray) -> Iterator[tuple[float, Term, float]]:
        active = {column for term in self._ridge.picked for column in term.columns}
        count = len(self._usable)
        thresholds = [_threshold(tries) for tries in (count, 2 * count, 16 * count, 4 * len(active))]
        for column in self._usable:
            cells, table, edges = self._terms.columns[column]
            sums = np.array([np.bincount(cells, row, table.shape[1]) for row in residuals])
            squares = np.add.reduceat(np.square(table @ sums.T).sum(axis=1), edges[:-1])
            widths = np.diff(edges)
            sizes = widths if widths[0] <= 2 else 1 - np.square(table[:, -1]).sum()  # indicators are unscaled
            for tier, z in enumerate(self._z(squares / (sizes * self._terms.n), widths).tolist()):
                threshold = thresholds[3 if column in active else min(tier, 2)]
                if z > threshold - _SCREEN_SLACK:
                    yield z, Term((column,), tier), threshold

    def _products(self, residuals: np.ndarray) -> Iterator[tuple[float, Term, float]]:
        active = dict.fromkeys(column for term in self._ridge.picked for column in term.columns)
        columns = sorted([*dict.fromkeys([*active, *self._usable])][:_MOST_PAIRED])
        if len(columns) < 2:
            return
        parts = [self._terms.first(column, _SCREENED_FUNCTIONS) for column in columns]
        starts = np.cumsum([0, *map(len, parts)])[:-1]
        ratios = _ratios(np.concatenate(parts), np.concatenate(parts), residuals)
        simple = ratios[np.ix_(starts, starts)]
        sizes = [len(part) for part in parts]
        widths = np.maximum(np.outer(sizes, sizes) - 1, 1)
        bent = (np.add.reduceat(np.add.reduceat(ratios, starts, 0), starts, 1) - simple) / widths
        among_active = _threshold(len(active) * (len(active) - 1))
        among_all = _threshold(len(columns) * (len(columns) - 1))
        for tier, z in enumerate([self._z(simple, 1), self._z(bent, widths)]):
            for a, b in np.argwhere(np.triu(z, 1) > among_active - _SCREEN_SLACK).tolist():
                threshold = among_active if columns[a] in active and columns[b] in active else among_all
                if z[a, b] > threshold - _SCREEN_SLACK:
                    yield z[a, b], Term((columns[a], columns[b]), tier), threshold
        yield from self._triples(dict(zip(columns, (part[0] for part in parts), strict=True)), residuals)

    def _triples(
        self, lines: dict[int, np.ndarray], residuals: np.ndarray
    ) -> Iterator[tuple[float, Term, float]]:
        pairs, columns = list(itertools.combinations(lines, 2)), list(lines)
        if len(pairs) > _MOST_PAIRS_IN_TRIPLES:
            active = {term.columns for term in self._ridge.picked}
            pairs = [pair for pair in pairs if pair in active][:_MOST_PAIRS_IN_TRIPLES]
        if not pairs:
            return
        products = np.array([lines[a] * lines[b] for a, b in pairs])
        z = self._z(_ratios(products, np.array(list(lines.values())), residuals), 1)
        threshold = _threshold(z.size)
        for pair, third in np.argwhere(z > threshold - _SCREEN_SLACK).tolist():
            if columns[third] not in pairs[pair]:
                yield z[pair, third], Term(tuple(sorted([*pairs[pair], columns[third]])), 0), threshold


def _ratios(left: np.ndarray, right: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """For the product of each left with each right function: its squared score over that score's variance."""
    squares = sum(np.square((left * row) @ right.T) for row in residuals)
    return squares / ((np.square(left) * np.square(residuals).sum(axis=0)) @ np.square(right).T + 1e-9)
