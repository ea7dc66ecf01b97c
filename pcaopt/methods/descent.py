"""The one descent: drop a row, walk until the requirements are met again, and repeat.

The `search` stage works on the best array, and `explore` on other starts.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from pcaopt.engines.choice import complete, counting
from pcaopt.engines.interface import Walker
from pcaopt.methods.given import legalise
from pcaopt.methods.stage import Job
from pcaopt.rows import BATCH, Rows

_PER_BATCH = 50_000  # the work of getting in and out of a walker's kernel
_PER_CELL = 20  # the work between two offers, for each cell, so that offers are not the main cost


def search(job: Job) -> Iterator[int]:
    """Shrink the best array, moving over to any smaller one that another worker finds."""
    assert job.best is not None
    engine = counting(job.problem).searcher
    patience = engine.patience(job.problem, len(job.best))
    while (size := len(job.best)) > max(job.floor, len(job.problem.required), 1):
        walker = engine.walker(job.problem, job.best, job.rng)
        if (yield from descend(job, walker, patience, partial(overtaken, job))):
            return
        patience += patience // 4 * (len(job.best) == size)


def explore(job: Job) -> Iterator[int]:
    """Descend from starts of its own, since the best array may be a dead end, as structured ones
    often are: first those that other stages suggest, then greedy ones."""
    assert job.best is not None
    problem, engine = job.problem, counting(job.problem).searcher
    patience = engine.patience(problem, len(job.best))
    while True:
        start = job.suggestion()
        if start is None:
            start = problem.required
            patience += patience // 4
        else:
            start = legalise(problem, start, job.rng)
        rows = yield from complete(problem, job.rng, start)
        job.offer(rows)
        walker = engine.walker(problem, rows, job.rng)
        if (
            yield from descend(
                job, walker, patience, lambda _, stalled: stalled and job.suggested()
            )
        ):
            return


def overtaken(job: Job, size: int, stalled: bool) -> bool:
    """For a descent that follows the best array."""
    return job.best is not None and len(job.best) <= size


def descend(
    job: Job,
    walker: Walker,
    patience: int,
    leaves: Callable[[int, bool], bool] = lambda size, stalled: False,
    lift: Callable[[Rows], Rows] = np.asarray,
) -> Generator[int, None, bool]:
    """Remove rows until `patience` is spent in vain, or it `leaves` for a better start. That is
    asked with the walker's size, and whether the last quarter of its work has gained nothing.
    `lift` turns the walker's rows into the job's. True if no row can go."""
    setup = 0
    for work in walker.count():
        setup += work
        yield work
    spent, idle, unoffered, solved = setup, 0, 0, True
    found: Callable[[], Rows] | None = None
    while not (least := solved and walker.size <= max(job.floor, walker.fixed, 1)):
        if solved:
            walker.drop()
            idle = 0
        solved, work = walker.advance(BATCH)
        spent, idle, unoffered = spent + work, idle + work, unoffered + work + _PER_BATCH
        assert job.best is not None
        if solved and walker.size < len(job.best):
            found = walker.snapshot()
        if found and unoffered >= _PER_CELL * walker.size * job.problem.k:
            job.offer(lift(found()))
            found, unoffered = None, 0
        yield work + _PER_BATCH
        if solved or idle < setup:  # starting over costs a recount: catching up may be sooner
            continue
        if leaves(walker.size, idle > spent // 4) or idle >= patience + 10 * setup:
            break
    if found:
        job.offer(lift(found()))
    return least
