"""Drives the annealing kernel: what it aims at, and cycles of cooling that grow longer."""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from pcaopt.coverage.problem import Problem
from pcaopt.engines.table.counter import Counts, recount, satisfied
from pcaopt.engines.table.wanted import table_of
from pcaopt.kernels.dice import new_dice
from pcaopt.methods.fixed_size.annealing import (
    BEST,
    LIFT,
    PRIZE,
    SHY,
    STALE,
    STEPS,
    UNDER,
    UNIT,
    WORK,
    Annealing,
    anneal,
)
from pcaopt.rows import BATCH, Rows

Shown = NDArray[np.int32]  # [set] its distinct tuples
Score = tuple[int, ...]

# By goal: a tuple, and on top of that one below the target, below the floor, and meeting a need.
WORTH = {
    "tuples": (1, 0, 1, 0),
    "sets": (1, 0, 0, 64),
    "worst": (1, 48, 96, 0),
    "polish": (1, 12, 96, 24),
}
DOWNHILL = np.geomspace(0.25, 0.004, 8)  # through a cycle, the share of steps that lose
HEAT = (0.3, 0.15, 0.15)  # a cool cycle's first temperature, for each of UNIT, LIFT and PRIZE
_UNBEATEN = 1 << 62
_CALL = 60_000  # the work of calling the kernel


