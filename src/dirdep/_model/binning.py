"""From values to a table of bins, in two passes over the parts: one places the edges, and one codes the
rows."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dirdep._base.threads import spans
from dirdep._data.bins import Variable, code_columns, cycle, edges_of, label_variables
from dirdep._data.columns import Column
from dirdep._data.related import Related
from dirdep._data.row_hashes import as_uniform, hash_values
from dirdep._model import settings
from dirdep._model.parts import Holder, LocalParts, Parts
from dirdep._model.rows import Rows
from dirdep._model.table import Table
from dirdep._model.target import Classes, censored_classes, label_classes, ordered_classes

_DAY = 86_400.0
_A_MONDAY = np.datetime64("2001-01-01")  # and a new year
# Name, period and bins. A part counts once the rows span nearly two of its periods.
_CALENDAR = (
    ("hour", _DAY, settings.PHASES),
    ("weekday", 7 * _DAY, 7),
    ("season", 365.2425 * _DAY, settings.PHASES),
)


class Source(Protocol):
    """Some rows, which may have to be read from a file."""

    def read(self) -> "Values": ...

    def column(self, at: int) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Values:
    """Rows as numbers. `event` is false where a time is censored, and `units` are bytes."""

    features: Sequence[np.ndarray]
    target: np.ndarray
    event: np.ndarray | None = None
    weight: np.ndarray | None = None
    units: np.ndarray | None = None

    def read(self) -> "Values":
        return self

    def column(self, at: int) -> np.ndarray:
        return self.features[at]

    @property
    def others(self) -> tuple[np.ndarray | None, ...]:
        return self.target, self.event, self.weight, self.units

    def take(self, rows: np.ndarray | slice) -> "Values":
        others = (None if one is None else one[rows] for one in self.others)
        return Values([values[rows] for values in self.features], *others)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Survey:
    """What the first pass learns: a sample of distinct rows, and of each column, the target last, its
    least and greatest value or the counts of its labels."""

    sample: Values
    hashes: np.ndarray
    summaries: list[np.ndarray]
    drawn: int = 0  # rows, before equal ones were taken as one


@dataclass(frozen=True, eq=False)
class Binned:
    """Variable j of the table is column j's own; derived ones follow.

    `sample` keeps the values of some rows, each distinct one once: it is fair unless many rows repeat.
    `extremes` are those of each ordered column, where the sample may lack them.
    """

    table: Table
    sample: Values
    sample_is_fair: bool
    extremes: Sequence[np.ndarray]


def units_as_bytes(related: Related | None) -> np.ndarray | None:
    if related is None:
        return None
    units = related.units()
    return pooled(np.bincount(units))[units]


def pooled(sizes: np.ndarray) -> np.ndarray:
    """A byte for each unit. Adjacent ones share it where there are too many."""
    few = len(sizes) <= settings.UNITS
    return (
        np.arange(len(sizes)) if few else (np.cumsum(sizes) - sizes) * settings.UNITS // sizes.sum()
    ).astype(np.uint8)


def bin_in_memory(
    values: Values, features: Sequence[Column], target: Column, threads: int, hold: Holder | None = None
) -> Binned:
    n = len(values.target)
    count = 1 if n <= settings.PILOT_ROWS else 2 * -(-n // (2 * settings.PART_ROWS))
    sources = [values] if count == 1 else [values.take(slice(*span)) for span in spans(n, -(-n // count))]
    held = hold(sources) if hold else LocalParts(sources, threads)
    survey = survey_of(held, n, [column.categorical for column in (*features, target)])
    return bin_sources(held, survey, n, features, target, threads)


def bin_sources(
    sources: Parts, survey: Survey, n: int, features: Sequence[Column], target: Column, threads: int
) -> Binned:
    """Of `features` and `target` only the kinds are read."""
    own, derived = [], []
    for at, column in enumerate(features):
        first, *others = _variables_of(at, column, survey.sample.features[at], survey.summaries[at])
        own.append(first)
        derived += others
    variables, classes = own + derived, _classes_of(target, survey.sample, survey.summaries[-1])
    parts = sources.map(coded, variables, classes, threads if n <= settings.PILOT_ROWS else 1)
    extremes = [
        one[: 0 if column.categorical else 2] for column, one in zip(features, survey.summaries, strict=False)
    ]
    is_fair = survey.drawn <= (1 + settings.FEW_REPEATS) * len(survey.sample.target)
    return Binned(Table(parts, n, variables, classes, threads), survey.sample, is_fair, extremes)


def coded(
    source: Source,
    variables: Sequence[Variable],
    classes: Classes,
    threads: int,
    only: Collection[int] | None = None,
) -> Rows:
    values = source.read()
    codes = code_columns(variables, values.features, len(values.target), threads, only)
    weight = None if values.weight is None else np.array(values.weight, np.float64)
    value = classes.finite(values.target)
    return Rows(
        codes, *classes.intervals(values.target, values.event), value, weight, values.units, raw=source.column
    )


def survey_of(sources: Parts, n: int, categorical: list[bool]) -> Survey:
    if n <= settings.ROWS_FOR_EDGES:
        whole = _joined(sources.gather(_whole))
        pairs = zip([*whole.features, whole.target], categorical, strict=True)
        return Survey(
            whole,
            np.empty(0),
            [_summary(one, True) if is_labels else np.empty(0) for one, is_labels in pairs],
        )
    rate = settings.ROWS_FOR_EDGES / n
    while True:
        survey = _merged(sources.gather(_survey_part, rate, categorical), categorical)
        if rate >= 1 or len(survey.hashes) > settings.ROWS_FOR_EDGES / 4:
            return survey
        rate *= settings.ROWS_FOR_EDGES / (len(survey.hashes) + 1)  # rows repeat, so few are distinct


def _whole(source: Source) -> Values:
    return source.read().take(slice(None))


def _survey_part(source: Source, rate: float, categorical: list[bool]) -> Survey:
    values = source.read()
    summaries: list[np.ndarray] = []

    def summarised(column: np.ndarray, is_labels: bool) -> np.ndarray:
        summaries.append(_summary(column := np.ascontiguousarray(column), is_labels))
        return column

    # One column at a time, since a source may not hold them all.
    columns = map(summarised, itertools.chain(values.features, [values.target]), categorical)
    others = (one for one in values.others[1:] if one is not None)
    hashes = hash_values(itertools.chain(columns, others), len(values.target))
    drawn = np.flatnonzero(as_uniform(hashes) < rate)
    distinct, first = np.unique(hashes[drawn], return_index=True)
    return Survey(values.take(drawn[first]), distinct, summaries, len(drawn))


def _summary(values: np.ndarray, is_labels: bool) -> np.ndarray:
    if is_labels:
        return np.bincount(values[values == values].astype(np.intp))
    return np.array(
        [np.fmin.reduce(values), np.fmax.reduce(values)] if len(values) else [np.nan] * 2, np.float64
    )


def _merged(surveys: list[Survey], categorical: list[bool]) -> Survey:
    hashes, first = np.unique(np.concatenate([survey.hashes for survey in surveys]), return_index=True)
    summaries = []
    for is_labels, *some in zip(categorical, *(survey.summaries for survey in surveys), strict=True):
        if is_labels:
            summaries.append(np.zeros(max(map(len, some)), np.int64))
            for counts in some:
                summaries[-1][: len(counts)] += counts
        else:
            summaries.append(_summary(np.concatenate(some), False))
    return Survey(
        _joined([survey.sample for survey in surveys]).take(first),
        hashes,
        summaries,
        sum(survey.drawn for survey in surveys),
    )


def _joined(parts: list[Values]) -> Values:
    if len(parts) == 1:
        return parts[0]
    features = [np.concatenate(some) for some in zip(*(part.features for part in parts), strict=True)]
    others = (
        None if some[0] is None else np.concatenate(some)
        for some in zip(*(part.others for part in parts), strict=True)
    )
    return Values(features, *others)  # type: ignore[arg-type]


def _ascending(sample: np.ndarray, extremes: np.ndarray) -> np.ndarray:
    """With the extremes of all the rows, so that a rare flag has its bin even if the sample missed it."""
    values = np.concatenate([sample, extremes], dtype=np.float64)
    values.sort()
    return values


def _variables_of(at: int, column: Column, sample: np.ndarray, summary: np.ndarray) -> list[Variable]:
    if column.categorical:
        return label_variables(at, summary, settings.COLUMN_LABELS)
    edges = edges_of(_ascending(sample, summary))
    variables = [Variable(at, "ordered", edges)]
    if isinstance(column.origin, np.datetime64) and len(edges) > 1:
        # Half a second early, so that rounding cannot move a whole hour over an edge.
        start = float((_A_MONDAY - column.origin) / np.timedelta64(1, "s")) - 0.5
        for part, period, bins in _CALENDAR:
            variable = cycle(at, period, start, bins, part)
            if (
                edges[-1] - edges[0] > 1.5 * period
                and np.count_nonzero(np.bincount(variable.code(sample))[1:]) > 1
            ):
                variables.append(variable)
    return variables


def _classes_of(target: Column, sample: Values, summary: np.ndarray) -> Classes:
    if target.categorical:
        return label_classes(summary)
    if sample.event is not None:
        return censored_classes(sample.target.astype(np.float64), sample.event)
    return ordered_classes(_ascending(sample.target, summary))
