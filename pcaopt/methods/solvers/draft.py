"""An array under repair: it may fall short, and it knows by how much and where."""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.watch import Watch
from pcaopt.engines.table.counter import Counts, count_row, recount, satisfied, set_cell
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.kernels.jit import lean
from pcaopt.rows import Rows
from pcaopt.sets import Sets, tuple_in

_SLICE = 20_000_000
_LOOKUP = 8  # the work of finding one row's tuple in one set


class Draft:
    """Legal rows, required ones first, with their counts. With a `watch`, its table has only the
    sets at risk, and each `count` adds those that have come to matter."""

    table: Table  # these two once `count` has run
    counts: Counts

    def __init__(self, problem: Problem, rows: Rows, watch: Watch | None = None) -> None:
        self.problem, self.rows, self.watch = problem, rows.copy(), watch
        # [row, column]: the tuples that a change of this cell would lose, and that are not spare.
        self.stakes = np.zeros(rows.shape, np.int32)

    def count(self) -> Iterator[int]:
        """Count the rows. This must be run to its end first."""
        self.table = (
            (yield from self.watch.look(self.rows)) if self.watch else table_of(self.problem)
        )
        self.counts = yield from recount(self.table, self.rows)
        if self.watch:
            self.watch.settle(self.table, self.counts)

    def weigh(self) -> Iterator[int]:
        """Bring `stakes` up to date."""
        table, counts = self.table, self.counts
        excused = (counts.shown < table.need) & (self.debts() == 0)
        tight = (counts.shown <= table.need) & ~excused
        tight |= ((counts.covered <= table.total) & (table.total > 0))[table.demand]
        sets = np.flatnonzero(tight)
        self.stakes = np.zeros(self.rows.shape, np.int32)
        cost = 100 + _LOOKUP * len(sets)
        step = 1 + _SLICE // cost
        for start in range(0, len(self.rows), step):
            rows, stakes = self.rows[start : start + step], self.stakes[start : start + step]
            _weigh(table.sets, sets, counts.times, rows, stakes)
            yield 50_000 + len(rows) * cost

    def debts(self) -> NDArray[np.int32]:
        """The tuples that each set lacks, where the worst sets are excused as epsilon allows."""
        table = self.table
        debts = np.maximum(table.need - self.counts.shown, 0)
        for d in np.flatnonzero(table.allowance):
            own = debts[table.first[d] : table.first[d + 1]]
            short = np.flatnonzero(own)
            own[short[np.argsort(-own[short], kind="stable")[: table.allowance[d]]]] = 0
        return debts

    def total_debts(self) -> NDArray[np.int64]:
        """The tuples that each requirement lacks of its `total`."""
        return np.maximum(self.table.total - self.counts.covered, 0)

    def debt(self) -> int:
        """All that is lacking; 0 exactly where every requirement is met."""
        return int(self.debts().sum() + self.total_debts().sum())

    def drop(self, row: int) -> None:
        """Take a row away."""
        count_row(self.table, self.counts, self.rows[row], -1)
        self.rows = np.delete(self.rows, row, axis=0)
        self.stakes = np.delete(self.stakes, row, axis=0)

    def drop_spare(self, candidates: list[int]) -> Generator[int, None, bool]:
        """Take away, in turn, each of these rows that the requirements can do without."""
        gone, work = [], 0
        for row in candidates:
            count_row(self.table, self.counts, self.rows[row], -1)
            if satisfied(self.table, self.counts):
                gone.append(row)
            else:
                count_row(self.table, self.counts, self.rows[row], 1)
            work += 10_000 + _LOOKUP * len(self.table.need)
            if work > _SLICE:
                yield work
                work = 0
        self.rows = np.delete(self.rows, gone, axis=0)
        self.stakes = np.delete(self.stakes, gone, axis=0)
        return bool(gone)

    def become(self, rows: Rows) -> None:
        """Take on the cells of `rows`."""
        for r, c in np.argwhere(rows != self.rows).tolist():
            set_cell(self.table, self.counts, self.rows[r], c, int(rows[r, c]))


@lean
def _weigh(
    sets: Sets,
    tight: NDArray[np.int64],
    count: NDArray[np.uint32],
    rows: Rows,
    stakes: NDArray[np.int32],
) -> None:
    for r in range(len(rows)):
        row = rows[r]
        for s in tight:
            if count[tuple_in(sets, s, row)] == 1:
                for position in range(sets.columns.shape[1]):
                    if sets.columns[s, position] >= 0:
                        stakes[r, sets.columns[s, position]] += 1
