"""How often an array shows each tuple, kept up to date as rows and cells change."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.jit import i64, lean
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Row
from pcaopt.sets import Sets, index_rows, locate


class Counts(NamedTuple):
    """The counters of one array; the array itself is the caller's."""

    times: NDArray[np.uint32]  # [tuple] rows that show it; unwanted tuples start at 2, so they
    # never look missing or unique
    shown: NDArray[np.int32]  # [set] distinct wanted tuples
    short: NDArray[np.int64]  # [demand] sets below their need
    covered: NDArray[np.int64]  # [demand] the sum of `shown`
    at: NDArray[np.uint32]  # scratch for `locate`


def new_counts(table: Table) -> Counts:
    """The counts of an array with no rows."""
    count = (table.wanted ^ 1).astype(np.uint32)
    count <<= 1
    return Counts(
        count,
        np.zeros(len(table.need), np.int32),
        np.add.reduceat(table.need > 0, table.first[:-1], dtype=np.int64),
        np.zeros(len(table.total), np.int64),
        np.zeros(np.diff(table.links.start).max(), np.uint32),
    )


@lean
def satisfied(table: Table, counts: Counts) -> bool:
    """Whether every requirement is met."""
    for d in range(len(table.total)):
        if counts.short[d] > table.allowance[d] or counts.covered[d] < table.total[d]:
            return False
    return True


@lean
def count_row(table: Table, counts: Counts, row: Row, sign: int) -> int:
    """Add `row` (`sign` 1) or take it away (-1). Returns the tuples gained or lost."""
    levels, columns, offset = table.sets
    count, shown, need = counts.times, counts.shown, table.need
    crossed = 0
    for d in range(len(table.total)):
        width, gained, met = 0, 0, 0
        while width < columns.shape[1] and columns[table.first[d], width] >= 0:
            width += 1
        for s in range(np.uint64(table.first[d]), np.uint64(table.first[d + 1])):
            index = i64(0)
            for position in range(np.uint64(width)):
                column = np.uint16(columns[s, position])
                index = index * levels[column] + row[column]
            number = np.uint64(offset[s] + index)
            before = i64(count[number])
            count[number] = before + sign
            # Without branches: whether a tuple is new is close to a coin toss.
            change = i64(2 * before + sign == 1)
            met += change & i64(2 * (shown[s] - need[s]) + sign == -1)
            shown[s] += sign * change
            gained += change
        counts.short[d] -= sign * met
        counts.covered[d] += sign * gained
        crossed += gained
    return crossed


@lean
def set_cell(table: Table, counts: Counts, row: Row, column: int, level: int) -> None:
    """Change one cell of a row that is counted."""
    links, count, shown = table.links, counts.times, counts.shown
    size, old = locate(links, row, column, counts.at), row[column]
    first = links.start[column]
    strides, sets = links.stride[first : first + size], links.set[first : first + size]
    for i in range(size):
        gone = np.uint32(counts.at[i] + old * strides[i])
        come = np.uint32(counts.at[i] + level * strides[i])
        count[gone] -= 1
        change = i64(count[come] == 0) - i64(count[gone] == 0)
        count[come] += 1
        if change:
            s = sets[i]
            counts.covered[table.demand[s]] += change
            if 2 * (shown[s] - table.need[s]) + change == -1:
                counts.short[table.demand[s]] -= change
            shown[s] += change
    row[column] = level


def recount_work(table: Table, rows: int) -> int:
    """What `recount` costs."""
    return len(table.need) * (30 + 5 * rows // 4) + 3 * len(table.wanted)


def recount(table: Table, rows: Rows) -> Generator[int, None, Counts]:
    """The counts of `rows`, which has no free cell. Going set by set stays in the cache."""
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
