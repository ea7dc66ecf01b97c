"""The walker for partial coverage, with counters for all sets."""

from collections.abc import Iterator

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker
from pcaopt.engines.table.partial.mender import Mender
from pcaopt.engines.table.partial.moves import BUMP
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.rows import Rows


class PartialWalker(Walker):
    """An array on its way to meeting any requirements."""

    mender: Mender

    def __init__(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> None:
        self.fixed = len(problem.required)
        self._problem, self._rules, self._start, self._rng = problem, problem.rules(), rows, rng
        # Where sets differ, those that stay short grow heavier. Each descent draws how fast.
        self._bump, self._owed = 0 if problem.uniform else int(rng.choice([3, 10, 30])), 0

    @property
    def rows(self) -> Rows:
        return self.mender.rows

    def count(self) -> Iterator[int]:
        return self._begin(table_of(self._problem), self._start)

    def drop(self) -> None:
        self._owed = self.mender.drop()

    def advance(self, work: int) -> tuple[bool, int]:
        done, self._owed = self._owed + self.mender.advance(work), 0
        return self.mender.met, done

    def _begin(self, table: Table, rows: Rows) -> Iterator[int]:
        self.mender = Mender(table, self._rules, rows, self._problem.required, self._rng)
        self.mender.state.now[BUMP] = self._bump
        return self.mender.count()