class Annealer:
    """Improves `rows` towards `goal`. For the goal `polish` they meet the requirements and keep
    doing so, and no requirement's total or worst set ends below where it began."""

    def __init__(self, problem: Problem, rows: Rows, goal: str, rng: np.random.Generator) -> None:
        self.rows = rows  # the best so far
        self.score: Score = ()
        self.met = False  # whether `rows` meets the requirements
        self.perfect = False  # whether no array of this size is better
        self._problem, self._table, self._goal, self._rng = problem, table_of(problem), goal, rng
        self._rules = problem.rules()
        self._cap = np.minimum(self._table.valid, len(rows))
        self._by_share = True
        self._steps = 200 + rows.size // 4

    def count(self) -> Generator[int, None, None]:
        """Count the array; this comes first."""
        table, rows = self._table, self.rows
        self._counts: Counts = yield from recount(table, rows)
        polish, shown = self._goal == "polish", self._counts.shown
        self._base = self._polish_floor() if polish else np.zeros_like(shown)
        self._state = Annealing(
            rows.copy(),
            rows.copy(),
            np.zeros(len(rows), np.int32),
            np.zeros(len(rows), np.uint8),
            self._problem.required,
            table.need,
            self._cap,
            np.zeros_like(shown),
            np.zeros_like(shown),
            self._counts.covered * polish,
            np.array(WORTH[self._goal], np.int64),
            polish,
            self._goal == "sets",
            np.zeros(table.sets.columns.shape[1], np.int16),
            np.zeros(8, np.int64),
            np.zeros(1),
            new_dice(self._rng),
        )
        self._arrive()

    def ascent(self) -> Iterator[int]:
        """A short ascent that takes no step down. Yields the work of each batch."""
        return self._phase(self._steps, 0.0)

    def cycles(self) -> Iterator[int]:
        """Anneal until `finished`. Every other cycle goes back to the best array and stays cool,
        which keeps whatever structure it has."""
        before, steps = None, self._steps
        while before != self.score and not self.finished:
            before = self.score
            yield from self.ascent()
        while not self.finished:
            for hot in (False, True):
                if not hot:
                    yield from self._return()
                self._by_share = hot
                yield self._aim()
                self._state.heat[0] = max(self._state.worth[[UNIT, LIFT, PRIZE]] * HEAT) * (1 + hot)
                for downhill in (*DOWNHILL[0 if hot else len(DOWNHILL) // 2 :], 0.0):
                    yield from self._phase(steps // 2, downhill)
            steps += steps * 2 // 3

    @property
    def short(self) -> int:
        """The sets that are now below their need."""
        return int(self._counts.short.sum())

    @property
    def finished(self) -> bool:
        """Whether there is nothing more to gain."""
        return self.perfect or (self.met and self._goal != "polish")

    def _phase(self, steps: int, downhill: float) -> Iterator[int]:
        state, now = self._state, self._state.now
        now[STEPS] = steps
        if not downhill:
            state.heat[0] = 0
        while now[STEPS] > 0 and not self.finished:
            best, now[WORK] = now[BEST], _CALL
            if anneal(self._table, self._counts, self._rules, state, downhill, BATCH):
                now[WORK] += self._arrive()
            elif now[BEST] != best:
                self.rows = state.kept.copy()
                self.score = (*self._worst, int(now[BEST]))
            yield int(now[WORK])

    def _return(self) -> Iterator[int]:
        self._state.rows[:] = self.rows
        self._counts = yield from recount(self._table, self.rows)

    def _arrive(self) -> int:
        """Take the state as it stands for the best, and aim higher. Returns the work."""
        table, counts, state = self._table, self._counts, self._state
        self.rows, shown = state.rows.copy(), counts.shown
        state.kept[:], state.is_stale[:], state.now[STALE] = self.rows, 0, 0
        state.now[BEST] = counts.covered.sum() - (counts.short.sum() << 32) * state.by_sets
        self._worst: Score = ()
        if self._goal in ("worst", "polish"):
            self._count, self._share = int(shown.min()), _least_share(shown, table.valid)
            self._worst = (self._count, (self._share[0] << 32) // self._share[1])
        self.score = (*self._worst, int(state.now[BEST]))
        self.met = satisfied(table, counts)
        self.perfect = np.array_equal(shown, self._cap)
        return 5 * len(shown) + self._aim()

    def _aim(self) -> int:
        """Hold the worst set where it is, and aim one step higher: at the fewest tuples that any
        set shows, or in turn at the least share. Returns the work."""
        if not self._worst:
            return 0
        state, valid, shown = self._state, self._table.valid.astype(np.int64), self._counts.shown
        part, whole = self._share
        by_count, by_share = np.full_like(valid, self._count + 1), valid * part // whole + 1
        by_share[valid == 0] = 0
        state.now[BEST] = self.score[-1]
        aims = [aim for aim in (by_count, by_share) if (aim <= self._cap).all()]
        aim = aims[-1 if self._by_share else 0] if aims else None
        state.target[:] = 0 if aim is None else aim
        state.worth[LIFT] = 0 if aim is None else WORTH[self._goal][LIFT]
        state.floor[:], share = np.maximum(self._base, self._count), -(-valid * part // whole)
        if self._by_share:
            state.floor[:] = np.maximum(state.floor, share)
        elif (share > state.floor).any():
            state.now[BEST] = (
                _UNBEATEN  # a higher count is worth a lower share; more tuples are not
            )
        state.now[UNDER], state.now[SHY] = (shown < state.floor).sum(), (shown < state.target).sum()
        return 30 * len(shown) + 2 * _CALL

    def _polish_floor(self) -> Shown:
        """What keeps each requirement's worst set, by count and by share, and its needs."""
        table, floors = self._table, []
        for d, allowance in enumerate(table.allowance):
            span = slice(table.first[d], table.first[d + 1])
            shown, valid = self._counts.shown[span], table.valid[span].astype(np.int64)
            part, whole = _least_share(shown, valid)
            floor = np.maximum(-(-valid * part // whole), shown.min())
            floors.append(floor if allowance else np.maximum(floor, table.need[span]))
        return np.concatenate(floors).astype(np.int32)


def _least_share(shown: Shown, valid: NDArray[np.int32] | NDArray[np.int64]) -> tuple[int, int]:
    """The tuples shown by the set with the least share, and its valid tuples."""
    s = np.divide(shown, valid, out=np.ones(len(shown)), where=valid > 0).argmin()
    return (int(shown[s]), int(valid[s])) if valid[s] else (1, 1)
