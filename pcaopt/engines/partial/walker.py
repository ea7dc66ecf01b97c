"""The walkers for partial coverage: on the whole table, and on the sets at risk."""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Walker
from pcaopt.engines.partial.mender import Mender
from pcaopt.engines.partial.moves import BUMP
from pcaopt.engines.partial.watch import Watch
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.rows import BATCH, Rows

_SEARCH_PER_LOOK = 4  # work, before the sets at risk are found anew
_LONGEST_STRIDE = 1 / 32  # of the rows


class PartialWalker(Walker):
    """An array on its way to meeting any requirements, with counters for all sets."""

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


class WatchingWalker(PartialWalker):
    """The same with counters for the sets at risk. While mending takes less time than finding
    those, each `drop` takes twice as many rows as the last."""

    def count(self) -> Iterator[int]:
        self.watch, self._stride = Watch(self._problem, self._rng), 1
        self._steps: Iterator[int] = iter(())
        return self._look(self._start)

    def drop(self) -> None:
        self._steps = self._mend()

    def advance(self, work: int) -> tuple[bool, int]:
        done = next(self._steps, None)
        return done is None, done or 0

    def round(self) -> Generator[int, None, int]:
        """Search for a while, and then look at all sets again. Returns the search's work."""
        mender, searched = self.mender, 0
        while searched < _SEARCH_PER_LOOK * max(self._looking, BATCH) and not mender.met:
            searched += (work := mender.advance(BATCH))
            yield work
        yield from self._look(mender.rows)
        self.mender.state.climate[:] = mender.state.climate
        return searched

    def _mend(self) -> Iterator[int]:
        """Drop rows, and end when the requirements are met again."""
        most = int(_LONGEST_STRIDE * (len(self.rows) - self.fixed))
        self._stride = max(min(self._stride, most), 1)
        yield self.mender.drop(self._stride)
        searched = yield from self.round()
        while not self.watch.met:
            searched += yield from self.round()
        self._stride = 2 * self._stride if searched < 2 * self._looking else self._stride // 2

    def _look(self, rows: Rows) -> Iterator[int]:
        self._looking = 0
        for work in self._tabulate(rows):
            self._looking += work
            yield work

    def _tabulate(self, rows: Rows) -> Iterator[int]:
        table = yield from self.watch.look(rows)
        yield from self._begin(table, rows)
        self.watch.settle(self.mender.table, self.mender.counts)
        self.mender.state.open[:] = self.watch.open
        yield self.mender.reappraise()
