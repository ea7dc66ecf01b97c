"""What the paper's constructions share: random rows, recounted in a stream until they pass."""

from collections.abc import Generator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pcaopt.bound.sizes import TooCostly
from pcaopt.bound.upper import Case, obstacle, paper_cases, shape_weights
from pcaopt.bound.upper_tail import Weights, least_rows, too_costly, union_rows
from pcaopt.coverage.problem import Problem
from pcaopt.coverage.stream import Need, Recount
from pcaopt.methods.paper.value_groups import MOST_TUPLES, Action
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import Rows
from pcaopt.thresholds import LONGEST_STREAM

T = TypeVar("T")

_BYTES_PER_CELL = 16  # the array, its transpose, and the copies made in developing it

# Sizes that no theorem of the paper gives are chosen so that every second draw succeeds. The
# exact-tail bound itself promises only some chance of success, which can be vanishingly small.
RISK = 0.5


class Goal(NamedTuple):
    """One requirement, as the stream counts it."""

    t: int
    need: Need
    allowance: int
    columns: Sequence[int]
    involving: Sequence[int] | None = None
    orbit: NDArray[np.int32] | None = None

    def recount(self, rows: Rows, levels: Sequence[int]) -> Recount:
        """A walk over this goal's sets, not yet begun."""
        return Recount(rows, levels, self.t, self.need, self.columns, self.involving, self.orbit)

    def on_orbits(self, action: Action) -> "Goal":
        """The goal for starter rows, where all columns have `action.v` values."""
        tuples = action.v**self.t
        if tuples > MOST_TUPLES:
            raise NotApplicable("a set has too many tuples to list their orbits")
        orbits = action.orbits_for(self.need.of(tuples))
        return self._replace(need=Need(orbits), orbit=action.orbit_table(self.t))


def applicable(answer: T | str) -> T:
    """The answer, unless it is the reason that there is none."""
    if isinstance(answer, str):
        raise NotApplicable(answer)
    return answer


def single_case(problem: Problem) -> Case | str:
    """The problem in the paper's notation, or why that cannot hold it."""
    cases = paper_cases(problem)
    if isinstance(cases, str):
        return cases
    return cases[0] if len(cases) == 1 else "needs a single requirement"


def goals_of(problem: Problem) -> list[Goal]:
    """The requirements, least epsilon first."""
    if reason := obstacle(problem):
        raise NotApplicable(reason)
    goals = []
    for demand in sorted(problem.demands, key=lambda demand: demand.requirement.epsilon):
        stated = demand.requirement
        need = Need(share=stated.q or Fraction(1)) if stated.m is None else Need(stated.m)
        involving = demand.involving if len(demand.bystanders) >= demand.t else None
        goals.append(Goal(demand.t, need, demand.allowance, sorted(demand.columns), involving))
    return goals


def likely_rows(problem: Problem, waive: bool) -> int:
    """A number of random rows that meets a plain problem at least half of the time."""
    try:
        return likely_rows_for(shape_weights(problem, waive))
    except (TooCostly, ArithmeticError) as error:
        raise NotApplicable(f"its size was {too_costly(error)}") from None


def likely_rows_for(weights: Weights) -> int:
    """The same, for sets of these shapes."""
    try:
        return least_rows(weights, RISK)
    except TooCostly:
        return union_rows(weights, RISK)


def check_size(problem: Problem, rows: int, walked: int | None = None) -> None:
    """Refuse an array of `rows` rows, of which `walked` are recounted, if it is out of reach."""
    if rows * problem.k * _BYTES_PER_CELL > problem.memory_limit:
        raise NotApplicable("the array would not fit in memory")
    if sum(demand.sets for demand in problem.demands) * (walked or rows) > LONGEST_STREAM:
        raise NotApplicable("there are too many sets of columns to count")


def draw(job: Job, rows: int, columns: NDArray[np.int64] | slice = slice(None)) -> Rows:
    """Independent, uniform cells."""
    levels = job.problem.levels[columns]
    return job.rng.integers(levels, size=(rows, len(levels)), dtype=np.int16)


def resample(job: Job, size: int, goals: Sequence[Goal]) -> Generator[int, None, Rows]:
    """Algorithm 1: random rows in which no set is short."""
    rows = draw(job, size)
    yield from mend(job, rows, goals)
    return rows


def mend(job: Job, rows: Rows, goals: Sequence[Goal]) -> Generator[int, None, int]:
    """Redraw the columns of short sets until there are none. Returns how many rows were needed.

    Moser and Tardos allow any order of resampling. So one pass serves a whole family of disjoint
    short sets, and the next pass walks only the sets that hold a redrawn column.
    """
    levels = job.problem.levels.tolist()
    everything = set(range(len(levels)))
    stale = [set(everything) for _ in goals]  # for each goal, the columns redrawn since its pass
    resamplings, needed = 0, 1
    while any(stale):
        for goal, changed in zip(goals, stale, strict=True):
            if not changed:
                continue
            narrow = goal.involving is None and changed != everything
            count = (goal._replace(involving=[*changed]) if narrow else goal).recount(rows, levels)
            yield from count.run()
            changed.clear()
            needed = max(needed, count.rows_needed(count.short))
            if count.short:
                rows[:, count.blamed] = draw(job, len(rows), count.blamed)
                resamplings += len(count.blamed) // goal.t
                for columns in stale:
                    columns.update(count.blamed.tolist())
    job.note(resamplings=resamplings)
    return needed


def redraw(job: Job, size: int, goals: Sequence[Goal]) -> Generator[int, None, Rows]:
    """Algorithm 2: draw whole arrays until one leaves no more sets short than are allowed."""
    levels = job.problem.levels.tolist()
    retries = 0
    while True:
        rows = draw(job, size)
        for goal in goals:
            count = goal.recount(rows, levels)
            yield from count.run(goal.allowance)
            if count.short > goal.allowance:
                break
        else:
            job.note(retries=retries)
            return rows
        retries += 1


def starters_for(job: Job, action: Action, rows: int) -> int:
    """The starter rows that develop into `rows` rows, if that many are within reach."""
    starters = (rows - action.constants) // action.order
    check_size(job.problem, rows, starters)
    return starters


def hand_in(job: Job, rows: Rows) -> None:
    """Offer the array, under the required rows. With no rules, any value fills their free cells."""
    required = np.maximum(job.problem.required, 0).reshape(-1, rows.shape[1])
    job.offer(np.concatenate([required, rows], dtype=np.int16) if len(required) else rows)
