"""The work of the two ways of counting on bit sets, in the unit of `pcaopt.rows.BATCH`."""

from math import comb

from pcaopt.coverage.memory import demand_tuples, likely_rows
from pcaopt.coverage.numbered import Demand, Numbered


def head_cost(rows: float, lines: float, words: float) -> float:
    """One head of a pass, given the words of its tail."""
    return 40 + (0.5 * rows + 2 * lines) * (words + 0.8)


def scan_cost(k: int, t: int, sharing: float) -> float:
    """A scan that finds little, where `sharing` rows have the cell's level."""
    prefixes, size = comb(k - 1, max(t - 2, 0)), sharing / 64 + 1
    return 200 + sharing * (10 + k / 12) + prefixes * (6 + size + k / t * (0.1 + 0.04 * size))


def column_bytes(problem: Numbered, demand: Demand) -> int:
    """About what `ipog` takes: the tuples and sets that end in one column, and the rows."""
    share = min(2 * demand.t / len(demand.columns), 1)
    listed = demand_tuples(problem, demand) + 16 * (demand.t + 3) * demand.sets
    return int(share * listed) + 12 * likely_rows(problem) * problem.k


def pass_work(problem: Numbered, demand: Demand, rows: int) -> float:
    """The work of one pass over bit sets."""
    levels, t = problem.levels[list(demand.columns)], demand.t
    lines = demand_tuples(problem, demand) / max(demand.sets, 1) / levels.mean()
    return comb(len(levels) - 1, t - 1) * head_cost(rows, lines, levels.sum() / 64 / t)


def move_work(problem: Numbered, rows: int) -> float:
    """The work of one scan through a cell."""
    sharing = rows * float((1 / problem.levels).mean())
    return sum(scan_cost(len(demand.columns), demand.t, sharing) for demand in problem.demands)
