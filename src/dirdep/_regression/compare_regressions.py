"""`compare_regressions`: is a model as good as any could be?"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import rankdata

from dirdep._base.errors import InputError, check_choice, check_count, import_extra
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.message import setting
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._data.columns import Column
from dirdep._data.frames import read_columns, read_features
from dirdep._data.names import as_names
from dirdep._data.options import Estimator, Missing, Options, Scale, Ties
from dirdep._data.pairing import paired
from dirdep._data.read_sample import read_sample, split_targets
from dirdep._data.sample import Sample, canonical_order
from dirdep._estimate.problem import Problem
from dirdep._measure import measures_of, values_of
from dirdep._regression.compare_regressions_result import Curves, RegressionComparison, verdict
from dirdep._regression.model import CopulaRegression
from dirdep._regression.vine import FAMILIES, FIT_METHODS, Family, FitMethod


@knows_other_keywords
def compare_regressions(
    X: Any,
    y: Any,
    *,
    families: Family | Sequence[Family] | None = None,
    predictions: Any = None,
    method: FitMethod = "tau",
    folds: int | None = None,
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> RegressionComparison:
    """Set the variance that models explain, 1 − MSE/variance, beside the most that any model could.

    Copula regressions are scored on the ranks of `y`, against R². Your own predictions are scored on `y`
    itself, against the Sobol index. Fitting copulas needs the extra ``regression``.

    Parameters
    ----------
    X, y : data as for `measure`
        The features and one target, which must have an order. For the copulas, a feature's labels are
        put in the order of their mean target rank.
    families : list of str, optional
        From "gaussian", "student", "clayton", "gumbel", "frank", "joe" and "nonparametric". Several
        features get a vine of that family. The default is all of them, or none if `predictions` is given.
    predictions : array, or a dict or table of them, optional
        Your own models' predictions of `y`, one for each row, best made out of sample.
    method : {"tau", "likelihood"}
        Fit each parametric copula by Kendall's tau or by maximum likelihood.
    folds : int, optional
        Score the copulas by cross-validation with this many folds, and not on the rows they were fitted to.
    k, scale, ties, estimator, missing, n_jobs, progress
        As for `measure`, which estimates the ceilings.
    rng : int or numpy.random.Generator, optional
        For the folds, which by default are always the same, and for ``ties="random"``.

    Returns
    -------
    RegressionComparison

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> result = dirdep.compare_regressions(x, x**2 + 0.1 * noise, families=["gaussian"])
    >>> round(result.ceiling, 1), round(abs(result.explained["gaussian"]), 1)
    (0.9, 0.0)
    """
    options = Options.of(locals(), corrects=True)
    check_choice("method", method, FIT_METHODS)
    chosen = _chosen_families(families, predictions)
    sample, own = _read(X, y, predictions, options)
    splits = _splits(sample.n, folds, rng)
    raw = sample.targets[0].values.astype(np.float64)
    ranks = rankdata(raw) / (sample.n + 1)
    problem = Problem(sample, options)
    problem.warn_of_limits()
    with Progress(progress) as bar:
        ceilings = measures_of(problem, values_of(problem, bar))
        both = np.column_stack([ranks, np.where(np.isfinite(raw), raw, np.nan)])
        fitted = {family: np.empty_like(both) for family in chosen}
        bar.stage("Fitting copulas")
        for train, test in splits if chosen else ():
            x = np.column_stack([_ordered(column, ranks, train) for column in sample.features])
            for family in chosen:
                model = CopulaRegression(x[train], ranks[train], family, method)
                fitted[family][test] = model.means_of(x[test], both[train], options.threads)
                bar.advance(1 / (len(chosen) * len(splits)))
    assert ceilings.r2 is not None
    explained: dict[str, float] = {family: _explained(ranks, fitted[family][:, 0]) for family in chosen}
    raw_explained = {name: _explained(raw, values) for name, values in own.items()}
    size = sample.n, len(sample.features), estimator == "corrected"
    verdicts = [verdict(explained, ceilings.r2, "the target's ranks", *size)] if explained else []
    if raw_explained and ceilings.sobol is not None:
        verdicts.append(verdict(raw_explained, ceilings.sobol, "the target", *size))
    return RegressionComparison(
        ceiling=ceilings.r2,
        explained=explained,
        raw_ceiling=ceilings.sobol,
        raw_explained=raw_explained,
        verdict=" ".join(verdicts),
        n=sample.n,
        n_dropped=sample.n_dropped,
        target=ceilings.targets[0],
        features=ceilings.features,
        left_out=sample.left_out,
        _curves=Curves(
            np.column_stack([column.values for column in sample.features]),
            raw,
            {family: values[:, 1] for family, values in fitted.items()},
            own,
        ),
    )


def _explained(actual: np.ndarray, predicted: np.ndarray) -> float:
    unit = np.abs(actual).max()  # so that the squares of very large or very small numbers stay in range
    return float(1 - np.mean(((actual - predicted) / unit) ** 2) / np.var(actual / unit))


def _chosen_families(families: Any, predictions: Any) -> list[Family]:
    default = FAMILIES if predictions is None else ()
    chosen: list[Any] = as_names(default if families is None else families)
    for family in chosen:
        check_choice("Each of families", family, FAMILIES)
    if chosen:
        import_extra("pyvinecopulib", "regression")
    elif predictions is None:
        raise InputError("There is nothing to compare. Name at least one of families, or pass predictions.")
    return list(dict.fromkeys(chosen))


def _read(X: Any, y: Any, predictions: Any, options: Options) -> tuple[Sample, dict[Hashable, np.ndarray]]:
    """The sample in canonical order, and the user's predictions for the same rows."""
    X, y, predictions = paired({"X": X, "y": y, "predictions": predictions})
    features, targets = split_targets(read_features(X, "X"), y)
    X, y = ({column.name: column for column in columns} for columns in (features, targets))
    count = len(targets[0].values)
    # The row numbers ride along as a given column, to show which rows were kept.
    sample = read_sample(X, y, options, given={"row": np.arange(count)}, selecting=True)
    rows, sample = sample.given[0].values, replace(sample, given=[])
    target = sample.only_target("compare_regressions")
    if target.categorical:
        raise InputError(
            f"The target {target.name!r} holds labels without an order, so it has no variance to explain. "
            "Give the labels an order, or use measure, whose T needs none."
        )
    order = canonical_order(sample.columns)
    if predictions is not None and np.isinf(target.values).any():
        raise InputError("y holds infinite values, so predictions cannot be scored on it. Drop those rows.")
    return sample.take(order), {} if predictions is None else _read_predictions(
        predictions, count, rows[order]
    )


