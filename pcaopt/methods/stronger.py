"""The `stronger` stage: search as if every tuple were wanted, while that keeps up with the others.

The search for full coverage is far quicker than the one for partial coverage, and may simplify the
model. It is told how many missing tuples cannot matter, so asking for less never costs more.
"""

from collections.abc import Iterator
from itertools import count
from math import floor, prod

from pcaopt.coverage import memory
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem, shared
from pcaopt.coverage.simplify import Simplified, simplify
from pcaopt.engines.choice import complete, counting
from pcaopt.methods.descent import descend
from pcaopt.methods.given import legalise
from pcaopt.methods.stage import STRONGER, Job

_MOST_FORGIVEN = 3000  # tuples; a step of the search takes time for each that is missing
# Times the best size: a descent is the last if it stalls above the first, or is above the second.
_BEHIND, _HOPELESS = 1.08, 2.0


def run(job: Job) -> Iterator[int]:
    """As with `search` and `explore`, every other worker follows the best array, and the rest take
    suggested starts and greedy ones."""
    view, explores = _strengthened(job.problem), next(_workers(job.problem)) % 2
    problem, engine = view.problem, counting(view.problem).searcher
    spare = min(_MOST_FORGIVEN, *(_spare(job.problem, d) for d in job.problem.demands))
    kept, start = [c for c in range(job.problem.k) if c not in view.removed], problem.required

    def is_behind(size: int, factor: float) -> bool:
        return job.best is not None and size > factor * len(job.best) + 1

    def leaves(size: int, stalled: bool) -> bool:
        rival = job.suggested(STRONGER) if explores else is_behind(size, 1.01)
        return (stalled and (rival or is_behind(size, _BEHIND))) or is_behind(size, _HOPELESS)

    for descents in count():
        rows = yield from complete(problem, job.rng, start)
        job.offer(view.lift(rows))
        if is_behind(len(rows), _HOPELESS):
            return
        walker = engine.walker(problem, rows, job.rng)
        walker.forgive(0 if view.removed else spare)
        patience = engine.patience(problem, len(rows))
        if (yield from descend(job, walker, patience, leaves, view.lift)):
            return
        assert job.best is not None
        if explores and (suggested := job.suggestion(STRONGER)) is not None:
            start = legalise(problem, suggested[:, kept], job.rng)
        elif descents and is_behind(walker.size, _BEHIND):
            return
        else:
            start = problem.required if explores else view.project(job.best)


@shared
def _workers(problem: Problem) -> Iterator[int]:
    return count()


@shared
def _strengthened(problem: Problem) -> Simplified:
    return simplify(problem.asking([demand.asking() for demand in problem.demands]))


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
