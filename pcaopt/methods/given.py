"""Starts that begin as someone else's rows: made legal, with the required rows first."""

from collections.abc import Iterator

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import complete
from pcaopt.kernels.dice import Dice, new_dice
from pcaopt.kernels.jit import i64, lean
from pcaopt.methods.stage import Job
from pcaopt.rows import Rows
from pcaopt.rules.graphs import largest_matching
from pcaopt.rules.moves import Row, Rules, force


def run(job: Job, rows: Rows, may_add: bool) -> Iterator[int]:
    """Start from the user's suite, completed if need be. Its rows must be legal."""
    start = with_required(job.problem, rows)
    whole = yield from complete(job.problem, job.rng, start)
    if may_add or len(whole) == len(start):
        job.note(given=len(rows), added=len(whole) - len(rows))
        job.offer(whole)


def complete_suggestion(job: Job) -> Iterator[int]:
    """Make an array of the smallest suggested start."""
    start = job.suggestion()
    if start is not None:
        job.offer(
            (yield from complete(job.problem, job.rng, legalise(job.problem, start, job.rng)))
        )


def legalise(problem: Problem, rows: Rows, rng: np.random.Generator) -> Rows:
    """A suggested array with the cells that are out of range, or break a rule, made free."""
    rows = rng.permutation(rows)  # in a construction's own order, sets are complete late
    rows = np.where((rows >= 0) & (rows < problem.levels), rows, -1).astype(np.int16, order="C")
    if problem.legality.components:
        legal = np.array(problem.legality.example, np.int16)
        order = np.argsort(-problem.levels, kind="stable").astype(np.int16)
        _free_illegal(problem.rules(), rows, legal, order, new_dice(rng))
    return with_required(problem, rows)


def with_required(problem: Problem, rows: Rows) -> Rows:
    """The required rows, then `rows`. A row that holds a required row stands in for it."""
    required = problem.required
    if not len(required):
        return rows
    holding = (np.flatnonzero(((rows == wish) | (wish < 0)).all(axis=1)) for wish in required)
    taken = largest_matching([found[: len(required)].tolist() for found in holding])
    head = required.copy()
    head[list(taken)] = rows[list(taken.values())]
    return np.concatenate([head, np.delete(rows, list(taken.values()), axis=0)])


@lean
def _free_illegal(rules: Rules, rows: Rows, legal: Row, order: Row, dice: Dice) -> None:
    for r in range(len(rows)):
        for i in range(len(order)):
            column = order[i]
            if rows[r, column] < 0:
                continue
            if force(rules, legal, order[i:], rows[r, column:], i64(1), dice) < 0:
                rows[r, column] = -1
            else:
                rules.held[column] = 1
        for column in order:
            rules.held[column] = 0
