"""Which way of making a first array applies, and which pays."""

from pcaopt.coverage import memory
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Mode, Problem

_MANY_ROWS, _MANY_SETS = 1_000, 50
_WIDE = 20  # sets for each row; with more, a pass over bit sets is the quicker way to count
_SLOW = 3_000_000  # rows x sets; below this the row-by-row greedy is quick enough, and better


def builds_on_bits(problem: Problem) -> bool:
    """Whether the row-by-row greedy does without the table, even if the search will have one."""
    return problem.mode == Mode.BITS or (
        problem.costly
        and sum(demand.sets for demand in problem.demands) >= _MANY_SETS
        and all(demand.complete for demand in problem.demands)
        and memory.bits_fit(problem)
    )


def ipog_demand(problem: Problem) -> Demand | str:
    """The requirement that needs most rows, or why `ipog` cannot build it."""
    demand = max(problem.demands, key=lambda demand: memory.largest_set(problem, demand))
    if not demand.complete or demand.requirement.tuples is not None or not demand.sets:
        return "it needs complete coverage of the largest sets"
    if memory.column_bytes(problem, demand) > problem.memory_limit:
        return "the tuples of one column do not fit in memory"
    return demand


def ipog_pays(problem: Problem) -> bool:
    """Whether it makes the first array in place of the greedy."""
    if problem.mode not in (Mode.TABLE, Mode.BITS) or isinstance(
        demand := ipog_demand(problem), str
    ):
        return False
    rows = memory.largest_set(problem, demand)
    slow = problem.mode == Mode.BITS or (demand.sets >= _MANY_SETS and rows * demand.sets >= _SLOW)
    return slow and rows >= _MANY_ROWS and demand.sets <= _WIDE * rows
