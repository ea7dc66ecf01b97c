"""At the final size, cover more than was asked: raise the worst set, and the tuples in all."""

from collections.abc import Iterator

from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.fixed_size.ratchet import Ratchet
from pcaopt.methods.stage import Job

WORK_BEFORE_END = 20_000  # work without a gain before giving up, for each row and link


def run(job: Job) -> Iterator[int]:
    """The `polish` stage."""
    problem, rows = job.problem, job.best
    assert rows is not None
    table = table_of(problem)
    if not len(rows) or (not table.allowance.any() and (table.need == table.valid).all()):
        return
    ratchet = Ratchet(problem, rows, "polish", job.rng)
    yield from ratchet.count()
    idle, patience = 0, WORK_BEFORE_END * len(rows) * len(table.links.set)
    for work in ratchet.cycles():
        idle += work
        if ratchet.rows is not rows:
            rows, idle = ratchet.rows, 0
            job.replace(rows)
        yield work
        if idle > patience:
            return
