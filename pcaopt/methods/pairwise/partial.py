"""The `pairs` stage: partial coverage by the pairs engine, whichever engine is the main one."""

from collections.abc import Iterator
from functools import partial

from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.full_walker import FullWalker
from pcaopt.engines.pairs.greedy import all_rows
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.methods.descent import descend, overtaken
from pcaopt.methods.stage import Job

_WORK_ON_ALL_PAIRS = 300_000_000  # without a gain


def run(job: Job) -> Iterator[int]:
    """Where nearly all pairs are needed, the search for all of them comes first."""
    problem, rng, pairs = job.problem, job.rng, pairs_of(job.problem)
    rows = yield from PAIRS.first(problem, rng)
    job.offer(rows)
    if 4 * len(rows) > 3 * len(pairs.witnesses):
        whole = pairs.rows_of((yield from all_rows(problem, rng, problem.required)))
        yield from descend(job, FullWalker(problem, whole, rng), _WORK_ON_ALL_PAIRS)
    size = None
    while job.best is not None and len(job.best) != size:
        size, walker = len(job.best), PAIRS.walker(problem, job.best, rng)
        yield from descend(job, walker, PAIRS.patience(problem, size), partial(overtaken, job))
