"""Ways to shuffle a column that keep what it owes to other columns, to groups or to time."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from dirdep._data.related import Related
from dirdep._data.space import Space

Shuffle: TypeAlias = Callable[[np.random.Generator, int], np.ndarray]

_LEAST_STRATUM = 8


def shuffler(rows: np.ndarray, labels: np.ndarray, related: Related | None) -> Shuffle:
    """A function that draws (count, n): the row from which each row takes its value.

    `rows` lists the rows in an order that depends only on their values, and `labels` are their strata.
    """
    if related is None:
        return partial(_within, rows, labels[rows]) if labels.any() else partial(_freely, rows)
    if related.reach:
        return partial(_by_blocks, rows[np.argsort(related.keys[rows], kind="stable")], related.units())
    return partial(_by_groups, rows, related.units()[rows])


def strata(space: Space) -> np.ndarray:
    """Label small sets of rows that are alike, by halving along each column in turn. Ties stay together."""
    labels, idle, turn = np.zeros(space.n, np.int64), 0, 0
    while idle < space.d:
        ranks, sizes = space.ranks[turn % space.d], np.bincount(labels)
        keys = np.sort((labels << 32) + ranks)  # by label and then by rank, which has 32 bits
        medians = (keys[np.cumsum(sizes) - sizes + sizes // 2] - (np.arange(len(sizes)) << 32))[labels]
        below, above = np.bincount(labels, ranks < medians), np.bincount(labels, ranks > medians)
        apart = np.where((below >= above)[labels], ranks < medians, ranks > medians)
        smaller = np.maximum(below, above)
        apart &= (np.minimum(smaller, sizes - smaller) >= _LEAST_STRATUM)[labels]
        halves = 2 * labels + apart
        labels = (np.cumsum(np.bincount(halves) > 0) - 1)[halves]
        idle, turn = 0 if apart.any() else idle + 1, turn + 1
    return labels


def _placed(rows: np.ndarray, sources: np.ndarray) -> np.ndarray:
    by_row = np.empty(sources.shape, np.int32)
    by_row[:, rows] = sources
    return by_row


def _mixed(labels: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    """(count, n): places sorted by label, and at random within a label."""
    return np.argsort(labels + rng.random((count, len(labels))), axis=1)


def _freely(rows: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    return _placed(rows, rng.permuted(np.tile(rows, (count, 1)), axis=1))


def _within(rows: np.ndarray, labels: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    """Among rows that are alike in the base, so that a mere stand-in for the base stays one."""
    return _placed(rows[np.argsort(labels, kind="stable")], rows[_mixed(labels, rng, count)])


def _by_groups(rows: np.ndarray, groups: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    """Each group takes the values of another, in a random order, and repeats them if they are too few."""
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    starts, own = np.cumsum(sizes) - sizes, groups[order]
    donors = rng.permuted(np.tile(np.arange(len(sizes)), (count, 1)), axis=1)[:, own]
    # The takers are mixed too: they are sorted by their targets, and repeats must not follow those.
    takers, givers = _mixed(groups, rng, count), _mixed(groups, rng, count)
    places = starts[donors] + (np.arange(len(rows)) - starts[own]) % sizes[donors]
    sources = np.empty(places.shape, np.int32)
    np.put_along_axis(sources, rows[takers], rows[np.take_along_axis(givers, places, axis=1)], axis=1)
    return sources


def _by_blocks(in_time: np.ndarray, blocks: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    """Turn the series round by a random lag, and put its blocks in a random order."""
    n, blocks = len(in_time), blocks[in_time]
    turns = rng.permuted(np.tile(np.arange(blocks[-1] + 1), (count, 1)), axis=1)
    places = np.argsort(turns[:, blocks], axis=1, kind="stable") + rng.integers(n, size=(count, 1))
    return _placed(in_time, in_time[places % n])
