"""The search for a model: forward and backward, at one threshold.

Each round nominates terms, gives them the score test, and admits the best that pass. A doubtful candidate
waits until the chosen ones have all their steps and pairs, so that a proxy cannot live on their misfit.
"""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._model import settings
from dirdep._model.batch import ANY_CANDIDATE, NO_CANDIDATE, Batch
from dirdep._model.binning import Binned, coded
from dirdep._model.candidates import Candidates
from dirdep._model.cycles import best_cycle
from dirdep._model.fit import Fit, fitted
from dirdep._model.model import LOCATION, Model
from dirdep._model.nominate import Nominator
from dirdep._model.skill import Events
from dirdep._model.tails import chi_square_tail
from dirdep._model.terms import Term


class Search:
    """`owners` gives each column's candidate, and those in `kept` are in the model whatever the evidence.

    `log_p` holds the latest log p-value of each candidate that got the score test and is not chosen.
    """

    def __init__(
        self,
        binned: Binned,
        owners: np.ndarray,
        fdr: float,
        kept: Sequence[int] = (),
        progress: Progress = SILENT,
        all_pairs: bool = False,
    ) -> None:
        self.sample, self.progress, self.kept, table = binned.sample, progress, frozenset(kept), binned.table
        self.candidates = Candidates(table, owners, fdr)
        self.nominator = Nominator(self.candidates, all_pairs)
        self.log_p: dict[int, float] = {}
        self.is_complete = False
        self._events, self._margins, self._slight = (
            Events.of(table, 8),
            dict[Term, tuple[float, float]](),
            list[Term](),
        )
        self._evidence: tuple[Fit | None, dict[int, float]] = None, {}
        own = [v for one in kept for v in self.candidates.variables_of(one) if not table.variables[v].part]
        self.fit = fitted(Model.empty(table).with_terms(term for v in own for term in table.main_terms(v)))

    @property
    def chosen(self) -> frozenset[int]:
        return self.candidates.of(self.fit.model.terms) | self.kept

    def run(self) -> "Search":
        seen: set[frozenset[int]] = set()
        for _ in range(settings.MOST_ROUNDS if self.candidates.count else 1):
            self.progress.stage(f"Searching, with {len(self.chosen)} columns so far")
            if self._forward(thorough=False):
                continue
            self._settle()
            if self._forward(thorough=True) or self._add_cycle():
                continue
            if not self._backward() or self.chosen in seen:
                self.is_complete = True
                return self
            seen.add(self.chosen)
        self._settle()
        self._backward()
        return self

    def drop(self, candidate: int) -> None:
        self.fit = fitted(self.fit.without(self.terms_of(candidate)).model)

    def terms_of(self, candidate: int) -> list[Term]:
        owners = self.candidates.owners
        return [term for term in self.fit.model.terms if any(owners[v] == candidate for v in term.variables)]

    def evidence_for(self, candidate: int) -> float:
        """The log p-value with which a chosen candidate would enter the model that lacks it."""
        if self._evidence[0] is not self.fit:
            self._evidence = self.fit, {}
        if candidate not in (known := self._evidence[1]):
            known[candidate] = self._entry_test(candidate)
        return known[candidate]

    def selection_freedom(self) -> float:
        """The degrees of freedom that choosing has spent (Tibshirani, 2015).

        A threshold t costs t times the density of the z-scores at it. A term that passed with p just under
        its bound is a sign of that density, and one far beyond it is none.
        """
        held, spent = set(self.fit.model.terms), 0.0
        for term, (log_p, bound) in self._margins.items():
            spent += (term in held) * settings.SELECTION_COST * -2 * bound * math.exp(log_p - bound)
        return spent

    def _settle(self) -> None:
        if not self.fit.is_settled:
            self.fit = fitted(self.fit.model)

    def _least_gain(self) -> float:
        """The χ² that a refinement must gain. It raises T by about that, per row, times half of 1 − T."""
        model = self.fit.model
        _, losses = self._events.residuals(model.table.pilot, model.cuts, model.on_pilot)
        unexplained = np.average(losses, weights=model.table.outcomes.mass) / self._events.variance
        return 2 * settings.LEAST_GAIN * model.table.information / max(float(unexplained), 1e-9)

    def _forward(self, thorough: bool) -> bool:
        terms = self.nominator.terms(self.fit, self.chosen, thorough)
        batch = Batch(self.fit, terms, self.candidates, self.chosen, self._least_gain())
        admitted = batch.admit(math.log(settings.BEYOND_DOUBT))
        if not admitted and self.fit.is_settled:
            admitted = batch.admit(ANY_CANDIDATE)
        self.log_p, self._slight = batch.by_candidate(), batch.slight
        if admitted:
            self._margins |= batch.margins
            self.fit = fitted(self.fit.model.with_terms(admitted), rough=True)
        return bool(admitted)

    def _add_cycle(self) -> bool:
        """Derive a variable for the strongest cycle in the residuals. The next round tests it."""
        model, candidates, chosen = self.fit.model, self.candidates, self.chosen
        table = model.table
        live = [v for v in candidates.live_variables(table).tolist() if not table.unordered[v]]
        columns = [v for v in live if table.levels[v] > 4 * settings.LEAST_CYCLES]
        columns = sorted(columns, key=lambda v: candidates.owners[v] not in chosen)[: settings.CYCLE_COLUMNS]
        if (
            not columns
            or len(candidates.frequencies) >= settings.MOST_CYCLES
            or not self.nominator.has_room(self.fit)
        ):
            return False
        residuals = coded(self.sample, table.variables, table.classes, 1, model.variables).residuals(
            model.forecast, LOCATION
        )
        least = self._least_gain() * len(self.sample.target) / table.n
        for column in columns:
            is_chosen = candidates.owners[column] in chosen
            level = candidates.log_level(not is_chosen, len(chosen)) + math.log(settings.PRIOR["cycle"])
            known = [
                one.period for one in table.variables[len(self.sample.features) :] if one.column == column
            ]
            found = best_cycle(column, self.sample.features[column], residuals, level - is_chosen * least / 2)
            if found and not any(math.isclose(period, found[0].period, rel_tol=1e-3) for period in known):
                candidates.add_cycle(table := table.with_variables([found[0]]), found[1])
                self.fit = fitted(model.on(table))
                return True
        return False

    def _backward(self) -> bool:
        """Drop the weakest candidate while it would not enter again. Tells whether any was dropped."""
        before = self.chosen
        while free := self.chosen - self.kept:
            log_p, weakest = max((self.evidence_for(one), one) for one in free)
            if log_p <= math.log(self.candidates.threshold(len(self.chosen))):
                break
            self.log_p[weakest] = log_p
            self.drop(weakest)
        return self.chosen != before

    def _entry_test(self, candidate: int) -> float:
        if not (own := self.terms_of(candidate)):
            return 0.0
        statistic, freedom = self.fit.wald(own)
        log_p, pilot = chi_square_tail(statistic, freedom), self.fit.model.table.pilot
        is_plain = pilot.units is None and pilot.weight is None
        if is_plain and log_p < settings.SURE and (not self._slight or statistic > self._least_gain()):
            return log_p
        slight = [term for term in self._slight if candidate not in self.candidates.of([term])]
        batch = Batch(
            self.fit.without(own), own + slight, self.candidates, self.chosen - {candidate}, math.inf
        )
        batch.admit(NO_CANDIDATE)
        return batch.by_candidate()[candidate]
