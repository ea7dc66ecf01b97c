"""Choose among the rows of an array: drop those that no requirement depends on."""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.engines.choice import complete
from pcaopt.engines.table.counter import Counts, count_row, recount, satisfied
from pcaopt.engines.table.wanted import Table, table_of
from pcaopt.kernels.jit import i64, lean
from pcaopt.methods.finish.order import ordered
from pcaopt.methods.given import with_required
from pcaopt.methods.stage import Job
from pcaopt.rows import BATCH, Rows

FAILED_EXCHANGES = 2000  # exchanges in a row that may fail to gain a row


def run(job: Job) -> Iterator[int]:
    """The `prune` stage: one sweep, then exchanges of kept rows for dropped ones."""
    rows, table, fixed = job.best, table_of(job.problem), len(job.problem.required)
    assert rows is not None
    counts = yield from recount(table, rows)
    kept = np.ones(len(rows), np.bool_)
    yield from _switch(table, counts, rows, kept, np.arange(len(rows) - 1, fixed - 1, -1))
    job.offer(rows[kept])
    failures = 0
    while failures < FAILED_EXCHANGES and not kept.all() and kept.sum() > job.floor:
        before, dropped = kept.copy(), np.flatnonzero(~kept)
        guests = job.rng.permutation(dropped)[: job.rng.integers(1, 1 + kept.sum())]
        hosts = job.rng.permutation(fixed + np.flatnonzero(kept[fixed:]))
        yield from _switch(table, counts, rows, kept, np.concatenate([guests, hosts, guests]))
        if kept.sum() > before.sum():
            back = [np.flatnonzero(before & ~kept), np.flatnonzero(kept & ~before)]
            yield from _switch(table, counts, rows, kept, np.concatenate(back))
        failures = 0 if job.offer(rows[kept]) else failures + 1


def shortlist(job: Job, rows: Rows, limit: int) -> Iterator[int]:
    """Where `limit` of the user's rows cannot meet the requirements: those that add most."""
    start = with_required(job.problem, rows)
    filled = (yield from complete(job.problem, job.rng, start))[: len(start)]
    job.settle_for((yield from ordered(job.problem, filled, job.rng))[:limit], ())


def _switch(
    table: Table, counts: Counts, rows: Rows, kept: NDArray[np.bool_], order: NDArray[np.int64]
) -> Generator[int, None, None]:
    cost = 6 * len(table.need) + 50
    step = max(BATCH // cost, 1)
    for first in range(0, len(order), step):
        part = order[first : first + step]
        _switch_rows(table, counts, rows, kept, part)
        yield cost * len(part) + 50_000


@lean
def _switch_rows(
    table: Table, counts: Counts, rows: Rows, kept: NDArray[np.bool_], order: NDArray[np.int64]
) -> None:
    """In turn, take in each row that is out, and drop each that is in if it can be spared."""
    for r in order:
        if kept[r]:
            count_row(table, counts, rows[r], i64(-1))
            if satisfied(table, counts):
                kept[r] = False
                continue
        count_row(table, counts, rows[r], i64(1))
        kept[r] = True
