"""The stages that drive a walker: `search` works on the best array, `explore` on other starts."""

from collections.abc import Generator, Iterator
from typing import Protocol

import numpy as np

from pcaopt.coverage.problem import Mode, Problem
from pcaopt.methods.given import legalise
from pcaopt.methods.stage import Job
from pcaopt.methods.starts import complete
from pcaopt.rows import BATCH, Rows

PATIENCE = 2000  # work without a gain before a restart, for each cell and link


class Walker(Protocol):
    """An array on its way to meeting the requirements."""

    @property
    def rows(self) -> Rows:
        """The array as it stands."""

    def count(self) -> Generator[int, None, None]:
        """Count the array, which meets the requirements."""

    def drop(self) -> None:
        """Remove the row that is worth least."""

    def advance(self, work: int) -> tuple[bool, int]:
        """Search for about `work`. Returns whether all is met, and the work done."""


def search(job: Job) -> Iterator[int]:
    """Shrink the best array, moving over to any smaller one that another worker finds."""
    patience = _patience(job)
    while True:
        assert job.best is not None
        if _is_least(job, job.best):
            return
        yield from _descend(job, job.best, patience, follow=True)
        patience += patience // 4


def explore(job: Job) -> Iterator[int]:
    """Descend from starts of its own, since the best array may be a dead end, as structured ones
    often are: first those that other stages suggest, then greedy ones."""
    problem, patience = job.problem, _patience(job)
    while True:
        start = job.suggestion()
        if start is None:
            start = problem.required
            patience += patience // 4
        else:
            start = legalise(problem, start, job.rng)
        rows = yield from complete(problem, job.rng, start)
        job.offer(rows)
        yield from _descend(job, rows, patience, follow=False)


def _is_least(job: Job, rows: Rows) -> bool:
    return len(rows) <= max(job.floor, len(job.problem.required), 1)


def _patience(job: Job) -> int:
    assert job.best is not None
    links = sum(demand.sets * demand.t for demand in job.problem.demands)
    return max(PATIENCE * len(job.best) * links, 4 * BATCH)


def _walker(problem: Problem, rows: Rows, rng: np.random.Generator) -> Walker:
    if problem.mode == Mode.BITS or problem.scans_faster:
        from pcaopt.engines.bits.full_walker import SparseFullWalker
        from pcaopt.engines.bits.partial_walker import SparsePartialWalker

        full = all(demand.complete for demand in problem.demands)
        return (SparseFullWalker if full else SparsePartialWalker)(problem, rows, rng)
    from pcaopt.engines.table.full_walker import FullWalker
    from pcaopt.engines.table.partial_walker import PartialWalker

    table = problem.table
    full = not table.allowance.any() and np.array_equal(table.need, table.valid)
    return (FullWalker if full else PartialWalker)(problem, rows, rng)


def _descend(job: Job, rows: Rows, patience: int, follow: bool) -> Generator[int, None, None]:
    """Remove rows until `patience` is spent in vain, or there is a better start."""
    walker = _walker(job.problem, rows, job.rng)
    spent = idle = 0
    for work in walker.count():
        spent += work
        yield work
    setup, solved = spent, True
    while idle < patience:
        if solved:
            if _is_least(job, walker.rows):
                return
            walker.drop()
            idle = 0
        solved, work = walker.advance(BATCH)
        spent, idle = spent + work, idle + work
        if solved:
            job.offer(walker.rows)
        yield work + 50_000
        assert job.best is not None
        if solved or idle < setup:  # starting over costs a recount: catching up may be sooner
            continue
        if follow and len(job.best) <= len(walker.rows):
            return
        if not follow and job.suggested() and idle > spent // 4:
            return
