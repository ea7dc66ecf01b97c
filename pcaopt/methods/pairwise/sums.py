"""The pairs that exclude each other by a sum.

A sum's clauses follow its diagram from the top, so propagation misses a limit that is passed by
columns further down. The diagram itself sees it.
"""

from collections.abc import Generator

import numpy as np

from pcaopt.coverage.problem import Problem, shared
from pcaopt.engines.pairs.wanted import pairs_of
from pcaopt.kernels.bits import Bits, pack
from pcaopt.methods.cliques.conflicts import conflicts
from pcaopt.methods.pairwise.exclusion import Closures
from pcaopt.model.expr import ARITHMETIC, Expr
from pcaopt.rules.diagram import Diagram

_MOST_PAIRS = 6_000  # the conflicts take a byte for each two


def add_conflicts(problem: Problem, closures: Closures, graph: Bits) -> Generator[int, None, bool]:
    """Join in `graph` the pairs whose closures break a sum together. False if none was tried."""
    if len(graph) > _MOST_PAIRS or not (diagrams := sums_of(problem).copy()):
        return False
    rules = pairs_of(problem).rules
    partial = np.full((len(graph), problem.k), -1, np.int16)
    for c in {c for diagram in diagrams for c in diagram.columns}.intersection(rules.kept):
        for level, x in enumerate(rules.literal[rules.offset[c] : rules.offset[c + 1]]):
            partial[closures.literals[:, x >> 6] >> (x & 63) & 1 == 1, c] = level
    graph |= pack((yield from conflicts(partial, problem.levels, diagrams)))
    return True


def leave_out_sums(problem: Problem) -> None:
    """From now on, cliques rest on propagation alone."""
    sums_of(problem).clear()


@shared
def sums_of(problem: Problem) -> list[Diagram]:
    """The diagrams of the rules that calculate."""
    formula, conditions = problem.legality.formula, problem.legality.conditions
    if formula.variables == formula.cells:  # no diagram has become clauses
        return []
    return [conditions.rule_diagram([c]) for c in conditions.all if _calculates(c.tree)]


def _calculates(tree: Expr) -> bool:
    return tree[0] in ARITHMETIC or any(isinstance(x, tuple) and _calculates(x) for x in tree[1:])
