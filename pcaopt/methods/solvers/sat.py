"""The `sat` stage: row removal by MiniCard, through python-sat.

With `expect_interrupt`, python-sat lets go of the interpreter lock and leaves the program's SIGINT
handler alone. It offers neither for CaDiCaL, and Glucose heeds a budget or an interrupt only when
it restarts, which can be a second late.
"""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from typing import Any

import numpy as np

from pcaopt.methods.solvers.formula import Answer, Formula, Quota, Truth
from pcaopt.methods.solvers.row_removal import check_size, descend
from pcaopt.methods.stage import Job

_SLICE = 1000  # conflicts between two yields
_WISH_CONFLICTS = 300
_MISSED_WISHES = 2  # wishes that may run out of conflicts before the neighbourhood is given up
_PAIRWISE = 8  # up to this many levels, "at most one" is a clause for each pair
_LOAD = 20_000  # clauses between two yields


def sat(job: Job) -> Iterator[int]:
    """Remove rows until the lower bound is met or the run ends."""
    check_size(job)
    yield from descend(job, MiniCard(job))


class MiniCard:
    """Neighbourhoods use the solver's own quotas, which need no encoding and so load fast. Whole
    arrays use encoded quotas, on whose counters it learns shorter refutations."""

    name = "MiniCard"

    def __init__(self, job: Job) -> None:
        self._job = job

    def improve(self, formula: Formula) -> Generator[int, None, Answer]:
        """Try the wishes one by one, and hold on to each that is granted."""
        from pysat.solvers import Minicard

        with Minicard() as solver:
            quotas = yield from _load(solver, formula)
            for literals, least, guard in quotas:
                # A true guard fills `least` places of the limit; a false one frees them all.
                guards = [guard] * least if guard else []
                limit = len(literals) - least + len(guards)
                solver.add_atmost([-literal for literal in literals] + guards, limit)
            truth, misses = None, 0
            for wish in formula.wishes:
                if truth is None or not truth[wish]:
                    found = yield from self._solve(solver, formula, _WISH_CONFLICTS, [wish])
                    misses += found is None
                    if misses >= _MISSED_WISHES:
                        break
                    if not found:
                        continue
                    truth = _truth(solver, formula)
                solver.add_clause([wish])
            if truth is None and (yield from self._solve(solver, formula, _WISH_CONFLICTS)):
                truth = _truth(solver, formula)
            return Answer(truth, settled=not misses)

    def decide(self, formula: Formula) -> Generator[int, None, Truth | None]:
        """Solve in slices; the solver keeps what it has learnt."""
        from pysat.solvers import Minicard

        with Minicard() as solver:
            quotas = yield from _load(solver, formula)
            # On the main thread, python-sat's encoders would put in their own SIGINT handler.
            with ThreadPoolExecutor(1) as aside:
                clauses = aside.submit(_encode, quotas, formula.variables).result()
            yield from _add_clauses(solver, clauses)
            found = None
            while found is None:
                found = yield from self._solve(solver, formula, _SLICE)
            return _truth(solver, formula) if found else None

    def _solve(
        self, solver: Any, formula: Formula, conflicts: int, assumed: Sequence[int] = ()
    ) -> Generator[int, None, bool | None]:
        before = solver.accum_stats()
        solver.set_phases(formula.hints)
        solver.conf_budget(conflicts)
        solver.clear_interrupt()
        with self._job.interruptible(solver.interrupt):
            found: bool | None = solver.solve_limited(assumed, expect_interrupt=True)
        spent = {key: count - before[key] for key, count in solver.accum_stats().items()}
        yield 50_000 + 60 * spent["propagations"] + 15_000 * spent["conflicts"]
        return found


def _load(solver: Any, formula: Formula) -> Generator[int, None, list[Quota]]:
    """Add the clauses and choices. Returns the quotas that remain to be added."""
    clauses, quotas = [[formula.variables + 1]], list(formula.quotas)  # so that all are declared
    for literals in formula.choices:
        clauses.append(literals)
        negated = [-literal for literal in literals]
        if len(literals) <= _PAIRWISE:
            clauses += map(list, combinations(negated, 2))
        else:
            quotas.append(Quota(negated, len(literals) - 1, 0))
    yield from _add_clauses(solver, clauses + formula.clauses)
    return quotas


def _add_clauses(solver: Any, clauses: list[list[int]]) -> Iterator[int]:
    for start in range(0, len(clauses), _LOAD):
        batch = clauses[start : start + _LOAD]
        for clause in batch:
            solver.add_clause(clause)
        yield 700 * len(batch)


def _encode(quotas: list[Quota], variables: int) -> list[list[int]]:
    from pysat.card import CardEnc, EncType

    clauses: list[list[int]] = []
    top = variables + 1
    for literals, least, guard in quotas:
        spare = len(literals) - least
        kind = EncType.seqcounter if min(least, spare) <= 8 else EncType.kmtotalizer
        encoded = CardEnc.atmost([-x for x in literals], spare, top_id=top, encoding=kind)
        top = max(top, encoded.nv)
        clauses += [[*c, -guard] for c in encoded.clauses] if guard else encoded.clauses
    return clauses


def _truth(solver: Any, formula: Formula) -> Truth:
    return np.array([0, *solver.get_model()[: formula.variables]]) > 0
