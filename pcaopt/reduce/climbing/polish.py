"""At the final size, cover more than was asked: raise the worst set, and the tuples in all."""

from collections.abc import Iterator

from pcaopt.reduce.climbing.climber import Climber
from pcaopt.stage import Job

PATIENCE = 20_000  # work without a gain before giving up, for each row and link


def run(job: Job) -> Iterator[int]:
    """The `polish` stage."""
    problem, rows = job.problem, job.best
    assert rows is not None
    table = problem.table
    if not len(rows) or (not table.allowance.any() and (table.need == table.valid).all()):
        return
    climber = Climber(problem, rows, "polish", job.rng)
    yield from climber.count()
    idle, patience = 0, PATIENCE * len(rows) * len(table.links.set)
    for work in climber.cycles():
        idle += work
        if climber.rows is not rows:
            rows, idle = climber.rows, 0
            job.replace(rows)
        yield work
        if idle > patience:
            return
