"""The search for a model: forward and backward, at one threshold.

Each round nominates terms, gives them the score test, and admits the best that pass. A doubtful candidate
waits until the chosen ones have all their steps and pairs, so that a proxy cannot live on their misfit.
"""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._model import settings
from dirdep._model.binning import Binned, coded
from dirdep._model.candidates import Candidates
from dirdep._model.cycles import best_cycle
from dirdep._model.fit import Fit, fitted
from dirdep._model.model import LOCATION, Model
from dirdep._model.nominate import Nominator
from dirdep._model.score_test import ScoreTests
from dirdep._model.tails import chi_square_tail
from dirdep._model.terms import Term


class Search:
    """`log_p` holds the latest log p-value of each candidate that got the score test."""

    def __init__(
        self,
        binned: Binned,
        owners: np.ndarray,
        fdr: float,
        kept: Sequence[int] = (),
        progress: Progress = SILENT,
    ) -> None:
        self.sample, self.progress, self.kept = binned.sample, progress, frozenset(kept)
        self.candidates = Candidates(binned.table, owners, fdr)
        self.nominator = Nominator(self.candidates)
        self.log_p: dict[int, float] = {}
        self.is_complete = False
        own = [v for one in kept for v in self.candidates.variables_of(one) if v < len(owners)]
        self.fit = fitted(
            Model.empty(binned.table).with_terms(term for v in own for term in binned.table.main_terms(v))
        )

    @property
    def chosen(self) -> frozenset[int]:
        return self.candidates.of(self.fit.model.terms) | self.kept

    def run(self) -> "Search":
        seen: set[frozenset[int]] = set()
        for _ in range(settings.MOST_ROUNDS if self.candidates.count else 0):
            self.progress.stage(f"Searching, with {len(self.chosen)} columns so far")
            if (
                self._forward(thorough=False)
                or self._settle()
                or self._forward(thorough=True)
                or self._add_cycle()
            ):
                continue
            if not self._backward() or self.chosen in seen:
                self.is_complete = True
                return self
            seen.add(self.chosen)
        self._settle()
        self._backward()
        return self

    def _settle(self) -> bool:
        """Finish a rough fit. The round that follows is thorough anyway."""
        if not self.fit.is_settled:
            self.fit = fitted(self.fit.model)
        return False

    def _forward(self, thorough: bool) -> bool:
        terms = self.nominator.terms(self.fit, self.chosen, thorough)
        batch = _Batch(self.fit, terms, self.candidates, self.chosen)
        self.log_p = batch.by_candidate()
        admitted = batch.admit(doubtful=False) or (batch.admit(doubtful=True) if self.fit.is_settled else [])
        if admitted:
            self.fit = fitted(self.fit.model.with_terms(admitted), rough=True)
        return bool(admitted)

    def _add_cycle(self) -> bool:
        """Derive a variable for the strongest cycle in the residuals. The next round tests it."""
        model, candidates = self.fit.model, self.candidates
        table, chosen = model.table, self.chosen
        live = [v for v in candidates.live_variables(table).tolist() if v == table.variables[v].column]
        columns = [v for v in live if not table.unordered[v] and table.levels[v] > 4 * settings.LEAST_CYCLES]
        columns = sorted(columns, key=lambda v: candidates.owners[v] not in chosen)[: settings.CYCLE_COLUMNS]
        if not columns or len(candidates.frequencies) >= settings.MOST_CYCLES:
            return False
        residuals = self._sample_residuals()
        for column in columns:
            is_chosen = candidates.owners[column] in chosen
            level = candidates.log_level(not is_chosen, len(chosen)) + math.log(
                settings.PRIOR["cycle"] / (len(chosen) if is_chosen else 1)
            )
            if found := best_cycle(column, self.sample.features[column], residuals, level):
                variable, frequencies = found
                if not any(
                    old.column == column and math.isclose(old.period, variable.period, rel_tol=1e-3)
                    for old in table.variables
                ):
                    table = table.with_variable(variable)
                    candidates.add_cycle(table, frequencies)
                    self.nominator = Nominator(candidates)
                    self.fit = fitted(model.on(table))
                    return True
        return False

    def _sample_residuals(self) -> np.ndarray:
        model = self.fit.model
        used = {variable for term in model.terms for variable in term.variables}
        return coded(self.sample, model.table.variables, model.table.classes, 1, used).residuals(
            model.forecast, LOCATION
        )

    def _backward(self) -> bool:
        """Drop the weakest candidate while it would not enter again. Tells whether any was dropped."""
        before = self.chosen
        while free := self.chosen - self.kept:
            wald = {one: self.fit.wald(self.terms_of(one)) for one in free}
            weakest = sorted(free, key=lambda one: (chi_square_tail(*wald[one]), one))[: settings.WEAKEST]
            log_p, one = max((self.evidence_for(one, wald[one]), one) for one in weakest)
            if log_p <= math.log(self.candidates.threshold(len(self.chosen))):
                break
            self.log_p[one] = log_p
            self.fit = fitted(self.fit.without(self.terms_of(one)).model)
        return self.chosen != before

    def terms_of(self, candidate: int) -> list[Term]:
        owners = self.candidates.owners
        return [term for term in self.fit.model.terms if any(owners[v] == candidate for v in term.variables)]

    def evidence_for(self, candidate: int, wald: tuple[float, float]) -> float:
        """The log p-value with which a chosen candidate would enter the model that lacks it."""
        own = self.terms_of(candidate)
        if not own:
            return 0.0
        if (log_p := chi_square_tail(*wald)) < settings.SURE and self.fit.model.table.pilot.units is None:
            return log_p
        return _Batch(self.fit.without(own), own, self.candidates, self.chosen - {candidate}).by_candidate()[
            candidate
        ]


