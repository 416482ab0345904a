"""Go forward and backward over the columns, at a Benjamini–Hochberg threshold."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dirdep._base.progress import Progress
from dirdep._base.threads import spans
from dirdep._compute.blocks import SplitSample
from dirdep._data.options import Options
from dirdep._selection.candidates import Candidates
from dirdep._selection.explain.evidence import (
    BEYOND_DOUBT,
    NEIGHBOURS,
    PAIRS,
    Evidence,
    Finding,
    best_first,
    scan_everything,
)
from dirdep._selection.explain.neighbours import ResidualWalk
from dirdep._selection.explain.pairs import MOST_COLUMNS, strongest_pairs
from dirdep._selection.explain.pool import Pool, Setting
from dirdep._series.basis import Bases
from dirdep._series.conditioning import Conditioning

_SHORTLIST = 32
_MOST_SHORTLISTS = 8
_IN_HASTE = -100.0
_AHEAD = 2  # forward steps count on this many more columns, since weak ones may only pass together
_MOST_ROUNDS = 12
_MOST_FUNCTIONS = 600
_PAIRS_TRIED, _NEAR_MISSES = 3, 8
_NEAR_MISS = math.log(20)


def multiplicity(rank: Any, count: int) -> Any:
    """What the p-value of this rank is multiplied by. Columns of a better rank are taken to be no noise."""
    return np.maximum((count + 1 - rank) / rank, 1.0)


class Search:
    def __init__(
        self,
        split: SplitSample,
        candidates: Candidates,
        options: Options,
        setting: Setting,
        fdr: float,
        included: Sequence[int],
        progress: Progress,
    ) -> None:
        self._split, self._candidates, self._options, self._progress = split, candidates, options, progress
        self._setting, self._fdr, self._included = setting, fdr, list(included)
        self._count = len(candidates.names)
        self.chosen = list(included)
        self.findings: dict[int, Finding] = {}
        self.full = False  # whether a column had to wait for want of rows
        self._tries: dict[int, dict[int, float]] = {}  # for a column found in a pair: its partner's cost
        self._by_neighbours: dict[int, float] = {}
        self._known = np.empty((0, split.sample.n))
        self._scanned: tuple[list[int], Conditioning] | None = None
        self.log_pvalues, self.known_shares = np.zeros((2, self._count))

    def bar(self, selected: int) -> float:
        """The log p-value that each of so many selected columns has to pass."""
        included = len(self._included)
        return math.log(self._fdr / multiplicity(max(selected - included, 1), self._count - included))

    def run(self, all_pairs: bool = False) -> None:
        self._converge()
        if self._add_pairs(all_pairs):
            self._converge()
        if self._ask_neighbours():
            self._converge()
        self._check_near_misses()

    def qvalues(self) -> np.ndarray:
        """For each column, the least false discovery rate that it passes beside the chosen ones."""
        pvalues = np.exp(self.log_pvalues)
        pvalues[self.chosen] = [math.exp(self.findings[position].log_pvalue) for position in self.chosen]
        found = np.array([at for at in self.chosen if at not in self._included], np.int64)
        free, rest = self._count - len(self._included), np.setdiff1d(np.arange(self._count), self.chosen)
        for positions, first_rank, chosen in ((found, 1, True), (rest, len(found) + 1, False)):
            positions = positions[np.argsort(pvalues[positions], kind="stable")]
            adjusted = pvalues[positions] * multiplicity(first_rank + np.arange(len(positions)), free)
            # A column that was not chosen does not pass on the strength of others that were not.
            accumulated = (
                np.minimum.accumulate(adjusted[::-1])[::-1] if chosen else np.maximum.accumulate(adjusted)
            )
            pvalues[positions] = np.minimum(accumulated, 1.0)
        return pvalues

    def _check_near_misses(self) -> None:
        self._scan()
        logs, bar = self.log_pvalues, self.bar(len(self.chosen) + 1)
        most = _NEAR_MISSES if self._setting.units is None else _SHORTLIST * _MOST_SHORTLISTS
        near = [int(at) for at in best_first(logs)[:most] if logs[at] < min(bar + _NEAR_MISS / 2, -1e-9)]
        for start, stop in spans(len(near), _SHORTLIST):
            pool = self.pool(near[start:stop])
            evidence = Evidence(pool, pool.fit(self.chosen), near[start:stop])
            logs[near[start:stop]] = [evidence.careful(at).log_pvalue for at in near[start:stop]]

    def pool(self, others: Sequence[int] = ()) -> Pool:
        positions = list(dict.fromkeys([*self.chosen, *others]))
        bases = Bases.of(self._candidates.columns(positions), self._setting.degree)
        return Pool(positions, bases, self._setting, self._known)

    def _converge(self) -> None:
        seen = {frozenset(self.chosen)}
        pruned = not self.chosen
        for _ in range(_MOST_ROUNDS):
            if not self._forward() and pruned:
                break
            self._backward()
            pruned, state = True, frozenset(self.chosen)
            if state in seen:
                break
            seen.add(state)

    def _is_scanned(self) -> bool:
        return self._scanned is not None and self._scanned[0] == self.chosen

    def _scan(self) -> Conditioning:
        """Test every column beside the chosen ones, unless that has just been done."""
        if self._scanned is None or not self._is_scanned():
            self._progress.stage(f"Testing the columns beside {len(self.chosen)} found")
            fit = self.pool().fit(self.chosen)
            logs, self.known_shares = scan_everything(self._split, fit, self._setting.degree, self._progress)
            logs[self.chosen] = 0.0
            self._scanned, self.log_pvalues = (list(self.chosen), fit), logs
        return self._scanned[1]

    def _forward(self) -> bool:
        self._scan()
        logs, bar = self.log_pvalues, self.bar(len(self.chosen) + 1 + _AHEAD)
        hopeful = [int(at) for at in best_first(logs) if logs[at] < min(bar + _NEAR_MISS, -1e-9)]
        # Among related rows, the rough tests can put many columns ahead of a true one.
        for start, stop in spans(len(hopeful), _SHORTLIST)[:_MOST_SHORTLISTS]:
            if logs[hopeful[start]] > bar:
                break
            shortlist, before = sorted(hopeful[start:stop]), len(self.chosen)
            for pool in self.pool(shortlist).views():
                self._add_from(pool, shortlist)
            if len(self.chosen) > before:
                return True
        return False

    def _add_from(self, pool: Pool, shortlist: list[int]) -> None:
        room = min(_MOST_FUNCTIONS, self._split.sample.n // 2)
        while shortlist := [at for at in shortlist if at not in self.chosen]:
            evidence = Evidence(pool, pool.fit(self.chosen), shortlist)
            rough, count = np.array([evidence.rough(at) for at in shortlist]), len(self.chosen)
            bar = min(self.bar(count + 1 + _AHEAD), pool.bar)
            for position in [shortlist[at] for at in best_first(rough) if rough[at] <= bar]:
                if pool.width([*self.chosen, position]) > room:
                    self.full = True
                    continue
                # Many columns that are each beyond doubt need not each wait for a new fit.
                if len(self.chosen) > count and evidence.rough(position) > _IN_HASTE:
                    break
                finding = evidence.careful(position, bar)
                if finding.log_pvalue <= bar:
                    self.chosen.append(position)
                    self.findings[position] = finding
                elif not pool.bar and self._is_scanned():
                    self.log_pvalues[position] = finding.log_pvalue
                if len(self.chosen) > count + count // 4:
                    break
            if len(self.chosen) == count:
                break

    def _backward(self) -> None:
        """Drop the weakest column until each passes beside all the others."""
        self._progress.stage(f"Checking the {len(self.chosen)} columns found")
        views = self.pool().views()
        for position in self.chosen:
            self._retest(views, position)
        fresh = set(self.chosen)
        while free := [position for position in self.chosen if position not in self._included]:
            weakest = max(reversed(free), key=lambda position: round(self.findings[position].log_pvalue, 6))
            if self.findings[weakest].log_pvalue <= self.bar(len(self.chosen)):
                return
            if weakest in fresh:
                self.chosen.remove(weakest)
                fresh = set()
            else:
                self._retest(views, weakest)
                fresh.add(weakest)

    def _retest(self, views: list[Pool], position: int) -> None:
        if position in self._by_neighbours:  # the fit knows it through its neighbours, so no test can see it
            self.findings[position] = Finding(self._by_neighbours[position])
            return
        others = [other for other in self.chosen if other != position]
        partner = self.findings[position].modifier if position in self.findings else None
        for pool in views:
            evidence = Evidence(pool, pool.refit(others, partner), [position], self._tries.get(position))
            self.findings[position] = evidence.careful(position, min(pool.bar, BEYOND_DOUBT))
            if self.findings[position].log_pvalue <= pool.bar:
                return

    def _add_pairs(self, at_any_cost: bool) -> bool:
        others = [position for position in range(self._count) if position not in self.chosen]
        if len(others) < 2 or (len(others) > MOST_COLUMNS and not at_any_cost):
            return False
        self._progress.stage("Trying pairs of columns")
        setting = self._setting
        residuals = self._scan().residuals(min(2, len(setting.responses.values)))
        pairs = strongest_pairs(
            self._split, others, setting.target_ranks, residuals, setting.threads, _PAIRS_TRIED
        )
        before, tries = len(self.chosen), math.log(max(1, (len(others) - 1) / 2))
        for first, second, z in pairs:
            bar = self.bar(len(self.chosen) + 1)
            if (
                first in self.chosen
                or second in self.chosen
                or -z * z / 2 > bar + math.log(PAIRS) - tries + 5
            ):
                continue
            pool = self.pool([first, second])
            fit = pool.fit([*self.chosen, first], first)
            finding = Evidence(pool, fit, [second], {first: tries}).careful(second, bar)
            if finding.log_pvalue <= bar:
                self.chosen += [first, second]
                self.findings |= {first: Finding(0.0, second), second: Finding(0.0, first)}
                self._tries |= {first: {second: tries}, second: {first: tries}}
        return len(self.chosen) > before

    def _ask_neighbours(self) -> bool:
        self._progress.stage("Asking the neighbours")
        responses, share = self._setting.responses, math.log(NEIGHBOURS)
        count = 1 if responses.ordered else min(3, len(responses.values))
        share -= math.log(count)
        for values, residuals in zip(responses.values, self._scan().residuals(count), strict=False):
            if residuals @ residuals < 1e-6 * (values @ values):
                continue
            walk = ResidualWalk(self._split, self._options, residuals, self._setting.units)
            pattern = walk.pattern(self.chosen, self.bar(len(self.chosen) + 1) + share, self._progress)
            if pattern is None:
                continue
            for position, log_pvalue in pattern.log_pvalues.items():
                series = self.findings[position].log_pvalue if position in self.chosen else 0.0
                self._by_neighbours[position] = min(series, log_pvalue - share)
            self.chosen += [position for position in pattern.log_pvalues if position not in self.chosen]
            self._known, self._scanned = pattern.fitted[np.newaxis], None
            return True
        return False
