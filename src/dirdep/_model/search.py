"""The search for a model: forward and backward, at one threshold.

Each round nominates terms, gives them the score test, and admits the best that pass. A doubtful candidate
waits until the chosen ones have all their steps and pairs, so that a proxy cannot live on their misfit.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._model import settings
from dirdep._model.batch import ANY_CANDIDATE, NO_CANDIDATE, Batch
from dirdep._model.binning import Binned, coded
from dirdep._model.candidates import Candidates
from dirdep._model.cycles import best_cycle
from dirdep._model.fit import fitted
from dirdep._model.model import LOCATION, Model
from dirdep._model.nominate import Nominator
from dirdep._model.skill import Events
from dirdep._model.swaps import best_swap
from dirdep._model.tails import chi_square_tail
from dirdep._model.terms import Term


class Search:
    """`owners` gives each column's candidate, and those in `kept` are in the model whatever the evidence.

    `log_p` holds the latest log p-value of each candidate that got the score test and is not chosen, and
    `margins` that of each term when it entered, with the bound that it had to pass.
    """

    def __init__(
        self,
        binned: Binned,
        owners: np.ndarray,
        fdr: float,
        kept: Sequence[int] = (),
        progress: Progress = SILENT,
        all_pairs: bool = False,
        unseen: int = 0,
    ) -> None:
        self.sample, self.progress, self.kept, table = binned.sample, progress, frozenset(kept), binned.table
        self.candidates = Candidates(table, owners, fdr, unseen)
        self.nominator = Nominator(self.candidates, all_pairs)
        self.log_p: dict[int, float] = {}
        self.is_complete = False
        self._events, self.margins, self._slight = (
            Events.of(table, 8),
            dict[Term, tuple[float, float]](),
            list[Term](),
        )
        self._evidence: dict[int, float] = {}
        own = [v for one in kept for v in self.candidates.variables_of(one) if not table.variables[v].part]
        self.fit = fitted(Model.empty(table).with_terms(term for v in own for term in table.main_terms(v)))
        self.price, self._swapped_in = self._price(), frozenset[int]()

    @property
    def chosen(self) -> frozenset[int]:
        return self.candidates.of(self.fit.model.terms) | self.kept

    def run(self) -> "Search":
        """Quick rounds take the strong terms. Thorough ones follow until nothing enters or leaves."""
        seen: set[frozenset[int]] = set()
        rounds = iter(range(settings.MOST_ROUNDS if self.candidates.count else 2))
        for _ in rounds:
            if not self._forward(thorough=False):
                break
        for _ in rounds:
            self._settle()
            if (
                self._forward(thorough=True)
                or self._enter(self._batch(self.nominator.sets(self.fit)))
                or self._add_cycle()
            ):
                continue
            if not (self._swap() or self._backward()) or self.chosen in seen:
                self.is_complete = True
                break
            seen.add(self.chosen)
        self._settle(final=True)
        while self._backward():
            self._settle(final=True)
        return self

    def drop(self, candidate: int) -> None:
        """The others' evidence then hardly falls, so only that of the doubtful ones is forgotten."""
        self.fit = fitted(self.fit.without(self.terms_of(candidate)))
        level = self._level() - settings.SAFE
        self._evidence = {
            one: log_p for one, log_p in self._evidence.items() if log_p < level and one != candidate
        }

    def terms_of(self, candidate: int) -> list[Term]:
        owners = self.candidates.owners
        return [term for term in self.fit.model.terms if any(owners[v] == candidate for v in term.variables)]

    def evidence_for(self, candidate: int) -> float:
        """The log p-value with which a chosen candidate would enter the model that lacks it."""
        if candidate not in self._evidence:
            self._evidence[candidate] = self._entry_test(candidate)
        return self._evidence[candidate]

    def selection_freedom(self) -> float:
        """The degrees of freedom that choosing has spent (Tibshirani, 2015).

        A threshold t costs t times the density of the z-scores at it. A term that passed with p just under
        its bound is a sign of that density, and one far beyond it is none.
        """
        held, spent = set(self.fit.model.terms), 0.0
        for term, (log_p, bound) in self.margins.items():
            spent += (term in held) * settings.SELECTION_COST * -2 * bound * math.exp(log_p - bound)
        return spent

    def _level(self) -> float:
        return math.log(self.candidates.threshold(max(len(self.chosen), 1)))

    def _settle(self, final: bool = False) -> None:
        is_loose = not self.fit.model.table.is_short and self.fit.left >= settings.TOLERANCE
        if not self.fit.is_settled or (final and is_loose):
            self.fit = fitted(self.fit.model, final=final)

    def _price(self) -> Callable[[Term], float]:
        """The χ² that a refinement must gain. It raises T by about that, per row, times half of 1 − T.

        A fit's time goes with the square of its weights, so the price rises with them.
        """
        model, table = self.fit.model, self.fit.model.table
        _, losses = self._events.residuals(table.pilot, model.cuts, model.on_pilot)
        unexplained = max(
            float(np.average(losses, weights=table.outcomes.mass)) / self._events.variance, 1e-9
        )
        weights = sum(one.weights.shape[1] for one in model.predictors)
        least = (
            2 * settings.LEAST_GAIN * table.information / unexplained * (1 + (weights / settings.ROOMY) ** 2)
        )
        if self.fit.freedom > table.n / 2:
            least = math.inf
        return lambda term: least * max(table.size(term) / settings.WEIGHTS_PER_GAIN, 1)

    def _forward(self, thorough: bool) -> bool:
        self.progress.stage(f"Searching, with {len(self.chosen)} columns so far")
        self.price, self.log_p, self._slight = self._price(), {}, []
        self._latest = self._batch(self.nominator.terms(self.fit, self.chosen, self.price, thorough))
        return self._enter(self._latest, thorough)

    def _batch(self, terms: list[Term]) -> Batch:
        return Batch(self.fit, terms, self.candidates, self.chosen, self.price)

    def _enter(self, batch: Batch, thorough: bool = True) -> bool:
        admitted = batch.admit(math.log(settings.BEYOND_DOUBT)) or (
            batch.admit(ANY_CANDIDATE) if thorough else []
        )
        self.log_p |= {
            one: min(log_p, self.log_p.get(one, 0.0)) for one, log_p in batch.by_candidate().items()
        }
        self._slight += batch.slight
        if admitted:
            self.margins |= batch.margins
            self.fit, self._evidence = fitted(self.fit.model.with_terms(admitted), rough=True), {}
        return bool(admitted)

    def _add_cycle(self) -> bool:
        """Derive a variable for the strongest cycle in the residuals. The next round tests it."""
        model, candidates, chosen = self.fit.model, self.candidates, self.chosen
        table = model.table
        live = [v for v in candidates.live_variables(table).tolist() if not table.unordered[v]]
        columns = [v for v in live if table.levels[v] > 4 * settings.LEAST_CYCLES]
        columns = sorted(columns, key=lambda v: candidates.owners[v] not in chosen)[: settings.CYCLE_COLUMNS]
        if not columns or len(candidates.frequencies) >= settings.MOST_CYCLES:
            return False
        residuals = coded(self.sample, table.variables, table.classes, 1, model.variables).residuals(
            model.forecast, LOCATION
        )
        for column in columns:
            is_chosen = candidates.owners[column] in chosen
            level = candidates.log_level(not is_chosen, len(chosen)) + math.log(settings.PRIOR["cycle"])
            if is_chosen:
                level -= self.price(Term("trend", (column,))) * len(self.sample.target) / table.n / 2
            known = [
                one.period for one in table.variables[len(self.sample.features) :] if one.column == column
            ]
            found = best_cycle(column, self.sample.features[column], residuals, level)
            if found and not any(math.isclose(period, found[0].period, rel_tol=1e-3) for period in known):
                candidates.add_cycle(table := table.with_variables([found[0]]), found[1])
                self.fit = fitted(model.on(table))
                return True
        return False

    def _swap(self) -> bool:
        """Each candidate is swapped in once at most."""
        free = {one: self.terms_of(one) for one in sorted(self.chosen - self.kept - self._swapped_in)}
        if not free or not (found := best_swap(self._latest, free, self._level())):
            return False
        rival, term = found
        self._evidence = {}
        self._swapped_in |= self.candidates.of([term])
        self.fit = fitted(self.fit.without(free[rival]).with_terms(self.candidates.with_parents(term)))
        return True

    def _backward(self) -> bool:
        """Drop the weakest candidate while it would not enter again. Tells whether any was dropped."""
        before = self.chosen
        while free := sorted(self.chosen - self.kept):
            threads = self.fit.model.table.threads if self.fit.model.table.is_short else 1
            log_p, weakest = max(zip(thread_map(self.evidence_for, free, threads), free, strict=True))
            if log_p <= self._level():
                break
            self.log_p[weakest] = log_p
            self.drop(weakest)
        return self.chosen != before

    def _entry_test(self, candidate: int) -> float:
        if not (own := self.terms_of(candidate)):
            return 0.0
        statistic, freedom = self.fit.wald(own)
        tries = min(self.candidates.log_tries(term, self.chosen - {candidate}) for term in own)
        log_p, pilot = chi_square_tail(statistic, freedom) + tries, self.fit.model.table.pilot
        is_plain = pilot.units is None and pilot.weight is None
        if (
            is_plain
            and log_p < self._level() - settings.SURE
            and (not self._slight or statistic > self.price(own[0]))
        ):
            return log_p
        slight = [term for term in self._slight if candidate not in self.candidates.of([term])]
        batch = Batch(
            self.fit.silenced(own),
            own + slight,
            self.candidates,
            self.chosen - {candidate},
            lambda _: math.inf,
        )
        batch.admit(NO_CANDIDATE)
        return batch.by_candidate()[candidate]
