"""The `stronger` stage: where nearly every tuple is wanted, search as if all were.

The search for full coverage is far quicker than the one for partial coverage, and may simplify the
model. It is told how many missing tuples cannot matter, so asking for less never costs more.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import floor, prod

from pcaopt.coverage import memory
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, shared
from pcaopt.coverage.simplify import Simplified, simplify
from pcaopt.engines.choice import complete, counting
from pcaopt.methods.descent import descend
from pcaopt.methods.stage import Job

_MOST_FORGIVEN = 3000  # tuples; a step of the search takes time for each that is missing
_BEHIND = 1.05  # times the best size; a descent that ends above this is the last


def run(job: Job) -> Iterator[int]:
    """Descend from one greedy array after another."""
    view = _strengthened(job.problem)
    problem, engine = view.problem, counting(view.problem).searcher
    spare = (
        0
        if view.removed
        else min(_MOST_FORGIVEN, *(_spare(job.problem, d) for d in job.problem.demands))
    )
    while True:
        rows = yield from complete(problem, job.rng, problem.required)
        job.offer(view.lift(rows))
        walker, patience = (
            engine.walker(problem, rows, job.rng),
            engine.patience(problem, len(rows)),
        )
        walker.forgive(spare)
        least = yield from descend(job, walker, patience, None, view.lift)
        assert job.best is not None
        if least or walker.size > _BEHIND * len(job.best) + 1:
            return


@shared
def _strengthened(problem: Problem) -> Simplified:
    return simplify(problem.asking([demand.asking(Fraction(1)) for demand in problem.demands]))


def _spare(problem: Problem, demand: Demand) -> int:
    """How many tuples may be missing, wherever they are, with `demand` still met."""
    smallest = prod(sorted(problem.levels[list(demand.columns)].tolist())[: demand.t])
    slack = smallest - demand.need(smallest) if problem.plain else 0
    by_sets = (demand.allowance + 1) * (slack + 1) - 1 if demand.need(demand.largest) else None
    special = any(p.when or p.negative for p in problem.instance.parameters)
    valid = memory.demand_tuples(problem, demand) if problem.plain else demand.sets * (not special)
    in_all = floor((1 - demand.requirement.total) * valid) if demand.requirement.total else None
    listed = demand.requirement.tuples is not None
    return 0 if listed else min(x for x in (by_sets, in_all) if x is not None)
