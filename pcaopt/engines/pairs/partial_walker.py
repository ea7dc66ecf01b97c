"""The `pairs` stage: partial coverage of pairs, with no table.

Greedy rows aim at the pairs that the requirements still lack. Then rows are dropped, and the others
take turns to cover what is lacking, until the requirements are met again.
"""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.kernels.bits import Bits
from pcaopt.kernels.dice import Dice, new_dice
from pcaopt.engines.pairs.full_walker import PATIENCE, descend
from pcaopt.engines.pairs.lacking import lacking
from pcaopt.methods.fixed_size.sampled import Improver
from pcaopt.engines.pairs.greedy import complete, offer
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rules.growing import Grower

_AIMED = 1_000_000  # pairs that greedy rows aim at
_TURNS = 30  # for each row, before a size is given up


def run(job: Job) -> Iterator[int]:
    """Where nearly all pairs are needed, the search for all of them comes first."""
    problem, dice = job.problem, new_dice(job.rng)
    if not problem.within_pairs:
        raise NotApplicable("it needs requirements on pairs alone, and rules on many parameters")
    rows = yield from _greedy(job, dice)
    yield offer(job, rows)
    if 4 * len(rows) > 3 * len(problem.pairs.witnesses):
        yield from descend(job, (yield from complete(job, problem.required)), PATIENCE, False)
    improver, stride, turns = Improver(job), 1, 0
    while job.best is not None and len(job.best) > max(job.floor, 1):
        if len(job.best) < len(rows):
            rows = problem.pairs.bits_of(job.best)
        free = improver.free(rows)
        if len(free) < 2:
            return
        stride = min(stride, len(free) - 1)
        fewer = np.delete(rows, free[-stride:], axis=0)
        patience = _TURNS * len(fewer) if stride == 1 else 3
        for spent in range(patience):
            if (yield from lacking(problem, fewer, 0, dice)) is None:
                rows, stride = fewer, stride * 2 if spent < 2 else stride
                yield offer(job, rows)
                break
            if len(job.best) <= len(fewer):
                break
            yield from improver.turn(fewer, improver.free(fewer), turns)
            turns += 1
        else:
            if stride == 1:
                return
            stride = max(stride // 2, 1)


def _greedy(job: Job, dice: Dice) -> Generator[int, None, Bits]:
    """What is lacking is found anew whenever the array has grown by an eighth."""
    problem, pairs = job.problem, job.problem.pairs
    rows = yield from complete(job, problem.required, pairs.valid, 0)
    while (lacked := (yield from lacking(problem, rows, _AIMED, dice))) is not None:
        missing = np.zeros_like(pairs.valid)
        for x, y in (lacked.T, lacked.T[::-1]):
            np.bitwise_or.at(missing, (x, y >> 6), np.int64(1) << (y & 63))
        missing[0, 0] &= ~1  # the pair of TRUE with itself
        grower = Grower(pairs.rules, missing, job.rng)
        more = [grower.next_row() for _ in range(1 + len(rows) // 8)]
        found = [row for row in more if row is not None] or [grower.row_with([])]
        rows = np.concatenate([rows, np.array(found)])
        yield grower.take_work() + 60 * len(lacked)
    return rows
