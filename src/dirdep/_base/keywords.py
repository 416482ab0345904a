"""Keywords that a function lacks, but that a user may well try."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from dirdep._base.errors import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_OURS = {
    "weights": ("sample_weight", "sample_weights", "weight"),
    "y": ("target", "label", "outcome"),
    "X": ("data", "table", "df"),
    "groups": ("group_by", "groupby", "group", "cluster"),
    "event": ("event_col", "event_observed", "status"),
    "categorical": ("categorical_feature", "categorical_features", "cat_features"),
    "n_jobs": ("num_threads", "nthread", "threads"),
    "rng": ("random_state", "seed"),
}
_OF_EXPLAIN = ("weights", "event", "together")


def knows_other_keywords(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Another library's word for one of our keywords gets an error that names ours."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        for keyword in (keyword for keyword in keywords if keyword not in known):
            ours = next((ours for ours, theirs in _OURS.items() if keyword in theirs), keyword)
            ours = "table" if ours == "X" and "table" in known else ours
            if ours in known:
                raise InputError(f"{function.__name__} has no keyword {keyword}. Use {ours}= for that.")
            if ours in _OF_EXPLAIN:
                raise InputError(f"{function.__name__} cannot take {keyword}. Use explain, with {ours}=.")
        return function(*arguments, **keywords)

    return checked
