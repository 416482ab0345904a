"""T of the targets on each feature alone."""

from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._data.frames import read_features
from dirdep._data.gaps import refuse_missing, rows_with_gaps
from dirdep._data.options import Options
from dirdep._data.pairing import paired
from dirdep._data.read_sample import read_groups, read_sample, split_targets
from dirdep._data.sample import MIN_ROWS, Sample, is_constant
from dirdep._estimate.problem import Problem
from dirdep._estimate.scoring import score_candidates


def single_scores(X: Any, y: Any, options: Options) -> np.ndarray:
    """Rows are dropped feature by feature.

    NaN marks one that cannot be read, or that leaves too few rows or a constant target.
    """
    X, y, groups = paired({"X": X, "y": y, "groups": options.groups})
    options = replace(options, groups=groups)
    features, targets = split_targets(read_features(X, "X"), y)
    if options.missing == "raise":
        refuse_missing(features)
    # Beside a feature without gaps, only the targets and the groups decide which rows go.
    n = len(features[0].values) if features else 0
    sample = read_sample(np.zeros(n), {target.name: target for target in targets}, options)
    if sample.n_dropped:
        needed = [*targets, *filter(None, [read_groups(options.groups)])]
        rows = np.flatnonzero(~rows_with_gaps(needed, n))
        features = [column.take(rows) for column in features]
    readable = np.array([not column.unreadable for column in features])
    gappy = np.array([options.missing == "drop" and column.n_missing > 0 for column in features])
    scores = np.full(len(features), np.nan)
    if len(whole := np.flatnonzero(readable & ~gappy)):
        scores[whole] = _scores(replace(sample, features=[features[at] for at in whole]), options)
    for at in np.flatnonzero(gappy):
        part = replace(sample, features=[features[at]]).take(np.flatnonzero(~np.isnan(features[at].values)))
        if part.n >= max(MIN_ROWS, options.k + 1) and not any(map(is_constant, part.targets)):
            scores[at] = _scores(part, options)[0]
    return scores


def _scores(sample: Sample, options: Options) -> np.ndarray:
    problem = Problem(sample, options)
    return score_candidates(problem, problem.space.take([]), np.arange(problem.space.d), "t")
