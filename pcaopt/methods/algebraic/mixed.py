"""Structured starts for problems that are not uniform.

The strongest requirement on the largest columns decides the size, and the search can usually fit
smaller columns, rules and weaker requirements into the same rows. So a uniform array is built on
those columns and suggested, with the other cells free.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from math import comb, floor

import numpy as np

from pcaopt.coverage.numbered import Demand
from pcaopt.engines.choice import engines_of
from pcaopt.kernels.jit import slowdown
from pcaopt.methods.algebraic.direct.orthogonal import orthogonal_columns
from pcaopt.methods.algebraic.direct.smallest import has_field, next_field
from pcaopt.methods.algebraic.interleave import Candidate, interleave, while_gaining
from pcaopt.methods.algebraic.target import MAX_CELLS, Goal, Method, Target
from pcaopt.methods.stage import Job
from pcaopt.rows import Rows

FIRST_LOOK = 30_000_000  # work before a first suggestion; the wait then grows
IDLE_WORK = 700_000_000


def mixed(job: Job, method: Method) -> Iterator[int]:
    """Run a method on each uniform part that could decide the size."""
    problem = job.problem
    if not engines_of(problem):
        yield from _enclosing(job, method)
        return
    demand = max(problem.demands, key=lambda demand: _weight(job, demand))
    columns = sorted(demand.columns, key=lambda column: -problem.levels[column])
    levels = [int(problem.levels[column]) for column in columns]
    starts, shares = Starts(job), []
    for v, k in parts(demand.t, levels):
        allowance = floor(demand.requirement.epsilon * comb(k, demand.t))
        goal = Goal(demand.t, k, v, demand.need(v**demand.t) or v**demand.t, allowance)
        shares.append(Candidate(_suggest(starts, method, goal, columns[:k])))
    yield from interleave(Target(Goal(1, 1, 1, 0), job.rng), shares)


def _weight(job: Job, demand: Demand) -> float:
    """About the rows that a demand needs alone."""
    largest = np.sort(job.problem.levels[list(demand.columns)])[-demand.t :]
    share = 1 - float(demand.requirement.epsilon)
    return float(demand.need(int(largest.prod(dtype=float))) * np.log(demand.sets + 2) * share)


def parts(t: int, levels: list[int]) -> list[tuple[int, int]]:
    """Pairs of a level count and a number of leading columns, for levels in descending order."""
    deciding = levels[t - 1]
    near = [level for level in levels if 3 * level > 2 * deciding]
    commonest = Counter(near).most_common(1)[0][0]
    found = [(levels[0] if has_field(levels[0]) else next_field(levels[0]), t)]
    for v in (levels[0], deciding, commonest):
        found.append((v, sum(3 * level > 2 * v for level in levels)))
        found.append((v, sum(level >= v for level in levels)))
    # An orthogonal array's columns cost nothing; only t columns would bring nothing.
    widened = [(v, min(max(k, orthogonal_columns(t, v)), len(levels))) for v, k in found if v > 1]
    return [(v, k) for v, k in dict.fromkeys(widened) if k > t]


class Starts:
    """Hands in starts. While no other stage has an array, it also completes them itself, since a
    run with no array cannot end."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._own: int | None = None  # the size of the best array completed here

    def ceiling(self) -> int:
        """Unused symbols leave free cells, so a start may be a little larger than the best."""
        best = self.job.best
        return MAX_CELLS // self.job.problem.k if best is None else len(best) * 11 // 10

    def hand_in(self, rows: Rows, columns: list[int]) -> Iterator[int]:
        """Suggest rows on these columns. Any under the lower bound leave too much undone."""
        job, problem = self.job, self.job.problem
        if not job.floor <= len(rows) <= self.ceiling():
            return
        start = np.full((len(rows), problem.k), -1, np.int16)
        start[:, columns] = rows
        start[start >= problem.levels] = -1
        job.suggest(start)
        if job.best is None or len(job.best) == self._own:
            from pcaopt.engines.choice import complete
            from pcaopt.methods.given import legalise

            whole = yield from complete(problem, job.rng, legalise(problem, start, job.rng))
            if job.offer(whole):
                self._own = len(whole)


def _suggest(starts: Starts, method: Method, goal: Goal, columns: list[int]) -> Iterator[int]:
    """Suggest the part's best array at growing intervals, since each costs the search a descent."""
    target = Target(goal, starts.job.rng, ceiling=starts.ceiling)
    spent, due, last = 0, FIRST_LOOK // slowdown(), None
    for work in chain(while_gaining(target, method(target), IDLE_WORK), [None]):
        spent += work or 0
        if (work is None or spent >= due) and target.best is not None and target.best is not last:
            due, last = 4 * spent, target.best
            yield from starts.hand_in(last, columns)
        yield work or 0


def _enclosing(job: Job, method: Method) -> Iterator[int]:
    """With no search to fit the rest in, a covering array on the most levels meets any need."""
    problem = job.problem
    if not problem.plain or len(problem.required):
        return
    t = max(demand.t for demand in problem.demands)
    target = Target(
        Goal.complete(t, problem.k, int(problem.levels.max())),
        job.rng,
        lambda rows: job.offer((rows % problem.levels).astype(np.int16)),
        lambda: MAX_CELLS if job.best is None else len(job.best),
    )
    yield from while_gaining(target, method(target), 4 * IDLE_WORK)
