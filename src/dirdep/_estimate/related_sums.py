"""The loss between related rows, pair by pair."""

import numpy as np

from dirdep._base.jit import inlined, kernel
from dirdep._estimate.sums import pair_loss

_TILE = 512


@inlined
def _add_pairs(
    kind: int,
    own: np.ndarray,
    other: np.ndarray,
    early: np.ndarray,
    late: np.ndarray,
    reach: float,
    out: np.ndarray,
) -> int:
    """Add the loss of each pair of rows whose keys are within reach, and count those."""
    related = 0
    for place in range(len(out)):
        near, loss = late[place] - early[place] <= reach, pair_loss(kind, own[place], other[place])
        out[place] += loss if near else 0.0
        related += near
    return related


@kernel
def related_losses(kind: int, values: np.ndarray, keys: np.ndarray, reach: float, out: np.ndarray) -> None:
    """Add to each row its loss against all other rows related to it. Keys ascend.

    Going by the distance between two rows' places, and not row by row, gives loops that vectorise.
    """
    n = len(values)
    for start in range(0, n, _TILE):
        for offset in range(1, n - start):
            stop = start + _TILE if start + _TILE < n - offset else n - offset
            first, second = values[start:stop], values[start + offset : stop + offset]
            early, late = keys[start:stop], keys[start + offset : stop + offset]
            if not _add_pairs(kind, first, second, early, late, reach, out[start:stop]):
                break
            _add_pairs(kind, second, first, early, late, reach, out[start + offset : stop + offset])
