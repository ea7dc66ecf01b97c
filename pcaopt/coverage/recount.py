"""Count a whole array set by set, which stays in the cache where row by row does not."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.counts import Counts, new_counts
from pcaopt.coverage.sets import Sets, index_rows
from pcaopt.coverage.table import Table
from pcaopt.jit import lean
from pcaopt.stage import BATCH, Rows


def recount_work(table: Table, rows: int) -> int:
    """What `recount` costs."""
    return len(table.need) * (30 + 5 * rows // 4) + 3 * len(table.wanted)


def recount(table: Table, rows: Rows) -> Generator[int, None, Counts]:
    """The counts of `rows`, which has no free cell."""
    counts, cells, index = new_counts(table), rows.T.copy(), np.empty(len(rows), np.uint32)
    sets = len(table.need)
    cost = recount_work(table, len(rows)) // sets
    step = BATCH // cost + 1
    for first in range(0, sets, step):
        end = min(first + step, sets)
        _count_sets(table.sets, counts.times, counts.shown, cells, index, first, end)
        yield cost * (end - first)
    counts.short[:] = np.add.reduceat(counts.shown < table.need, table.first[:-1], dtype=np.int64)
    counts.covered[:] = np.add.reduceat(counts.shown, table.first[:-1], dtype=np.int64)
    return counts


@lean
def _count_sets(
    sets: Sets,
    count: NDArray[np.uint32],
    shown: NDArray[np.int32],
    cells: Rows,
    index: NDArray[np.uint32],
    first: int,
    end: int,
) -> None:
    for s in range(first, end):
        index_rows(sets, s, cells, index)
        part, distinct = count[sets.offset[s] : sets.offset[s + 1]], 0
        for r in range(len(index)):
            distinct += part[index[r]] == 0
            part[index[r]] += 1
        shown[s] = distinct
