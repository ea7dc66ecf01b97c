"""Order the rows so that each adds the most new tuples, after the required ones.

In each set, the rows that show the same tuple are linked in a ring. Placing a row walks its rings
once and takes a point from every row on them, so the whole greedy order costs rows x sets, and
not that again for each row. Past `LINKS` of those, the sets are a random sample.
"""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import finishes_on_table
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels.jit import inner, lean
from pcaopt.methods.finish.some_sets import some_sets
from pcaopt.methods.stage import Job
from pcaopt.rows import Rows

LINKS = 6_000_000
_WORK_PER_LINK = 20
_FEWEST_SETS = 8
_GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, for Fibonacci hashing


def run(job: Job) -> Iterator[int]:
    """Order the best array."""
    assert job.best is not None
    job.replace((yield from ordered(job.problem, job.best, job.rng)))


def ordered(problem: Problem, rows: Rows, rng: np.random.Generator) -> Generator[int, None, Rows]:
    """`rows` in order. They may hold free cells, which show nothing."""
    fixed = len(problem.required)
    if len(rows) <= fixed + 1:
        return rows
    columns, offset, wanted = _sets(problem, max(LINKS // len(rows), _FEWEST_SETS), rng)
    rings = np.empty((len(columns), len(rows)), np.int32)
    gain = np.zeros(len(rows), np.int32)
    slots = np.full(4 << len(rows).bit_length(), -1, np.int32)
    keys = np.empty((2, len(rows)), np.int64)
    _link(problem.levels, columns, offset, wanted, rows.T.copy(), rings, gain, slots, keys)
    yield rings.size * _WORK_PER_LINK // 2
    order = np.empty(len(rows), np.int64)
    _place(rings, gain, fixed, order, np.empty((2, len(columns) + 1), np.int32))
    yield rings.size * _WORK_PER_LINK // 2
    return rows[order]


def _sets(
    problem: Problem, limit: int, rng: np.random.Generator
) -> tuple[NDArray[np.int16], NDArray[np.int64], NDArray[np.uint8]]:
    """About `limit` sets, their offsets in `wanted`, and `wanted`, which is empty if all are."""
    if finishes_on_table(problem):
        table = table_of(problem)
        sets = len(table.need)
        chosen = np.sort(rng.choice(sets, limit, False)) if sets > limit else np.arange(sets)
        return table.sets.columns[chosen], table.sets.offset[chosen], table.wanted
    sets = sum(demand.sets for demand in problem.demands)
    width, blocks = max(demand.t for demand in problem.demands), []
    for demand in problem.demands:
        share = limit * demand.sets // sets + 1
        if demand.involving is None:
            found = [some_sets(demand.columns, demand.t, share, rng)]
        else:
            found, others = [], set(demand.columns)
            for column in demand.involving[: len(others) - demand.t + 1]:
                others.remove(column)
                rest = some_sets(
                    list(others), demand.t - 1, share // len(demand.involving) + 1, rng
                )
                found.append(np.insert(rest, 0, column, axis=1))
        blocks += [np.pad(x, ((0, 0), (0, width - demand.t)), constant_values=-1) for x in found]
    columns = np.ascontiguousarray(np.concatenate(blocks))
    return columns, np.zeros(len(columns), np.int64), np.zeros(0, np.uint8)


@lean
def _link(
    levels: NDArray[np.int64],
    columns: NDArray[np.int16],
    offset: NDArray[np.int64],
    wanted: NDArray[np.uint8],
    cells: Rows,
    rings: NDArray[np.int32],
    gain: NDArray[np.int32],
    slots: NDArray[np.int32],
    keys: NDArray[np.int64],
) -> None:
    """Fill `rings`: the next row with the same tuple, or -1 for a row that shows none.

    Tuples are looked up in a hash table, since without a `Table` a set may have billions.
    """
    key, home, last = keys[0], keys[1], len(slots) - 1
    for s in range(len(columns)):
        ring = rings[s]
        for r in range(len(key)):
            key[r], ring[r], home[r] = 0, 0, 0
        for column in columns[s]:
            if column >= 0:
                values, radix = cells[column], levels[column]
                for r in range(len(key)):
                    key[r] = key[r] * radix + values[r]
                    ring[r] |= values[r]  # negative once a cell is free
        for r in range(len(key)):
            if ring[r] < 0 or (len(wanted) and not wanted[offset[s] + key[r]]):
                ring[r] = -1
                continue
            slot = np.int64(np.uint64(key[r]) * np.uint64(_GOLDEN) >> np.uint64(32)) & last
            while slots[slot] >= 0 and key[slots[slot]] != key[r]:
                slot = (slot + 1) & last
            ring[r] = r
            twin = slots[slot] if slots[slot] >= 0 else r
            ring[r], ring[twin] = ring[twin], r
            slots[slot], home[r] = r, slot
            gain[r] += 1
        for slot in home:
            slots[slot] = -1


@lean
def _place(
    rings: NDArray[np.int32],
    gain: NDArray[np.int32],
    fixed: int,
    order: NDArray[np.int64],
    walks: NDArray[np.int32],
) -> None:
    """Gains only fall, so each sweep places the rows that still have the highest gain seen by the
    sweep before. There are at most about twice as many sweeps as sets."""
    placed, bar = 0, len(rings)
    while placed < len(order):
        highest = 0
        for r in range(len(order)):
            if gain[r] < bar and not placed == r < fixed:
                highest = max(highest, gain[r])
                continue
            _unlink(rings, gain, r, walks[0], walks[1])
            order[placed], gain[r] = r, -1
            placed += 1
        bar = highest


@inner
def _unlink(
    rings: NDArray[np.int32],
    gain: NDArray[np.int32],
    r: int,
    sets: NDArray[np.int32],
    members: NDArray[np.int32],
) -> None:
    """Take row `r`'s rings apart, in step and without branches, so that cache misses overlap."""
    walking = 0
    for s in range(len(rings)):
        sets[walking], members[walking] = s, r
        walking += rings[s, r] >= 0
    while walking:
        still = 0
        for i in range(walking):
            s, member = sets[i], members[i]
            sets[still], members[still] = s, rings[s, member]
            still += rings[s, member] != r
            rings[s, member] = -1
            gain[member] -= 1
        walking = still
