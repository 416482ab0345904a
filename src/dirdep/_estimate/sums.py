"""Kernels that sum a loss over neighbours without visiting every tied pair.

Values arrive set by set, ascending within each set. A row's loss against a whole set then follows
from the set's running sums, or from its mean and spread.
"""

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel

ABSOLUTE, SQUARE, GINI, LABEL = range(4)
_DIRECT = 4  # sets up to this size are summed pair by pair


@inlined
def pair_loss(kind: int, a: float, b: float) -> float:
    if kind == ABSOLUTE:
        return abs(a - b)
    if kind == SQUARE:
        return (a - b) * (a - b)
    if kind == GINI:
        return abs(a) + abs(b) - abs(a + b) + abs(a - b)
    return 1.0 * (a != b)


def gathered(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """values[rows] as floats. NumPy would first copy the rows to 64 bits, and then the answer to floats."""
    out = np.empty(len(rows))
    _gather(values, rows, out)
    return out


@kernel
def _gather(values: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    keep_loops_rolled()
    for place in range(len(rows)):
        out[place] = values[np.uint32(rows[place])]


@kernel
def summarise(kind: int, values: np.ndarray, starts: np.ndarray, summaries: np.ndarray) -> None:
    """Write each large set's running sums, or for squares its mean and sum of squared deviations."""
    keep_loops_rolled()
    for index in range(len(starts) - 1):
        low, high = starts[index], starts[index + 1]
        if high - low <= _DIRECT:
            continue
        total = 0.0
        for place in range(np.uint64(low), np.uint64(high)):
            total += values[place]
            summaries[place] = total
        if kind == SQUARE:
            mean, spread = total / (high - low), 0.0
            for place in range(low, high):
                spread += (values[place] - mean) * (values[place] - mean)
            summaries[low], summaries[low + 1] = mean, spread


@inlined
def _count_below(values: np.ndarray, bound: float, hint: int) -> int:
    """How many sorted values lie below `bound`. It takes constant time near the hint."""
    keep_loops_rolled()
    low, high, step = hint, hint, 1
    while high < len(values) and values[high] < bound:
        low, high, step = high + 1, high + step, 2 * step
    high = high if high < len(values) else len(values)
    while low > 0 and values[low - 1] >= bound:
        high, low, step = low - 1, low - step if low > step else 0, 2 * step
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < bound:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _absolute_sum(running: np.ndarray, value: float, below: int) -> float:
    under = running[below - 1] if below > 0 else 0.0
    return value * (2 * below - len(running)) + running[len(running) - 1] - 2 * under


@inlined
def _losses_against(
    kind: int, own: np.ndarray, other: np.ndarray, summary: np.ndarray, weight: float, out: np.ndarray
) -> float:
    """The loss of the rows `own` against the large set `other`. Each row's part is added to `out`, if any."""
    keep_loops_rolled()
    size, total = len(other), 0.0
    below, mirrored = int64(0), size if kind == GINI else 0
    around_zero = _absolute_sum(summary, 0.0, _count_below(other, 0.0, below)) if kind == GINI else 0.0
    for place in range(len(own)):
        value = own[place]
        if kind == SQUARE:
            loss = size * (value - summary[0]) * (value - summary[0]) + summary[1]
        else:
            below = _count_below(other, value, below)
            loss = _absolute_sum(summary, value, below)
            if kind != ABSOLUTE:
                mirrored = _count_below(other, -value if kind == GINI else value + 0.5, mirrored)
                loss += size * abs(value) + around_zero - _absolute_sum(summary, -value, mirrored)
                loss = loss if kind == GINI else float(size - (mirrored - below))
        total += loss
        if len(out):
            out[place] += weight * loss
    return total


@inlined
def _losses_within(kind: int, values: np.ndarray, summary: np.ndarray) -> float:
    """The loss over all ordered pairs of one large set. GINI has no such shortcut."""
    keep_loops_rolled()
    if kind == SQUARE:
        return 2 * len(values) * summary[1]
    total, below = 0.0, 0
    if kind == ABSOLUTE:
        for place in range(len(values)):
            total += (place + 1) * values[place] - summary[place]
        return 2 * total
    for place in range(1, len(values)):
        below = place if values[place] != values[place - 1] else below
        total += below
    return 2 * total


@kernel
def link_losses(
    kind: int,
    values: np.ndarray,
    summaries: np.ndarray,
    starts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    by_row: np.ndarray,
) -> float:
    """Σ w·ℓ over the links. Unless `by_row` is empty, each row's part is added to it."""
    keep_loops_rolled()
    total = 0.0
    if len(starts) - 1 == len(values) and len(by_row) == 0:
        for link in range(len(source)):
            a, b = values[np.uint32(source[link])], values[np.uint32(target[link])]
            total += weight[link] * pair_loss(kind, a, b)
        return total
    return set_losses(kind, values, summaries, starts, source, target, weight, by_row)


@inlined
def set_losses(
    kind: int,
    values: np.ndarray,
    summaries: np.ndarray,
    starts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    by_row: np.ndarray,
) -> float:
    """As `link_losses`, for sets of any size."""
    keep_loops_rolled()
    total = 0.0
    for link in range(len(source)):
        first, last = starts[source[link]], starts[source[link] + 1]
        low, high = starts[target[link]], starts[target[link] + 1]
        if high - low > _DIRECT:
            if first == low and kind != GINI and len(by_row) == 0:
                total += weight[link] * _losses_within(kind, values[low:high], summaries[low:high])
                continue
            own, other, out = values[first:last], values[low:high], by_row[first:last]
            total += weight[link] * _losses_against(kind, own, other, summaries[low:high], weight[link], out)
            continue
        for place in range(first, last):
            loss = 0.0
            for neighbour in range(low, high):
                loss += pair_loss(kind, values[place], values[neighbour])
            total += weight[link] * loss
            if len(by_row):
                by_row[place] += weight[link] * loss
    return total


@kernel
def candidate_losses(
    kind: int,
    values: np.ndarray,
    extra: np.ndarray,
    candidate: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add each link's w·ℓ to its candidate's total."""
    for link in range(len(source)):
        neighbour = np.uint32(target[link])
        loss = pair_loss(kind, values[np.uint32(source[link])], values[neighbour])
        if len(extra):
            loss += extra[neighbour]
        totals[np.uint32(candidate[link])] += weight[link] * loss


@kernel
def side_by_side_losses(
    kind: int,
    table: np.ndarray,
    rows: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add Σ w·ℓ for each column of `table`, where group g is the one row rows[g]. Columns share a vector."""
    for link in range(len(source)):
        own, other, share = rows[source[link]], rows[target[link]], weight[link]
        for column in range(len(totals)):
            totals[column] += share * pair_loss(kind, table[own, column], table[other, column])


@kernel
def batch_losses(
    kind: int,
    ascending: np.ndarray,
    orders: np.ndarray,
    labels: np.ndarray,
    starts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    cursors: np.ndarray,
    scratch: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Σ w·ℓ for many targets on one graph. In target b, row orders[b, i] has the value ascending[b, i]."""
    values, summaries, all_alone = scratch[0], scratch[1], len(starts) - 1 == scratch.shape[1]
    for index in range(len(orders)):
        order, sorted_values = orders[index], ascending[index % len(ascending)]
        if not all_alone:
            for each in range(len(cursors)):
                cursors[each] = starts[each]
        for layer in range(len(labels)):
            for place in range(len(order)):
                group = np.uint32(labels[layer, np.uint32(order[place])])
                if all_alone:
                    values[group] = sorted_values[place]
                else:
                    values[np.uint32(cursors[group])] = sorted_values[place]
                    cursors[group] += 1
        if not all_alone:
            summarise(kind, values, starts, summaries)
        totals[index] = link_losses(kind, values, summaries, starts, source, target, weight, values[:0])
