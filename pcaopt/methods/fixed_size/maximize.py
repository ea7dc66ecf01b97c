"""Under a row limit that the requirements do not fit in, cover as much as the rows can."""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.engines.table.greedy import complete
from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.algebraic.circulant import fullest
from pcaopt.methods.algebraic.target import Goal, Target
from pcaopt.methods.finish.order import ordered
from pcaopt.methods.fixed_size.ratchet import Ratchet
from pcaopt.methods.stage import Job
from pcaopt.rows import Rows

WORK_BEFORE_RESTART = 100_000  # work without a gain before a fresh start, for each row and link
ATTEMPT = 10_000_000  # work for a structured array with a given number of short sets, at first
_BISECTIONS = 6
_SETS_PER_TRY = 1000  # at a circulant; with few sets, the cells are soon searched without one


def run(job: Job, rows: int, goal: str) -> Iterator[int]:
    """Search from the best prefix of the best array; whenever that stalls, of a fresh greedy one.

    Over all requirements together, `goal` is the sum of the `tuples` covered, the number of `sets`
    that meet their need, or the `worst` set: the fewest tuples in a set, then the least share.
    Ties go to the array with more tuples.
    """
    problem, whole = job.problem, job.best
    assert whole is not None
    patience, attempt = WORK_BEFORE_RESTART * rows * len(table_of(problem).links.set), ATTEMPT
    while len(whole) > rows:
        prefix = (yield from ordered(problem, whole, job.rng))[:rows]
        ratchet = yield from _begin(job, prefix, goal)
        cores = [_structured(job, rows, ratchet.short, attempt)] * (goal != "worst")
        tries = min(len(table_of(problem).need) // _SETS_PER_TRY, 50)
        for making in [*cores, fullest(problem, rows, job.rng, tries * attempt)]:
            if not ratchet.finished and (core := (yield from making)) is not None:
                rival = yield from _begin(job, np.concatenate([core, prefix])[:rows], goal)
                ratchet = max(ratchet, rival, key=lambda one: (one.met, one.score))
        yield from _follow(job, ratchet, ratchet.cycles(), patience)
        if ratchet.met:
            whole = ratchet.rows
        elif ratchet.perfect:
            return
        else:
            whole = yield from complete(problem, job.rng, problem.required)
            patience, attempt = patience * 5 // 4, attempt * 2
    job.offer(whole)


def _begin(job: Job, start: Rows, goal: str) -> Generator[int, None, Ratchet]:
    ratchet = Ratchet(job.problem, start, goal, job.rng)
    yield from ratchet.count()
    job.settle_for(ratchet.rows, ratchet.score)
    yield from _follow(job, ratchet, ratchet.ascent(), float("inf"))
    return ratchet


def _follow(job: Job, ratchet: Ratchet, steps: Iterator[int], patience: float) -> Iterator[int]:
    score, idle = ratchet.score, 0
    for work in steps:
        idle += work
        if ratchet.met:
            return
        if ratchet.score > score:
            score, idle = ratchet.score, 0
            job.settle_for(ratchet.rows, score)
        yield work
        if idle > patience:
            return


def _structured(job: Job, rows: int, short: int, attempt: int) -> Generator[int, None, Rows | None]:
    """A structured array for `rows` rows that leaves fewer than `short` sets short, and as few as
    bisection finds. No walk from cell to cell comes upon such arrays."""
    uniform, found, too_few = job.problem.uniform, None, 0
    if uniform is None or 2 * rows < uniform.m:
        return None
    from pcaopt.methods.algebraic.portfolio import portfolio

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
