"""Algorithm 2 of the paper: random arrays, drawn until few enough sets are short."""

from collections.abc import Iterator

from pcaopt.bound.upper import upper_bound
from pcaopt.construct import sampling
from pcaopt.stage import Job, NotApplicable


def apca(job: Job) -> Iterator[int]:
    """Build at the size of Algorithm 2, or of the exact tail where the paper has no formula."""
    problem = job.problem
    goals = sampling.goals_of(problem)
    if not any(demand.requirement.epsilon for demand in problem.demands):
        raise NotApplicable("needs epsilon above 0")
    bound = upper_bound(problem, "almost_randomized")
    size = sampling.likely_rows(problem, waive=True) if isinstance(bound, str) else bound.rows
    sampling.check_size(problem, size)
    sampling.hand_in(job, (yield from sampling.redraw(job, size, goals)))
