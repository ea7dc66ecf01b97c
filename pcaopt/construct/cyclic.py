"""Theorem 4 of the paper and its partial variant: starter rows developed modulo v."""

from collections.abc import Iterator

from pcaopt.bound.upper import upper_bound
from pcaopt.bound.upper_tail import Shape
from pcaopt.construct import sampling
from pcaopt.construct.orbits import Action
from pcaopt.stage import Job


def cyclic(job: Job) -> Iterator[int]:
    """Redraw starters at Theorem 4's size where that applies, and else resample them."""
    problem = job.problem
    case = sampling.applicable(sampling.single_case(problem))
    action = Action(case.v)
    goal = sampling.goals_of(problem)[0].on_orbits(action)
    almost, partial = upper_bound(problem, "cyclic"), upper_bound(problem, "cyclic_partial")
    if not isinstance(almost, str):
        rows, method = almost.rows, sampling.redraw
    elif not isinstance(partial, str):
        rows, method = partial.rows, sampling.resample
    else:  # k < 2t, which the paper's equation leaves out
        shape = Shape(case.v ** (case.t - 1), goal.need.most)
        rows = case.v * sampling.likely_rows_for({shape: problem.demands[0].sets})
        method = sampling.resample
    starters = yield from method(job, sampling.starters_for(job, action, rows), [goal])
    job.note(starters=len(starters))
    sampling.hand_in(job, action.develop(starters))
