"""Row removal by a solver: what the `sat` and `cpsat` stages share.

The cheapest row is dropped, and neighbourhoods are solved one after another to pay off the debt
that it leaves. Where that stalls on a small problem, the model of the whole array takes turns with
it, and either finds an array or refutes the size. On a large problem the formulas hold only the
sets at risk, and a pass over all sets says whether the debt is really paid.
"""

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from pcaopt.bound.lower import LowerBound
from pcaopt.coverage.problem import Problem
from pcaopt.engines.bits.engine import BITS
from pcaopt.engines.bits.watch import Watch
from pcaopt.engines.choice import main_engine
from pcaopt.engines.interface import metered
from pcaopt.engines.table.costs import table_fits
from pcaopt.engines.table.wanted import table_of
from pcaopt.methods.solvers.draft import Draft
from pcaopt.methods.solvers.encoding import Encoding, TooWide
from pcaopt.methods.solvers.formula import Backend
from pcaopt.methods.solvers.neighbourhoods import Neighbourhoods
from pcaopt.methods.solvers.symmetry_breaking import break_symmetry
from pcaopt.methods.stage import Job, NotApplicable
from pcaopt.rows import Rows

Steps = Generator[int, None, None]

# Sizes of a model, in ways for a row to show a tuple.
_NEIGHBOURHOOD = 30_000
_WHOLE = 60_000
_LIKELY_SETTLED = 15_000  # up to here the whole model gets most of the time

_MOST_SETS = 1_000_000  # each step passes over the sets a few times
_MOST_LOOKUPS = 300_000_000  # rows times sets: each dropped row costs one such pass
_WATCHED_SETS = 100_000
_REPAIRS_PER_LOOK = 40
_WASTED = 2_000_000  # the work of a neighbourhood that turns out too wide


def check_size(job: Job) -> None:
    """Refuse what a solver cannot help with, before it is even imported."""
    if job.best is None:
        raise NotApplicable("needs an array to start from: name a construction before it")
    if not _is_tabulated(job.problem, job.best) and (reason := BITS.objection(job.problem)):
        raise NotApplicable(reason)


def _is_tabulated(problem: Problem, rows: Rows) -> bool:
    sets = sum(demand.sets for demand in problem.demands)
    small = sets <= _MOST_SETS and sets * len(rows) <= _MOST_LOOKUPS
    return small and table_fits(problem) and main_engine(problem) is not BITS


def likely_settled(problem: Problem, best: Rows | None) -> bool:
    """Whether the model of one row fewer is small enough to deserve much of a run's time."""
    return best is not None and _ways(problem, len(best) - 1) <= _LIKELY_SETTLED


def _ways(problem: Problem, rows: int) -> int:
    return rows * len(table_of(problem).wanted)


def descend(job: Job, backend: Backend) -> Iterator[int]:
    """Take away row after row, until the lower bound is met."""
    descent = _Descent(job, backend)
    while descent.open():
        yield from descent.shed()
        if descent.open():
            yield from descent.close_gap()


def solve_whole(
    draft: Draft, backend: Backend, symmetry: bool = True
) -> Generator[int, None, Rows | None]:
    """An array of the draft's size, or None if there is none."""
    problem = draft.problem
    free = np.ones(draft.rows.shape, np.bool_)
    free[: len(problem.required)] = problem.required < 0
    encoding = Encoding(draft, free, 4 * _WHOLE, strict=True)
    if symmetry:
        break_symmetry(encoding, problem)
    yield encoding.work
    truth = yield from backend.decide(encoding.formula)
    return None if truth is None else encoding.decode(truth)