class _Batch:
    """The score tests of one round."""

    def __init__(self, fit: Fit, terms: list[Term], candidates: Candidates, chosen: frozenset[int]) -> None:
        self.candidates, self.chosen, self.mass = candidates, chosen, fit.model.table.mass
        by_predictor = ([term for term in terms if term.spread == spread] for spread in (False, True))
        self.tests = [ScoreTests(fit, some) for some in by_predictor if some]
        self.places = {term: (tests, at) for tests in self.tests for at, term in enumerate(tests.terms)}
        self.owners = [candidates.of([term]) for term in self.places]

    def _log_p(self) -> tuple[np.ndarray, np.ndarray]:
        """With the tries allowed for: the test's, and as if rows were independent, which ranks more finely."""
        tries = np.array([self.candidates.log_tries(term, self.chosen) for term in self.places])
        of_rows = [tests.log_p_of_rows() for tests in self.tests]
        whole = [tests.log_p(own) for tests, own in zip(self.tests, of_rows, strict=True)]
        return np.concatenate([[], *whole]) + tries, np.concatenate([[], *of_rows]) + tries

    def by_candidate(self) -> dict[int, float]:
        found: dict[int, float] = {}
        for owners, log_p in zip(self.owners, self._log_p()[0].tolist(), strict=True):
            for one in owners - self.chosen:
                found[one] = min(found.get(one, 0.0), log_p)
        return found

    def admit(self, doubtful: bool) -> list[Term]:
        """The terms that pass, best first, each given those before it."""
        admitted: list[Term] = []
        waiting, strongest = dict(enumerate(self.places)), 0.0
        while waiting:
            log_p, strength = self._log_p()
            passing = (
                at
                for at in sorted(waiting, key=strength.__getitem__)
                if self._passes(waiting[at], at, log_p[at], strength[at], doubtful)
            )
            if (best := next(passing, None)) is None or strength[best] > strongest / settings.BATCH_RANGE:
                break
            strongest, self.chosen = min(strongest, strength[best]), self.chosen | self.owners[best]
            entering = [term for term in self.candidates.with_parents(waiting[best]) if term not in admitted]
            for tests, at in (self.places[term] for term in entering if term in self.places):
                tests.admit(at)
            admitted += entering
            waiting = {at: term for at, term in waiting.items() if term not in entering}
        return admitted

    def _passes(self, term: Term, at: int, log_p: float, strength: float, doubtful: bool) -> bool:
        new = len(self.owners[at] - self.chosen)
        if log_p > self.candidates.log_level(new, len(self.chosen)):
            return False
        if new:
            return doubtful or strength < math.log(settings.BEYOND_DOUBT)
        tests, place = self.places[term]
        return tests.gain(place) > settings.LEAST_GAIN * self.mass
