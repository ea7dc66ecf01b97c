"""Keeps a ledger up to date, with a tally for every tuple of the table.

A tuple's tally is the sum of `capacity + r` over the rows r that show it. So 0 means missing, and a
tally under twice the capacity names the one row that shows it: one word holds count and owner. (A
tally that wraps around can only mislead a score; a missing tuple is always exactly 0.)
"""

import numpy as np

from pcaopt.engines.ledger import MISSING, ROWS, UNLISTED, WORK, Ledger
from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.sets import index_rows, locate, spell, tuple_in


def new_ledger(table: Table, rows: Rows, weight: int) -> Ledger:
    """A ledger of `rows`, to be filled by `enter_sets`."""
    links = np.diff(table.links.start).max()
    room = min(len(table.wanted), 4 * len(table.need) + 65536)
    return Ledger(
        rows.copy(),
        rows.T.copy(),
        np.empty(len(table.wanted), np.uint32),
        np.full(len(table.wanted), weight, np.int32),
        np.zeros(rows.T.shape, np.int32),
        np.empty(room, np.int64),
        np.empty((room, 2, table.sets.columns.shape[1]), np.int16),
        np.empty(max(links, len(rows)), np.uint32),
        np.empty(links + 1, np.uint32),
        np.array([len(rows), 0, 0, 0, 0, 0], np.int64),
    )


@lean
def enter_sets(table: Table, ledger: Ledger, first: int, end: int) -> None:
    """Count the sets first..end-1 from scratch, in an array that covers them."""
    tally, capacity, offset = ledger.tally, len(ledger.rows), table.sets.offset
    index = ledger.at[: ledger.now[ROWS]]
    for s in range(first, end):
        index_rows(table.sets, s, ledger.cells, index)
        part, wanted = tally[offset[s] : offset[s + 1]], table.wanted[offset[s] : offset[s + 1]]
        for i in range(len(part)):
            part[i] = 0 if wanted[i] else 2 * capacity
        for r in range(len(index)):
            part[index[r]] += capacity + r
        for i in range(len(part)):
            if capacity <= part[i] < 2 * capacity:
                credit(table, ledger, s, part[i] - capacity, i64(ledger.weight[offset[s] + i]))


@inner
def credit(table: Table, ledger: Ledger, s: int, r: int, amount: int) -> None:
    """Add `amount` to the loss of row `r`'s cells in set `s`."""
    for column in table.sets.columns[s]:
        if column >= 0:
            ledger.loss[column, r] += amount


@inner
def _list_missing(table: Table, ledger: Ledger, s: int, number: int) -> None:
    i = ledger.now[MISSING]
    if i == len(ledger.missing):
        ledger.now[UNLISTED] = 1  # so far from an array that this search will never be one
    elif ledger.weight[number] > 0:
        ledger.weight[number] = -ledger.weight[number]
        ledger.missing[i] = number
        for position in range(ledger.spelt.shape[2]):
            ledger.spelt[i, 0, position] = table.sets.columns[s, position]
        spell(table.sets, s, number, ledger.spelt[i, 1])
        ledger.now[MISSING] = i + 1


@inner
def change_cell(table: Table, ledger: Ledger, r: int, column: int, level: int) -> None:
    """Give a cell another level.

    Each half first updates the tallies without a branch, so that cache misses overlap, and notes
    the links where a tuple is or was unique; then it settles those.
    """
    links, tally, at, events = table.links, ledger.tally, ledger.at, ledger.events
    row, capacity, loss = ledger.rows[r], len(ledger.rows), ledger.loss
    size = locate(links, row, column, at)
    first = links.start[column]
    strides = links.stride[first : first + size]
    stamp, shared = np.uint32(capacity + r), np.uint32(2 * capacity)
    for arriving in range(2):
        value = np.uint32(level if arriving else row[column])
        step = stamp if arriving else np.uint32(0 - stamp)
        noted = np.uint64(0)
        for i in range(np.uint64(size)):
            number = np.uint32(at[i] + value * strides[i])
            before = tally[number]
            after = np.uint32(before + step)
            tally[number] = after
            events[noted] = i
            noted += np.uint64((before if arriving else after) < shared)
        for i in events[:noted]:
            number = np.uint32(at[i] + value * strides[i])
            others = np.uint32(tally[number] - stamp) if arriving else tally[number]
            # With no other row the tuple rests on row r, or did; with one, on that row.
            owner = r if others < capacity else others - capacity
            amount = abs(ledger.weight[number]) * (1 if (others == 0) == arriving else -1)
            link = np.uint64(first + i)
            loss[column, np.uint64(owner)] += amount
            for j in range(len(links.other)):
                loss[links.other[j, link], np.uint64(owner)] += amount * (links.weight[j, link] > 0)
            if others == 0 and not arriving:
                _list_missing(table, ledger, i64(links.set[link]), i64(number))
        ledger.now[WORK] += 2 * size + 6 * i64(noted)
    row[column], ledger.cells[column, r] = level, level


@lean
def drop_row(table: Table, ledger: Ledger, r: int) -> None:
    """Remove row `r`; the last row takes its place."""
    tally, capacity, last = ledger.tally, len(ledger.rows), ledger.now[ROWS] - 1
    for s in range(len(table.need)):
        number = tuple_in(table.sets, s, ledger.rows[r])
        tally[number] -= capacity + r
        if tally[number] == 0:
            _list_missing(table, ledger, s, number)
        elif capacity <= tally[number] < 2 * capacity:
            credit(table, ledger, s, tally[number] - capacity, i64(abs(ledger.weight[number])))
        tally[tuple_in(table.sets, s, ledger.rows[last])] -= last - r
    for column in range(len(ledger.cells)):
        ledger.rows[r, column] = ledger.cells[column, r] = ledger.rows[last, column]
        ledger.loss[column, r] = ledger.loss[column, last]
    ledger.now[ROWS] = last
    ledger.now[WORK] += 8 * len(table.need)


@inner
def fade(table: Table, ledger: Ledger, base: int) -> None:
    """Bring every weight a quarter of the way back to `base`, so that old troubles fade."""
    weight, capacity, s = ledger.weight, len(ledger.rows), 0
    for number in range(len(weight)):
        if abs(weight[number]) > base:
            less = (abs(weight[number]) - base + 3) // 4
            weight[number] -= less if weight[number] > 0 else -less
            if capacity <= ledger.tally[number] < 2 * capacity:
                while table.sets.offset[s + 1] <= number:
                    s += 1
                credit(table, ledger, s, ledger.tally[number] - capacity, -less)
    ledger.now[WORK] += len(weight)
