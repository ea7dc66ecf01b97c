"""Under a row limit, for a model with rules and too many tuples to count: judge by samples."""

from collections.abc import Iterator
from itertools import count

from pcaopt.engines.pairs.climbing import Climber
from pcaopt.engines.pairs.greedy import all_rows
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.methods.stage import Job


def run(job: Job, rows: int) -> Iterator[int]:
    """No turn loses on its sample, so the latest array ranks first."""
    problem, pairs = job.problem, pairs_of(job.problem)
    climber, most = Climber(problem, job.rng), rows if only_pairs(problem) else 1
    bits = (yield from all_rows(problem, job.rng, problem.required, pairs.valid, most))[:rows]
    while len(bits) < rows and not only_pairs(problem):  # as for a `total`
        bits = yield from climber.grown(bits, rows)
    free = climber.free(bits)
    for turns in count():
        job.settle_for(pairs.rules.rows_of(bits), (turns,))
        yield 6 * rows * problem.k
        if not free:
            return
        yield from climber.turn(bits, free, turns)
