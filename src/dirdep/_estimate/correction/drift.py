"""How far neighbours lie from a row, which is what biases the uncorrected estimates."""

import math

import numpy as np


def drift(levels: np.ndarray, n: int, k: int = 1) -> float:
    """The typical gap to a neighbour, as a share of a column's ranks, if the columns were independent.

    A row's neighbours fill k/n of the space. A column with few levels matches exactly, and takes less.
    """
    room, fine = math.log(n / k), len(levels)
    for needed in np.log(np.sort(levels)):
        if needed * fine > room:
            return math.exp(-room / fine)
        room, fine = room - needed, fine - 1
    return 0.0
