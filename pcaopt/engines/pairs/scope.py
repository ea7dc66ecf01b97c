"""Which problems the pairs engine applies to."""

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage.problem import Problem, propagates, shared


@shared
def has_pairs(problem: Problem) -> bool:
    """Whether `pairs_of` applies. At a higher strength, other engines build on what it finds."""
    return (
        propagates(problem)
        and all(demand.t >= 2 or demand.single for demand in problem.demands)
        and any(demand.requirement.tuples is None for demand in problem.demands)
        and int(np.sort(problem.levels)[-2:].prod()) <= thresholds.PAIRS_LARGEST_SET
    )


def only_pairs(problem: Problem) -> bool:
    """Whether an array with all valid pairs and the single tuples meets every requirement."""
    return has_pairs(problem) and all(d.all_pairs or d.single for d in problem.demands)


@shared
def all_pairs(problem: Problem) -> bool:
    """Whether it also takes all of them."""
    return problem.complete and only_pairs(problem)
