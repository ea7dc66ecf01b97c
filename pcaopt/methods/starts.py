"""Make or complete an array of any problem, by the construction that suits it."""

from collections.abc import Generator, Iterator

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import builds_on_bits, ipog_demand, ipog_pays
from pcaopt.methods.stage import Job
from pcaopt.rows import Rows


def greedy(job: Job) -> Iterator[int]:
    """A row at a time."""
    job.offer((yield from _by_rows(job.problem, job.rng, job.problem.required)))


def leading(job: Job, rows: int) -> Iterator[int]:
    """Under a row limit and with no table: the first rows of a greedy array."""
    from pcaopt.engines.bits.greedy import complete

    made = yield from complete(job.problem, job.rng, job.problem.required, rows)
    if len(made) < rows:
        job.offer(made)
    else:
        job.settle_for(made, ())


def complete(problem: Problem, rng: np.random.Generator, start: Rows) -> Generator[int, None, Rows]:
    """Fill the free (negative) cells of `start`, then add rows until every requirement is met.

    Each row of `start` must be part of some legal row.
    """
    return (by_columns if ipog_pays(problem) else _by_rows)(problem, rng, start)


def by_columns(
    problem: Problem, rng: np.random.Generator, start: Rows
) -> Generator[int, None, Rows]:
    """The same by `ipog`, which must apply."""
    from pcaopt.engines.bits.ipog import complete

    demand = ipog_demand(problem)
    assert not isinstance(demand, str)
    rows = yield from complete(problem, demand, rng, start)
    return (yield from _by_rows(problem, rng, rows)) if problem.demands[1:] else rows


def _by_rows(problem: Problem, rng: np.random.Generator, start: Rows) -> Generator[int, None, Rows]:
    if builds_on_bits(problem):
        from pcaopt.engines.bits.greedy import complete as by_bits

        return by_bits(problem, rng, start)
    from pcaopt.engines.table.greedy import complete as by_table

    return by_table(problem, rng, start)
