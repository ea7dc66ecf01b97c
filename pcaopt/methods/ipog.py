"""The `ipog` stage: a column at a time, from nothing or from an orthogonal array."""

from collections.abc import Iterator
from math import comb, log

import numpy as np

from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.choice import by_columns, ipog_demand
from pcaopt.methods.algebraic.direct.orthogonal import orthogonal_array, orthogonal_columns
from pcaopt.methods.algebraic.direct.smallest import has_field, next_field
from pcaopt.methods.given import legalise
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import Rows

_GROWTH = 0.35  # columns of equal levels take about 1 + _GROWTH ln(sets) times the rows of one set


def run(job: Job) -> Iterator[int]:
    """Build an array."""
    problem = job.problem
    if isinstance(demand := ipog_demand(problem), str):
        raise NotApplicable(demand)
    start = _orthogonal_start(problem, demand)
    start = problem.required if start is None else legalise(problem, start, job.rng)
    job.offer((yield from by_columns(problem, job.rng, start)))


def _orthogonal_start(problem: Problem, demand: Demand) -> Rows | None:
    """One on the largest columns, if they would take more rows without it."""
    columns, t = sorted(demand.columns, key=lambda c: -problem.levels[c]), demand.t
    levels = problem.levels[columns]
    q = int(levels[0]) if has_field(int(levels[0])) else next_field(int(levels[0]))
    if t < 2 or demand.bystanders or not has_field(q):
        return None
    width = min(orthogonal_columns(t, q), len(columns))
    sizes = np.exp(t * np.log(levels).cumsum() / np.arange(1, len(levels) + 1))
    if all(sizes[w - 1] * (1 + _GROWTH * log(comb(w, t))) <= q**t for w in range(t, width + 1)):
        return None
    start = np.full((q**t, problem.k), -1, np.int16)
    start[:, columns[:width]] = orthogonal_array(t, width, q)
    return start
