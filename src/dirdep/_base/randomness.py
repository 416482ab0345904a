"""The `rng` argument."""

from typing import TypeAlias

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import argument

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def generator(rng: Seed) -> np.random.Generator:
    """A generator for draws that the user asked for: None means fresh entropy."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            argument("rng")
            + f" must be None, a whole number of at least 0 or a numpy Generator, not {rng!r}."
        ) from error


def repeatable_generator(rng: Seed) -> np.random.Generator:
    """A generator for resampling inside a method: None means a fixed stream, so defaults repeat."""
    return generator(0 if rng is None else rng)
