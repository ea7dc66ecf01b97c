"""The row-by-row greedy without a table. It stores only some of the missing tuples.

While they are many, rows aim at a random sample of them, which is drawn again when most of it is
covered. Once all fit in memory, the list is exact, and is worked off.
"""

from collections.abc import Generator

import numpy as np

from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits import pool as pools
from pcaopt.engines.bits.costs import pass_work
from pcaopt.engines.bits.forbidden import (
    LEARNT,
    ask_solver,
    copy_of,
    forbidden_of,
    publish,
    with_room,
)
from pcaopt.engines.bits.layout import aims_of, layout_of
from pcaopt.engines.bits.survey import Survey, survey
from pcaopt.kernels.dice import new_dice
from pcaopt.kernels.jit import slowdown
from pcaopt.rows import BATCH, Rows

_LEAST_ROOM, _MOST_ROOM = 100_000, 2_000_000  # tuples in an exact list; a sample has a quarter
_WORN = 4  # a sample is drawn again when what it lacks has shrunk by this factor


def complete(
    problem: Problem, rng: np.random.Generator, start: Rows, most: int | None = None
) -> Generator[int, None, Rows]:
    """Fill the free cells of `start`, and add rows until every requirement is met or there are
    `most`. Each row of `start` must be part of some legal row."""
    builder = _Builder(problem, rng, start, most)
    for aim in range(len(layout_of(problem).aims)):
        yield from builder.meet(aim)
    return (yield from builder.finished())


class _Builder:
    def __init__(
        self, problem: Problem, rng: np.random.Generator, start: Rows, most: int | None
    ) -> None:
        self._problem, self._layout, self._rng = problem, layout_of(problem), rng
        self._forbidden, self._rules = copy_of(forbidden_of(problem)), problem.rules()
        self._row, self._dice = np.array(problem.legality.example, np.int16), new_dice(rng)
        self._parts, self._size, self._most = [start.copy()], len(start), most
        self._unfilled = np.flatnonzero((start < 0).any(axis=1)).tolist()[::-1]

    def meet(self, number: int) -> Generator[int, None, None]:
        """Add rows until a count of all sets, or an exact list, says that the aim is met."""
        problem, aim = self._problem, aims_of(self._problem)[number]
        tuples = memory.demand_tuples(problem, aim.demand)
        # Making the rows should cost about as much as the passes do.
        rows = memory.likely_rows(problem)
        room = int(4 * pass_work(problem, aim.demand, rows) / (rows * aim.demand.t))
        room = min(max(room, _LEAST_ROOM), _MOST_ROOM, problem.memory_limit // 400) // slowdown()
        room = max(room, 16 * aim.demand.largest)
        expected, everywhere = float(tuples), False
        while not self._is_at_limit():
            share = 1.0 if expected <= room else room / 4 / expected
            found = yield from survey(
                self._layout,
                self._forbidden,
                number,
                np.concatenate(self._parts),
                self._rng,
                problem.threads,
                room,
                share,
                everywhere,
            )
            allowance = aim.allowance(round(found.valid / found.visited))
            left = (found.short if aim.by_sets else found.missing) / found.visited
            expected, everywhere = (found.missing + 1) / found.visited, left <= allowance
            if everywhere and found.visited == 1:
                return
            if everywhere or (found.kept < 1 and len(found.tuples) < room // 16 < expected * share):
                continue
            if found.kept < 1 and (not len(found.tuples) or expected <= room and share < 1):
                continue
            learnt = self._forbidden.now[LEARNT]
            goal = self._goal(found, aim.by_sets, allowance / left)
            expected *= yield from self._work_off(found, aim.by_sets, goal, bool(allowance))
            if found.kept == 1 and (aim.demand.complete or learnt == self._forbidden.now[LEARNT]):
                return

    def finished(self) -> Generator[int, None, Rows]:
        """The rows, with no free cell."""
        nothing = pools.new_pool(self._layout, np.zeros((0, 1), np.int32), [], [], False)
        while self._unfilled:
            yield self._fill(nothing)
        publish(self._problem, self._forbidden)
        return np.concatenate(self._parts)

    def _is_at_limit(self) -> bool:
        return self._most is not None and self._size >= self._most and not self._unfilled

    @staticmethod
    def _goal(found: Survey, by_sets: bool, share: float) -> int:
        """How many of the listed sets or tuples may be left, if `share` of all may."""
        listed = len(found.sizes if by_sets else found.tuples)
        return min(int(listed * share + 1e-9), listed - 1)

    def _work_off(
        self, found: Survey, by_sets: bool, goal: int, lenient: bool
    ) -> Generator[int, None, float]:
        """Make rows for a list. Returns the share of its tuples that is still wanted."""
        pool = pools.new_pool(self._layout, found.tuples, found.sizes, found.lack, lenient)
        worn = 0 if found.kept == 1 else int(pool.now[pools.LACK]) // _WORN
        measure = pools.SHORT if by_sets else pools.LACK
        while pool.now[measure] > goal and pool.now[pools.LACK] > worn and not self._is_at_limit():
            if self._unfilled:
                yield self._fill(pool)
            else:
                yield self._add(pool, np.array([measure, goal, worn]))
            pool = pools.compacted(self._layout, pool)
        return float(pool.now[pools.LIVE]) / len(found.tuples)

    def _fill(self, pool: pools.Pool) -> int:
        row = self._parts[0][self._unfilled.pop()]
        (given,) = np.nonzero(row >= 0)
        row[:] = self._grown(
            pool, given, self._problem.legality.witness(zip(given, row[given], strict=True))
        )
        return pools.take_work(pool) + 30_000

    def _add(self, pool: pools.Pool, until: np.ndarray) -> int:
        layout, size = self._layout, min(256, (self._most or 1 << 40) - self._size)
        self._forbidden = forbidden = with_room(self._forbidden)
        made = np.empty((size, len(self._row)), np.int16)
        state = layout, forbidden, self._rules, pool, self._row, self._dice
        count = pools.add_rows(*state, made, until, BATCH)
        work = 0
        if (seed := int(pool.now[pools.UNDECIDED_SEED])) >= 0:
            atoms, work = pool.tuples[seed].astype(np.int64), 200_000
            legal = ask_solver(self._problem, layout, forbidden, atoms)
            if legal is not None:
                made[count] = self._grown(pool, layout.column[atoms], legal)
                count += 1
        self._parts.append(made[:count].copy())
        self._size += count
        return pools.take_work(pool) + work

    def _grown(self, pool: pools.Pool, held: np.ndarray, legal: list[int]) -> Rows:
        self._row[:], self._rules.held[held] = legal, 1
        pools.finish_row(self._layout, self._rules, pool, self._row, self._dice)
        return self._row
