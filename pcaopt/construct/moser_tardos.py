"""Algorithm 1 of the paper: random rows, with the columns of each short set drawn again."""

from collections.abc import Iterator

from pcaopt.bound.upper import upper_bound
from pcaopt.construct import sampling
from pcaopt.stage import Job


def moser_tardos(job: Job) -> Iterator[int]:
    """Leave no set short, whatever epsilon allows, with the rows of Theorem 2.

    Theorem 1 gives the size where k < 2t, and the exact tail where the paper has no formula.
    """
    problem = job.problem
    goals = sampling.goals_of(problem)
    bounds = (upper_bound(problem, name) for name in ("lll", "union"))
    size = next((bound.rows for bound in bounds if not isinstance(bound, str)), None)
    size = size or sampling.likely_rows(problem, waive=False)
    sampling.check_size(problem, size)
    sampling.hand_in(job, (yield from sampling.resample(job, size, goals)))
