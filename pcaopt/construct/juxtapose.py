"""Theorem 6 of the paper: an array for a floor everywhere, on one that is complete nearly so."""

from collections.abc import Iterator

import numpy as np

from pcaopt.bound.upper import halves, paper_cases
from pcaopt.construct import sampling
from pcaopt.construct.orbits import Action
from pcaopt.stage import Job


def juxtapose(job: Job) -> Iterator[int]:
    """Stack Algorithm 1's array on Theorem 4's, or on Theorem 3's where m is below v^t."""
    problem = job.problem
    cases = sampling.applicable(paper_cases(problem))
    upper, lower = sampling.applicable(halves(cases))
    sampling.check_size(problem, upper.rows + lower.rows)
    floor, most = sampling.goals_of(problem)
    top = yield from sampling.resample(job, upper.rows, [floor])
    t, _, v, m, _ = cases[1]
    if m == v**t:
        action = Action(v)
        starters = yield from sampling.redraw(job, lower.rows // v, [most.on_orbits(action)])
        bottom = action.develop(starters)
    else:
        bottom = yield from sampling.redraw(job, lower.rows, [most])
    sampling.hand_in(job, np.concatenate([top, bottom]))
