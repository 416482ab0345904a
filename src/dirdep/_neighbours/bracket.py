"""The sweep's walk for a large k, where keeping the k best in order would take most of the time.

Counting the distances below a guess is far cheaper. A few guesses, each interpolated from those before, close
in on the k-th distance from both sides, and only the few distances between them are put in order.
"""

from typing import Any

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled
from dirdep._neighbours.block import QUAD, WIDTH, Scratch, load_block, quad_totals, sink
from dirdep._neighbours.lanes import (
    add,
    at_most,
    choose,
    divide,
    fill,
    greatest,
    least,
    maximum,
    minimum,
    multiply,
    store,
    subtract,
)
from dirdep._neighbours.shortlist import STRIDE, Shortlist

LEAST_K = 8  # from which this walk is the faster
_MOST_GUESSES = 6
_FEW_LEFT = 3


@inlined
def _quad(totals: np.ndarray, slot: int) -> tuple[Any, Any, Any, Any]:
    first = np.uint64(slot * WIDTH)
    a, b = load_block(totals, 0, first), load_block(totals, 0, first + np.uint64(WIDTH))
    c = load_block(totals, 0, first + np.uint64(2 * WIDTH))
    return a, b, c, load_block(totals, 0, first + np.uint64(3 * WIDTH))


@inlined
def _count_up_to(quad: tuple[Any, Any, Any, Any], limits: Any) -> Any:
    first = add(choose(quad[0], limits, 1.0, 0.0), choose(quad[1], limits, 1.0, 0.0))
    return add(first, add(choose(quad[2], limits, 1.0, 0.0), choose(quad[3], limits, 1.0, 0.0)))


@inlined
def _length_within(shortlist: Shortlist, size: int, limits: Any) -> int:
    """How much of the list can hold a distance within some lane's limit."""
    keep_loops_rolled()
    limit, strides = greatest(limits), size // STRIDE
    while strides > 1 and shortlist.floors[np.uint64(strides - 1)] > limit:
        strides -= 1
    return strides * STRIDE if size else size


@inlined
def _next_above(low: Any, wanted: Any, high: Any, size: int, scratch: Scratch) -> Any:
    """Each lane's `wanted`-th smallest distance above `low`, or `high` if that is less."""
    keep_loops_rolled()
    depth, last = int64(greatest(wanted)), high
    for rank in range(depth - 1):  # a lane that wants fewer starts with some ranks taken
        store(scratch.best, 0, rank * WIDTH, choose(wanted, np.float64(depth - 1 - rank), -1.0, np.inf))
    for slot in range(0, size, QUAD):
        a, b, c, d = _quad(scratch.totals, slot)
        a, b = choose(a, low, np.inf, a), choose(b, low, np.inf, b)
        c, d = choose(c, low, np.inf, c), choose(d, low, np.inf, d)
        last = minimum(last, sink(a, b, c, d, scratch.best, depth - 1))
    return last


@inlined
def bracket(
    blocks: np.ndarray,
    index: int,
    metric: tuple[Any, Any, bool],
    row: int,
    k: int,
    margin: float,
    power: float,
    shortlist: Shortlist,
    size: int,
    scratch: Scratch,
) -> tuple[Any, int]:
    """As `walk`. Distances are expected to grow as the count of rows within them, to the `power`.

    If the list is too short, the bounds are beyond it, and say how far the next should reach.
    """
    keep_loops_rolled()
    own, edge = load_block(blocks, index, row * WIDTH), shortlist.floors[size // STRIDE]
    high = minimum(fill(own, edge), np.finfo(blocks.dtype).max)
    low, below, within = fill(own, -1e-30), fill(own, 0.0), fill(own, 0.0)
    for slot in range(0, size, QUAD):
        quad = quad_totals(own, blocks, index, metric, shortlist, slot, scratch.totals)
        within = add(within, _count_up_to(quad, high))
    if least(within) < k:
        return fill(own, 1.25 * edge * k / least(within) if edge > 0 else np.inf), size
    for guesses in range(_MOST_GUESSES):
        share = divide(subtract(k + 0.5, below), subtract(add(within, 1.0), below))
        if guesses == 0:
            share = divide(share, add(share, multiply(subtract(1.0, share), power)))
        guess, count = add(low, multiply(subtract(high, low), share)), fill(own, 0.0)
        guess = minimum(maximum(guess, low), high)
        for slot in range(0, _length_within(shortlist, size, guess), QUAD):
            count = add(count, _count_up_to(_quad(scratch.totals, slot), guess))
        enough = np.float64(k)
        low, below = choose(enough, count, low, guess), choose(enough, count, below, count)
        high, within = choose(enough, count, guess, high), choose(enough, count, count, within)
        # A guess that holds just k will do for the k-th distance, unless its margin leaves the list.
        held = choose(multiply(high, margin * margin), edge, within, np.inf)
        low, below = choose(held, enough, high, low), choose(held, enough, enough - 1, below)
        if at_most(below, enough - _FEW_LEFT - 1) == 0:
            break
    wanted = subtract(np.float64(k), below)
    bounds = multiply(_next_above(low, wanted, high, _length_within(shortlist, size, high), scratch), margin)
    return bounds, _length_within(shortlist, size, bounds)
