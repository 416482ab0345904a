"""Turn links to whole cells into a graph in which no row gives weight to a related row.

Negative links take back the related parts of a cell. In a window those are many, so they go by
aligned blocks of 4, 16, ... parts, and a row needs a number of links that grows as log(window).
"""

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._neighbours.graph import Links
from dirdep._neighbours.partition import Partition
from dirdep._neighbours.unrelated.cells import Parts, related_span

_BITS = 2  # a block holds 2^_BITS blocks of the level below
_MOST_LINKS_FOR_ONE = 256


def without_related(parts: Parts, links: Links, keys: np.ndarray) -> tuple[list[Partition], list[Links]]:
    """Layers, and links into them. `links` lead to cells, from sources that have these `keys`."""
    if parts.are_cells:  # a cell is then related as a whole, and no search links to it
        return [parts.partition], [links]
    size = len(parts.keys)
    levels = max(1, -(-min(2 * parts.reach + 1, size).bit_length() // _BITS))
    blocks = [-(-size >> _BITS * level) for level in range(1, levels)]
    offsets = np.cumsum([0, size, len(parts.first) - 1, *blocks])
    pieces, done, highest = [], 0, 0
    while done < len(links.source):
        out = Links.empty((len(links.source) - done) * (3 * levels - 1) + _MOST_LINKS_FOR_ONE)
        done, count = _take_back(parts, keys, keys is parts.keys, offsets, *links, done, *out)
        pieces.append(out.head(count))
        highest = max(highest, int(out.target[:count].max()))
    layers = [parts.partition, parts.cells]
    for level in range(1, levels):
        starts = np.concatenate([parts.starts[: -1 : 1 << _BITS * level], parts.starts[-1:]])
        layers.append(Partition(parts.order, starts))
    return layers[: np.searchsorted(offsets, highest, "right")], [Links.joined(pieces or [links])]


@inlined
def _link_blocks(low: int, high: int, offsets: np.ndarray, target: np.ndarray, count: int) -> int:
    """Cover the parts from low to high with the fewest blocks."""
    keep_loops_rolled()
    level, offset, mask = 0, 0, (1 << _BITS) - 1
    while low < high:
        top = level + 3 == len(offsets)
        while low < high and (top or low & mask):
            target[count] = offset + low
            low, count = low + 1, count + 1
        while low < high and high & mask:
            target[count] = offset + high - 1
            high, count = high - 1, count + 1
        low, high, level = low >> _BITS, high >> _BITS, level + 1
        offset = offsets[level + 1]
    return count


@kernel
def _take_back(
    parts: Parts,
    keys: np.ndarray,
    from_parts: bool,
    offsets: np.ndarray,
    source: np.ndarray,
    cells: np.ndarray,
    weight: np.ndarray,
    first_link: int,
    new_source: np.ndarray,
    new_target: np.ndarray,
    new_weight: np.ndarray,
) -> tuple[int, int]:
    """Rewrite links until the buffer is full. Return the link reached and the links made."""
    keep_loops_rolled()
    count = int64(0)
    for link in range(first_link, len(source)):
        if count + _MOST_LINKS_FOR_ONE > len(new_source):
            return link, count
        giver, cell, share = int64(source[link]), int64(cells[link]), weight[link]
        first, last = int64(parts.first[cell]), int64(parts.first[cell + 1])
        low, high = related_span(parts, cell, int64(keys[giver]), giver if from_parts else int64(-1))
        made = count
        if last - first <= 2 * (high - low) + 2:  # the unrelated parts are the fewer
            count = _link_blocks(first, low, offsets, new_target, count)
            count = _link_blocks(high, last, offsets, new_target, count)
        else:
            new_source[count], new_target[count], new_weight[count] = giver, offsets[1] + cell, share
            made, share = count + 1, -share
            count = _link_blocks(low, high, offsets, new_target, made)
        for new in range(made, count):
            new_source[new], new_weight[new] = giver, share
    return len(source), count
