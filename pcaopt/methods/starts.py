"""The stages that build an array a row at a time."""

from collections.abc import Iterator

from pcaopt.engines.choice import counting
from pcaopt.methods.stage import Job


def greedy(job: Job) -> Iterator[int]:
    """A whole array."""
    job.offer((yield from counting(job.problem).builder.first(job.problem, job.rng)))


def leading(job: Job, rows: int) -> Iterator[int]:
    """Under a row limit and with no table: the first rows of a greedy array."""
    from pcaopt.engines.bits.greedy import complete

    made = yield from complete(job.problem, job.rng, job.problem.required, rows)
    if len(made) < rows:
        job.offer(made)
    else:
        job.settle_for(made, ())
