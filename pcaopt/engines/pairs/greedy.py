"""Arrays of the pairs engine, grown a row at a time by propagation."""

from collections.abc import Generator
from math import inf

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Building
from pcaopt.engines.pairs.climbing import Climber
from pcaopt.engines.pairs.lacking import lacking
from pcaopt.engines.pairs.pins import holding
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits
from pcaopt.kernels.dice import new_dice
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.growing import Grower

_AIMED = 1_000_000  # pairs that the rows of a partial array aim at


def completed(problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
    """See `Engine.complete`."""
    pairs = pairs_of(problem)
    grow = all_rows if problem.complete else _enough if only_pairs(problem) else _climbed
    rows = pairs.rows_of((yield from grow(problem, rng, start)))
    for r, row in enumerate(start):  # put back the cells that the clauses do not speak of
        if ((row != rows[r]) & (row >= 0)).any():
            cells = row.copy()
            cells[pairs.rules.kept] = rows[r, pairs.rules.kept]
            whole = problem.legality.extend((c, x) for c, x in enumerate(cells) if x >= 0)
            rows[r] = whole or rows[r]
    yield 6 * rows.size
    return rows


def all_rows(
    problem: Problem,
    rng: np.random.Generator,
    start: Rows,
    wanted: Bits | None = None,
    most: float = inf,
) -> Generator[int, None, Bits]:
    """Fill the free cells of `start`, then add rows until there are `most`, or they hold all
    `wanted` pairs: by default, the essential ones."""
    pairs, rules = pairs_of(problem), pairs_of(problem).rules
    grower = Grower(rules, (pairs.essential if wanted is None else wanted).copy(), rng)
    rows = np.zeros((len(start), pairs.valid.shape[1]), np.int64)
    whole = start.min(axis=1, initial=0) >= 0
    rows[whole] = [grower.strike(row) for row in rules.bits_of(start[whole])] or 0
    for r in np.flatnonzero(~whole):
        rows[r] = grower.row_with(rules.literals_of(start[r]).tolist())
        yield grower.take_work()
    added, work = [], 0
    waiting = [x for x in map(rules.literals_of, problem.singles) if not len(holding(rows, x))]
    while waiting:
        sharing: set[int] = set()
        for literals in waiting:
            if rules.allows([*sharing, *literals.tolist()]):
                sharing.update(literals.tolist())
        added.append(grower.row_with(sorted(sharing)))
        waiting = [x for x in waiting if not len(holding(added[-1][None], x))]
    while len(rows) + len(added) < most and (row := grower.next_row()) is not None:
        added.append(row)
        work += grower.take_work()
        if work > BATCH:
            yield work
            work = 0
    if pairs.fixed and most and not len(rows) + len(added):
        added.append(grower.row_with([]))
    yield work
    return np.concatenate([rows, np.array(added, np.int64).reshape(-1, rows.shape[1])])


def _enough(problem: Problem, rng: np.random.Generator, start: Rows) -> Generator[int, None, Bits]:
    """For partial coverage. What is lacking is found anew when the array has grown by an eighth."""
    pairs, dice = pairs_of(problem), new_dice(rng)
    rows = yield from all_rows(problem, rng, start, pairs.valid, 0)
    while (lacked := (yield from lacking(problem, rows, _AIMED, dice))) is not None:
        missing = np.zeros_like(pairs.valid)
        for x, y in (lacked.T, lacked.T[::-1]):
            np.bitwise_or.at(missing, (x, y >> 6), np.int64(1) << (y & 63))
        missing[0, 0] &= ~1  # the pair of TRUE with itself
        grower = Grower(pairs.rules, missing, rng)
        more = [grower.next_row() for _ in range(1 + len(rows) // 8)]
        found = [row for row in more if row is not None] or [grower.row_with([])]
        rows = np.concatenate([rows, np.array(found)])
        yield grower.take_work() + 60 * len(lacked)
    return rows


def _climbed(problem: Problem, rng: np.random.Generator, start: Rows) -> Generator[int, None, Bits]:
    """For a share of larger tuples."""
    rows = yield from all_rows(problem, rng, start, pairs_of(problem).valid, 1)
    climber, too_few = Climber(problem, rng), len(rows) - 1
    while not (yield from climber.meets(rows)):
        too_few, rows = len(rows), (yield from climber.grown(rows))
    while len(rows) - 1 > too_few and (yield from climber.meets(rows[:-1])):
        rows = rows[:-1]
    return rows
