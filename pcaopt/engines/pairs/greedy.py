"""First arrays by propagation, and the way between a job's rows of levels and a cover."""

from collections.abc import Generator, Iterator
from math import inf

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.kernels.bits import Bits, pack
from pcaopt.methods.given import with_required
from pcaopt.engines.pairs.counter import ROWS, Cover, new_cover
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import BATCH, Rows
from pcaopt.rules.flat import Ints
from pcaopt.rules.growing import Grower


def greedy(job: Job) -> Iterator[int]:
    """The `greedy` stage. Finding the valid pairs has made an array already."""
    problem = job.problem
    rows = problem.pairs.witnesses
    if len(problem.required) or len(problem.singles) or not len(rows):
        rows = yield from complete(job, problem.required)
    yield offer(job, rows)


def given(job: Job, rows: Rows, may_add: bool) -> Iterator[int]:
    """Start from the user's suite, completed if need be. Its rows must be legal."""
    start = with_required(job.problem, rows)
    whole = yield from complete(job, start)
    if may_add or len(whole) == len(start):
        job.note(given=len(rows), added=len(whole) - len(rows))
        yield offer(job, whole, start)


def complete(
    job: Job, start: Rows, wanted: Bits | None = None, most: float = inf
) -> Generator[int, None, Bits]:
    """Fill the free cells of `start`, then add rows until there are `most`, or they hold all
    `wanted` pairs: by default, the essential ones."""
    pairs, rules = job.problem.pairs, job.problem.pairs.rules
    grower = Grower(rules, (pairs.essential if wanted is None else wanted).copy(), job.rng)
    rows = np.zeros((len(start), pairs.valid.shape[1]), np.int64)
    whole = start.min(axis=1, initial=0) >= 0
    rows[whole] = [grower.strike(row) for row in rules.bits_of(start[whole])] or 0
    for r in np.flatnonzero(~whole):
        rows[r] = grower.row_with(rules.literals_of(start[r]).tolist())
        yield grower.take_work()
    added, work = [], 0
    waiting = [x for x in map(rules.literals_of, job.problem.singles) if not len(_holding(rows, x))]
    while waiting:
        sharing: set[int] = set()
        for literals in waiting:
            if rules.allows([*sharing, *literals.tolist()]):
                sharing.update(literals.tolist())
        added.append(grower.row_with(sorted(sharing)))
        waiting = [x for x in waiting if not len(_holding(added[-1][None], x))]
    while len(rows) + len(added) < most and (row := grower.next_row()) is not None:
        added.append(row)
        work += grower.take_work()
        if work > BATCH:
            yield work
            work = 0
    if pairs.fixed and most and not len(rows) + len(added):
        added.append(grower.row_with([]))
    yield work
    return np.concatenate([rows, np.array(added, np.int64).reshape(-1, rows.shape[1])])


def offer(job: Job, bits: Bits, start: Rows | None = None) -> int:
    """Hand in whole rows, and return the work. Cells of `start` that the simplified rules do not
    speak of are put back."""
    if job.best is not None and len(bits) >= len(job.best):
        return 0
    rows = job.problem.pairs.rows_of(bits)
    for r, row in enumerate(() if start is None else start):
        if ((row != rows[r]) & (row >= 0)).any():
            cells = np.where(row >= 0, row, -1)
            kept = job.problem.pairs.kept
            cells[kept] = rows[r, kept]
            whole = job.problem.legality.extend((c, x) for c, x in enumerate(cells) if x >= 0)
            rows[r] = whole or rows[r]
    job.offer(rows)
    return 6 * rows.size


def cover_of(job: Job, rows: Bits) -> tuple[Cover, Bits]:
    """A cover of `rows`, and the literals that must stay in its first rows."""
    problem, rules = job.problem, job.problem.pairs.rules
    if (4 * len(rows) + rules.size) * rules.size > problem.memory_limit // 2:
        raise NotApplicable("the array is too large to search within the memory limit")
    pins = pins_of(problem, rows)
    pinned = np.zeros((len(pins), rules.size), np.bool_)
    for flags, literals in zip(pinned, pins.values(), strict=True):
        flags[literals] = True
    order = [*pins, *(r for r in range(len(rows)) if r not in pins)]
    return new_cover(problem.pairs.essential, rows[order]), pack(pinned)


def pins_of(problem: Problem, rows: Bits) -> dict[int, Ints]:
    """By row, the literals that must stay: those of the required rows, and of single tuples."""
    literals_of = problem.pairs.rules.literals_of
    pins = dict(enumerate(map(literals_of, problem.required)))
    for literals in map(literals_of, problem.singles):
        holding = _holding(rows, literals).tolist()
        for r in [r for r in holding if r in pins][:1] or holding[:1]:
            pins[r] = np.union1d(pins.get(r, literals), literals)
    return pins


def is_least(job: Job, cover: Cover, pinned: Bits) -> bool:
    """Whether no row can go."""
    return bool(cover.now[ROWS] <= max(job.floor, len(pinned), 1))


def _holding(rows: Bits, literals: Ints) -> Ints:
    """The rows that hold all of `literals`."""
    return np.flatnonzero((rows[:, literals >> 6] >> (literals & 63) & 1).all(axis=1))
