"""First arrays that begin as someone else's rows."""

from collections.abc import Iterator

from pcaopt.construct.greedy import complete
from pcaopt.coverage.starts import legalise, with_required
from pcaopt.stage import Job, Rows


def run(job: Job, rows: Rows, may_add: bool) -> Iterator[int]:
    """Start from the user's suite, completed if need be. Its rows must be legal."""
    start = with_required(job.problem, rows)
    whole = yield from complete(job.problem, job.rng, start)
    if may_add or len(whole) == len(start):
        job.note(given=len(rows), added=len(whole) - len(rows))
        job.offer(whole)


def complete_suggestion(job: Job) -> Iterator[int]:
    """Make an array of the smallest suggested start."""
    start = job.suggestion()
    if start is not None:
        job.offer(
            (yield from complete(job.problem, job.rng, legalise(job.problem, start, job.rng)))
        )
