"""The `lift` stage: bound a higher strength by what is quickly found about its pairs.

Pairs that exclude each other still do when each gains more columns, and a pair can gain a column in
as many ways as that column has values beside it. So the clique grows on its way up.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Any, cast

import numpy as np

from pcaopt.bound.counting import ruled_columns
from pcaopt.bound.lower import LowerBound, best_of, from_subsets, sizes_of
from pcaopt.coverage.numbered import Demand
from pcaopt.coverage.problem import Problem
from pcaopt.engines.pairs.scope import has_pairs
from pcaopt.engines.table.costs import is_costly, table_fits
from pcaopt.methods.cliques.clique import clique as table_clique
from pcaopt.methods.cliques.members import clique_bound, grouped
from pcaopt.methods.descent import search
from pcaopt.methods.pairwise.cliques import clique as pair_clique
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.methods.starts import greedy
from pcaopt.model.instance import Requirement
from pcaopt.rows import Rows
from pcaopt.rules.levels import Kind

Member = dict[int, int]  # the level of each of its columns

_ROUNDS = (10_000_000, 300_000_000)  # work on the clique of pairs; a short run may see only one
_FREE_COLUMNS = 4
_MOST_MEMBERS = 5_000  # past this a clique is not split further, since its check is quadratic
_COLUMNS_TRIED = 10  # for one member; fewer while that is in vain


class _PairJob:
    """As much of a `Job` as the stages on pairs use."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.best: Rows | None = None
        self.raise_floor(best_of([]))

    def offer(self, rows: Rows) -> None:
        self.best = rows

    def raise_floor(self, bound: LowerBound) -> None:
        self.bound, self.floor = bound, bound.rows


def lift(job: Job) -> Iterator[int]:
    """Lift a clique for each complete requirement, and the count of pairs for each partial one."""
    problem = job.problem
    for demand in (d for d in problem.demands if d.t > 2 and d.requirement.tuples is None):
        if demand.complete and demand.sets:
            with suppress(NotApplicable):
                yield from _cliques(job, demand)
        elif len(ruled := ruled_columns(problem, demand)) > 1:
            lower = _at_pairs(problem, replace(demand, columns=tuple(ruled), involving=None))
            if table_fits(lower) and not is_costly(lower):
                job.raise_floor(from_subsets(problem, demand, sizes_of(lower, 0)))
                yield 200 * lower.demands[0].sets


def _narrowed(problem: Problem, demand: Demand) -> Demand:
    """Of the columns that are free of rules, a clique gains only from the widest."""
    ruled, idle = set(problem.legality.ruled), set(demand.bystanders)
    free = sorted(set(demand.columns) - ruled, key=lambda c: (-problem.levels[c], c))
    spare = {*free[_FREE_COLUMNS:]}.difference([c for c in free if c not in idle][:_FREE_COLUMNS])
    columns = tuple(c for c in demand.columns if c not in spare)
    involving = demand.involving and tuple(c for c in demand.involving if c not in spare)
    return replace(demand, columns=columns, involving=involving)


def _at_pairs(problem: Problem, demand: Demand) -> Problem:
    """The problem of showing all pairs of the demand's columns, and nothing else."""
    names, levels = problem.instance.names, sorted(problem.levels[list(demand.columns)].tolist())
    involving = None if demand.involving is None else tuple(names[c] for c in demand.involving)
    wish = Requirement(2, columns=tuple(names[c] for c in demand.columns), involving=involving)
    lower = problem.asking([replace(demand, requirement=wish, number=0, largest=prod(levels[-2:]))])
    lower.stated = replace(problem.stated, requirements=(wish,), must_include=())
    lower.required = lower.must_include = lower.singles = problem.required[:0]
    return lower


def _cliques(job: Job, demand: Demand) -> Iterator[int]:
    """Short runs on pairs. The clique stages draw on the rare pairs of a small array."""
    problem = job.problem
    lower = _at_pairs(problem, _narrowed(problem, demand))
    if not (has_pairs(lower) or (table_fits(lower) and not is_costly(lower))):
        return
    inner, lifted = cast(Job, _PairJob(lower, job.rng)), 0
    yield from greedy(inner)
    for work in _ROUNDS:
        yield from _briefly(search(inner), work // 3, lambda: True)
        stage = pair_clique if has_pairs(lower) else table_clique
        yield from _briefly(stage(inner), work, lambda: inner.floor > 0)
        if inner.floor > lifted:
            lifted, groups = inner.floor, inner.bound.witness["sets"]
            members = [member for group in groups for member in _members(lower, group)]
            for _ in range(demand.t - 2):
                members = yield from _longer(problem, demand, members)
            _hand_in(job, demand, members)


def _briefly(steps: Iterator[int], most: int, has_result: Callable[[], bool]) -> Iterator[int]:
    spent = 0
    for work in steps:
        yield work
        if (spent := spent + work) > most and has_result():
            return


def _members(problem: Problem, group: dict[str, Any]) -> Iterator[Member]:
    """One set of a clique's witness, in levels."""
    columns = [problem.instance.names.index(name) for name in group["columns"]]
    for values in group["tuples"]:
        cells = dict(zip(columns, values, strict=True))
        yield {
            c: next(x for x in _levels(problem, c, cells) if problem.columns[c].values[x] == value)
            for c, value in cells.items()
        }


def _levels(problem: Problem, column: int, member: Member) -> list[int]:
    """The levels that count beside a member: shadows if it has a negative value."""
    negative = any(problem.columns[c].kinds[x] == Kind.NEGATIVE for c, x in member.items())
    counted = (Kind.NEGATIVE, Kind.SHADOW) if negative else (Kind.ORDINARY,)
    return [x for x, kind in enumerate(problem.columns[column].kinds) if kind in counted]


def _longer(
    problem: Problem, demand: Demand, members: list[Member]
) -> Generator[int, None, list[Member]]:
    """Give each member one more column, in all the ways that the best column tried allows."""
    legality, values = problem.legality, [len(p.values) for p in problem.instance.parameters]
    ruled, longer, tries = set(legality.ruled), list[Member](), _COLUMNS_TRIED
    order = sorted(demand.columns, key=lambda c: (-values[c], c in ruled))
    for left, member in zip(range(len(members), 0, -1), members, strict=True):
        ways: list[Member] = []
        for tried, c in enumerate(c for c in order if c not in member):
            if values[c] <= len(ways) or (ways and tried >= tries):
                break
            own = (member | {c: x} for x in _levels(problem, c, member))
            ways = max(ways, [m for m in own if legality.extend(m.items())], key=len)
            yield values[c] * (30_000 + 150 * legality.formula.variables)
        longer += ways[: max(1, _MOST_MEMBERS - len(longer) - left)]
        if len(ways) > 1:  # a column that is free beside one member is likely so beside the next
            order.sort(key=lambda c: (-values[c], c not in ways[0] or c in member))
        tries = _COLUMNS_TRIED if len(ways) > 1 else max(tries - 1, 1)
    return longer


def _hand_in(job: Job, demand: Demand, members: list[Member]) -> None:
    problem = job.problem
    if len(members) >= job.floor + (job.bound.basis == "checked") and members:
        tuples = ({c: problem.columns[c].values[x] for c, x in m.items()} for m in members)
        witness = grouped(problem, ((demand.number, cells) for cells in tuples))
        job.raise_floor(clique_bound(witness))
