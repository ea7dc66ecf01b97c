"""Theorem 5 of the paper: starter rows developed under the maps x -> ax + b of GF(v)."""

from collections.abc import Iterator

from pcaopt.bound.upper import upper_bound
from pcaopt.construct import sampling
from pcaopt.construct.orbits import Action
from pcaopt.stage import Job


def frobenius(job: Job) -> Iterator[int]:
    """Redraw starters until they meet every full orbit in enough sets."""
    problem = job.problem
    bound = sampling.applicable(upper_bound(problem, "frobenius"))
    action = Action(int(problem.levels[0]), affine=True)
    size = sampling.starters_for(job, action, bound.rows)
    goal = sampling.goals_of(problem)[0].on_orbits(action)
    starters = yield from sampling.redraw(job, size, [goal])
    job.note(starters=size)
    sampling.hand_in(job, action.develop(starters))
