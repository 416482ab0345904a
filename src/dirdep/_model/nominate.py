"""Which terms get the score test in a round of the search."""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._model import settings
from dirdep._model.candidates import Candidates
from dirdep._model.fit import Fit
from dirdep._model.model import LOCATION, SPREAD
from dirdep._model.products import (
    Contrasts,
    Nominee,
    best_extensions,
    best_pairs,
    best_rule,
    best_triples,
    cells_test,
    pair_scores,
)
from dirdep._model.screen import Rough, screen
from dirdep._model.terms import Term


class Nominator:
    """Between thorough rounds it scans only the variables that looked best in the last one."""

    def __init__(self, candidates: Candidates, all_pairs: bool) -> None:
        self.candidates, self._pair_work = candidates, 1e30 if all_pairs else settings.PAIR_WORK
        self.log_p = np.zeros(0)  # of each variable, roughly, with its shapes allowed for
        self.tried_all_pairs = True
        self._pool: Contrasts | None = None

    def terms(self, fit: Fit, chosen: frozenset[int], thorough: bool) -> list[Term]:
        """A `thorough` round looks at every variable, tests more of them, and tries sets that show nothing alone."""
        held = set(fit.model.terms)
        inside = fit.model.variables
        variables = self._scanned(fit, inside, thorough)
        roughs = [screen(fit, predictor, variables) for predictor in range(len(fit.model.predictors))]
        terms = self._entries(fit, variables, roughs, inside, thorough)
        refinements: list[Nominee] = []
        has_room = self.has_room(fit)
        if has_room:
            terms += self._shapes(fit, roughs, np.searchsorted(variables, inside), inside, refinements)
        if len(variables) > 1:
            pool = self._pool_of(fit, inside, thorough)
            terms += self._with_chosen(fit, inside, pool, refinements if has_room else []) if inside else []
            terms += self._new_sets(fit, inside, pool) if thorough else []
        hopeful = [
            (rough + self.candidates.log_tries(term, chosen), term)
            for rough, term in refinements
            if term not in held
        ]
        terms += [term for rough, term in sorted(hopeful)[: settings.NOMINEES] if rough < settings.HOPEFUL]
        return [term for term in dict.fromkeys(terms) if term not in held]

    def has_room(self, fit: Fit) -> bool:
        """For refinements. Candidates may always enter."""
        weights = sum(one.weights.shape[1] for one in fit.model.predictors)
        return weights < settings.MOST_WEIGHTS and fit.freedom < fit.model.table.n / 2

    def _scanned(self, fit: Fit, inside: list[int], thorough: bool) -> np.ndarray:
        live = self.candidates.live_variables(fit.model.table)
        if len(self.log_p) < len(fit.model.table.variables):
            self._pool = None
            self.log_p, thorough = np.zeros(len(fit.model.table.variables)), True
        if thorough or len(live) <= settings.ACTIVE_COLUMNS:
            return live
        return np.union1d(
            live[np.argsort(self.log_p[live], kind="stable")[: settings.ACTIVE_COLUMNS]], inside
        ).astype(np.int64)

    def _entries(
        self, fit: Fit, variables: np.ndarray, roughs: list[Rough], inside: list[int], thorough: bool
    ) -> list[Term]:
        """The best shapes of the best variables that the model lacks."""
        table, prior, rough = fit.model.table, settings.PRIOR, roughs[LOCATION]
        main = np.minimum(rough.trend - math.log(prior["trend"]), rough.smooth - math.log(prior["smooth"]))
        step = rough.step + math.log(settings.STEP_TRIES / prior["step"])
        spread = np.zeros(len(main))
        if len(roughs) > SPREAD:
            spread = np.minimum(roughs[SPREAD].trend, roughs[SPREAD].smooth) - math.log(prior["spread"] / 2)
        best = self.log_p[variables] = np.minimum(main, np.minimum(step, spread))
        outside = np.flatnonzero(~np.isin(variables, inside))
        terms = []
        for at in outside[
            np.argsort(best[outside], kind="stable")[: settings.NOMINEES * (3 if thorough else 1)]
        ]:
            if not thorough and best[at] > settings.HOPEFUL:
                break
            variable = int(variables[at])
            terms += table.main_terms(variable)
            if rough.after[at] and table.levels[variable] > 3:
                terms.append(Term("step", (variable,), (int(rough.after[at]),)))
            if spread[at] < 0:
                terms += [term._replace(spread=True) for term in table.main_terms(variable)]
        return terms

    def _shapes(
        self, fit: Fit, roughs: list[Rough], places: np.ndarray, inside: list[int], refinements: list[Nominee]
    ) -> list[Term]:
        """Steps always get the test: a smooth shape takes most of their variance, so the screen underrates them."""
        table, rough, steps = fit.model.table, roughs[LOCATION], []
        for at, variable in zip(places, inside, strict=True):
            shapes = table.margin(variable).main_shapes
            if rough.after[at] and table.levels[variable] > 3:
                steps.append(Term("step", (variable,), (int(rough.after[at]),)))
            if shapes[-1] in ("smooth", "cycle") and table.levels[variable] > settings.COSINES + 2:
                refinements.append((min(rough.bins[at], rough.step[at]), Term("detail", (variable,))))
            for spread in roughs[SPREAD:]:
                refinements += [
                    (own[at], Term(shape, (variable,), spread=True))
                    for shape, own in zip(shapes, spread, strict=False)
                ]
        return steps

    def _pool_of(self, fit: Fit, inside: list[int], thorough: bool) -> Contrasts:
        """The variables that are tried in pairs: all, or as many of the best as the work allows."""
        table = fit.model.table
        live = self.candidates.live_variables(table)
        most = int(math.sqrt(self._pair_work / len(table.pilot) / (table.classes.outputs + 1)) / 2)
        if len(live) > most:
            self.tried_all_pairs = False
            most = most if thorough else min(most, settings.ACTIVE_COLUMNS)
            live = np.union1d(live[np.argsort(self.log_p[live], kind="stable")[:most]], inside).astype(
                np.int64
            )
        if self._pool is None or not np.array_equal(self._pool.variables, live):
            self._pool = Contrasts(table, live.tolist())
        return self._pool

    def _with_chosen(
        self, fit: Fit, inside: list[int], pool: Contrasts, refinements: list[Nominee]
    ) -> list[Term]:
        """Pairs, rules and triples that hold a variable of the model."""
        table, count = fit.model.table, settings.NOMINEES
        log_p, within = pair_scores(fit, Contrasts(table, inside), pool), np.isin(pool.variables, inside)
        entries = best_pairs(log_p[:, ~within], np.array(inside), pool.variables[~within], count // 2)
        among = best_pairs(np.triu(log_p[:, within]), np.array(inside), pool.variables[within], count)
        pairs = list(dict.fromkeys(term.variables for term in fit.model.terms if len(term.variables) == 2))
        refinements += among
        for pair in dict.fromkeys([*pairs, *(term.variables for _, term in among)]):
            margins = [table.margin(variable) for variable in pair]
            if all(margin.is_ordered for margin in margins) and max(margin.levels for margin in margins) > 3:
                refinements.append(best_rule(fit, pair))
            cells = margins[0].levels * margins[1].levels
            spanned = all(margin.contrasts.shape[1] >= margin.levels - 1 for margin in margins)
            if (
                not spanned
                and max(margin.levels for margin in margins) <= settings.CELL_LEVELS
                and cells < len(table.pilot) / 4
            ):
                refinements.append(cells_test(fit, pair))
        for rough, term in best_extensions(fit, pairs, pool, count // 2) if pairs else []:
            (refinements if set(term.variables) <= set(inside) else entries).append((rough, term))
        return [term for rough, term in entries if rough + math.log(len(inside)) < settings.HOPEFUL - 2]

    def _new_sets(self, fit: Fit, inside: list[int], pool: Contrasts) -> list[Term]:
        table, count = fit.model.table, settings.NOMINEES // 2
        log_p = np.triu(pair_scores(fit, pool, pool))
        within = np.isin(pool.variables, inside)
        log_p[within], log_p[:, within] = 0, 0
        found = best_pairs(log_p, pool.variables, pool.variables, count)
        few = pool.variables[table.levels[pool.variables] <= settings.TRIPLE_LEVELS]
        for among in (pool.variables, few):
            if _are_few_enough(among, len(table.pilot) * table.classes.outputs):
                found += best_triples(fit, Contrasts(table, among.tolist()), count)
                break
        return [term for _, term in found]


def _are_few_enough(variables: Sequence[int] | np.ndarray, rows: int) -> bool:
    return len(variables) > 2 and (2 * len(variables)) ** 3 / 3 * rows < settings.TRIPLE_WORK
