"""The `clique` and `lp` stages on pairs: many pairs, no two of which fit in one legal row."""

from collections.abc import Generator, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import sizes
from pcaopt.methods.cliques.local_search import largest_clique
from pcaopt.methods.cliques.members import clique_bound, grouped, is_quick
from pcaopt.methods.pairwise.exclusion import closures_of, excluded_by, exclusion_graph, rare_pairs
from pcaopt.methods.pairwise.relaxation import Relaxation
from pcaopt.methods.pairwise.sums import add_conflicts, leave_out_sums
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rules.flat import Ints

MOST_MEMBERS = 50_000  # the verifier checks no more
_CANDIDATES = 300_000
_IDLE_ROUNDS = 40  # rounds without a gain
_SEARCHES = 300  # that a clique under sums may cost the verifier; each takes milliseconds
_LP_MEMBERS = 1500  # past this a round of the LP takes many seconds


class Candidates:
    """The pairs that the best array holds rarely. They are listed again when it has shrunk."""

    def __init__(self, job: Job) -> None:
        self._job, self._size, self._stale = job, 0, 0

    def refresh(self) -> Generator[int, None, bool]:
        """Follow the best array. False once a bound can gain no more."""
        job, pairs = self._job, pairs_of(self._job.problem)
        best, bound = job.best, job.bound
        if best is None or (len(best) <= bound.rows and bound.basis == "checked"):
            return False
        self._stale += self._size - len(best)  # a small gain counts for more with each round
        if not self._size or self._stale > self._size // 50:
            self._size, self._stale, self.rows = len(best), 0, pairs.bits_of(best)
            self.pairs, self.times = rare_pairs(pairs.essential, self.rows, _CANDIDATES)
            yield len(best) * pairs.essential.size // 10 + 20 * len(self.pairs)
        return len(self.pairs) > 0


def clique(job: Job) -> Iterator[int]:
    """Local search on pools of rare pairs, often those that few members stand in the way of."""
    candidates, idle, rng = Candidates(job), 0, job.rng
    pairs = pairs_of(job.problem)
    while idle < _IDLE_ROUNDS and (yield from candidates.refresh()):
        before = pairs.clique
        closures = closures_of(pairs.rules.clauses, before)
        obstacles = len(before) - excluded_by(closures, candidates.pairs)
        keys = np.log(obstacles + 1.0) * rng.choice([0, 1, 3]) + candidates.times
        keys += 1.5 * rng.random(len(keys))
        size = min(2 * len(candidates.rows) + 1000 * (1 + idle % 6), MOST_MEMBERS)
        yield len(keys) * (60 + len(before) // 100) + closures.work
        yield from _search(
            job, _lowest(candidates.pairs, keys, size), before[: len(before) * (idle % 3 != 2)]
        )
        idle = 0 if len(pairs.clique) > len(before) else idle + 1


def lp(job: Job) -> Iterator[int]:
    """Cut and price, and round each solution by local search among the pairs that it favours."""
    candidates, rounds = Candidates(job), 0
    if find_spec("ortools") is None:
        raise NotApplicable("OR-Tools is not installed")
    pairs, rng = pairs_of(job.problem), job.rng
    if not (yield from candidates.refresh()):
        return
    if len(candidates.rows) > _LP_MEMBERS:
        raise NotApplicable("the LP would be too large")
    start = pairs.clique if len(pairs.clique) else candidates.pairs[:100]
    relaxation = Relaxation(pairs.rules.clauses, start, candidates.rows, rng)
    while (yield from candidates.refresh()):
        prices = yield from relaxation.advance(candidates.pairs)
        rounds += 1
        job.note(rounds=rounds)
        cheap = _lowest(
            candidates.pairs, prices + 0.05 * rng.random(len(prices)), len(relaxation.pairs)
        )
        favoured = relaxation.pairs[np.argsort(-relaxation.shares)[: int(relaxation.value) + 1]]
        pool = np.concatenate([relaxation.pairs, cheap])
        yield from _search(job, pool, favoured if rounds % 2 else pairs.clique)
        if relaxation.solved or relaxation.ceiling < len(pairs.clique) + 1:
            return


def witness(problem: Problem, members: Ints) -> dict[str, Any]:
    """A clique as the verifier reads it."""
    pairs = pairs_of(problem)
    read = (pairs.cells_of(x, y) for x, y in members.tolist())
    return grouped(problem, ((demand, dict(map(pairs.value_of, cells))) for demand, *cells in read))


def _lowest(pairs: Ints, keys: Any, size: int) -> Ints:
    return pairs if size >= len(pairs) else pairs[np.argpartition(keys, size)[:size]]


def _search(job: Job, pool: Ints, start: Ints) -> Generator[int, None, None]:
    """Look among `pool` and the best clique, beginning with what fits of `start`."""
    pairs, key = pairs_of(job.problem), np.array([1 << 32, 1])
    pool = np.concatenate([pool, pairs.clique, start])
    pool = pool[np.unique(pool @ key, return_index=True)[1]]
    closures = closures_of(pairs.rules.clauses, pool)
    graph = exclusion_graph(closures)
    yield closures.work + int(sizes(closures.literals).sum()) * (5 + graph.shape[1] // 4)
    summed = yield from add_conflicts(job.problem, closures, graph)
    inside = np.isin(pool @ key, start @ key)
    found = pool[
        (yield from largest_clique(graph, inside, 500 + min(len(pool) // 2, 3000), job.rng))
    ]
    if summed and len(found) <= len(pairs.clique):
        return
    if summed and not is_quick(job.problem, witness(job.problem, found), _SEARCHES):
        leave_out_sums(job.problem)
        return
    if len(found) >= len(pairs.clique):
        pairs.clique = found = found[:MOST_MEMBERS]
    if len(found) >= job.floor + (job.bound.basis == "checked"):
        job.raise_floor(clique_bound(witness(job.problem, found)))
        yield 30_000 * len(found)
