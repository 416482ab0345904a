"""The score tests of one round, and which of their terms enter."""

import math
from collections.abc import Callable, Iterator

from dirdep._model import settings
from dirdep._model.candidates import Candidates
from dirdep._model.fit import Fit
from dirdep._model.score_test import ScoreTests
from dirdep._model.terms import Term


class Batch:
    """A refinement that is real but gains less than its `price`, in χ², stays out of the model. The other
    tests are made conditional on it all the same, and it is listed as `slight`."""

    def __init__(
        self,
        fit: Fit,
        terms: list[Term],
        candidates: Candidates,
        chosen: frozenset[int],
        price: Callable[[Term], float],
    ) -> None:
        self.candidates, self.chosen, self.price = candidates, chosen, price
        by_predictor = ([term for term in terms if term.spread == spread] for spread in (False, True))
        self.tests = [ScoreTests(fit, some) for some in by_predictor if some]
        self.places = {term: (tests, at) for tests in self.tests for at, term in enumerate(tests.terms)}
        self.waiting = {term: candidates.of([term]) for term in self.places}
        self.tries = {term: candidates.log_tries(term, chosen) for term in self.places}
        self.slight: list[Term] = []
        self.margins: dict[
            Term, tuple[float, float]
        ] = {}  # of admitted terms: log p and its bound, without tries
        self._test()

    def _test(self) -> None:
        """With the tries allowed for: log p, and the same as if rows were independent, which ranks more
        finely."""
        self.log_p, self.strength = {}, {}
        for tests in self.tests:
            of_rows = tests.log_p_of_rows()
            for term, whole, own in zip(
                tests.terms, tests.log_p(of_rows).tolist(), of_rows.tolist(), strict=True
            ):
                self.log_p[term], self.strength[term] = whole + self.tries[term], own + self.tries[term]

    def by_candidate(self) -> dict[int, float]:
        """The least log p-value of each candidate that is not chosen."""
        found: dict[int, float] = {}
        for term, owners in self.waiting.items():
            for one in owners - self.chosen:
                found[one] = min(found.get(one, 0.0), self.log_p[term])
        return found

    def admit(self, below: float) -> list[Term]:
        """The terms that pass, best first, each given those before it. New candidates must be `below` too."""
        admitted: list[Term] = []
        strongest = 0.0
        while (best := next(self._passing(below), None)) and self.strength[
            best
        ] < strongest / settings.BATCH_RANGE:
            tests, at = self.places[best]
            new = self.waiting[best] - self.chosen
            if new or tests.gain(at) > self.price(best):
                strongest, entering = min(strongest, self.strength[best]), self.candidates.with_parents(best)
                level = self.candidates.log_level(len(new), len(self.chosen))
                self.margins[best] = self.log_p[best] - self.tries[best], level - self.tries[best]
                admitted += entering
            else:
                self.slight += (entering := [best])
            for term in entering:
                if self.waiting.pop(term, None):
                    self.places[term][0].admit(self.places[term][1])
            if new:
                self.chosen |= new
                self.tries |= {term: self.candidates.log_tries(term, self.chosen) for term in self.waiting}
            self._test()
        return admitted

    def _passing(self, below: float) -> Iterator[Term]:
        for term in sorted(self.waiting, key=self.strength.__getitem__):
            new = len(self.waiting[term] - self.chosen)
            if self.log_p[term] <= self.candidates.log_level(new, len(self.chosen)) and (
                not new or self.strength[term] < below
            ):
                yield term


NO_CANDIDATE, ANY_CANDIDATE = -math.inf, math.inf
