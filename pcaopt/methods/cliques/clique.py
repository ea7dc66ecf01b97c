"""The `clique` stage: many things that must be shown, no two of which fit in one legal row.

The graph of all tuples is too large, so each round searches a pool. A clique nearly as large as
a good array has about one member in each row, shown nowhere else; the pool favours such tuples.
"""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels.bits import pack
from pcaopt.methods.cliques.conflicts import Bools, conflicts
from pcaopt.methods.cliques.local_search import largest_clique
from pcaopt.methods.cliques.members import Candidates, Members, clique_bound, is_quick
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import Rows

MAX_POOL = 6_000
_PLACES = 400_000  # rows times sets looked at to fill one pool
_IDLE_ROUNDS = 8  # rounds without a gain
_SURELY_QUICK = 120  # members; past this, the verifier might search for very many pairs
_SEARCHES = 1_500  # that a clique may cost the verifier


def clique(job: Job) -> Iterator[int]:
    """Raise the floor to the largest clique found."""
    problem = job.problem
    if problem.plain and not len(problem.required) and len(problem.demands) == 1:
        raise NotApplicable("without rules or required rows, counting gives as much")
    if job.floor > MAX_POOL // 2 or problem.required.size > _PLACES:
        raise NotApplicable("the clique would be too large")
    candidates = Candidates(problem)
    best, idle = candidates.largest_set(), 0
    if not len(best):
        raise NotApplicable("no single tuple has to be shown")
    while idle < _IDLE_ROUNDS and len(best) < MAX_POOL // 2:
        rows, bound = job.best, job.bound
        if rows is not None and len(rows) <= bound.rows and bound.basis == "checked":
            return
        size = min(MAX_POOL, (4 * len(best) + 200) * (1 + idle))
        pool = _pool(candidates, best, rows, size, job.rng)
        yield 50 * min(_PLACES, len(candidates.sets) * len(best))
        graph = yield from conflict_graph(candidates, pool)
        start = np.isin(pool, best) & (idle % 3 != 2)
        tries, enough = 100 + len(pool) // 2, MAX_POOL if rows is None else len(rows)
        found = pool[(yield from largest_clique(pack(graph), start, tries, job.rng, enough))]
        idle = 0 if len(found) > len(best) else idle + 1
        if len(found) > len(best):
            best = found
            doubtful = len(best) >= max(job.floor, _SURELY_QUICK)
            if doubtful and not is_quick(problem, candidates.witness(best), _SEARCHES):
                return
        hand_in(job, candidates, best)


def hand_in(job: Job, candidates: Candidates, members: Members) -> None:
    """Raise the floor to a clique, if that makes it higher or better founded."""
    if len(members) >= job.floor + (job.bound.basis == "checked"):
        job.raise_floor(clique_bound(candidates.witness(members)))


def conflict_graph(candidates: Candidates, pool: Members) -> Generator[int, None, Bools]:
    """Which members of `pool` need different rows."""
    problem = candidates.problem
    diagrams = [d for component in problem.legality.components for d in component.diagrams]
    graph = yield from conflicts(candidates.partial_rows(pool), problem.levels, diagrams)
    graph[np.ix_(pool < 0, pool < 0)] = True
    np.fill_diagonal(graph, False)
    return graph


def _pool(
    candidates: Candidates, kept: Members, rows: Rows | None, size: int, rng: np.random.Generator
) -> Members:
    """`kept`, the required rows, and the tuples that `rows` show least often."""
    problem, table = candidates.problem, candidates.table
    tall = max(len(kept), 0 if rows is None else len(rows))
    sets = _promising(problem, candidates.sets, max(1, _PLACES // tall), rng)
    if rows is None:
        tuples = candidates.tuples_of(sets)
        times = np.ones(len(tuples), np.int64)
    else:
        tuples, times = np.unique(candidates.shown(sets, rows), return_counts=True)
        wanted = table.wanted[tuples] > 0
        tuples, times = tuples[wanted], times[wanted]
    rare = tuples[np.argsort(times + 1.5 * rng.random(len(tuples)))[:size]]
    return np.unique(np.concatenate([kept, candidates.required, rare]))


def _promising(
    problem: Problem, sets: NDArray[np.int64], most: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    """At most `most` of the sets, favouring columns that have many values or stand in rules."""
    if len(sets) <= most:
        return sets
    weight = np.append(np.log(problem.levels) + 0.5 * rng.random(problem.k), 0)
    for component in problem.legality.components:
        weight[list(component.columns)] += rng.random()
    score = weight[table_of(problem).sets.columns[sets]].sum(axis=1)
    return np.sort(sets[np.argpartition(-score, most)[:most]])
