"""Put free cells to use: to balance the values, and to cover more at strength t+1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.counter import recount, recount_work
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.kernels.jit import inner, lean, slowdown
from pcaopt.methods.finish.free import Tally, is_free
from pcaopt.methods.finish.some_sets import some_sets
from pcaopt.methods.stage import Job
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.moves import Row, Rules, column_is_legal
from pcaopt.sets import locate, new_links, new_sets

COUNTING = 300_000_000  # an array that costs more to count keeps its cells as they are
FILLING = 70_000_000
WIDER = 15_000_000  # for counting the sets of strength t+1; past that they are a sample
SWEEPS = 3
NEXT, WORK, CHANGED, SLACK, MISSING = range(5)  # the entries of `Filler.now`


class Filler(NamedTuple):
    """An array, and how often it uses each level."""

    rows: Rows
    levels: NDArray[np.int64]  # [column]
    pinned: Rows  # the required rows; -1 where a cell may change
    uses: NDArray[np.int64]  # [column, level]
    weight: NDArray[np.int64]  # [column, level]
    weighted: NDArray[np.bool_]  # [column]
    gains: NDArray[np.int64]  # [strength t or t+1, level] scratch
    now: NDArray[np.int64]


def run(job: Job) -> Iterator[int]:
    """Set each free cell to the legal level that shows the most new tuples of the requirements;
    then, of those that are not already more common, the most of strength t+1; then the rarest."""
    problem, rows = job.problem, job.best
    assert rows is not None
    if not len(rows) or recount_work(table_of(problem), len(rows)) > COUNTING:
        return
    table, rules, filler = table_of(problem), problem.rules(), _new_filler(problem, rows)
    counts = yield from recount(table, rows)
    wider = _wider_table(problem, len(rows), job.rng)
    wider_counts = yield from recount(wider, rows)
    tallies = (
        Tally(table.links, counts.times, counts.at),
        Tally(wider.links, wider_counts.times, wider_counts.at),
    )
    now, left = filler.now, FILLING // _thrift()
    now[MISSING] = table.valid.sum() - counts.covered.sum()
    for sweep in range(SWEEPS):
        # Evenly used levels could never trade places without a little slack, which the last sweep
        # takes back.
        now[NEXT], now[CHANGED], now[SLACK] = rows.size - 1, 0, sweep < SWEEPS - 1
        while now[NEXT] >= 0 and left > 0:
            now[WORK] = 0
            _fill(*tallies, rules, filler, BATCH)
            left -= int(now[WORK])
            yield int(now[WORK])
        if not now[CHANGED]:
            break
        job.replace(filler.rows)


def _thrift() -> int:
    """Interpreted kernels get a part of the work, which is still all that a tiny model can use."""
    return min(slowdown(), 50)


def _new_filler(problem: Problem, rows: Rows) -> Filler:
    uses = np.zeros((problem.k, problem.levels.max()), np.int64)
    weight = np.ones_like(uses)
    for c, column in enumerate(problem.columns):
        uses[c] = np.bincount(rows[:, c], minlength=uses.shape[1])
        if weights := column.parameter.weights:
            for level in range(len(column.values)):
                weight[c, level] = weights.get(column.text(level) or "", 1)
    gains, now = np.zeros((2, uses.shape[1]), np.int64), np.zeros(5, np.int64)
    weighted = weight.max(axis=1) > 1
    return Filler(rows.copy(), problem.levels, problem.required, uses, weight, weighted, gains, now)


def _wider_table(problem: Problem, rows: int, rng: np.random.Generator) -> Table:
    """Sets one larger than those of the broadest requirement, with every tuple wanted."""
    wider = WIDER // _thrift()
    columns = {c for demand in problem.demands for c in demand.columns}
    t = max(problem.demands, key=lambda demand: (len(demand.columns), demand.t)).t
    chosen = some_sets(list(columns), min(t + 1, len(columns)), wider // (rows + 300) + 1, rng)
    chosen = rng.permutation(chosen)
    sizes = problem.levels[chosen].prod(axis=1, dtype=float)
    room = wider // 4
    chosen = chosen[np.cumsum(np.where(sizes <= room, sizes, 0)) <= room]
    chosen = chosen[sizes[: len(chosen)] <= room]
    sets = new_sets(problem.levels, chosen if len(chosen) else np.zeros((1, 1), np.int16))
    valid, none = np.diff(sets.offset).astype(np.int32), np.zeros(1, np.int64)
    wanted, first = np.ones(sets.offset[-1], np.uint8), np.array([0, len(valid)], np.int64)
    return Table(sets, new_links(sets), wanted, valid, valid, valid * 0, first, none, none)


@lean
def _fill(tally: Tally, wider: Tally, rules: Rules, filler: Filler, work: int) -> None:
    """Work back from cell `now[NEXT]`: constructions leave the most room in the last rows."""
    now, k = filler.now, len(filler.levels)
    while now[NEXT] >= 0 and now[WORK] < work:
        r, column = now[NEXT] // k, now[NEXT] % k
        now[NEXT] -= 1
        row, levels = filler.rows[r], filler.levels[column]
        if r < len(filler.pinned) and filler.pinned[r, column] >= 0:
            continue
        free, looked = is_free(tally, row, column)
        now[WORK] += 40 + 6 * looked
        if not free:
            continue
        if now[MISSING]:
            now[WORK] += _count_gains(tally, row, column, filler.gains[0, :levels])
        now[WORK] += _count_gains(wider, row, column, filler.gains[1, :levels])
        old, level = row[column], _choose(rules, filler, row, column, levels)
        row[column] = level
        if level != old:
            now[WORK] += _recount(tally, row, column, old) + _recount(wider, row, column, old)
            now[CHANGED] += 1


@inner
def _count_gains(tally: Tally, row: Row, column: int, gains: NDArray[np.int64]) -> int:
    """For each level of a cell, the tuples that only this row would show. Returns the work."""
    size = locate(tally.links, row, column, tally.at)
    strides = tally.links.stride[tally.links.start[column] :]
    for level in range(len(gains)):
        own, alone = level == row[column], 0
        for i in range(size):
            alone += tally.times[np.uint32(tally.at[i] + level * strides[i])] == own
        gains[level] = alone
    return 40 + size * (4 + 2 * len(gains))


@inner
def _recount(tally: Tally, row: Row, column: int, old: np.int16) -> int:
    """Count a cell's change from `old`. Returns the work."""
    size = locate(tally.links, row, column, tally.at)
    strides = tally.links.stride[tally.links.start[column] :]
    for i in range(size):
        tally.times[np.uint32(tally.at[i] + old * strides[i])] -= 1
        tally.times[np.uint32(tally.at[i] + row[column] * strides[i])] += 1
    return 8 * size


@inner
def _choose(rules: Rules, filler: Filler, row: Row, column: int, levels: int) -> int:
    """The level for a free cell. A level's load is its uses over its weight; where the user gave
    weights, the load comes before strength t+1."""
    uses, weight, old = filler.uses[column], filler.weight[column], row[column]
    uses[old] -= 1
    limit = (uses[old] + 1 + filler.now[SLACK]) / weight[old]
    best, top = 0, (-1, 0.0, 0, 0.0, 0)
    for level in range(levels):
        row[column], load = level, (uses[level] + 1) / weight[level]
        new, wide = filler.gains[0, level], filler.gains[1, level]
        excess = load if filler.weighted[column] else max(load, limit)
        rank = (new, -excess, wide, -load, 2 * weight[level] + (level == old))
        if rank > top and column_is_legal(rules, row, column):
            best, top = level, rank
    row[column] = old
    uses[best] += 1
    return best
