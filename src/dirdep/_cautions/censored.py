"""A target that looks like the time to an event, beside a column that says whether the event was seen."""

import re

import numpy as np

from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._data.columns import Column
from dirdep._data.ids import words_of

_DURATION = re.compile(
    r".*time.*|dur(at.*)?|surv.*|(day|week|month|year)s?|t|tt[a-z]|follow(up)?|fu|os|[dpre]fs|tenure|spell|stop"
)
_CENSORING = re.compile(r"cens(or.*)?")
_STATUS = re.compile(r"(fu)?stat(us)?|event|delta|observed")
_EVENT = re.compile(r"death|dead|died|deceased|fail(ed|ure)?|relapsed?|recur(red|rence)?|churn(ed)?")
_NO_EVENT = re.compile(r"alive|survived")
_QUALIFIERS = {"vital", "survival", "is", "has", "flag", "indicator", "os", "pfs", "dfs", "rfs", "efs"}
_FEWEST_TIMES, _MOST_STATES = 10, 4


def about_censoring(case: Case) -> str:
    target = case.target.column
    if target.categorical or case.target.levels < _FEWEST_TIMES or target.values[case.probe[0]] < 0:
        return ""
    own = set(words_of(target.name))
    is_time = isinstance(target.origin, np.timedelta64) or any(map(_DURATION.fullmatch, own))
    if is_time:
        likeness = {c: _likeness(c, own) or 0.5 * _ends_the_study(case, c) for c in case.readable}
    else:  # a target that came without a name may be anything
        likeness = {c: 1 for c in case.readable if target.name == "y" and _says(c, _CENSORING)}
    for column in sorted(filter(likeness.get, likeness), key=lambda c: (-likeness[c], str(c.name))):
        states = {value for value in column.values[case.probe].tolist() if value == value}
        if 2 <= len(states) <= _MOST_STATES:
            return _caution(target, column, states)
    return ""


def _says(column: Column, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word) for pattern in patterns for word in words_of(column.name))


def _likeness(column: Column, target_words: set[str]) -> int:
    """How well the name suits the status of this target: 0 if it does not."""
    words = set(words_of(column.name))
    rest = words - target_words - _QUALIFIERS  # a marital status is none
    if rest and all(map(_STATUS.fullmatch, rest)):
        fit = 3
    else:
        fit = 2 if _says(column, _EVENT, _NO_EVENT) else int(_says(column, _CENSORING))
    return fit and fit + 3 * bool(words & target_words)


def _ends_the_study(case: Case, column: Column) -> bool:
    """Whether many rows stop at the longest time, and one value of the column marks all the shorter ones."""
    times, states = case.target.ranks[case.probe], column.values[case.probe]
    early = int(np.searchsorted(times, times[-1]))
    if min(early, len(times) - early) < _FEWEST_TIMES or states[0] == states[-1]:
        return False
    return bool((states[:early] == states[0]).all())


def _caution(target: Column, status: Column, states: set[float]) -> str:
    text = (
        f"{target.name!r} looks like a time to an event, and column {status.name!r} like whether the event "
        "was seen. Times that were cut short were taken as complete, which misleads. "
    )
    is_flag = states == {0, 1} and list(status.labels) in ([], [False, True]) and not status.n_missing
    if is_flag and not _says(status, _CENSORING, _NO_EVENT):
        return text + advice("If it is 1 where the event was seen, use {event!r}.", event=status.name)
    return text + advice(
        "Replace it by a column that is true where the event was seen, and use {event:COLUMN}."
    )
