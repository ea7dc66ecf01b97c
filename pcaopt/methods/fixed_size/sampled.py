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
    climber = Climber(problem, job.rng)
    bits = (yield from all_rows(problem, job.rng, problem.required, pairs.valid, rows))[:rows]
    if not only_pairs(problem):  # grow rows as for a `total`; any others stand in until then
        grower = Grower(pairs.rules, np.zeros_like(pairs.valid), job.rng)
        bits = np.array([*bits, *(grower.row_with([]) for _ in range(rows - len(bits)))])
        grown = (yield from all_rows(problem, job.rng, problem.required, pairs.valid, 1))[:rows]
        stand_ins = bits[len(grown) :]
        while len(grown) < rows:
            so_far = np.concatenate([grown, stand_ins])[:rows]
            job.settle_for(pairs.rules.rows_of(so_far), (len(grown) - rows,))
            grown = yield from climber.grown(grown, rows)
        bits = grown
    free = climber.free(bits)
    for turns in count():
        job.settle_for(pairs.rules.rows_of(bits), (turns,))
        yield 6 * rows * problem.k
        if not free:
            return
        yield from climber.turn(bits, free, turns)
