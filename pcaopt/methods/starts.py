"""The stage that builds an array a row at a time."""

from collections.abc import Iterator

from pcaopt.engines.choice import counting
from pcaopt.methods.stage import Job


def greedy(job: Job) -> Iterator[int]:
    """A whole array."""
    job.offer((yield from counting(job.problem).builder.first(job.problem, job.rng)))