class _Descent:
    def __init__(self, job: Job, backend: Backend) -> None:
        self._job, self._backend = job, backend
        self._least = max(1, len(job.problem.required))  # rows; it rises with each refutation
        whole = _is_tabulated(job.problem, self._best)
        self._watch = None if whole else Watch(job.problem, job.rng, _WATCHED_SETS)
        self._draft = Draft(job.problem, self._best[:0])
        self._neighbourhoods: Neighbourhoods | None = None
        self._repairs = 0

    @property
    def _best(self) -> Rows:
        assert self._job.best is not None
        return self._job.best

    def open(self) -> bool:
        """Whether a smaller array may exist."""
        return len(self._best) > max(self._job.floor, self._least)

    def _is_met(self) -> bool:
        return self._watch.met if self._watch else not self._draft.debt()

    def shed(self) -> Steps:
        """Drop the cheapest rows of the best array, until that leaves a debt."""
        if len(self._draft.rows) != len(self._best) or not self._is_met():
            self._draft = Draft(self._job.problem, self._best, self._watch)
            yield from self._draft.count()
        draft, fixed = self._draft, len(self._job.problem.required)
        while self.open() and len(draft.rows) <= len(self._best) and not draft.debt():
            yield from draft.weigh()
            # One weighing serves all the rows that can go at no cost.
            stakes = draft.stakes[fixed:].sum(axis=1)
            order = (fixed + np.argsort(stakes, kind="stable")).tolist()
            spare = order[: min(max(1, int((stakes == 0).sum())), len(draft.rows) - self._least)]
            if not self._watch and (yield from draft.drop_spare(spare)):
                self._job.offer(draft.rows.copy())
            else:
                draft.drop(order[0])
                return

    def close_gap(self) -> Steps:
        """Repair the draft or refute its size, unless another worker gets there first."""
        draft = self._draft
        if self._watch:
            yield from self._close_watched(self._watch)
            return
        ways = _ways(draft.problem, len(draft.rows))
        share = 4.0 if ways <= _LIKELY_SETTLED else 0.3 if ways <= _WHOLE else 0.0
        credit = -1000.0 * ways  # so that easy sizes pass without the whole model being built
        with closing(self._repair()) as repair, closing(self._settle()) as settle:
            while self.open() and len(draft.rows) < len(self._best) and draft.debt():
                if share and credit > 0:
                    work = next(settle, None)
                    share = share if work else 0.0
                    credit -= work or 0
                else:
                    work = next(repair)
                    credit += share * work
                yield work or 1
        if not draft.debt():
            self._job.offer(draft.rows.copy())

    def _close_watched(self, watch: Watch) -> Steps:
        draft = self._draft
        with closing(self._repair()) as repair:
            while self.open() and len(draft.rows) < len(self._best):
                due = self._repairs + _REPAIRS_PER_LOOK
                while self._repairs < due and draft.debt():
                    yield next(repair)
                yield from draft.count()
                if watch.met:
                    self._job.offer(draft.rows.copy())

    def _settle(self) -> Steps:
        job, draft, name = self._job, self._draft, self._backend.name
        try:
            rows = yield from solve_whole(draft, self._backend)
        except TooWide:
            return
        size = len(draft.rows)
        if rows is not None:
            draft.become(rows)
            return
        self._least = size + 1
        text = f"{name} reports that no array has {size} rows"
        job.raise_floor(LowerBound(size + 1, "solver-reported", "solver", text))

    def _repair(self) -> Steps:
        draft, rng = self._draft, self._job.rng
        self._neighbourhoods = neighbourhoods = self._neighbourhoods or Neighbourhoods(draft, rng)
        credit = 0
        while True:
            if credit >= 0:  # stakes only guide the choice, so on large arrays they may be stale
                for work in draft.weigh():
                    credit -= 5 * work
                    yield work
            kind, free = neighbourhoods.next(draft)
            try:
                encoding = Encoding(draft, free, _NEIGHBOURHOOD)
            except TooWide:
                neighbourhoods.overflow(kind, _WASTED)
                yield _WASTED
                continue
            self._stir(encoding)
            spent, debt = encoding.work, draft.debt()
            yield spent
            (truth, settled), solving = yield from metered(self._backend.improve(encoding.formula))
            spent += solving
            if truth is not None:
                draft.become(encoding.decode(truth))
            gain = debt - draft.debt()
            kind.resize(1.0 if gain else 1.1 if settled else 0.85, free.size)
            neighbourhoods.record(kind, gain, spent)
            credit += spent
            self._repairs += 1
            self._job.note(neighbourhoods=self._repairs)
            yield 100_000

    def _stir(self, encoding: Encoding) -> None:
        """Aim at the present array with its idle cells redrawn, so that a plateau is walked."""
        draft, rng = self._draft, self._job.rng
        drawn = rng.integers(draft.problem.levels, size=draft.rows.shape, dtype=np.int16)
        encoding.formula.hints = encoding.literals_of(np.where(draft.stakes, draft.rows, drawn))
