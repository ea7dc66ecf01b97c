"""Under a row limit, for a model whose table would be slow: the searches that meet a `total`."""

from collections.abc import Iterator
from fractions import Fraction

from pcaopt.coverage import memory
from pcaopt.engines.bits.greedy import complete
from pcaopt.engines.bits.partial_walker import WatchingWalker
from pcaopt.methods.algebraic.circulant import fullest
from pcaopt.methods.stage import Job

_WORK = 1_500_000_000  # for circulants


def run(job: Job, rows: int) -> Iterator[int]:
    """Start from a circulant, or else from the first rows of a greedy array."""
    problem = job.problem
    made = yield from complete(problem, job.rng, problem.required, rows)
    job.settle_for(made, (-memory.tuple_count(problem),))
    start = (yield from fullest(problem, rows, job.rng, _WORK)) if len(made) == rows else None
    if start is not None:
        made = yield from complete(problem, job.rng, start, rows)
    if len(made) < rows:
        job.offer(made)
        return
    # A total of 1 would be counted in sets.
    share = 1 - Fraction(1, 2 * memory.tuple_count(problem))
    demands = [d.asking(share) for d in problem.demands]
    walker = WatchingWalker(problem.asking(demands), made, job.rng)
    yield from walker.count()
    while not walker.watch.met:
        job.settle_for(walker.rows.copy(), (-walker.watch.excess,))
        yield from walker.round()
    job.offer(walker.rows.copy())
