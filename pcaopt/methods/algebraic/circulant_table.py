"""The table of an array of circulant blocks: one set of each orbit of the cyclic group.

Column c is place c % g of block c // g, and the group moves every column on by one place.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.costs import searched_set_bytes
from pcaopt.engines.table.wanted import Table
from pcaopt.sets import combinations, new_links, new_sets

Columns = NDArray[np.int16]


def table_bytes(t: int, v: int, k: int, order: int) -> int:
    """About what `orbit_table` takes, with the counters of one search."""
    return comb(k, t) // order * searched_set_bytes(t, v**t)


def orbit_table(t: int, v: int, m: int, k: int, order: int) -> Table:
    """For `k` columns, a multiple of `order`, with no allowance and no total."""
    sets = new_sets(np.full(k, v), representatives(t, k, order))
    links = new_links(sets)
    for column in range(k):  # turn each link, so that its own column is the first of its block
        own = links.other[:, links.start[column] : links.start[column + 1]]
        own[:] = turned(np.arange(k), -column, order)[own]
    links.start[:] = links.start[-(-np.arange(k + 1) // order) * order]
    count = len(sets.columns)
    return Table(
        sets,
        links,
        np.ones(sets.offset[-1], np.uint8),
        np.full(count, v**t, np.int32),
        np.full(count, m, np.int32),
        np.zeros(count, np.int32),
        np.array([0, count]),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
    )


def turned(columns: NDArray, by: NDArray | int, order: int) -> NDArray:
    """The columns, moved on `by` places within their blocks."""
    return columns - columns % order + (columns + by) % order


def representatives(t: int, k: int, order: int) -> Columns:
    """The sets that begin at the start of a block; of several in one orbit, that of least key."""
    tails, parts = combinations(k - 1, t - 1), []
    for first in range(0, k - t + 1, order):
        tails = tails[(tails < k - first - 1).all(axis=1)]
        parts.append(np.insert(tails + np.int16(first + 1), 0, first, axis=1))
    sets = np.concatenate(parts)
    keys, kept = np.random.default_rng(0).integers(1 << 56, size=k), np.ones(len(sets), np.bool_)
    for position in range(1, t):
        (rivals,) = np.nonzero(sets[:, position] < sets[:, 0] + order)
        own = sets[rivals]
        other = turned(own, -own[:, position, None], order)
        kept[rivals] &= keys[own].sum(axis=1) <= keys[other].sum(axis=1)
    return sets[kept]


def members(sets: Columns, order: int, k: int) -> NDArray[np.int64]:
    """How many sets of each one's orbit lie within the first `k` columns."""
    within, fixing = np.zeros((2, len(sets)), np.int64)
    for by in range(order):
        moved = turned(sets, by, order)
        within += moved.max(axis=1) < k
        if by == 0 or order <= sets.shape[1] * np.gcd(by, order):
            fixing += (np.sort(moved, axis=1) == sets).all(axis=1)
    return within // fixing
