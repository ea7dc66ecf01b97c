"""Under a row limit, for a model with rules and too many tuples to count: judge by samples."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from pcaopt.engines.pairs.climbing import Climber
from pcaopt.engines.pairs.greedy import all_rows
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.methods.stage import Job
from pcaopt.rules.growing import Grower


def run(job: Job, rows: int) -> Iterator[int]:
    """No turn loses on its sample, so the latest array ranks first."""
    problem, pairs = job.problem, pairs_of(job.problem)
    start = (yield from all_rows(problem, job.rng, problem.required, pairs.valid, rows))[:rows]
    grower = Grower(pairs.rules, np.zeros_like(pairs.valid), job.rng)
    more = [grower.row_with([]) for _ in range(0 if only_pairs(problem) else rows - len(start))]
    bits = np.concatenate([start, np.array(more, np.int64).reshape(-1, start.shape[1])])
    climber = Climber(problem, job.rng)
    free = climber.free(bits)
    for turns in count():
        job.settle_for(pairs.rules.rows_of(bits), (turns,))
        yield 6 * rows * problem.k
        if not free:
            return
        yield from climber.turn(bits, free, turns)
