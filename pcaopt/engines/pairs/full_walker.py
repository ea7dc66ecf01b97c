"""The `search` and `explore` stages on pairs: drop a row, walk until nothing is missing, repeat."""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.kernels.bits import Bits
from pcaopt.engines.pairs.counter import ROWS, drop_row, take_work, worths
from pcaopt.engines.pairs.greedy import complete, cover_of, is_least, offer
from pcaopt.engines.pairs.moves import advance, new_walk
from pcaopt.methods.stage import Job
from pcaopt.rows import BATCH

PATIENCE = 300_000_000  # work without a gain before the first restart


def search(job: Job) -> Iterator[int]:
    """Shrink the best array, moving over to any smaller one that another worker finds."""
    patience = PATIENCE
    while job.best is not None:
        size = len(job.best)
        if (yield from descend(job, job.problem.pairs.bits_of(job.best), patience, follow=True)):
            return
        patience += patience // 4 * (len(job.best) == size)


def explore(job: Job) -> Iterator[int]:
    """Descend from greedy starts of its own, since the best array may be a dead end."""
    patience = PATIENCE
    while True:
        rows = yield from complete(job, job.problem.required)
        yield offer(job, rows)
        if (yield from descend(job, rows, patience, follow=False)):
            return
        patience += patience // 4


def descend(job: Job, rows: Bits, patience: int, follow: bool) -> Generator[int, None, bool]:
    """Remove rows until `patience` is spent in vain, or there is a better start. True if no row
    can go."""
    cover, pinned = cover_of(job, rows)
    walk, clauses = new_walk(cover, pinned, job.rng), job.problem.pairs.rules.clauses
    empty, setup = np.zeros(rows.shape[1], np.int64), take_work(cover) + 3 * cover.loss.size
    yield setup
    batch = BATCH + 20 * len(rows) * job.problem.k  # handing in an array must not be the main cost
    idle, spent, solved = 0, setup, None
    while idle < patience + 10 * setup:
        if advance(clauses, cover, walk, BATCH):
            size = int(cover.now[ROWS])
            solved, idle = cover.rows[:size].copy(), 0
            if is_least(job, cover, pinned):
                yield offer(job, solved)
                return True
            worth = worths(cover)[len(pinned) :]
            if size == len(rows):  # a restart should not meet the same dead end
                worth *= job.rng.uniform(0.3, 1, len(worth))
            drop_row(cover, len(pinned) + int(worth.argmin()), empty)
        work = take_work(cover) + 60_000 + cover.loss.size // 2 * (idle == 0)
        idle, spent = idle + work, spent + work
        if solved is not None and spent > batch:
            work, spent, solved = work + offer(job, solved), 0, None
        yield work
        assert job.best is not None
        # Starting over costs a recount: catching up may be sooner.
        if follow and solved is None and idle > setup and len(job.best) <= cover.now[ROWS]:
            break
    yield 0 if solved is None else offer(job, solved)
    return False
