"""Under a row limit that the requirements do not fit in, cover as much as the rows can."""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.construct.greedy import complete
from pcaopt.construct.structured.target import Goal, Target
from pcaopt.finish.order import ordered
from pcaopt.reduce.climbing.climber import Climber
from pcaopt.stage import Job, Rows

PATIENCE = 100_000  # work without a gain before a fresh start, for each row and link
ATTEMPT = 10_000_000  # work for a structured array with a given number of short sets, at first
_BISECTIONS = 6


def run(job: Job, rows: int, goal: str) -> Iterator[int]:
    """Climb from the best prefix of the best array; whenever that stalls, of a fresh greedy one.

    Over all requirements together, `goal` is the sum of the `tuples` covered, the number of `sets`
    that meet their need, or the `worst` set: the fewest tuples in a set, then the least share.
    Ties go to the array with more tuples.
    """
    problem, whole = job.problem, job.best
    assert whole is not None
    patience, attempt = PATIENCE * rows * len(problem.table.links.set), ATTEMPT
    while len(whole) > rows:
        prefix = (yield from ordered(problem, whole, job.rng))[:rows]
        climber = yield from _begin(job, prefix, goal)
        if goal != "worst" and not climber.finished:
            core = yield from _structured(job, rows, climber.short, attempt)
            if core is not None:
                rival = yield from _begin(job, np.concatenate([core, prefix])[:rows], goal)
                climber = max(climber, rival, key=lambda one: (one.met, one.score))
        yield from _follow(job, climber, climber.cycles(), patience)
        if climber.met:
            whole = climber.rows
        elif climber.perfect:
            return
        else:
            whole = yield from complete(problem, job.rng, problem.required)
            patience, attempt = patience * 5 // 4, attempt * 2
    job.offer(whole)


def _begin(job: Job, start: Rows, goal: str) -> Generator[int, None, Climber]:
    climber = Climber(job.problem, start, goal, job.rng)
    yield from climber.count()
    job.settle_for(climber.rows, climber.score)
    yield from _follow(job, climber, climber.ascent(), float("inf"))
    return climber


def _follow(job: Job, climber: Climber, steps: Iterator[int], patience: float) -> Iterator[int]:
    score, idle = climber.score, 0
    for work in steps:
        idle += work
        if climber.met:
            return
        if climber.score > score:
            score, idle = climber.score, 0
            job.settle_for(climber.rows, score)
        yield work
        if idle > patience:
            return


def _structured(job: Job, rows: int, short: int, attempt: int) -> Generator[int, None, Rows | None]:
    """A structured array for `rows` rows that leaves fewer than `short` sets short, and as few as
    bisection finds. No walk from cell to cell comes upon such arrays."""
    uniform, found, too_few = job.problem.uniform, None, 0
    if uniform is None or 2 * rows < uniform.m:
        return None
    from pcaopt.construct.structured.portfolio import portfolio

    rows = max(rows, uniform.m)  # no set meets its need in fewer, but a prefix still covers much
    for _ in range(min(_BISECTIONS, (short - 1).bit_length())):
        allowance, left = (too_few + short) // 2, attempt
        goal = Goal(uniform.t, uniform.k, uniform.v, uniform.m, allowance)
        target = Target(goal, job.rng, ceiling=lambda: rows + 1, floor=lambda: rows)
        for work in portfolio(target):
            yield work
            left -= work
            if left < 0 or target.best is not None:
                break
        if target.best is None:
            too_few = allowance
        else:
            found, short = target.best, allowance
    return found
