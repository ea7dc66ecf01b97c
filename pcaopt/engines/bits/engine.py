"""The bits engine as the stages see it."""

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.costs import pass_work
from pcaopt.engines.interface import Building, Engine, Walker
from pcaopt.rows import Rows


class BitsEngine(Engine):
    """See `Engine`."""

    name, counts = "bits", "on bit sets"

    def objection(self, problem: Problem) -> str | None:
        demands, levels = problem.demands, problem.levels
        if any(demand.requirement.tuples is not None for demand in demands):
            return "bit sets cannot count a requirement that lists its `tuples`"
        largest = [demand.largest for demand in demands]
        if max(largest) > thresholds.BITS_LARGEST_SET:
            return "one set has too many tuples"
        rows, most = memory.likely_rows(problem), thresholds.LONGEST_PASS
        if any(d.sets > most for d in demands) or (
            sum(pass_work(problem, demand, rows) for demand in demands) > most
        ):
            return "one pass over the sets would take hours"
        lines = max(
            size // int(levels[list(d.columns)].min())
            for size, d in zip(largest, demands, strict=True)
        )
        per_atom = 3 * int(levels[problem.legality.ruled].sum()) + lines // 4
        if 32 * rows * problem.k + int(levels.sum()) * per_atom > problem.memory_limit:
            return "the bit sets do not fit in memory"
        return None

    def complete(self, problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
        from pcaopt.engines.bits.greedy import complete

        return complete(problem, rng, start)

    def walker(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> Walker:
        from pcaopt.engines.bits.full_walker import FullWalker
        from pcaopt.engines.bits.partial_walker import WatchingWalker

        return (FullWalker if problem.complete else WatchingWalker)(problem, rows, rng)

    def walker_bytes(self, problem: Problem) -> int:
        return 64 << 20


BITS = BitsEngine()
