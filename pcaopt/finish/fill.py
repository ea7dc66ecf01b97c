"""Free cells: those that no covered tuple depends on. Put them to use, or show them as free.

Both walks begin at the last row, where constructions leave the most such cells.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.counts import Counts, set_cell
from pcaopt.coverage.problem import Problem
from pcaopt.coverage.recount import recount, recount_work
from pcaopt.coverage.rules import Row, Rules, column_is_legal
from pcaopt.coverage.sets import Links, locate, new_links, new_sets
from pcaopt.coverage.table import Table
from pcaopt.finish.sample import some_sets
from pcaopt.jit import inner, lean
from pcaopt.model.column import Column, Kind
from pcaopt.model.diagram import TRUE
from pcaopt.stage import BATCH, Job, Rows

COUNTING = 300_000_000  # an array that costs more to count keeps its cells as they are
FILLING = 90_000_000
WIDER = 15_000_000  # for counting the sets of strength t+1; past that they are a sample
SWEEPS = 3
NEXT, WORK, CHANGED, SLACK = range(4)  # the entries of `Filler.now`


class Filler(NamedTuple):
    """An array, and how often it uses each level."""

    rows: Rows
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
    if not len(rows) or recount_work(problem.table, len(rows)) > COUNTING:
        return
    table, rules, filler = problem.table, problem.rules(), _new_filler(problem, rows)
    counts = yield from recount(table, rows)
    wider = _wider_table(problem, len(rows), job.rng)
    wider_counts = yield from recount(wider, rows)
    now, left = filler.now, FILLING
    for sweep in range(SWEEPS):
        # Evenly used levels could never trade places without a little slack, which the last sweep
        # takes back.
        now[NEXT], now[CHANGED], now[SLACK] = rows.size - 1, 0, sweep < SWEEPS - 1
        while now[NEXT] >= 0 and left > 0:
            now[WORK] = 0
            _fill(table, counts, wider, wider_counts, rules, filler, BATCH)
            left -= int(now[WORK])
            yield int(now[WORK])
        if not now[CHANGED]:
            break
        job.replace(filler.rows)


def _new_filler(problem: Problem, rows: Rows) -> Filler:
    uses = np.zeros((problem.k, problem.levels.max()), np.int64)
    weight = np.ones_like(uses)
    for c, column in enumerate(problem.columns):
        uses[c] = np.bincount(rows[:, c], minlength=uses.shape[1])
        if weights := column.parameter.weights:
            for level in range(len(column.values)):
                weight[c, level] = weights.get(column.text(level) or "", 1)
    gains, now = np.zeros((2, uses.shape[1]), np.int64), np.zeros(4, np.int64)
    return Filler(rows.copy(), problem.required, uses, weight, (weight > 1).any(axis=1), gains, now)


def _wider_table(problem: Problem, rows: int, rng: np.random.Generator) -> Table:
    """Sets one larger than those of the broadest requirement, with every tuple wanted."""
    columns = {c for demand in problem.demands for c in demand.columns}
    t = max(problem.demands, key=lambda demand: (len(demand.columns), demand.t)).t
    chosen = some_sets(list(columns), min(t + 1, len(columns)), WIDER // (rows + 300) + 1, rng)
    chosen = rng.permutation(chosen)
    sizes = problem.levels[chosen].prod(axis=1, dtype=float)
    room = WIDER // 4
    chosen = chosen[np.cumsum(np.where(sizes <= room, sizes, 0)) <= room]
    chosen = chosen[sizes[: len(chosen)] <= room]
    sets = new_sets(problem.levels, chosen if len(chosen) else np.zeros((1, 1), np.int16))
    valid, none = np.diff(sets.offset).astype(np.int32), np.zeros(1, np.int64)
    wanted, first = np.ones(sets.offset[-1], np.uint8), np.array([0, len(valid)], np.int64)
    return Table(sets, new_links(sets), wanted, valid, valid, valid * 0, first, none, none)


@inner
def _shown_at(links: Links, i: int, row: Row, level: int) -> int:
    """The tuple that `row` shows at link `i`, or -1 if a cell of it is free."""
    number = np.int64(links.base[i]) + level * np.int64(links.stride[i])
    for j in range(len(links.other)):
        if row[links.other[j, i]] < 0 and links.weight[j, i]:
            return -1
        number += row[links.other[j, i]] * np.int64(links.weight[j, i])
    return int(number)


@inner
def _first_dependent(links: Links, count: NDArray[np.uint32], row: Row, column: int) -> int:
    """The first link of `column` whose tuple no other row shows, or the end of its links."""
    for i in range(links.start[column], links.start[column + 1]):
        number = _shown_at(links, i, row, np.int64(row[column]))
        if number >= 0 and count[number] == 1:
            return i
    return int(links.start[column + 1])


@inner
def _count_gains(
    links: Links, counts: Counts, row: Row, column: int, gains: NDArray[np.int64]
) -> int:
    """For each level of a cell, the tuples that only this row would show. Returns the work."""
    size, first = locate(links, row, column, counts.at), links.start[column]
    for level in range(len(gains)):
        own, alone = level == row[column], 0
        for i in range(size):
            alone += counts.count[np.uint32(counts.at[i] + level * links.stride[first + i])] == own
        gains[level] = alone
    return size * (4 + 2 * len(gains))


@lean
def _fill(
    table: Table,
    counts: Counts,
    wider: Table,
    wider_counts: Counts,
    rules: Rules,
    filler: Filler,
    work: int,
) -> None:
    links, now, k = table.links, filler.now, filler.rows.shape[1]
    while now[NEXT] >= 0 and now[WORK] < work:
        r, column = now[NEXT] // k, now[NEXT] % k
        now[NEXT] -= 1
        row, levels = filler.rows[r], table.sets.levels[column]
        if r < len(filler.pinned) and filler.pinned[r, column] >= 0:
            continue
        stop = _first_dependent(links, counts.count, row, column)
        now[WORK] += 30 + 8 * (stop - links.start[column])
        if stop < links.start[column + 1]:
            continue
        now[WORK] += _count_gains(links, counts, row, column, filler.gains[0, :levels])
        now[WORK] += _count_gains(wider.links, wider_counts, row, column, filler.gains[1, :levels])
        old, level = row[column], _choose(rules, filler, row, column, levels)
        if level != old:
            set_cell(table, counts, row, column, level)
            row[column] = old
            set_cell(wider, wider_counts, row, column, level)
            now[WORK] += 6 * (stop - links.start[column])
            now[CHANGED] += 1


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


def blank(job: Job) -> Iterator[int]:
    """Set cells to -1 until no more can be: however all of them are filled, every row is legal and
    every covered tuple is still shown. The user asked for all, so the work has no bound."""
    problem = job.problem
    assert job.best is not None
    rows = job.best.copy()
    counts = yield from recount(problem.table, rows)
    yield from _blank_rows(problem, counts, rows)
    job.replace(rows)


def _blank_rows(problem: Problem, counts: Counts, rows: Rows) -> Generator[int, None, None]:
    links, rules = problem.table.links, problem.rules()
    spans = np.array([_value_spans(column) for column in problem.columns], np.int64)
    cost = 4 * len(links.set) + 30 * problem.k
    step = BATCH // cost + 1
    for end in range(len(rows), 0, -step):
        first = max(end - step, 0)
        _blank(links, counts.count, rules, rows[first:end], problem.required[first:end], spans)
        yield cost * (end - first)


def _value_spans(column: Column) -> list[int]:
    """A free cell stands for all the ordinary levels, 0..first-1, or all the shadows, from second
    to third-1. A negative value would cost its row's coverage, so such a column has neither."""
    if column.parameter.negative:
        return [0, 0, 0]
    levels = len(column.kinds)
    return [len(column.parameter.values), levels - column.kinds.count(Kind.SHADOW), levels]


