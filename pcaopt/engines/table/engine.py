"""The table engine as the stages see it."""

import numpy as np

from pcaopt.coverage.problem import Problem
from pcaopt.engines.interface import Building, Engine, Walker
from pcaopt.engines.table.costs import table_fits, walker_bytes
from pcaopt.rows import Rows


class TableEngine(Engine):
    """See `Engine`."""

    name, counts = "table", "with a counter for each tuple"

    def objection(self, problem: Problem) -> str | None:
        return None if table_fits(problem) else "there are too many tuples to count one by one"

    def complete(self, problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
        from pcaopt.engines.table.greedy import complete

        return complete(problem, rng, start)

    def walker(self, problem: Problem, rows: Rows, rng: np.random.Generator) -> Walker:
        from pcaopt.engines.table.full_walker import FullWalker
        from pcaopt.engines.table.partial.walker import PartialWalker
        from pcaopt.engines.table.wanted import table_of

        table = table_of(problem)
        full = not table.allowance.any() and np.array_equal(table.need, table.valid)
        return (FullWalker if full or problem.complete else PartialWalker)(problem, rows, rng)

    def walker_bytes(self, problem: Problem) -> int:
        return walker_bytes(problem)


TABLE = TableEngine()
