"""Which engines count a problem. `pcaopt.thresholds` gives the reasons for the numbers."""

import sys
from typing import NamedTuple

import numpy as np

from pcaopt import thresholds
from pcaopt.coverage import memory
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, shared
from pcaopt.engines.bits.costs import column_bytes, move_work
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.interface import Building, Engine, NotApplicable
from pcaopt.engines.pairs.engine import PAIRS
from pcaopt.engines.pairs.scope import all_pairs, only_pairs, sampled_totals
from pcaopt.engines.table.costs import is_costly, table_bytes, table_fits
from pcaopt.engines.table.engine import TABLE
from pcaopt.rows import Rows

_CLAUSES_PER_STEP = 10  # a change to a row touches few of them


class Engines(NamedTuple):
    """The engines of one problem. Another may be quicker than the main one at a single task."""

    main: Engine  # it decides which stages run
    builder: Engine  # it makes arrays a row at a time
    searcher: Engine  # its walkers remove rows
    ipog: bool  # whether arrays are made a column at a time instead


@shared
def engines_of(problem: Problem) -> Engines | None:
    """The quickest that fit. None if none does, which leaves the fallbacks: constructions that
    stream over the sets, and sampling under a row limit."""
    tuples, sets = memory.tuple_count(problem), sum(demand.sets for demand in problem.demands)
    many_pairs = tuples > thresholds.PAIRS_WITHOUT_TABLE or not table_fits(problem)
    if (only_pairs(problem) and (problem.complete or many_pairs)) or sampled_totals(problem):
        return Engines(PAIRS, PAIRS, PAIRS, False)
    bits, scans = not BITS.objection(problem), _scans_faster(problem)
    costly = bits and is_costly(problem)
    weighted = any(parameter.weights for parameter in problem.instance.parameters)
    quicker = scans or (not problem.complete and tuples > thresholds.WATCHED_TUPLES)
    slow = costly and not weighted and (quicker or table_bytes(problem) > thresholds.LARGE_TABLE)
    if table_fits(problem) and not slow:
        builder = BITS if costly and problem.complete and sets >= thresholds.MANY_SETS else TABLE
        return Engines(TABLE, builder, BITS if scans else TABLE, _ipog_pays(problem, TABLE))
    return Engines(BITS, BITS, BITS, _ipog_pays(problem, BITS)) if bits else None


def main_engine(problem: Problem) -> Engine | None:
    """See `Engines.main`."""
    engines = engines_of(problem)
    return engines.main if engines else None


def counting(problem: Problem) -> Engines:
    """For a stage that cannot do without an engine."""
    if engines := engines_of(problem):
        return engines
    raise NotApplicable("the model is too large for any way of counting its tuples")


def complete(problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
    """As `Engine.complete`, by the construction that suits the problem."""
    engines = counting(problem)
    return (by_columns if engines.ipog else engines.builder.complete)(problem, rng, start)


def by_columns(problem: Problem, rng: np.random.Generator, start: Rows) -> Building:
    """The same by IPOG for the largest requirement, and then by rows for any others."""
    from pcaopt.engines.bits import ipog

    demand = ipog_demand(problem)
    if isinstance(demand, str):
        raise NotApplicable(demand)
    rows = yield from ipog.complete(problem, demand, rng, start)
    if problem.demands[1:]:
        rows = yield from counting(problem).builder.complete(problem, rng, rows)
    return rows


def ipog_demand(problem: Problem) -> Demand | str:
    """The requirement that needs most rows, or why IPOG cannot build it."""
    demand = max(problem.demands, key=lambda demand: demand.largest)
    if not demand.complete or demand.requirement.tuples is not None or not demand.sets:
        return "it needs complete coverage of the largest sets"
    if column_bytes(problem, demand) > problem.memory_limit:
        return "the tuples of one column do not fit in memory"
    return demand


@shared
def finishes_on_table(problem: Problem) -> bool:
    """Whether the finishing steps may count on the table, even if only they will build it."""
    special = any(p.weights or p.when or p.negative for p in problem.instance.parameters)
    most = thresholds.FINISHED_SPECIAL if special else thresholds.FINISHED_PLAIN
    small = table_fits(problem) and memory.tuple_count(problem) <= most
    return small or main_engine(problem) is TABLE


def bulk(problem: Problem, rows: int = 0) -> int:
    """Roughly the steps that it takes to check the least array, or one of `rows` rows."""
    if main_engine(problem) is not TABLE and not all_pairs(problem):
        return sys.maxsize
    rules = len(problem.legality.formula.clauses) // _CLAUSES_PER_STEP
    sets = max(sum(demand.sets for demand in problem.demands), problem.k // 2)
    return max(rows, memory.least_rows(problem)) * (sets + rules)


def is_small(problem: Problem, rows: int = 0) -> bool:
    """Whether an interpreted start on it takes less time than loading Numba."""
    if all_pairs(problem) and problem.legality.formula.variables > 2 * problem.levels.sum():
        return False  # removing so many helper variables takes seconds
    return bulk(problem, rows) <= (thresholds.TINY if all_pairs(problem) else thresholds.SMALL)


def _scans_faster(problem: Problem) -> bool:
    """Whether all tuples are wanted, and a scan beats the table at changing a cell."""
    if not problem.complete or any(d.requirement.tuples is not None for d in problem.demands):
        return False
    links = sum(demand.sets * demand.t for demand in problem.demands) / problem.k
    return move_work(problem, memory.likely_rows(problem)) < thresholds.LINK_WORK * links


def _ipog_pays(problem: Problem, main: Engine) -> bool:
    if isinstance(demand := ipog_demand(problem), str):
        return False
    rows, sets = demand.largest, demand.sets
    slow = main is BITS or (sets >= thresholds.MANY_SETS and rows * sets >= thresholds.IPOG_WORK)
    return slow and rows >= thresholds.IPOG_ROWS and sets <= thresholds.IPOG_SETS_PER_ROW * rows