@lean
def _blank(
    links: Links,
    count: NDArray[np.uint32],
    rules: Rules,
    rows: Rows,
    pinned: Rows,
    spans: NDArray[np.int64],
) -> None:
    for r in range(len(rows) - 1, -1, -1):
        row = rows[r]
        for column in range(len(row)):
            level, end = np.int64(row[column]), links.start[column + 1]
            ordinary = level < spans[column, 0]
            if (
                not (ordinary or spans[column, 1] <= level < spans[column, 2])
                or (r < len(pinned) and pinned[r, column] >= 0)
                or _first_dependent(links, count, row, column) < end
            ):
                continue
            rules.log[column, 0] = 0 if ordinary else spans[column, 1]
            rules.log[column, 1] = spans[column, 0] if ordinary else spans[column, 2]
            row[column] = -1
            if not _always_legal(rules, row, column):
                row[column] = level
                continue
            for i in range(links.start[column], end):
                number = _shown_at(links, i, row, level)
                # An unwanted tuple starts at 2, so it never gets down to 1.
                if number >= 0:
                    count[number] -= 1


@inner
def _always_legal(rules: Rules, row: Row, column: int) -> bool:
    """Whether the rules on `column` hold with each free cell c at any level in `rules.log[c]`."""
    holds = rules.cost
    holds[0], holds[TRUE] = 0, 1
    for diagram in rules.testing[rules.start[column] : rules.start[column + 1]]:
        for n in range(rules.span[diagram], rules.span[diagram + 1]):
            c, first = rules.node[n, 0], rules.node[n, 1]
            low, high = (rules.log[c, 0], rules.log[c, 1]) if row[c] < 0 else (row[c], row[c] + 1)
            holds[n] = 1
            for level in range(low, high):
                holds[n] &= holds[rules.child[first + level]]
        if not holds[rules.span[diagram + 1] - 1]:
            return False
    return True
