"""How alike a column is in rows that follow each other."""

import numpy as np

_MOST_PAIRS = 4000


def likeness(values: np.ndarray, categorical: bool, lag: int = 1) -> float:
    """The autocorrelation, or for labels the agreement beyond chance."""
    stride = len(values) // _MOST_PAIRS + 1
    here, there = values[:-lag:stride], values[lag::stride]
    if categorical:
        by_chance = 1 - np.square(np.unique(here, return_counts=True)[1] / len(here)).sum()
        return float(1 - np.mean(here != there) / by_chance) if by_chance else 0.0
    here, there = here - here.mean(), there - there.mean()
    spread = ((here @ here) * (there @ there)) ** 0.5
    return float(here @ there / spread) if spread else 0.0
