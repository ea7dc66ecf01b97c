"""Rough seconds for the steps that no time limit can cut short. They decide only what is said, and
how much time is kept back."""

from pcaopt.coverage import memory
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.costs import pass_work
from pcaopt.engines.choice import engines_of
from pcaopt.engines.pairs.scope import only_pairs
from pcaopt.engines.table.engine import TABLE

_NANO = 1e-9
_PER_SET, _PER_CELL = 4, 200  # for the verifier's sums, and for checking and saving a cell
_TANGLED = 30  # with more rules than columns, there are far more rows than the levels suggest
_PAIR_ATOMS = 4000  # that take a second to settle; the time grows nearly with their cube


def verifying(problem: Problem, rows: int) -> float:
    """To verify and save an array."""
    counting = sum(
        pass_work(problem, demand, rows) + _PER_SET * demand.sets
        for demand in problem.demands
        if not demand.single
    )
    return _NANO * (counting / min(problem.threads, 8) ** 0.8 + _PER_CELL * rows * problem.k)


def first_array(problem: Problem) -> float:
    """To make a first array."""
    rows, tuples = memory.likely_rows(problem), memory.tuple_count(problem)
    one_pass, engines = verifying(problem, rows), engines_of(problem)
    if only_pairs(problem):
        making = (int(problem.levels.sum()) / _PAIR_ATOMS) ** 2.8
    elif problem.uniform or engines is None:
        making = one_pass
    elif engines.ipog:
        making = 80 * _NANO * tuples
    elif engines.builder is TABLE:
        making = _NANO * (30 * tuples + 10 * rows * sum(d.sets for d in problem.demands))
    else:
        making = 4 * one_pass + 0.002 * rows
        making *= _TANGLED if len(problem.legality.formula.clauses) > problem.k else 1
    return float(making)
