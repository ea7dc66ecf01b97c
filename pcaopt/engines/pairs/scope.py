"""Which problems the pairs engine applies to."""

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage import memory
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


@shared
def sampled_totals(problem: Problem) -> bool:
    """Whether it asks only for shares of all tuples, which are so many that samples must judge."""
    asked = [d for d in problem.demands if not d.single]
    return (
        all(
            0 < d.requirement.total <= thresholds.SAMPLED_SHARE
            and not (d.need(d.largest) or d.involving or d.requirement.tuples)
            for d in asked
        )
        and memory.tuple_count(problem) > thresholds.SAMPLED_TUPLES
        and not any(parameter.negative for parameter in problem.instance.parameters)
        and has_pairs(problem)
        and not only_pairs(problem)
    )
