"""The walk of forward selection, and how many of its steps are kept."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.message import advice, argument, setting
from dirdep._base.progress import SILENT, Progress
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import MEASURES, By
from dirdep._estimate.problem import EQUAL_WITHIN, first_best
from dirdep._selection.best_subset import best_addition
from dirdep._selection.candidates import Candidates, Trial, facts_of
from dirdep._selection.guard import FIRST_LEVEL, LATER_LEVEL, Claim, judge, normal_bound
from dirdep._selection.parsimony import row_terms, shortest_good_prefix, standard_error
from dirdep._selection.select_result import Selection, Step, StopReason, Verdict

Stop: TypeAlias = Literal["parsimonious", "no_gain", "never"]
Start: TypeAlias = Literal["single", "pair"]

_MOST_PAIRS = 10_000_000
_FALSE_PAIRS = 0.01


@dataclass(frozen=True)
class Rules:
    """What a walk starts from, what it maximises and when it ends."""

    include: Sequence[Hashable] = ()
    max_features: int | None = None
    stop: Stop = "parsimonious"
    by: By = "t"
    start: Start = "single"

    def __post_init__(self) -> None:
        object.__setattr__(self, "include", as_names(self.include))
        check_choice("stop", self.stop, get_args(Stop))
        check_choice("by", self.by, MEASURES)
        check_choice("start", self.start, get_args(Start))
        if self.max_features is None:
            return
        room = check_count("max_features", self.max_features) - len(self.include)
        if room < 0:
            raise InputError(
                argument("max_features")
                + f" is {self.max_features}, but "
                + argument("include")
                + f" names {len(self.include)} columns. The limit counts the included ones, so raise it."
            )
        if self.start == "pair" and room < 2:
            raise InputError(
                argument("max_features")
                + f" must be at least {len(self.include) + 2} "
                + advice("with {start}.", start="pair")
            )


class _Move(NamedTuple):
    """A column to add, and the best of the others with its score."""

    position: int
    rival: int | None = None
    rival_score: float = 0.0


def walk(candidates: Candidates, rules: Rules, progress: Progress = SILENT) -> Selection:
    problem, names = candidates.problem, candidates.names
    queue = [_Move(at) for at in positions_of(rules.include, candidates.sample.features, "include")]
    least, parsimonious = len(queue), rules.stop == "parsimonious"
    chosen: list[int] = []
    steps: list[Step] = []
    terms = [row_terms(problem, None, rules.by)]  # of each prefix
    reason: StopReason = "exhausted"
    while len(chosen) < len(names):
        if len(chosen) == rules.max_features:
            reason = "max_features"
            break
        so_far = getattr(steps[-1], rules.by) if steps else 0.0
        if not queue:
            progress.stage(f"Choosing column {len(chosen) + 1}")
            (scores,) = candidates.scores([Trial(tuple(chosen))], progress)
            queue, score = [_move(first_best(scores), scores)], float(scores.max())
            if rules.start == "pair" and len(chosen) == least:
                pair = _better_pair(candidates, chosen, scores, terms[-1] if parsimonious else None, progress)
                queue, score = pair or (queue, score)
            if rules.stop != "never" and score <= so_far + EQUAL_WITHIN:
                reason = "no_gain"
                break
        move = queue.pop(0)
        chosen.append(move.position)
        values, graphs = candidates.measure(chosen)
        terms.append(row_terms(problem, graphs, rules.by))
        error = standard_error(problem, terms[-2] - terms[-1])
        step = Step(names[move.position], **values, gain=values[rules.by] - so_far, gain_se=error)
        if move.rival is not None:
            step = replace(step, runner_up=names[move.rival], runner_up_gain=move.rival_score - so_far)
        steps.append(step)
        if not parsimonious:
            del terms[0]
    kept = len(steps)
    if parsimonious:
        verdicts = _verdicts(candidates, chosen, terms, least, progress)
        steps = [replace(step, verdict=verdict) for step, verdict in zip(steps, verdicts, strict=True)]
        kept -= verdicts.count("chance") + verdicts.count("small")
    return Selection(
        selected=tuple(step.feature for step in steps[:kept]),
        steps=tuple(steps),
        stop_reason="parsimonious" if kept < len(steps) else reason,
        by=rules.by,
        **facts_of(candidates.sample),
    )


def _move(position: int, scores: np.ndarray) -> _Move:
    others = scores.copy()
    others[position] = -np.inf
    rival = first_best(others)
    return _Move(position, rival, float(others[rival])) if others[rival] > -np.inf else _Move(position)


def _verdicts(
    candidates: Candidates,
    chosen: list[int],
    terms: list[np.ndarray],
    least: int,
    progress: Progress,
) -> list[Verdict]:
    """Grow the kept prefix by the fewest steps that beat chance, until no number of them does."""
    worthwhile = least + shortest_good_prefix(candidates.problem, terms[least:])
    verdicts: list[Verdict] = ["included"] * least

    def verdict_on(start: int, end: int) -> Verdict:
        level = FIRST_LEVEL if start == least else LATER_LEVEL
        whole = Claim(chosen[:start], chosen[start:end], terms[start], terms[end])
        if (length := end - start) == 1:
            return judge(candidates, whole, level, progress, eager=True)
        level /= 4 * length * (length - 1)  # both tests, over all lengths, get half as much again
        verdict = judge(candidates, whole, level, progress)
        last = Claim(chosen[: end - 1], chosen[end - 1 : end], terms[end - 1], terms[end])
        return judge(candidates, last, level, progress) if verdict == "chance" else verdict

    while (kept := len(verdicts)) < worthwhile:
        for end in range(kept + 1, worthwhile + 1):
            if (verdict := verdict_on(kept, end)) != "chance":
                verdicts += ["joint"] * (end - kept - 1)
                verdicts.append(verdict)
                break
        else:
            verdicts += ["chance"] * (worthwhile - kept)
    verdicts += ["small"] * (len(chosen) - worthwhile)
    return verdicts


def _better_pair(
    candidates: Candidates,
    chosen: list[int],
    singles: np.ndarray,
    terms: np.ndarray | None,
    progress: Progress,
) -> tuple[list[_Move], float] | None:
    """The best pair, its stronger column first, and its score, if it beats every single column.

    Given the row terms of the chosen columns, the pair must also look like more than the luckiest of many.
    """
    count = math.comb(len(candidates.names) - len(chosen), 2)
    if count > _MOST_PAIRS:
        raise InputError(
            setting("start", "pair") + f" would try {count:,} pairs, and the limit is {_MOST_PAIRS:,}. "
            "Use fewer columns, or find the pair by a best-subset search with a raised limit, and include it."
        )
    if not count:
        return None
    progress.stage("Trying every pair")
    found, score = best_addition(candidates, chosen, 2, progress)
    if score <= singles.max() + EQUAL_WITHIN:
        return None
    pair = found[::-1] if first_best(singles[list(found)]) else found
    if terms is not None:
        problem = candidates.problem
        gains = terms - row_terms(problem, candidates.measure([*chosen, *pair])[1], candidates.by)
        if gains.sum() <= normal_bound(_FALSE_PAIRS / count) * standard_error(problem, gains):
            return None
    return [_Move(position) for position in pair], score
