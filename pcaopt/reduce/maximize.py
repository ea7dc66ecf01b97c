"""Under a row limit that the requirements do not fit in, cover as much as the rows can."""

from collections.abc import Iterator

from pcaopt.construct.greedy import complete
from pcaopt.finish.order import ordered
from pcaopt.reduce.climber import Climber
from pcaopt.stage import Job

PATIENCE = 100_000  # work without a gain before a fresh start, for each row and link


def run(job: Job, rows: int, goal: str) -> Iterator[int]:
    """Climb from the best prefix of the best array; whenever that stalls, of a fresh greedy one.

    Over all requirements together, `goal` is the sum of the `tuples` covered, the number of `sets`
    that meet their need, or the `worst` set: the fewest tuples in a set, then the least share.
    Ties go to the array with more tuples.
    """
    problem, start = job.problem, job.best
    assert start is not None
    patience = PATIENCE * rows * len(problem.table.links.set)
    while len(start) > rows:
        prefix = (yield from ordered(problem, start, job.rng))[:rows]
        climber = Climber(problem, prefix, goal, job.rng)
        yield from climber.count()
        yield from _climb(job, climber, patience)
        if climber.met:
            start = climber.rows
        elif climber.perfect:
            return
        else:
            start = yield from complete(problem, job.rng, problem.required)
            patience += patience // 4
    job.offer(start)


def _climb(job: Job, climber: Climber, patience: int) -> Iterator[int]:
    job.settle_for(climber.rows, climber.score)
    score, idle = climber.score, 0
    for work in climber.cycles():
        idle += work
        if climber.met:
            return
        if climber.score > score:
            score, idle = climber.score, 0
            job.settle_for(climber.rows, score)
        yield work
        if idle > patience:
            return