def _read_predictions(predictions: Any, count: int, rows: np.ndarray) -> dict[Hashable, np.ndarray]:
    columns = read_columns(predictions, "predictions")
    if not columns or len(columns[0].values) != count:
        raise InputError(f"predictions must have one value for each of the {count:,} rows of y.")
    for column in columns:
        if column.categorical or not np.isfinite(column.values[rows]).all():
            raise InputError(
                f"predictions must be finite numbers on every row used, but column {column.name!r} is not. "
                "Fill the gaps, or drop those rows."
            )
    unnamed = len(columns) == 1 and columns[0].name == 0 and not isinstance(predictions, Mapping)
    return {"predictions" if unnamed else c.name: c.values[rows].astype(np.float64) for c in columns}


def _splits(n: int, folds: int | None, rng: Seed) -> list[tuple[np.ndarray, np.ndarray]]:
    """The training rows and the test rows of each fit."""
    if folds is None:
        return [(np.arange(n), np.arange(n))]
    if check_count("folds", folds, least=2) > n or n - -(-n // folds) < 3:
        raise InputError(
            setting("folds", folds) + f" does not suit {n:,} rows: a fold needs 1 row, and a fit needs 3."
        )
    fold = repeatable_generator(rng).permutation(n) % folds
    return [(np.flatnonzero(fold != index), np.flatnonzero(fold == index)) for index in range(folds)]


def _ordered(column: Column, ranks: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Finite numbers in the column's order, with missing cells last. Labels go by their mean target rank."""
    codes = np.unique(column.values, return_inverse=True)[1]
    if not column.categorical:
        return codes.astype(np.float64)
    counts = np.bincount(codes[train], minlength=codes.max() + 1)
    sums = np.bincount(codes[train], ranks[train], len(counts))
    return np.where(counts > 0, sums / np.maximum(counts, 1), 0.5)[codes]
