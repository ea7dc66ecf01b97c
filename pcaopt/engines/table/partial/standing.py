"""How each set of a table stands, and what a tuple more or fewer is worth to it.

The cost of an array is a sum over its sets. A set that falls short costs most, and one with little
to spare costs a little, which keeps it from being the next. Only those sets are scored.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.table.counter import Counts
from pcaopt.engines.table.wanted import Table
from pcaopt.kernels.bits import Bits, put, take, words
from pcaopt.kernels.jit import i64, inner, lean
from pcaopt.rows import Rows
from pcaopt.rules.moves import Row
from pcaopt.sets import locate, tuple_in

UNIT = 100  # the cost of a tuple that a set needs, before the set gains weight
FURTHER = 20  # where sets may fall short, the n-th missing tuple costs only this over n
_MARGINS = [[], [25], [33, 10], [40, 16, 6]]
_SCORED = 0.3  # of the sets, at most, for the sake of a margin


class Standing(NamedTuple):
    """What is kept beside the counts."""

    floor: NDArray[np.int32]  # [set] what it must show even if it may fall short
    weight: NDArray[np.int32]  # [set]
    margin: NDArray[np.int32]  # [n] the cost of having n tuples to spare rather than n + 1
    each: NDArray[np.int32]  # [demand] the cost of any missing tuple
    worth: NDArray[np.int32]  # [set] = the gain from a tuple more, the loss from one fewer
    place: NDArray[np.uint32]  # [set, i] its links
    tight: Bits  # the links of the sets that have something to lose or gain
    short: Bits  # the sets below their need
    under: Bits  # the sets below their floor
    unders: NDArray[np.int64]  # [0] how many those are


def margin_for(spare: NDArray[np.int32]) -> list[int]:
    """A `Standing.margin` for sets that have so many tuples to spare: as deep as leaves few of them
    to be scored."""
    within = np.cumsum(np.bincount(np.clip(spare, 0, len(_MARGINS)), minlength=len(_MARGINS)))
    return _MARGINS[np.count_nonzero(within[1 : len(_MARGINS)] <= _SCORED * len(spare))]


def new_standing(table: Table, margin: list[int]) -> Standing:
    """Room for a standing; `appraise` fills it in."""
    sets, links = len(table.need), len(table.links.set)
    place = np.full(table.sets.columns.shape, links, np.uint32)
    _place_links(table.links.set, place, np.zeros(sets, np.uint8))
    return Standing(
        np.zeros(sets, np.int32),
        np.full(sets, UNIT, np.int32),
        np.array(margin, np.int32),
        np.where(table.total > 0, UNIT, 0).astype(np.int32),
        np.zeros((sets, 2), np.int32),
        place,
        np.zeros(words(links + 1), np.int64),
        np.zeros(words(sets), np.int64),
        np.zeros(words(sets), np.int64),
        np.zeros(1, np.int64),
    )


@lean
def _place_links(
    owner: NDArray[np.uint32], place: NDArray[np.uint32], placed: NDArray[np.uint8]
) -> None:
    for i in range(len(owner)):
        place[owner[i], placed[owner[i]]] = i
        placed[owner[i]] += 1


@lean
def appraise(table: Table, counts: Counts, standing: Standing) -> None:
    """Bring all of `standing` up to date, and the counts of short sets, after any other change."""
    standing.unders[0] = 0
    for d in range(len(table.total)):
        counts.short[d] = 0
        for s in range(table.first[d], table.first[d + 1]):
            counts.short[d] += counts.shown[s] < table.need[s]
            standing.unders[0] += counts.shown[s] < standing.floor[s]
            revalue(table, counts, standing, s)


@lean
def row_losses(
    table: Table, counts: Counts, standing: Standing, rows: Rows, losses: NDArray[np.int64]
) -> None:
    """What the tuples are worth that each of `rows` alone shows."""
    for s in range(len(table.need)):
        for r in range(len(rows) if standing.worth[s, 1] else 0):
            losses[r] += standing.worth[s, 1] * (
                counts.times[tuple_in(table.sets, s, rows[r])] == 1
            )


@inner
def _worth(table: Table, standing: Standing, s: int, shown: int) -> int:
    """What set `s` gains by showing one tuple more than `shown`."""
    d, lack = table.demand[s], table.need[s] - shown
    worth = i64(standing.each[d]) + standing.weight[s] * (shown < standing.floor[s])
    if lack == 1 or (lack > 1 and table.allowance[d] == 0):
        return int(worth + standing.weight[s])
    if lack > 1:  # a set that lacks much is better given up
        return int(worth + FURTHER // lack)
    return int(worth + (standing.margin[-lack] if -lack < len(standing.margin) else 0))


@inner
def revalue(table: Table, counts: Counts, standing: Standing, s: int) -> None:
    """After a change in what set `s` shows or weighs."""
    shown, worth = i64(counts.shown[s]), standing.worth[s]
    was_tight = worth[0] | worth[1] > 0
    worth[0], worth[1] = _worth(table, standing, s, shown), _worth(table, standing, s, shown - 1)
    if was_tight != (worth[0] | worth[1] > 0):
        for link in standing.place[s]:
            standing.tight[link >> 6] ^= i64(1) << i64(link & 63)
    _mark(standing.short, s, shown < table.need[s])
    _mark(standing.under, s, shown < standing.floor[s])


@inner
def _mark(bits: Bits, i: int, member: bool) -> None:
    if member:
        put(bits, i)
    else:
        take(bits, i)


@inner
def count_change(
    table: Table, counts: Counts, standing: Standing, row: Row, column: int, level: int
) -> int:
    """Count a change of one cell, which the caller then makes. Returns what it costs."""
    links, times, at = table.links, counts.times, counts.at
    size, old, first = locate(links, row, column, at), row[column], links.start[column]
    strides, changed = links.stride[first : first + size], 0
    for i in range(size):  # without branches; `at` is reused for the links whose set changes
        gone, come = np.uint32(at[i] + old * strides[i]), np.uint32(at[i] + level * strides[i])
        times[gone] -= 1
        won, lost = i64(times[come] == 0), i64(times[gone] == 0)
        times[come] += 1
        at[np.uint64(changed)] = 2 * i + won
        changed += won ^ lost
    cost = 0
    for n in range(changed):
        s, won = i64(links.set[first + (at[n] >> 1)]), i64(at[n] & 1)
        change, higher = 2 * won - 1, counts.shown[s] + won
        cost -= change * standing.worth[s, 1 - won]
        counts.shown[s] += change
        counts.covered[table.demand[s]] += change
        counts.short[table.demand[s]] -= change * (higher == table.need[s])
        standing.unders[0] -= change * (higher == standing.floor[s])
        revalue(table, counts, standing, s)
    return cost
