"""The pairs engine as the stages see it."""

import numpy as np

from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Building, Engine, Walker
from pcaopt.engines.pairs.scope import only_pairs, sampled_totals
from pcaopt.rows import Rows

_WORK_BEFORE_RESTART = 300_000_000


class PairsEngine(Engine):
    """See `Engine`."""

    name, counts = "pairs", "on bit matrices of pairs"

    def objection(self, problem: Problem) -> str | None:
        if only_pairs(problem) or sampled_totals(problem):
            return None
        return "it needs requirements on pairs alone, and rules on many parameters"

    def complete(self, problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
        from pcaopt.engines.pairs.greedy import completed

        return completed(problem, rng, start)

    def first(self, problem: Problem, rng: np.random.Generator) -> Building:
        """Finding the valid pairs has made an array of them all already."""
        from pcaopt.engines.pairs.wanted import pairs_of

        pairs, given = pairs_of(problem), len(problem.required) + len(problem.singles)
        if given or not problem.complete or not len(pairs.witnesses):
            return (yield from super().first(problem, rng))
        yield 6 * len(pairs.witnesses) * problem.k
        return pairs.rows_of(pairs.witnesses)

    def walker(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> Walker:
        from pcaopt.engines.pairs.full_walker import FullWalker
        from pcaopt.engines.pairs.partial_walker import PartialWalker

        return (FullWalker if problem.complete else PartialWalker)(problem, rows, rng)

    def walker_bytes(self, problem: Problem) -> int:
        return memory.tuple_count(problem)  # its weights, of which few pages are touched

    def patience(self, problem: Problem, rows: int) -> int:
        if problem.complete:
            return _WORK_BEFORE_RESTART
        return super().patience(problem, rows)


PAIRS = PairsEngine()
