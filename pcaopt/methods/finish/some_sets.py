"""Sets of columns to judge by, where there are too many to look at all."""

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from pcaopt.sets import combinations


def some_sets(
    columns: Sequence[int], t: int, limit: int, rng: np.random.Generator
) -> NDArray[np.int16]:
    """All sets of `t` of `columns`, or `limit` random ones if there are more. Each ascends."""
    pool = np.array(sorted(columns), np.int16)
    if comb(len(pool), t) <= limit:
        return pool[combinations(len(pool), t)]
    chosen = np.empty((limit, t), np.int64)
    for position, top in enumerate(range(len(pool) - t, len(pool))):  # Floyd's sampling
        draw = rng.integers(top + 1, size=limit)
        taken = (chosen[:, :position] == draw[:, None]).any(axis=1)
        chosen[:, position] = np.where(taken, top, draw)
    return pool[np.sort(chosen, axis=1)]
