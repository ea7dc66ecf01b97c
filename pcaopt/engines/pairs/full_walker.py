"""The search for all pairs."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker
from pcaopt.engines.pairs import moves
from pcaopt.engines.pairs.counter import ROWS, drop_row, take_work, worths
from pcaopt.engines.pairs.pins import cover_of
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.rows import Rows


class FullWalker(Walker):
    """An array on its way to holding every valid pair."""

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self._pairs, self._rng, self._first_size = pairs_of(problem), rng, len(rows)
        self._cover, pinned = cover_of(problem, self._pairs.bits_of(rows))
        self._mover, self.fixed = moves.new_mover(self._cover, pinned, rng), len(pinned)
        self._owed = 0  # the work of the last `drop`

    @property
    def rows(self) -> Rows:
        return self.snapshot()()

    @property
    def size(self) -> int:
        return int(self._cover.now[ROWS])

    def snapshot(self) -> Callable[[], Rows]:
        return partial(self._pairs.rows_of, self._cover.rows[: self.size].copy())

    def count(self) -> Iterator[int]:
        yield take_work(self._cover) + 3 * self._cover.loss.size

    def drop(self) -> None:
        cover = self._cover
        worth = worths(cover)[self.fixed :]
        if self.size == self._first_size:  # a restart should not meet the same dead end
            worth *= self._rng.uniform(0.3, 1, len(worth))
        drop_row(cover, self.fixed + int(worth.argmin()), np.zeros_like(cover.rows[0]))
        self._owed = cover.loss.size // 2

    def advance(self, work: int) -> tuple[bool, int]:
        solved = moves.advance(self._pairs.rules.clauses, self._cover, self._mover, work)
        done, self._owed = take_work(self._cover) + self._owed, 0
        return bool(solved), done
